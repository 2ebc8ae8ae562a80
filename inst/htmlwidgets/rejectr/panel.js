// A canvas with axes, and the marks that can be made on it. Marks are placed in CSS pixels.

/** @typedef {number[] | Float64Array} Pixels */
((rejectr) => {
  // The share of the range of x that is added at each side.
  const PADDING = 0.03;
  const DASHES = { envelope: [7, 4], proposal: [3, 3] };

  /** @type {(from: number, to: number, most: number, least?: number) => number[]} */
  function ticks(from, to, most, least = 0) {
    const rough = Math.max((to - from) / most, least);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((k) => k * power >= rough * 0.999);
    const first = Math.ceil(from / step);
    return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
  }

  class Panel {
    /**
     * Clears a canvas, and gives it a pixel for each of the screen's.
     * @param {HTMLCanvasElement} canvas
     * @param {Object<string, string>} colours By key, as in R's plot_styles().
     * @param {number} width
     * @param {number} height
     */
    constructor(canvas, colours, width = canvas.clientWidth, height = canvas.clientHeight) {
      canvas.width = Math.round(width * devicePixelRatio);
      canvas.height = Math.round(height * devicePixelRatio);
      Object.assign(this, { colours, width, height, pen: canvas.getContext("2d") });
      this.pen.scale(devicePixelRatio, devicePixelRatio);
      this.pen.lineJoin = "round";
    }

    /**
     * Draws the axes, sets the scales, and confines later marks to the plot.
     * @param {State} state
     * @param {number[]} xlim
     * @param {number} logTop The log of the greatest height to show.
     */
    axes(state, xlim, logTop) {
      const { pen, width, height } = this;
      const { discrete } = state.frame;
      const unit = Math.abs(logTop) > 50 ? Math.round(logTop) : 0;
      const tallest = 1.05 * Math.exp(logTop - unit);
      const heights = ticks(0, tallest, height / 50);
      const label = (value) => rejectr.figure(value, 13);
      pen.font = "12px sans-serif";
      const widest = (values) => Math.max(0, ...values.map((x) => pen.measureText(label(x)).width));
      const [left, right, top] = [28 + Math.max(widest(heights), 20), width - 6, 6];
      const [bottom, span] = [height - 46, xlim[1] - xlim[0]];
      this.bottom = bottom;
      this.across = (share) => left + ((share + PADDING) / (1 + 2 * PADDING)) * (right - left);
      this.x = (x) => this.across((x - xlim[0]) / span);
      const rise = (share) => bottom - Math.min(share, 3) * (bottom - top);
      this.y = (logHeight) => rise(Math.exp(logHeight - logTop) / 1.05);

      pen.fillStyle = "#333";
      pen.textBaseline = "middle";
      pen.textAlign = "right";
      for (const value of heights) {
        const y = rise(value / tallest);
        pen.fillText(label(value), left - 5, y);
        this.line("wasted", [left, right], [y, y], 1);
      }
      pen.textAlign = "center";
      const places = (most) =>
        ticks(xlim[0] - PADDING * span, xlim[1] + PADDING * span, most, Number(discrete));
      const room = Math.max(widest(places(8)) + 16, 45);
      for (const value of places(Math.min(Math.max((right - left) / room, 2), 10))) {
        const half = widest([value]) / 2;
        pen.fillText(label(value), Math.min(this.x(value), width - half), bottom + 20);
        this.line("wasted", [this.x(value), this.x(value)], [top, bottom], 1);
      }
      const xlab = decodeURIComponent(state.data.xlab);
      pen.fillText(xlab, (left + right) / 2, height - 9, right - left);
      pen.save();
      pen.rotate(-Math.PI / 2);
      const scaled = unit === 0 ? "" : ` / exp(${unit})`;
      pen.fillText((discrete ? "Mass" : "Density") + scaled, -(top + bottom) / 2, 9);
      pen.restore();
      pen.beginPath();
      pen.rect(left, 0, right - left, bottom + 12);
      pen.clip();
    }

    /**
     * A height of NaN breaks the line.
     * @type {(key: string, xs: Pixels, ys: Pixels, width?: number) => void}
     */
    line(key, xs, ys, width = 2) {
      const { pen } = this;
      pen.beginPath();
      xs.forEach((x, i) => (Number.isNaN(ys[i - 1]) ? pen.moveTo(x, ys[i]) : pen.lineTo(x, ys[i])));
      Object.assign(pen, { strokeStyle: this.colours[key], lineWidth: width });
      pen.setLineDash(DASHES[key] ?? []);
      pen.stroke();
      pen.setLineDash([]);
    }

    /**
     * Fills between two lines. A violation is hatched, so that it shows without its colour.
     * @type {(key: string, xs: Pixels, lows: Pixels, highs: Pixels) => void}
     */
    area(key, xs, lows, highs) {
      const { pen } = this;
      pen.save();
      pen.beginPath();
      xs.forEach((x, i) => pen.lineTo(x, lows[i]));
      for (let i = xs.length - 1; i >= 0; i--) pen.lineTo(xs[i], highs[i]);
      pen.fillStyle = this.colours[key];
      pen.fill();
      if (key === "violation") {
        pen.clip();
        for (let x = xs[0]; x < xs[xs.length - 1] + this.height; x += 7) {
          this.line("target", [x, x - this.height], [0, this.height], 0.6);
        }
      }
      pen.restore();
    }

    /** @type {(key: string, left: number, right: number, low: number, high: number) => void} */
    box(key, left, right, low, high) {
      this.area(key, [left, right], [low, low], [high, high]);
    }

    /**
     * A cross if the key is "rejected", and otherwise a circle.
     * @type {(key: string, x: number, y: number, radius: number, width?: number) => void}
     */
    point(key, x, y, radius, width = 1.2) {
      const { pen } = this;
      pen.beginPath();
      if (key === "rejected") {
        for (const slope of [1, -1]) {
          pen.moveTo(x - radius, y - slope * radius);
          pen.lineTo(x + radius, y + slope * radius);
        }
      } else {
        pen.arc(x, y, radius, 0, 2 * Math.PI);
      }
      pen.strokeStyle = this.colours[key];
      pen.lineWidth = width;
      pen.stroke();
    }
  }

  rejectr.Panel = Panel;
  /** @type {(x: number, xlim: number[]) => boolean} */
  rejectr.isShown = (x, [from, to]) => Math.abs((x - from) / (to - from) - 0.5) <= 0.5 + PADDING;
})((window.rejectr ??= {}));
