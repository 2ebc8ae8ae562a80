// The envelope plot, the histogram and the keys of their legends.
((rejectr) => {
  const { Panel, STAGE } = rejectr;

  /** @type {(panel: Panel, curve: Curve, logFactor?: number) => Float64Array} */
  const heightsOf = (panel, curve, logFactor = 0) =>
    curve.logs.map((height) => panel.y(height + curve.logTop + logFactor));

  /**
   * Hatches the target above the envelope, and the axis too, as a fault in a tail can be too low
   * to see.
   * @type {(panel: Panel, state: State, xs: Pixels, lows: Pixels, highs: Pixels) => void}
   */
  function markViolation(panel, state, xs, lows, highs) {
    const { target, proposal } = state.frame.envelope;
    const gap = state.logM + proposal.logTop - target.logTop;
    const above = (i) => target.logs[i] - proposal.logs[i] > gap;
    panel.area("violation", xs, lows, highs);
    const { bottom } = panel;
    let from = 0;
    xs.forEach((x, i) => {
      if (!above(i)) return;
      if (!above(i - 1)) from = x;
      if (!above(i + 1)) panel.box("violation", from - 2, x + 2, bottom + 3, bottom + 9);
    });
  }

  /**
   * Where a try is drawn, and where its line meets the envelope.
   * @type {(panel: Panel, state: State, i: number) => {x: number, y: number, top: number}}
   */
  function placeOf(panel, state, i) {
    const { y, u, logProposal, discrete, envelope } = state.frame;
    // Multiples of the golden ratio spread whole numbers evenly across their bars.
    const spread = discrete ? 0.8 * ((((i + 1) * 0.618034) % 1) - 0.5) : 0;
    const logEnvelope = state.logM + envelope.proposal.logTop + logProposal[i];
    const height = panel.y(logEnvelope + Math.log(u[i]));
    return { x: panel.x(y[i] + spread), y: height, top: panel.y(logEnvelope) };
  }

  /** @type {(panel: Panel, state: State, tally: Tally) => void} */
  function markCurrentTry(panel, state, tally) {
    const { stage, current } = state;
    const { x, y, top } = placeOf(panel, state, current);
    const { bottom } = panel;
    const base = bottom + 11;
    panel.area("target", [x - 6, x, x + 6], [base, base, base], [base, bottom, base]);
    if (stage === STAGE.proposal) return;
    panel.line("target", [x, x], [bottom, top], stage === STAGE.verdict ? 1 : 2);
    if (stage === STAGE.line) return;
    panel.pen.beginPath();
    panel.pen.arc(x, y, 9, 0, 2 * Math.PI);
    panel.pen.fillStyle = "white";
    panel.pen.fill();
    panel.point("target", x, y, 9, 1.5);
    if (stage === STAGE.uniform) {
      panel.pen.fillStyle = "black";
      panel.pen.fillText("?", x, y + 1);
    } else {
      panel.point(tally.verdicts[current] ? "accepted" : "rejected", x, y, 4, 2.2);
    }
  }

  /** @type {(canvas: HTMLCanvasElement, state: State, tally: Tally) => void} */
  rejectr.drawEnvelope = (canvas, state, tally) => {
    if (canvas.clientWidth === 0) return;
    const { envelope: view, logSmallest } = state.frame;
    const panel = new Panel(canvas, state.data.colours);
    // The axis holds still as M falls, so that it is the envelope that is seen to move.
    const steady = Math.min(state.toLog(state.data.M), (logSmallest ?? Infinity) + 1);
    const logTop = view.proposal.logTop + Math.max(state.logM, steady);
    panel.axes(state, view.xlim, Math.max(logTop, view.target.logTop));

    const xs = view.across.map(panel.across);
    const target = heightsOf(panel, view.target);
    const envelope = heightsOf(panel, view.proposal, state.logM);
    const under = target.map((y, i) => Math.max(y, envelope[i]));
    panel.area("wasted", xs, under, envelope);
    if (state.violated) markViolation(panel, state, xs, under, target);
    const radius = Math.min(Math.max((0.7 * Math.sqrt(panel.width)) / state.count ** 0.27, 1.3), 4);
    tally.verdicts.forEach((accepted, i) => {
      const { x, y } = placeOf(panel, state, i);
      panel.point(accepted ? "accepted" : "rejected", x, y, radius, 1);
    });
    if (state.showsProposal) panel.line("proposal", xs, heightsOf(panel, view.proposal));
    panel.line("envelope", xs, envelope);
    panel.line("target", xs, target);
    if (state.current >= 0) markCurrentTry(panel, state, tally);
  };

  /** @type {(canvas: HTMLCanvasElement, state: State, tally: Tally) => void} */
  rejectr.drawHistogram = (canvas, state, tally) => {
    if (canvas.clientWidth === 0) return;
    const { histogram: view, edges, logMass } = state.frame;
    const panel = new Panel(canvas, state.data.colours);
    const area = Math.max(tally.accepted, 1) * (edges[1] - edges[0]);
    const bars = tally.bins.map((count) => Math.log(count / area));
    // Room above the target keeps the axis still as the bars wobble.
    panel.axes(state, view.xlim, Math.max(view.target.logTop - logMass + 0.25, ...bars));
    bars.forEach((bar, i) => {
      const [left, right] = [panel.x(edges[i]), panel.x(edges[i + 1])];
      panel.box("bars", left + 0.5, right - 0.5, panel.bottom, panel.y(bar));
    });
    panel.line("target", view.across.map(panel.across), heightsOf(panel, view.target, -logMass));
  };

  /** @type {(canvas: HTMLCanvasElement, key: string, colours: Object<string, string>) => void} */
  rejectr.drawKey = (canvas, key, colours) => {
    const panel = new Panel(canvas, colours, 22, 14);
    if (["accepted", "rejected"].includes(key)) panel.point(key, 14, 7, 4, 1.5);
    else if (["wasted", "violation", "bars"].includes(key)) panel.box(key, 4, 22, 13, 1);
    else panel.line(key, [0, 22], [7, 7]);
  };
})((window.rejectr ??= {}));
