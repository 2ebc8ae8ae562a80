// The widget's elements. Controls are the browser's own, so that they work by keyboard, and text is
// only ever set as text.
((rejectr) => {
  const ENVELOPE_KEYS = {
    target: "Target f",
    envelope: "Envelope M g",
    proposal: "Proposal g",
    accepted: "Accepted",
    rejected: "Rejected",
    wasted: "Wasted area",
    violation: "f above M g",
  };
  const HISTOGRAM_KEYS = { bars: "Accepted values", target: "Normalised target" };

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
   * @param {string} label
   * @param {(place: number) => void} onMove
   * @returns {(min: number, max: number, place: number, text: string) => void} Sets the slider.
   */
  function addSlider(parent, part, label, onMove) {
    const holder = add(parent, "label", "slider");
    add(holder, "span", "name", label);
    const value = add(holder, "span", "value");
    value.setAttribute("aria-hidden", "true");
    const input = add(holder, "input", part);
    input.type = "range";
    input.addEventListener("input", () => onMove(Number(input.value)));
    return (min, max, place, text) => {
      Object.assign(input, { min, max, value: place });
      input.setAttribute("aria-valuetext", text);
      write(value, text);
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
    const { data } = state;
    root.replaceChildren();
    const page = add(root, "div", "page");
    page.setAttribute("role", "group");
    page.setAttribute("aria-label", decodeURIComponent(data.main) || "Rejection sampling");
    add(page, "p", "title", decodeURIComponent(data.main));

    const sliders = add(page, "div", "sliders");
    const slider = (part, label, change) =>
      addSlider(sliders, part, label, (place) => act(() => change(place)));
    const setCount = slider("count", "Proposals", (place) => state.show(place));
    const setM = slider("constant", data.log ? "log M" : "M", (place) => state.slideM(place));
    const setParameters = data.sliders.map(({ label }, k) =>
      slider("parameter", decodeURIComponent(label), (place) => state.slideParameter(k, place)),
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
    const tighten = button("tighten", "Smallest valid M", () => state.tighten());

    const story = add(page, "p", "story");
    const plots = add(page, "div", "plots");
    const keys = { ...ENVELOPE_KEYS };
    if (!state.showsProposal) delete keys.proposal;
    const envelope = addPlot(
      plots, "envelope",
      "The target under its envelope, with accepted proposals as circles and others as crosses",
      keys, data.colours,
    );
    const histogram = addPlot(
      plots, "histogram", "A histogram of the accepted values under the normalised target",
      HISTOGRAM_KEYS, data.colours,
    );
    const outcome = add(page, "div", "outcome");
    const rates = add(outcome, "p", "rates");
    const lines = { story, rates, warning: add(outcome, "p", "warning") };

    /** @param {Words} words */
    function update(words) {
      const { first, last, step } = state.range;
      setCount(0, data.n, state.count, words.shown);
      setM(first, last, Math.round(state.M / step), words.M);
      data.sliders.forEach(({ values }, k) => {
        const place = state.places[k];
        setParameters[k](0, values.length - 1, place, rejectr.figure(values[place]));
      });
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
