// The picture of the network.

/**
 * @typedef {{id: string, left: number, top: number, llr: number, outcome: string,
 *   decision: ?string, stopped: number, sent: number, waiting: number, energy: ?number}} Sensor
 * @typedef {{round: number, control: boolean, seconds: number, high: number, threshold: number, pair: string[],
 *   bits: Uint8Array, flags: Uint8Array, states: DataView, updates: ?(?Update)[]}} Frame
 */

/** @param {{nodes: Array[]}} map @returns {{id: string, left: number, top: number}[]} */
function placedSensors({ nodes }) {
  return nodes.map(([id, left, top]) => ({ id, left, top }));
}

/** @param {Uint8Array} bytes @param {number} index @returns {boolean} */
function bitAt(bytes, index) {
  return ((bytes[index >> 3] >> (index & 7)) & 1) === 1;
}

/** @param {Sensor} sensor @param {number} round @returns {boolean} */
function hasCrashed(sensor, round) {
  return sensor.outcome === "away" || (sensor.outcome === "crashed" && round > sensor.stopped);
}

class Picture {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {Sensor[]} sensors
   * @param {Object} graph
   * @param {number[]} graph.edges Two ends after each other for each link.
   * @param {number[]} graph.bridges The same for the links whose loss would split the network.
   * @param {[number, number][]} graph.cutNodes Each such sensor, and how many others its loss would cut off.
   * @param {[number, number, number][]} graph.deadLinks The round and the two ends.
   */
  constructor(canvas, sensors, { edges, bridges, cutNodes, deadLinks }) {
    const [wide, tall] = ["left", "top"].map((axis) => Math.max(1, ...sensors.map((sensor) => sensor[axis])));
    const [width, margin] = [Math.min(1320, Math.max(600, 2 * canvas.clientWidth)), 56];
    const height = Math.min(1040, Math.max(420, ((width - 2 * margin) * tall) / wide + 2 * margin));
    const scale = Math.min((width - 2 * margin) / wide, (height - 2 * margin) / tall);
    Object.assign(canvas, { width, height });
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    this.sensors = sensors;
    this.edges = edges;
    this.bridges = new Set();
    for (let at = 0; at < bridges.length; at += 2) this.bridges.add(`${bridges[at]},${bridges[at + 1]}`);
    this.cutsOff = new Map(cutNodes);
    this.radius = Math.max(2.5, Math.min(17, 220 / Math.sqrt(sensors.length)));
    this.places = sensors.map(({ left, top }) => [width / 2 + (left - wide / 2) * scale, height / 2 + (top - tall / 2) * scale]);
    this.deaths = new Map(deadLinks.map(([round, a, b]) => [`${Math.min(a, b)},${Math.max(a, b)}`, round]));
  }

  /** @param {MouseEvent} click @returns {number} The nearest sensor. */
  sensorAt(click) {
    const scale = this.canvas.width / this.canvas.clientWidth;
    const distances = this.places.map(([x, y]) => Math.hypot(x - click.offsetX * scale, y - click.offsetY * scale));
    return distances.indexOf(Math.min(...distances));
  }

  /** @param {Frame} frame @param {number} selected */
  draw(frame, selected) {
    const { pen, radius } = this;
    const style = getComputedStyle(this.canvas);
    this.colours = Object.fromEntries(["ink", "card", "line", "link", "faint", "blue", "orange"].map((name) => [name, style.getPropertyValue(`--${name}`)]));
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    this.drawLinks(frame.round);
    this.sensors.forEach((sensor, index) => this.drawSensor(sensor, index, frame));
    const [x, y] = this.places[selected];
    Object.assign(pen, { strokeStyle: this.colours.ink, lineWidth: 3 });
    pen.strokeRect(x - radius - 10, y - radius - 10, 2 * radius + 20, 2 * radius + 20);
    const crowded = this.sensors.reduce((letters, { id }) => letters + Math.max(3, id.length), 0) > 160;
    Object.assign(pen, { font: "21px system-ui, sans-serif", textAlign: "center", fillStyle: this.colours.ink, strokeStyle: this.colours.card, lineWidth: 5 });
    this.sensors.forEach(({ id }, index) => {
      if (crowded && index !== selected) return;
      const label = [id.length > 12 ? `${id.slice(0, 11)}…` : id, this.places[index][0], this.places[index][1] + radius + 30];
      pen.strokeText(...label);
      pen.fillText(...label);
    });
  }

  /** @param {number} round */
  drawLinks(round) {
    const { pen, edges } = this;
    const [live, bridge, dead] = [new Path2D(), new Path2D(), new Path2D()];
    for (let at = 0; at < edges.length; at += 2) {
      const [a, b] = [edges[at], edges[at + 1]];
      const cut = this.deaths.size > 0 && this.deaths.get(`${a},${b}`) <= round;
      let path = this.bridges.has(`${a},${b}`) ? bridge : live;
      if (cut || hasCrashed(this.sensors[a], round) || hasCrashed(this.sensors[b], round)) path = dead;
      path.moveTo(...this.places[a]);
      path.lineTo(...this.places[b]);
    }
    const crowded = edges.length > 3000;
    Object.assign(pen, { strokeStyle: crowded ? this.colours.line : this.colours.link, lineWidth: crowded ? 1 : 2 });
    pen.stroke(live);
    Object.assign(pen, { strokeStyle: this.colours.ink, lineWidth: Math.max(2, this.radius / 3) });
    pen.stroke(bridge);
    Object.assign(pen, { strokeStyle: this.colours.orange, lineWidth: 3 });
    pen.setLineDash([8, 9]);
    pen.stroke(dead);
    pen.setLineDash([]);
  }

  /** @param {Sensor} sensor @param {number} index @param {Frame} frame */
  drawSensor(sensor, index, frame) {
    const { pen, radius } = this;
    const [x, y] = this.places[index];
    /** @type {(corners: number[][], size: number) => void} */
    const outline = (corners, size) => corners.forEach(([dx, dy]) => pen.lineTo(x + dx * size, y + dy * size));
    pen.beginPath();
    if (hasCrashed(sensor, frame.round)) {
      outline([[-1, -1], [1, 1], [0, 0], [1, -1], [-1, 1]], Math.max(radius, 8));
      Object.assign(pen, { strokeStyle: this.colours.orange, lineWidth: 6 });
      pen.stroke();
      return;
    }
    if (frame.control) outline([[0, -1], [1, 0], [0, 1], [-1, 0]], 1.25 * radius);
    else pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.closePath();
    const high = bitAt(frame.bits, index);
    Object.assign(pen, { fillStyle: high ? this.colours.blue : this.colours.card, strokeStyle: high ? this.colours.blue : this.colours.faint, lineWidth: Math.max(0.8, radius / 6) });
    pen.fill();
    pen.stroke();
    if (this.cutsOff.has(index)) {
      pen.beginPath();
      outline([[0, -2.3], [0.6, -1.3], [-0.6, -1.3]], radius);
      pen.fillStyle = this.colours.ink;
      pen.fill();
    }
    if (!frame.control || !bitAt(frame.flags, index)) return;
    pen.beginPath();
    pen.arc(x, y, 1.5 * radius, 0, 2 * Math.PI);
    pen.strokeStyle = this.colours.orange;
    pen.stroke();
  }
}
