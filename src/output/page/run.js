// Wires the page to its data.

/** @param {string} id @returns {HTMLElement} */
const byId = (id) => document.getElementById(id);
/** @param {string} text @returns {Uint8Array} */
const decoded = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));

const data = JSON.parse(byId("data").textContent);
/** @type {Sensor[]} */
const sensors = placedSensors(data.map).map((placed, index) => {
  const [llr, outcome, decision, stopped] = data.nodes[index];
  return { ...placed, llr, outcome, decision, stopped };
});
/** @type {Frame[]} */
const reel = data.frames.map((frame) => (
  { ...frame, bits: decoded(frame.bits), flags: decoded(frame.flags), states: new DataView(decoded(frame.states).buffer) }));
const rounds = [0, reel.at(-1).round + 0.5];
const crashRounds = sensors.filter(({ outcome }) => ["crashed", "away"].includes(outcome)).map(({ stopped }) => stopped + 1);
const faultRounds = new Set([...crashRounds, ...data.deadLinks.map(([round]) => round)]);
const picture = new Picture(byId("network"), sensors, { ...data.map, deadLinks: data.deadLinks });
const [slider, chooser, playButton] = ["slider", "sensor", "play"].map(byId);
let timer = null;
let historyCursors = [];
let moveAgreementCursor = null;

/** x and α of a sensor in a frame, if its history was kept. @param {Frame} frame @param {number} index @returns {?number[]} */
function stateOf(frame, index) {
  if (index % data.stateStride !== 0) return null;
  return [0, 4].map((offset) => frame.states.getFloat32((8 * index) / data.stateStride + offset, true));
}

/** A chart over the rounds, with control rounds shaded. @param {HTMLElement} parent @param {Object} options @returns {Chart} */
function roundChart(parent, options) {
  const chart = new Chart(parent, { xLabel: "round", x: rounds, ...options });
  reel.forEach((frame, at) => {
    if (!frame.control || reel[at - 1]?.control) return;
    const end = reel.slice(at).find((later) => !later.control)?.round ?? rounds[1] + 0.5;
    chart.box([frame.round - 0.5, end - 0.5], options.y, "shade");
  });
  faultRounds.forEach((round) => chart.mark(round, "✕"));
  return chart;
}

function drawHistory() {
  const index = chooser.selectedIndex;
  const parent = byId("history");
  parent.replaceChildren();
  historyCursors = [];
  if (!data.hasX) return;
  if (!stateOf(reel[0], index)) {
    const nearest = index - (index % data.stateStride);
    const button = Object.assign(document.createElement("button"), { textContent: `Show the history of ${sensors[nearest].id}` });
    button.addEventListener("click", () => select(nearest));
    parent.append(button);
    return;
  }
  ["x against the threshold (dashed)", "α"].slice(0, data.hasAlpha ? 2 : 1).forEach((title, variable) => {
    const values = reel.map((frame) => [frame.round, stateOf(frame, index)[variable]]);
    const rule = reel.map((frame) => [frame.round, variable === 0 ? frame.threshold : 0]);
    const cell = parent.appendChild(document.createElement("div"));
    const chart = roundChart(cell, { title, y: spanOf([...values, ...rule].map(([, value]) => value)), height: 190 });
    if (variable === 0) chart.line(rule, "rule");
    chart.line(values, "curve");
    historyCursors.push(chart.cursor());
  });
}

function drawAgreement() {
  const chart = roundChart(byId("agreement"), { title: data.isPlainTest ? "Sensors that lean to H1 (%)" : "Sensors that hold a 1 (%)", y: [0, 100], height: 210 });
  const alive = (round) => Math.max(1, data.sensors - crashRounds.filter((crash) => crash <= round).length);
  chart.line(reel.map(({ round, high }) => [round, (100 * high) / alive(round)]), "curve");
  return chart.cursor();
}

/** A bar per sensor, or per run of sensors where there are many. @param {string} title @param {number[]} values */
function drawLoad(title, values) {
  const each = Math.ceil(values.length / 120);
  const most = Math.max(...values);
  const [word, marked] = title.startsWith("Lifetime") ? ["shortest", Math.min(...values.filter(Boolean))] : ["highest", most];
  const xLabel = `${each > 1 ? `the most of every ${each} sensors` : "sensors"}; ${word} at ${sensors[values.indexOf(marked)].id.slice(0, 18)}`;
  const xTicks = [0, values.length - 1].map((index) => [index + 0.5, sensors[index].id.slice(0, 8)]);
  const cell = byId("loads").appendChild(document.createElement("div"));
  const chart = new Chart(cell, { title, xLabel, x: [0, values.length * 1.05], y: [0, 1.05 * most || 1], height: 200, xTicks });
  for (let at = 0; at < values.length; at += each) {
    const value = Math.max(...values.slice(at, at + each));
    const bar = chart.box([at + 0.1 * each, at + 0.9 * each], [0, value], "bar");
    bar.append(chart.add("title", {}, `${sensors[at].id}: ${brief(value)}`));
  }
}

