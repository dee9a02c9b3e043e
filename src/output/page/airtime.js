// Who is on air when.

/**
 * @param {HTMLElement} parent
 * @param {{sensors: string[], end: number, frames: [number, number, number, boolean, boolean, ?string][]}} airtime
 */
function drawAirtime(parent, { sensors, end: whole, frames }) {
  // Frames need their width to be seen, so a narrow screen shows a shorter time.
  const end = whole * Math.min(1, parent.clientWidth / 1000);
  const level = (place) => sensors.length - 1 - place;
  const yTicks = sensors.map((id, place) => [level(place), id.slice(0, 8)]);
  const size = { height: 70 + 17 * sensors.length };
  const chart = new Chart(parent, { title: "Frames by sender", xLabel: "time (ms)", x: [0, end], y: [-0.6, sensors.length - 0.4], yTicks, ...size });
  for (const [place, start, stop, isAck, collided, to] of frames) {
    if (start >= end) continue;
    const half = isAck ? 0.16 : 0.36;
    const box = chart.box([start, Math.min(stop, end)], [level(place) - half, level(place) + half], collided ? "collided" : isAck ? "ack" : "bar");
    const what = `${isAck ? "acknowledgement" : "frame"} from ${sensors[place]} to ${to ?? "all"} at ${brief(start)} ms`;
    box.append(chart.add("title", {}, collided ? `${what}, collided` : what));
    if (collided) chart.add("text", { class: "cross", x: chart.x((start + stop) / 2), y: chart.y(level(place)) + 4, "text-anchor": "middle" }, "✕");
  }
}
