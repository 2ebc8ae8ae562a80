// Joins the state, the page and the plots to htmlwidgets.
HTMLWidgets.widget({
  name: "rejection_widget",
  type: "output",

  /** @param {HTMLElement} root */
  factory(root) {
    const state = new rejectr.State();
    let page, timer;

    function redraw() {
      const tally = rejectr.tally(state);
      page.update(rejectr.describe(state, tally));
      rejectr.drawEnvelope(page.envelope, state, tally);
      rejectr.drawHistogram(page.histogram, state, tally);
    }

    /** @param {() => void} change Alters the state. */
    function act(change) {
      change();
      clearTimeout(timer);
      if (state.playing && root.isConnected) timer = setTimeout(act, 100, () => state.playOn());
      redraw();
      if (HTMLWidgets.shinyMode) {
        const view = { key: state.data.key, M: state.M, n: state.count };
        window.Shiny.setInputValue(`${root.id}_view`, view);
      }
    }

    // htmlwidgets follows only the window, and so misses a tab or a <details> that opens.
    const resize = () => page && redraw();
    new ResizeObserver(resize).observe(root);

    return {
      /** @param {WidgetData} data */
      renderValue(data) {
        act(() => {
          // The controls outlive their data, so that a drag and the focus go on.
          const fits = data.sliders.length === state.data?.sliders.length;
          state.load(data);
          if (!fits) page = rejectr.buildPage(root, state, act);
        });
      },
      resize,
    };
  },
});
