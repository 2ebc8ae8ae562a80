// Unpacks the frames that R made, and judges their tries at any M.

/**
 * @typedef {object} Curve
 * @property {number} logTop The log of the greatest height worth showing.
 * @property {Float64Array} logs Log heights, less `logTop`.
 *
 * @typedef {object} View
 * @property {number[]} xlim
 * @property {Float64Array} across Where the curves' points lie, as shares of `xlim`.
 * @property {Curve} target
 * @property {Curve} [proposal]
 * @property {Float64Array} [missed] 1 where the target is never proposed, and otherwise 0.
 *
 * @typedef {object} Frame One trace.
 * @property {number} M The constant behind `p` and `bands`, on the user's scale.
 * @property {?number} logSmallest The log of the smallest M that covers the target wherever the
 *   proposal goes, if there is one.
 * @property {boolean} misses Whether a part of the target is never proposed.
 * @property {?string} leftOut Says how much, if that is known.
 * @property {boolean} discrete
 * @property {Float64Array} y Proposals.
 * @property {Float64Array} u Uniforms.
 * @property {Float64Array} p Acceptance probabilities.
 * @property {Float64Array} logProposal log g(y), less the `logTop` of the proposal's curve.
 * @property {number} logMass The log of the target's integral.
 * @property {number[]} edges Of the histogram's bins.
 * @property {View} envelope
 * @property {View} histogram
 * @property {{share: Float64Array, mass: Float64Array}} bands See ratio_bands() in R.
 *
 * @typedef {object} Tally The tries so far.
 * @property {(i: number) => number} chance A try's acceptance probability.
 * @property {boolean[]} verdicts
 * @property {number} accepted
 * @property {number[]} bins Counts of accepted values.
 * @property {number} outside Tries beyond the envelope plot.
 * @property {number} rate The expected acceptance rate.
 */
((rejectr) => {
  /**
   * @param {*} part A packed frame, or a part of one.
   * @param {Object<string, string>} columns Little-endian floats in base 64.
   * @returns {*} The same, with numbers in place of each reference to a column.
   */
  rejectr.unpack = (part, columns) => {
    if (part === null || typeof part !== "object" || Array.isArray(part)) return part;
    if (!part.column) {
      const fields = Object.entries(part);
      return Object.fromEntries(fields.map(([name, x]) => [name, rejectr.unpack(x, columns)]));
    }
    const text = atob(columns[part.column]);
    const bytes = new DataView(new ArrayBuffer(text.length));
    for (let i = 0; i < text.length; i++) bytes.setUint8(i, text.charCodeAt(i));
    return new Float64Array(text.length / part.size).map((_, i) =>
      part.size === 8 ? bytes.getFloat64(8 * i, true) : bytes.getFloat32(4 * i, true),
    );
  };

  /**
   * @param {State} state
   * @returns {Tally}
   */
  rejectr.tally = (state) => {
    const { y, u, p, M, edges, bands, envelope } = state.frame;
    const scale = Math.min(Math.exp(state.toLog(M) - state.logM), Number.MAX_VALUE);
    const chance = (i) => p[i] * scale;
    const bins = edges.slice(1).fill(0);
    const tally = { chance, verdicts: [], accepted: 0, bins, outside: 0, rate: 0 };
    for (let i = 0; i < state.count; i++) {
      tally.verdicts[i] = u[i] < chance(i);
      if (!rejectr.isShown(y[i], envelope.xlim)) tally.outside++;
      if (!tally.verdicts[i]) continue;
      tally.accepted++;
      if (y[i] < edges[0] || y[i] > edges[bins.length]) continue;
      const bin = Math.floor((y[i] - edges[0]) / (edges[1] - edges[0]));
      bins[Math.min(bin, bins.length - 1)]++;
    }
    bands.share.forEach((share, i) => (tally.rate += Math.min(share, bands.mass[i] * scale)));
    return tally;
  };
})((window.rejectr ??= {}));
