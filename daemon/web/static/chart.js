// <wear-chart>, which draws the JSON in its `spec` with uPlot. The backtest's report embeds it too.
//
// A spec has a `description`, axes `x` and `y`, `marks` and `labels`.
//   axis:  low, high, title, and one of `dates`, `percent` or `names`
//   mark:  shape (line, band, dot, ring, cross), style, xs, ys, and a name if it can be pointed at
//   label: x, y, text, style
// A style is a CSS class, so that the page's theme and its legends agree with the canvas.

customElements.define("wear-chart", class extends HTMLElement {
  static observedAttributes = ["spec"];
  static REACH = 40;

  #plot;
  #points = [];
  #picked = -1;
  #sizes = new ResizeObserver(() => this.#draw());
  #theme = matchMedia("(prefers-color-scheme: dark)");
  #redraw = () => this.#draw();

  connectedCallback() {
    this.onkeydown = ({ key }) => {
      const last = this.#points.length - 1;
      const to = { ArrowRight: this.#picked + 1, ArrowLeft: this.#picked - 1, Home: 0, End: last }[key];
      if (to === undefined) return true;
      this.#pick(Math.min(Math.max(to, 0), last));
      return false;
    };
    this.onblur = () => this.#pick(-1);
    this.#sizes.observe(this);
    this.#theme.addEventListener("change", this.#redraw);
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    this.#theme.removeEventListener("change", this.#redraw);
    this.#plot?.destroy();
    this.#plot = null;
  }

  attributeChangedCallback() {
    if (this.#plot) this.#draw();
  }

  #draw() {
    if (!this.clientWidth) return;
    const { x, y, marks, labels } = (this.spec = JSON.parse(this.getAttribute("spec")));
    this.#plot?.destroy();
    const [tick, grid] = [this.#style("tick"), this.#style("grid")];
    const font = `12px ${getComputedStyle(this).fontFamily}`;
    const axis = (scale, more) => ({
      stroke: tick.fill, font, labelFont: font, ticks: { show: false }, grid: { stroke: grid.stroke, width: 1 },
      label: scale.title || undefined, labelSize: 18,
      ...(scale.names && { splits: scale.names.map((_, place) => place) }),
      values: (_plot, splits, _axis, _space, step) => splits.map((value) => this.#tick(scale, value, step)),
      ...more,
    });
    const widest = (_plot, texts) => 14 + 6.5 * Math.max(2, ...(texts ?? []).map((text) => text.length));
    this.#plot = new uPlot({
      mode: 2, width: this.clientWidth, height: this.clientHeight, padding: [8, 16, 0, 0],
      legend: { show: false },
      cursor: { x: false, y: false, points: { show: false }, drag: { x: false, y: false }, dataIdx: () => null },
      scales: { x: { time: Boolean(x.dates), range: [x.low, x.high] }, y: { range: [y.low, y.high] } },
      axes: [axis(x, { size: 24, space: x.dates ? 85 : 55 }), axis(y, { size: widest, space: 36 })],
      series: [{}, ...marks.map((mark) => this.#series(mark))],
      hooks: {
        draw: [(plot) => labels.forEach((label) => this.#write(plot, label))],
        setCursor: [(plot) => plot.cursor.event && this.#pickNear(plot.cursor)],
      },
    }, [null, ...marks.map(({ xs, ys }) => [xs, ys])], this);

    const inside = (value, { low, high }) => value >= low && value <= high;
    this.#points = marks
      .flatMap(({ name, xs, ys }) => (name ? xs.map((at, place) => ({ name, x: at, y: ys[place] })) : []))
      .filter((point) => inside(point.x, x) && inside(point.y, y))
      .sort((a, b) => a.x - b.x);
    [this.marker, this.readout] = ["marker", "readout"].map((name) => Object.assign(document.createElement("div"), { className: name, hidden: true }));
    this.readout.role = "status";
    this.#plot.over.append(this.marker, this.readout);
    this.#picked = -1;
  }

  #style(classes) {
    const probe = this.appendChild(document.createElementNS("http://www.w3.org/2000/svg", "path"));
    probe.setAttribute("class", classes);
    const { color, fill, stroke, strokeWidth, strokeDasharray, opacity } = getComputedStyle(probe);
    probe.remove();
    const paint = (colour) => (colour === "none" ? null : colour === "currentcolor" ? color : colour);
    const dash = strokeDasharray === "none" ? undefined : strokeDasharray.split(",").map((part) => parseFloat(part) * devicePixelRatio);
    return { fill: paint(fill), stroke: paint(stroke), width: parseFloat(strokeWidth), dash, alpha: Number(opacity) };
  }

  #series({ shape, style, xs, ys, radius = 3 }) {
    const look = this.#style(`${shape} ${style}`);
    const paths = (plot) => {
      const [path, size] = [new Path2D(), radius * devicePixelRatio];
      xs.forEach((at, place) => {
        const [left, top] = [plot.valToPos(at, "x", true), plot.valToPos(ys[place], "y", true)];
        if (shape === "line" || shape === "band") path.lineTo(left, top);
        else if (shape === "cross") {
          for (const side of [-size, size]) {
            path.moveTo(left - size, top - side);
            path.lineTo(left + size, top + side);
          }
        } else {
          path.moveTo(left + size, top);
          path.arc(left, top, size, 0, 2 * Math.PI);
        }
      });
      const [clip, room] = [new Path2D(), shape === "line" || shape === "band" ? 1 : 2 * size];
      clip.rect(plot.bbox.left - room, plot.bbox.top - room, plot.bbox.width + 2 * room, plot.bbox.height + 2 * room);
      return { stroke: path, fill: shape === "line" ? null : path, clip, flags: 0 };
    };
    const facets = ["x", "y"].map((scale) => ({ scale, auto: false }));
    return { ...look, width: look.stroke ? look.width : 0, facets, paths, points: { show: false } };
  }

  #write(plot, { x, y, text, style, below }) {
    const { ctx } = plot;
    const [look, scale] = [this.#style(style), devicePixelRatio];
    const place = [plot.valToPos(x, "x", true) + 4 * scale, plot.valToPos(y, "y", true) + (below ? 15 : -6) * scale];
    ctx.save();
    Object.assign(ctx, {
      font: `600 ${12 * scale}px ${getComputedStyle(this).fontFamily}`, textAlign: "left", textBaseline: "alphabetic",
      fillStyle: look.fill, strokeStyle: look.stroke, lineWidth: 3 * scale,
    });
    ctx.setLineDash([]);
    ctx.strokeText(text, ...place);
    ctx.fillText(text, ...place);
    ctx.restore();
  }

  /** Without a `step` between ticks, it is for the readout. */
  #tick({ dates, percent, names, low, high }, value, step) {
    if (names) return names[Math.round(value)] ?? "";
    if (percent) return `${Math.round(100 * value)}%`;
    if (dates) {
      const [days, clock] = [(step ?? (high - low) / 10) / 86400, { hour: "2-digit", minute: "2-digit" }];
      const day = { day: "numeric", month: "short" };
      const parts = !step ? { ...day, year: "numeric", ...(days < 1 && clock) }
        : days >= 28 ? { month: "short", year: "numeric" } : days >= 1 ? day
        : { ...clock, ...(step < 60 && { second: "2-digit" }) };
      return new Date(1000 * value).toLocaleString("en-GB", parts);
    }
    const digits = Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low))) + 3;
    const notation = step && Math.abs(value) >= 1e4 ? "compact" : "standard";
    return (value || 0).toLocaleString("en", { notation, maximumSignificantDigits: Math.min(Math.max(digits, 3), 15), useGrouping: "min2" });
  }

  #place = ({ x, y }) => [this.#plot.valToPos(x, "x"), this.#plot.valToPos(y, "y")];

  #pickNear({ left, top }) {
    const distances = this.#points.map(this.#place).map(([x, y]) => Math.hypot(x - left, y - top));
    const nearest = distances.reduce((least, distance) => Math.min(least, distance), this.constructor.REACH);
    this.#pick(left < 0 ? -1 : distances.indexOf(nearest));
  }

  #pick(index) {
    const point = this.#points[(this.#picked = index)];
    if (!this.#plot) return;
    this.marker.hidden = this.readout.hidden = !point;
    if (!point) return;
    const [left, top] = this.#place(point);
    const { x, y } = this.spec;
    this.readout.textContent = `${point.name}: ${this.#tick(y, point.y)} at ${this.#tick(x, point.x)}${x.unit ? ` ${x.unit}` : ""}`;
    Object.assign(this.marker.style, { left: `${left}px`, top: `${top}px` });
    const room = this.#plot.over.clientWidth - this.readout.offsetWidth;
    Object.assign(this.readout.style, { left: `${Math.min(Math.max(left - this.readout.offsetWidth / 2, 0), room)}px`, top: `${top + (top < 40 ? 12 : -36)}px` });
  }
});