function drawLoads() {
  const [sent, waiting, energy, lifetime] = [0, 1, 2, 3].map((column) => data.loads.map((load) => load[column]));
  drawLoad("Messages sent", sent);
  if (lifetime.some(Boolean)) drawLoad("Lifetime (days)", lifetime.map((seconds) => seconds / 86400));
  else drawLoad("Waiting (ms)", waiting.map((seconds) => 1e3 * seconds));
  if (energy[0] !== null) return drawLoad("Energy (mJ)", energy.map((joules) => 1e3 * joules));
  const hint = { className: "note", textContent: "Energy needs the radios' power: add --mac tsch, tdma or csma, or --tx-power, --rx-power and --idle-power." };
  byId("loads").append(Object.assign(document.createElement("p"), hint));
}

/** What it means to hold a 1 in this round. @param {Frame} frame @returns {string} */
function leaning({ pair: [high, low] }) {
  if (data.isPlainTest) return "lean to H1";
  return data.limits ? "hold a 1 in the step's first comparison" : `lean to ${high} in its match against ${low}`;
}

function show() {
  const frame = reel[slider.valueAsNumber];
  const index = chooser.selectedIndex;
  const sensor = sensors[index];
  const kind = frame.control ? "control" : "data";
  const status = `Round ${frame.round} of ${reel.at(-1).round}, ${kind}, at ${brief(1e3 * frame.seconds)} ms: ` +
    `${frame.high} of ${data.sensors} sensors ${leaning(frame)}.${faultRounds.has(frame.round) ? " A fault strikes." : ""}`;
  byId("status").textContent = status;
  slider.setAttribute("aria-valuetext", status);
  byId("explained").textContent = `Sensor ${sensor.id} in round ${frame.round}`;
  showLines(byId("update"), explain(frame, index, sensors));
  const cutsOff = picture.cutsOff.get(index);
  const weakness = cutsOff ? ` Losing it would cut off ${cutsOff} ${cutsOff === 1 ? "other" : "others"}.` : "";
  // In a tournament, each match has another LLR.
  const llr = data.isPlainTest ? `LLR ${brief(sensor.llr)}. ` : "";
  const ending = sensor.decision ? `decides ${sensor.decision}` : `ends ${sensor.outcome}`;
  byId("details").textContent = `${llr}It ${ending} after round ${sensor.stopped}.${weakness}`;
  picture.draw(frame, index);
  [moveAgreementCursor, ...historyCursors].forEach((move) => move(frame.round));
}

/** @param {number} index */
function select(index) {
  chooser.selectedIndex = (index + sensors.length) % sensors.length;
  drawHistory();
  show();
}

/** Charts are drawn at their real size, so that their text keeps its own. */
function drawAll() {
  ["agreement", "loads", "airtime", "rows", "roc", "history"].forEach((id) => byId(id)?.replaceChildren());
  moveAgreementCursor = drawAgreement();
  drawLoads();
  if (data.airtime) drawAirtime(byId("airtime"), data.airtime);
  if (data.rows.length > 0) drawRows(byId("rows"), byId("roc"), data);
  select(chooser.selectedIndex);
}

/** An address that ends in `#round=3&sensor=hub` opens there. @param {URLSearchParams} wanted */
function openAt(wanted) {
  slider.value = Math.max(0, reel.findLastIndex(({ round }) => round <= Number(wanted.get("round"))));
  chooser.selectedIndex = Math.max(0, sensors.findIndex(({ id }) => id === wanted.get("sensor")));
}

function togglePlay() {
  const advance = () => {
    slider.stepUp();
    show();
    if (slider.value === slider.max) togglePlay();
  };
  if (timer === null && slider.value === slider.max) slider.value = 0;
  timer = timer === null ? setInterval(advance, Math.min(300, Math.max(30, 12000 / reel.length))) : clearInterval(timer) ?? null;
  playButton.textContent = timer === null ? "Play" : "Pause";
}

slider.max = reel.length - 1;
chooser.append(...sensors.map(({ id }) => new Option(id)));
openAt(new URLSearchParams(location.hash.slice(1)));
drawAll();

addEventListener("resize", drawAll);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", show);
slider.addEventListener("input", show);
playButton.addEventListener("click", togglePlay);
chooser.addEventListener("change", () => select(chooser.selectedIndex));
picture.canvas.addEventListener("click", (click) => select(picture.sensorAt(click)));
picture.canvas.addEventListener("keydown", (press) => {
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[press.key];
  if (step === undefined && press.key !== " ") return;
  press.preventDefault();
  if (step === undefined) togglePlay();
  else select(chooser.selectedIndex + step);
});
