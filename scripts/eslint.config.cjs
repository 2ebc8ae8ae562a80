const globals = [
  "HTMLWidgets", "ResizeObserver", "atob", "clearTimeout", "devicePixelRatio", "document",
  "rejectr", "setTimeout", "window",
];
// The user's labels must stay text.
const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML"];

module.exports = [
  require("@eslint/js").configs.recommended,
  {
    languageOptions: {
      ecmaVersion: 2021,
      sourceType: "script",
      globals: Object.fromEntries(globals.map((name) => [name, "readonly"])),
    },
    rules: {
      eqeqeq: "error",
      "max-len": ["error", 100],
      "no-eval": "error",
      "no-implicit-globals": "error",
      "no-restricted-properties": ["error", ...markup.map((property) => ({ property }))],
      "no-var": "error",
      "prefer-const": "error",
      quotes: "error",
      semi: "error",
    },
  },
];
