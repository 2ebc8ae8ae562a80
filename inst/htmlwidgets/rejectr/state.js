// Where the controls stand, and how each moves them.

/**
 * @typedef {object} WidgetData What rejection_widget() sends. Its text is percent-encoded.
 * @property {string} main
 * @property {string} xlab
 * @property {number} M Where its slider starts, on the user's scale.
 * @property {boolean} log Whether that scale is logarithmic.
 * @property {number} n Proposals held.
 * @property {number} shown Proposals shown at first.
 * @property {{label: string, values: number[], place: number}[]} sliders
 * @property {object[]} frames Packed, with the first slider varying fastest.
 * @property {Object<string, string>} columns
 * @property {Object<string, string>} colours
 * @property {string} [key] New data with the same key keep the reader's M and proposals.
 */
((rejectr) => {
  /** The stages of a try. At the verdict it is counted, and no try is under way. */
  const STAGE = { verdict: 0, proposal: 1, line: 2, uniform: 3 };
  /** A step of M's slider is fine if it changes the smallest valid M by at most this share. */
  const FINE_STEP = 0.03;

  class State {
    /** @param {WidgetData} data */
    load(data) {
      if (!data.key || data.key !== this.data?.key) {
        this.M = data.M;
        this.range = undefined;
        this.show(data.shown);
      }
      this.data = data;
      this.places = data.sliders.map((slider) => slider.place);
      this.loadFrame();
    }

    /** @param {number} M On the user's scale. */
    toLog(M) {
      return this.data.log ? M : Math.log(M);
    }

    get logM() {
      return this.toLog(this.M);
    }

    /** @returns {?number} The smallest valid M, rounded up as R's messages round it. */
    get smallest() {
      const { logSmallest } = this.frame;
      if (logSmallest === null) return null;
      const value = this.data.log ? logSmallest : Math.exp(logSmallest);
      const unit = this.data.log ? 1e-6 : 10 ** (Math.floor(Math.log10(value)) - 6);
      return Number((Math.ceil(value / unit - 1e-4) * unit).toPrecision(15));
    }

    /** @returns {boolean} Whether M is too small by more than rounding. */
    get violated() {
      return (this.frame.logSmallest ?? Infinity) - this.logM > 1e-9 + 1e-14 * Math.abs(this.logM);
    }

    /** @returns {boolean} Whether g is near enough to the scale of M g to share its axis. */
    get showsProposal() {
      const logM = this.toLog(this.data.M);
      return logM > Math.log(0.4) && logM < Math.log(200);
    }

    /** @returns {number} The index of the try under way, or else of the last one; or -1. */
    get current() {
      return this.stage === STAGE.verdict ? this.count - 1 : this.count;
    }

    loadFrame() {
      const { sliders, frames, columns } = this.data;
      const index = sliders.reduceRight((i, s, k) => i * s.values.length + this.places[k], 0);
      /** @type {Frame} */
      this.frame = rejectr.unpack(frames[index], columns);
      this.fitRange();
    }

    /**
     * Lets M's slider reach the smallest valid M, and move finely there. As a new range moves the
     * handle, the old one stays unless it is too short, or is coarse and can be made finer.
     */
    fitRange() {
      const { log } = this.data;
      const aim = this.smallest ?? this.data.M;
      const [low, high] = [Math.min(this.M, aim), Math.max(this.M, aim)];
      const [from, to] = log ? [low - 2, high + 1] : [0, 2 * high];
      const step = 10 ** Math.floor(Math.log10((to - from) / 100));
      const old = this.range;
      const reaches = old && (old.first - 1) * old.step < low && high < (old.last + 1) * old.step;
      if (reaches && old.step <= Math.max(step, FINE_STEP * (log ? 1 : aim))) return;
      const first = log ? Math.floor(from / step) : 1;
      this.range = { first, last: Math.ceil(to / step), step };
    }

    /** @param {number} steps The place of M's slider. */
    slideM(steps) {
      this.M = Number((steps * this.range.step).toPrecision(15));
    }

    tighten() {
      this.M = this.smallest ?? this.M;
      this.fitRange();
    }

    /**
     * @param {number} slider
     * @param {number} place
     */
    slideParameter(slider, place) {
      this.places[slider] = place;
      this.loadFrame();
    }

    /** @param {number} count The tries to show. */
    show(count) {
      this.count = count;
      this.stage = STAGE.verdict;
      this.playing = false;
    }

    finishTry() {
      this.show((this.count % this.data.n) + 1);
    }

    step() {
      if (this.stage === STAGE.uniform) return this.finishTry();
      this.count %= this.data.n;
      this.stage++;
      this.playing = false;
    }

    togglePlay() {
      if (this.playing) return this.show(this.count);
      this.count %= this.data.n;
      this.playOn();
    }

    /** Starts slowly enough to follow single tries, and gathers speed. */
    playOn() {
      this.show(Math.min(this.count + 1 + Math.floor(this.count / 20), this.data.n));
      this.playing = this.count < this.data.n;
    }
  }

  Object.assign(rejectr, { STAGE, State });
})((window.rejectr ??= {}));
