// Small SVG charts. Names only ever go in as text nodes.

/** @param {number} value @returns {string} Four significant digits. */
function brief(value) {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e7)) return value.toExponential(1);
  return Number(value.toPrecision(4)).toLocaleString("en", { maximumFractionDigits: 8 });
}

/** @param {number} low @param {number} high @param {number} least The smallest step. @returns {number[]} */
function roundValues(low, high, least) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = Math.max(least, power * [1, 2, 5, 10].find((factor) => factor * power * 5.001 >= high - low));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step + 0);
}

/** @param {number[]} values @returns {[number, number]} A span with a little room around them. */
function spanOf(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const room = 0.06 * (high - low) || Math.abs(high) / 10 || 1;
  return [low - room, high + room];
}

/** @typedef {[number, string]} Tick A value and its label. */

class Chart {
  /**
   * @param {HTMLElement} parent
   * @param {{title: string, xLabel: string, x: [number, number], y: [number, number],
   *   width?: number, height: number, xTicks?: Tick[], yTicks?: Tick[]}} options
   */
  constructor(parent, { title, xLabel, x, y, width = parent.clientWidth, height, xTicks, yTicks }) {
    const [left, right, top, bottom] = [62, width - 14, 28, height - 38];
    this.top = top;
    this.bottom = bottom;
    /** @type {(value: number) => number} */
    this.x = (value) => left + ((right - left) * (value - x[0])) / (x[1] - x[0]);
    /** @type {(value: number) => number} */
    this.y = (value) => bottom + ((top - bottom) * (value - y[0])) / (y[1] - y[0]);
    this.svg = parent;
    this.svg = this.add("svg", { class: "chart", width, height, role: "img", "aria-label": title });
    this.add("text", { class: "title", x: 0, y: 14 }, title);
    this.add("text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, xLabel);
    for (const [value, label] of yTicks ?? roundValues(...y, 0).map((value) => [value, brief(value)])) {
      this.add("line", { class: "grid", x1: left, x2: right, y1: this.y(value), y2: this.y(value) });
      this.add("text", { x: left - 6, y: this.y(value) + 4, "text-anchor": "end" }, label);
    }
    let free = -Infinity;
    for (const [value, label] of xTicks ?? roundValues(...x, x[1] > 1 ? 1 : 0).map((value) => [value, brief(value)])) {
      // A label that would touch the last, or leave the chart, is left out.
      const half = 3.5 * label.length;
      if (this.x(value) - half < Math.max(free, 0) || this.x(value) + half > width + 4) continue;
      this.add("text", { x: this.x(value), y: bottom + 16, "text-anchor": "middle" }, label);
      free = this.x(value) + half + 10;
    }
  }

  /** @param {string} tag @param {Object<string, string | number>} attributes @param {string} [text] @returns {SVGElement} */
  add(tag, attributes, text) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    if (text !== undefined) element.textContent = text;
    return this.svg.appendChild(element);
  }

  /** @param {[number, number][]} points @param {string} kind */
  line(points, kind) {
    this.add("polyline", { class: kind, points: points.map(([x, y]) => `${this.x(x)},${this.y(y)}`).join(" ") });
  }

  /** @param {[number, number]} x @param {[number, number]} y @param {string} kind @returns {SVGElement} */
  box([x0, x1], [y0, y1], kind) {
    const size = { width: this.x(x1) - this.x(x0), height: this.y(y0) - this.y(y1) };
    return this.add("rect", { class: kind, x: this.x(x0), y: this.y(y1), ...size });
  }

  /** @param {number} x @param {string} symbol */
  mark(x, symbol) {
    this.add("text", { class: "mark", x: this.x(x), y: this.top + 4, "text-anchor": "middle" }, symbol);
  }

  /** @returns {(x: number) => void} Moves a new vertical line. */
  cursor() {
    const line = this.add("line", { class: "cursor", y1: this.top, y2: this.bottom });
    return (x) => ["x1", "x2"].forEach((end) => line.setAttribute(end, this.x(x)));
  }
}
