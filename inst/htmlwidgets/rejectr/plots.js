// The envelope plot, the histogram and the keys of their legends.
((rejectr) => {
  const { Panel, STAGE } = rejectr;

  /** @type {(panel: Panel, curve: Curve, logFactor?: number) => Float64Array} */
  const heightsOf = (panel, curve, logFactor = 0) =>
    curve.logs.map((height) => panel.y(height + curve.logTop + logFactor));

  /**
   * Colours a faulty part of the target, and the axis too, as a fault in a tail can be too low to
   * see.
   * @param {Panel} panel
   * @param {string} key
   * @param {Pixels} xs
   * @param {Pixels} target
   * @param {(i: number) => boolean} isFaulty
   * @param {(i: number) => number} low Where the fault begins, beneath the target.
   */
  function markFault(panel, key, xs, target, isFaulty, low) {
    panel.area(key, xs, target.map((y, i) => (isFaulty(i) ? low(i) : y)), target);
    const { bottom } = panel;
    let from = 0;
    xs.forEach((x, i) => {
      if (!isFaulty(i)) return;
      if (!isFaulty(i - 1)) from = x;
      if (!isFaulty(i + 1)) panel.box(key, from - 2, x + 2, bottom + 3, bottom + 9);
    });
  }

  /** @type {(panel: Panel, view: View, xs: Pixels, target: Pixels) => void} */
  function markMissed(panel, { missed }, xs, target) {
    if (missed) markFault(panel, "missed", xs, target, (i) => missed[i] > 0, () => panel.bottom);
  }

  /**
   * Where a try is drawn, and where its line meets the envelope.
   * @type {(panel: Panel, state: State, i: number) => {x: number, y: number, top: number}}
   */
  function placeOf(panel, state, i) {
    const { y, u, logProposal, discrete, envelope } = state.frame;
    // Multiples of the golden ratio spread whole numbers evenly across their bars. The pointer of
    // the current try shows its value, and so stays at the centre.
    const spread = discrete && i !== state.current ? 0.8 * ((((i + 1) * 0.618034) % 1) - 0.5) : 0;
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
    const radius = Math.min(Math.max((0.7 * Math.sqrt(panel.width)) / state.count ** 0.27, 1.3), 4);
    tally.verdicts.forEach((accepted, i) => {
      const { x, y } = placeOf(panel, state, i);
      panel.point(accepted ? "accepted" : "rejected", x, y, radius, 1);
    });
    // A white casing lifts the proposal's line off the points, except the few along the axis.
    const proposal = state.showsProposal ? heightsOf(panel, view.proposal) : null;
    const raised = proposal?.map((y) => (y < panel.bottom - 3 ? y : NaN));
    if (raised) panel.line("casing", xs, raised, 6);
    markMissed(panel, view, xs, target);
    const gap = state.logM + view.proposal.logTop - view.target.logTop;
    const isAbove = (i) => view.target.logs[i] - view.proposal.logs[i] > gap && !view.missed?.[i];
    if (state.violated) markFault(panel, "violation", xs, target, isAbove, (i) => under[i]);
    if (proposal) panel.line("proposal", xs, proposal, 2.5);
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
    const xs = view.across.map(panel.across);
    const target = heightsOf(panel, view.target, -logMass);
    markMissed(panel, view, xs, target);
    bars.forEach((bar, i) => {
      const [left, right] = [panel.x(edges[i]), panel.x(edges[i + 1])];
      panel.box("bars", left + 0.5, right - 0.5, panel.bottom, panel.y(bar));
    });
    panel.line("target", xs, target);
  };

  /** @type {(canvas: HTMLCanvasElement, key: string, colours: Object<string, string>) => void} */
  rejectr.drawKey = (canvas, key, colours) => {
    const panel = new Panel(canvas, colours, 22, 14);
    if (["accepted", "rejected"].includes(key)) panel.point(key, 14, 7, 4, 1.5);
    else if (["target", "envelope", "proposal"].includes(key)) panel.line(key, [0, 22], [7, 7]);
    else panel.box(key, 4, 22, 13, 1);
  };
})((window.rejectr ??= {}));
