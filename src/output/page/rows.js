// The charts of a table's rows.

/** @typedef {{label: string, network: string, centralized: string, score: number, band: number, truth: ?string}} Row */

/**
 * @param {HTMLElement} parent @param {?HTMLElement} rocParent
 * @param {{rows: Array[], limits: ?number[], isCusum: boolean}} table
 */
function drawRows(parent, rocParent, { rows: cells, limits, isCusum }) {
  /** @type {Row[]} */
  const rows = cells.map(([label, network, centralized, score, band, truth]) => (
    { label, network: network ?? "none", centralized: centralized ?? "none", score, band, truth }));
  const places = new Set([0.06, 0.28, 0.5, 0.72, 0.94].map((share) => Math.round(share * (rows.length - 1))));
  const across = { xLabel: "row", x: [-0.5, rows.length - 0.5], xTicks: [...places].map((at) => [at, rows[at].label]) };
  const levels = [...new Set(rows.flatMap((row) => [row.network, row.centralized, row.truth ?? row.network]))].sort().reverse();
  const titles = { network: "The network's decision", centralized: "The centralized decision", truth: "The truth" };
  for (const who of ["network", "truth", "centralized"].filter((who) => rows.some((row) => row[who]))) {
    const yTicks = levels.map((name, level) => [level, name]);
    const chart = new Chart(parent, { ...across, title: titles[who], y: [-0.4, levels.length - 0.2], yTicks, height: 80 + 22 * levels.length });
    chart.line(rows.flatMap((row, at) => (row[who] ? [-0.5, 0.5].map((side) => [at + side, levels.indexOf(row[who])]) : [])), "curve");
    if (who === "network") rows.forEach((row, at) => isWrong(row, isCusum) && chart.mark(at, "✕"));
    if (who === "centralized") rows.forEach((row, at) => row.network !== row.centralized && chart.mark(at, "▲"));
  }
  drawScores(parent, rows, across, limits);
  if (rocParent) drawRoc(rocParent, rows.filter((row) => row.truth));
}

/** Under CUSUM only an alarm can be wrong. @param {Row} row @param {boolean} isCusum @returns {boolean} */
function isWrong({ network, truth }, isCusum) {
  return Boolean(truth) && network !== "none" && network !== truth && !(isCusum && network === "H1");
}

/** @param {HTMLElement} parent @param {Row[]} rows @param {Object} across @param {?number[]} limits */
function drawScores(parent, rows, across, limits) {
  const band = limits ? 0 : rows[0].band;
  const title = limits ? "The sum against its limits (nats)" : "Mean LLR minus the threshold";
  const chart = new Chart(parent, { ...across, title, y: spanOf([-band, band, ...(limits ?? []), ...rows.map((row) => row.score)]), height: 210 });
  chart.box(across.x, [-band, band], "shade");
  (limits ?? [0]).forEach((limit) => chart.line(across.x.map((at) => [at, limit]), "rule"));
  chart.line(rows.map((row, at) => [at, row.score]), "curve");
}

/** @param {HTMLElement} parent @param {Row[]} rows Those with a label. */
function drawRoc(parent, rows) {
  const sides = [rows.filter((row) => row.truth === "H1"), rows.filter((row) => row.truth !== "H1")];
  const size = Math.min(parent.clientWidth, 440);
  const chart = new Chart(parent, { title: "Receiver operating characteristic", xLabel: "false alarms (across) and detections (up)", x: [0, 1], y: [0, 1], width: size, height: size });
  const counts = [0, 0];
  const points = [[0, 0]];
  const sorted = rows.toSorted((a, b) => a.score - b.score);
  sorted.forEach((row, at) => {
    counts[Number(row.truth !== "H1")] += 1;
    if (sorted[at + 1]?.score !== row.score) points.push(counts.map((count, side) => count / sides[side].length));
  });
  chart.line([[0, 0], [1, 1]], "rule");
  chart.line(points, "curve");
  const [x, y] = sides.map((side) => side.filter((row) => row.network === "H2").length / side.length);
  chart.add("circle", { class: "dot", cx: chart.x(x), cy: chart.y(y), r: 5 });
}
