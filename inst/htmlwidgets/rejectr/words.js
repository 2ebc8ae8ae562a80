// Says in words all that the plots show, with the wording of R's own messages.

/**
 * @typedef {object} Words
 * @property {string} title
 * @property {{label: string, text: string, brief: string}} M As in a Setting.
 * @property {string} shown
 * @property {string} tighten The label of that button.
 * @property {string} story
 * @property {string} rates
 * @property {string} warning
 */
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
  const constantName = (state) => (state.data.log ? "log M" : "M");

  /**
   * M to four digits, or its log to three decimals. Rounding never changes whether it suffices.
   * @type {(state: State) => string}
   */
  function briefConstant({ M, data, smallest, violated }) {
    const unit = data.log ? 1e-3 : 10 ** (Math.floor(Math.log10(M)) - 3);
    const rounded = (round) => Number((round(M / unit) * unit).toPrecision(14));
    const nearest = rounded(Math.round);
    const misleads = smallest !== null && (nearest < smallest) !== violated;
    return figure(misleads ? rounded(violated ? Math.floor : Math.ceil) : nearest, 14);
  }

  /** @type {(state: State) => string} */
  function warning(state) {
    const { misses, leftOut } = state.frame;
    const name = constantName(state);
    const smallest = state.smallest === null ? null : figure(state.smallest, 15);
    if (misses) {
      const part = leftOut ?? "A part of the target is never proposed";
      if (smallest === null) return `${part}, so no M is large enough for this proposal.`;
      const harm = state.violated
        ? `${name} is too small even for the rest, which needs ${smallest}.`
        : "The accepted values follow only the rest.";
      return `${part}, and no M can mend that. ${harm}`;
    }
    if (!state.violated) return "";
    const remedy = smallest
      ? `The smallest valid ${name} is ${smallest}.`
      : "No M is large enough for this proposal.";
    const harm = "The target rises above the envelope, so the accepted values do not follow it.";
    return `${name} is too small. ${harm} ${remedy}`;
  }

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
    title: decodeURIComponent(state.data.main),
    M: {
      label: constantName(state),
      text: figure(state.M, state.data.log ? 10 : 7),
      brief: briefConstant(state),
    },
    tighten: state.frame.misses ? "Smallest M for the rest" : "Smallest valid M",
    shown: count(state.count),
    rates: rates(state, tally),
    warning: warning(state),
    story: story(state, tally),
  });
  rejectr.figure = figure;
})((window.rejectr ??= {}));
