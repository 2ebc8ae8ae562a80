// The widget's elements. Controls are the browser's own, so that they work by keyboard, and text is
// only ever set as text.

/**
 * @typedef {object} Setting Of a slider, whose places are whole numbers.
 * @property {string} label
 * @property {number} [min]
 * @property {number} max
 * @property {number} place
 * @property {string} text Its value in full.
 * @property {string} [brief] Its value as it is shown.
 */
((rejectr) => {
  const ENVELOPE_KEYS = {
    target: "Target f",
    envelope: "Envelope M g",
    proposal: "Proposal g",
    accepted: "Accepted",
    rejected: "Rejected",
    wasted: "Wasted area",
    violation: "f above M g",
    missed: "Never proposed",
  };
  const HISTOGRAM_KEYS = {
    bars: "Accepted values",
    target: "Normalised target",
    missed: ENVELOPE_KEYS.missed,
  };

  /** @type {(parent: HTMLElement, tag: string, part: string, text?: string) => HTMLElement} */
  function add(parent, tag, part, text = "") {
    const element = parent.appendChild(document.createElement(tag));
    element.className = `rejectr-${part}`;
    element.textContent = text;
    return element;
  }

  /**
   * Leaves unchanged text alone, which a screen reader would otherwise repeat.
   * @type {(element: HTMLElement, text: string) => void}
   */
  function write(element, text) {
    if (element.textContent !== text) element.textContent = text;
  }

  /**
   * @param {HTMLElement} parent
   * @param {string} part
   * @param {(place: number) => void} onMove
   * @param {() => void} [onRelease]
   * @returns {(setting: Setting) => void} Sets the slider.
   */
  function addSlider(parent, part, onMove, onRelease) {
    const holder = add(parent, "label", "slider");
    const name = add(holder, "span", "name");
    const value = add(holder, "span", "value");
    value.setAttribute("aria-hidden", "true");
    const input = add(holder, "input", part);
    input.type = "range";
    input.addEventListener("input", () => onMove(Number(input.value)));
    input.addEventListener("change", onRelease);
    return ({ label, min = 0, max, place, text, brief = text }) => {
      Object.assign(input, { min, max, value: place });
      input.setAttribute("aria-valuetext", text);
      write(name, label);
      write(value, brief);
    };
  }

  /**
   * @param {HTMLElement} parent
   * @param {string} part
   * @param {string} description For those who cannot see the plot.
   * @param {Object<string, string>} keys Labels for the legend.
   * @param {Object<string, string>} colours
   * @returns {HTMLCanvasElement}
   */
  function addPlot(parent, part, description, keys, colours) {
    const holder = add(parent, "div", "plot");
    const canvas = add(holder, "canvas", part);
    canvas.setAttribute("role", "img");
    canvas.setAttribute("aria-label", description);
    const legend = add(holder, "div", "legend");
    legend.setAttribute("aria-hidden", "true");
    for (const [key, label] of Object.entries(keys)) {
      const entry = add(legend, "span", "entry");
      entry.dataset.key = key;
      rejectr.drawKey(add(entry, "canvas", "key"), key, colours);
      entry.append(label);
    }
    return canvas;
  }

  /**
   * @param {HTMLElement} root
   * @param {State} state
   * @param {(change: () => void) => void} act Makes a change, and redraws.
   * @returns {{envelope: HTMLCanvasElement, histogram: HTMLCanvasElement,
   *   update: (words: Words) => void}}
   */
  rejectr.buildPage = (root, state, act) => {
    root.replaceChildren();
    const page = add(root, "div", "page");
    page.setAttribute("role", "group");
    const title = add(page, "p", "title");

    const sliders = add(page, "div", "sliders");
    const slider = (part, change, onRelease) =>
      addSlider(sliders, part, (place) => act(() => change(place)), onRelease);
    const setCount = slider("count", (place) => state.show(place));
    const refit = () => act(() => state.fitRange());
    const setM = slider("constant", (place) => state.slideM(place), refit);
    const setParameters = state.data.sliders.map((_, k) =>
      slider("parameter", (place) => state.slideParameter(k, place)),
    );

    const buttons = add(page, "div", "buttons");
    const button = (part, label, change) => {
      const element = add(buttons, "button", part, label);
      element.type = "button";
      element.addEventListener("click", () => act(change));
      return element;
    };
    button("step", "Step", () => state.step());
    button("try", "One try", () => state.finishTry());
    const play = button("play", "Play", () => state.togglePlay());
    button("clear", "Clear", () => state.show(0));
    const tighten = button("tighten", "", () => state.tighten());

    const story = add(page, "p", "story");
    const plots = add(page, "div", "plots");
    const { colours } = state.data;
    const envelope = addPlot(
      plots, "envelope",
      "The target under its envelope, with accepted proposals as circles and others as crosses",
      ENVELOPE_KEYS, colours,
    );
    const histogram = addPlot(
      plots, "histogram", "A histogram of the accepted values under the normalised target",
      HISTOGRAM_KEYS, colours,
    );
    const outcome = add(plots, "div", "outcome");
    const rates = add(outcome, "p", "rates");
    const lines = { title, tighten, story, rates, warning: add(outcome, "p", "warning") };

    /** @param {Words} words */
    function update(words) {
      const { data, range } = state;
      page.setAttribute("aria-label", words.title || "Rejection sampling");
      setCount({ label: "Proposals", max: data.n, place: state.count, text: words.shown });
      const steps = Math.round(state.M / range.step);
      setM({ ...words.M, min: range.first, max: range.last, place: steps });
      data.sliders.forEach(({ label, values }, k) => {
        const place = state.places[k];
        const text = rejectr.figure(values[place]);
        setParameters[k]({ label: decodeURIComponent(label), max: values.length - 1, place, text });
      });
      const shown = { proposal: state.showsProposal, missed: state.frame.misses };
      for (const entry of plots.querySelectorAll(".rejectr-entry")) {
        entry.hidden = shown[entry.dataset.key] === false;
      }
      write(play, state.playing ? "Pause" : "Play");
      tighten.disabled = state.smallest === null;
      // Play changes the text faster than it can be spoken.
      for (const region of [story, outcome]) {
        region.setAttribute("aria-live", state.playing ? "off" : "polite");
      }
      for (const [name, line] of Object.entries(lines)) write(line, words[name]);
    }
    return { envelope, histogram, update };
  };
})((window.rejectr ??= {}));
