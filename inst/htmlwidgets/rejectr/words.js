// Says in words all that the plots show, with the wording of R's own messages.

/** @typedef {{M: string, shown: string, rates: string, warning: string, story: string}} Words */
((rejectr) => {
  const { STAGE } = rejectr;

  /** @type {(x: number, digits?: number) => string} */
  const figure = (x, digits = 7) => {
    const rounded = Number(x.toPrecision(digits));
    return Math.abs(rounded) >= 1e10 ? rounded.toExponential() : String(rounded);
  };
  /** @type {(x: number) => string} */
  const count = (x) => x.toLocaleString("en-GB");
  /** @type {(share: number) => string} */
  const percent = (share) => `${figure(100 * share, 3)}%`;

  /** @type {(state: State, tally: Tally) => string} */
  function rates(state, tally) {
    const observed = state.count > 0 ? `${percent(tally.accepted / state.count)} observed, ` : "";
    const outside = tally.outside > 0 ? ` Not shown: ${count(tally.outside)} off the plot.` : "";
    const counts = `${count(tally.accepted)} of ${count(state.count)} accepted`;
    return `${counts}: ${observed}${percent(tally.rate)} expected.${outside}`;
  }

  /** @type {(state: State) => string} */
  function constantWarning(state) {
    if (!state.violated) return "";
    const name = state.data.log ? "log M" : "M";
    const remedy =
      state.smallest === null
        ? "No M is large enough for this proposal."
        : `The smallest valid ${name} is ${figure(state.smallest, 15)}.`;
    const harm = "The target rises above the envelope, so the accepted values do not follow it.";
    return `${name} is too small. ${harm} ${remedy}`;
  }

  /** @type {(frame: Frame) => string} */
  const supportWarning = ({ leftOut }) =>
    leftOut ? `${leftOut}, so the accepted values follow only the rest.` : "";

  /** @type {(state: State, tally: Tally) => string} */
  function story(state, tally) {
    const i = state.current;
    if (i < 0) return "Press Step to make the first proposal.";
    const { y, u, envelope } = state.frame;
    const p = tally.chance(i);
    const chance = (p > 0 && p < 1e-3) || p > 1e4 ? figure(p, 2) : p.toFixed(4);
    const proposal = `y = ${figure(y[i], state.frame.discrete ? 15 : 7)}`;
    const uniform = `u = ${u[i].toFixed(4)}`;
    const ratio = `f(y) / (M g(y)) = ${chance}`;
    const place = rejectr.isShown(y[i], envelope.xlim) ? "" : ", which is off the plot";
    const [side, verdict] = u[i] < p ? ["below", "accept"] : ["not below", "reject"];
    const stages = {
      [STAGE.proposal]: `propose ${proposal} from g${place}.`,
      [STAGE.line]: `draw a line up to the envelope. The target reaches ${ratio} of the way.`,
      [STAGE.uniform]: `draw ${uniform}, and go that share of the way up. Is it below ${chance}?`,
      [STAGE.verdict]: `${proposal}, ${uniform} is ${side} ${ratio}, so ${verdict}.`,
    };
    return `Try ${i + 1}: ${stages[state.stage]}`;
  }

  /** @type {(state: State, tally: Tally) => Words} */
  rejectr.describe = (state, tally) => ({
    M: figure(state.M, state.data.log ? 10 : 7),
    shown: count(state.count),
    rates: rates(state, tally),
    warning: `${supportWarning(state.frame)} ${constantWarning(state)}`.trim(),
    story: story(state, tally),
  });
  rejectr.figure = figure;
})((window.rejectr ??= {}));
