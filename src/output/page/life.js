// Wires the page of a life to its data. The picture takes each stage for a round.

/** @typedef {{from: number, when: string, state: string, alive: number, largest: number, error: ?number,
 *   lost: number[], cut: [number, number][]}} Stage */

/** @type {{map: Object, stages: Stage[], firstSplit: ?number}} */
const { map, stages, firstSplit } = JSON.parse(document.getElementById("data").textContent);
const [plots, slider, canvas] = ["plots", "slider", "network"].map((id) => document.getElementById(id));

const sensors = placedSensors(map);
stages.forEach(({ lost }, stage) => lost.forEach((index) => Object.assign(sensors[index], { outcome: "crashed", stopped: stage - 1 })));
const deadLinks = stages.flatMap(({ cut }, stage) => cut.map(([a, b]) => [stage, a, b]));
const picture = new Picture(canvas, sensors, { ...map, deadLinks });
const allFilled = new Uint8Array(Math.ceil(sensors.length / 8)).fill(255);

// The last stage never ends, so it gets a little room on the axis.
const end = 1.05 * stages.at(-1).from || 1;
const units = [["years", 365.25 * 86400], ["days", 86400], ["hours", 3600], ["minutes", 60]];
const [unitName, unit] = units.find(([, seconds]) => end >= 2 * seconds) ?? ["seconds", 1];
let selected = stages[1]?.lost[0] ?? 0;
let cursors = [];

/** A level line for each stage that has a value. @param {(stage: Stage) => ?number} valueOf @returns {[number, number][]} */
function steps(valueOf) {
  return stages.flatMap((stage, at) => {
    const value = valueOf(stage);
    return value === null ? [] : [stage.from, stages[at + 1]?.from ?? end].map((time) => [time / unit, value]);
  });
}

/** @param {string} title @param {[number, number][]} points @returns {Chart} */
function timeChart(title, points) {
  const top = 1.1 * Math.max(...points.map(([, value]) => value)) || 1;
  const chart = new Chart(plots, { title, xLabel: `${unitName} since deployment`, x: [0, end / unit], y: [0, top], height: 210 });
  chart.line(points, "curve");
  if (firstSplit !== null) chart.mark(firstSplit / unit, "▲");
  cursors.push(chart.cursor());
  return chart;
}

function show() {
  const at = slider.valueAsNumber;
  const status = `Stage ${at}, from ${stages[at].when}: ${stages[at].state}.`;
  document.getElementById("status").textContent = status;
  slider.setAttribute("aria-valuetext", status);
  const { id, stopped } = sensors[selected];
  const fate = stopped === undefined ? "is alive in the last stage" : `is lost after ${stages[stopped + 1].when}`;
  document.getElementById("details").textContent = `Sensor ${id} ${fate}. Click on another to see when it is lost.`;
  picture.draw({ round: at, control: false, bits: allFilled }, selected);
  cursors.forEach((move) => move(stages[at].from / unit));
}

/** Charts are drawn at their real size, so that their text keeps its own. */
function drawAll() {
  plots.replaceChildren();
  cursors = [];
  timeChart("Sensors alive", steps(({ alive }) => alive)).line(steps(({ largest }) => largest), "rule");
  const errors = steps(({ error }) => (error === null ? null : 100 * error));
  if (errors.length > 0) timeChart("The survivors' wrong decisions (%)", errors);
  show();
}

slider.max = stages.length - 1;
slider.value = Math.max(0, stages.findIndex(({ from }) => from === firstSplit));
drawAll();

addEventListener("resize", drawAll);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", show);
slider.addEventListener("input", show);
canvas.addEventListener("click", (click) => {
  selected = picture.sensorAt(click);
  show();
});
