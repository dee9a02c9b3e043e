// Explains one sensor's update in one round, with the numbers filled in. `updates.rs` records them.

/**
 * @typedef {?(number | {bits: number})} Heard A single bit, a longer message, or null for a lost one.
 * @typedef {{sent?: Heard, links: number, heard: {from: [number, Heard][], counts: number[]}, x: (?number)[],
 *   alpha: (?number)[], rule?: string, r?: number, rho?: number, a?: number, delta?: number, d?: number, b?: number,
 *   s?: number, next?: number, sNow?: number, h?: number}} Update
 * @typedef {{words: string, formulas?: string[]}} Line One step of the explanation.
 */

/** The page has six digits of each number, so sums of them are off by less than this share. */
const ROUNDING = 1e-4;

/** A number as it stands in a sum. @param {number} value @returns {string} */
const signed = (value) => brief(value + 0).replace("-", "−");
/** A number as it stands after an operator. @param {number} value @returns {string} */
const term = (value) => (value < 0 ? `(${signed(value)})` : signed(value));
/** @param {number} count @param {string} noun @returns {string} */
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** @param {Heard} message @returns {string} */
function messageInWords(message) {
  if (message === null) return "nothing";
  return typeof message === "number" ? String(message) : `${message.bits} bits`;
}

/** @param {Update} update @param {Sensor[]} sensors @returns {Line} */
function hearing({ heard: { from, counts: [sent, arrived, ones] } }, sensors) {
  if (sent === 0) return { words: "No neighbour sends it anything." };
  if (from.length < sent) {
    return { words: `It hears ${arrived} of ${counted(sent, "message")}${ones > 0 ? `, of which ${ones} are a 1` : ""}.` };
  }
  return { words: `It hears ${from.map(([index, message]) => `${messageInWords(message)} from sensor ${sensors[index].id}`).join(", ")}.` };
}

/** @param {Update} update @param {number} bit @param {number} threshold @param {Line} heard @returns {Line[]} */
function admmRound({ x, alpha, r, rho, a, delta, d, b, s, next, sNow }, bit, threshold, heard) {
  const estimate = `(${signed(r)} − ${term(alpha[0])} + ${term(rho)}·(2·${d}·${term(a)} + ${term(delta)}·(${d}·${b} + ${s}))) / (1 + 2·${term(rho)}·${d})`;
  const lines = [
    { words: `Before the round, its estimate is x = ${signed(x[0])}, and its summed disagreement with its neighbours is α = ${signed(alpha[0])}. ` +
      `Its own evidence is the LLR r = ${signed(r)}.` },
    { words: `Its last bit is b = ${b}. It has d = ${counted(d, "neighbour")}, of which s = ${s} last held a 1. Bit 0 stands for the value ` +
      `a = ${signed(a)}, and bit 1 for a + Δ, with Δ = ${signed(delta)}. The step size is ρ = ${signed(rho)}.` },
    { words: "It works out its new estimate.",
      formulas: ["x = (r − α + ρ·(2·d·a + Δ·(d·b + s))) / (1 + 2·ρ·d)", `x = ${estimate} = ${signed(next)}`] },
    { words: `That is ${bit ? "" : "not "}above the threshold ${signed(threshold)}, so it sends b = ${bit}.` },
    heard,
  ];
  if (sNow === undefined) {
    lines.push({ words: `It gives up a dead link or starts afresh, which leaves x = ${signed(x[1])} and α = ${signed(alpha[1])}.` });
  } else {
    lines.push({ words: `Now s = ${sNow} of its neighbours hold a 1. It adds the new disagreement to α.`,
      formulas: ["α = α + ρ·Δ·(d·b − s)", `α = ${signed(alpha[0])} + ${term(rho)}·${term(delta)}·(${d}·${bit} − ${sNow}) = ${signed(alpha[1])}`] });
  }
  return lines;
}

/** @param {Update} update @param {number} bit @param {number} threshold @param {Line} heard @returns {Line[]} */
function signRound({ x, h, heard: { counts: [, arrived, ones] } }, bit, threshold, heard) {
  const differing = bit ? arrived - ones : ones;
  const moved = x[0] + (bit ? -h : h) * differing;
  const lines = [
    { words: `Before the round, x = ${signed(x[0])}. That is ${bit ? "" : "not "}above the threshold ${signed(threshold)}, so it sends ${bit}.` },
    heard,
  ];
  const scale = Math.abs(x[0]) + h * (1 + differing);
  if (Math.abs(moved - x[1]) > ROUNDING * scale) {
    lines.push({ words: `With a lost message, a dead link or a fresh start taken into account, it ends at x = ${signed(x[1])}.` });
  } else if (differing === 0) {
    lines.push({ words: `No neighbour disagrees, so x stays ${signed(x[1])}.` });
  } else {
    lines.push({ words: `It ${bit ? "hands" : "receives"} the amount h = ${signed(h)} ${bit ? "to" : "from"} each neighbour that sent the other bit.`,
      formulas: [`x = ${signed(x[0])} ${bit ? "−" : "+"} ${differing}·${signed(h)} = ${signed(x[1])}`] });
  }
  return lines;
}

/** @param {Update} update @param {Line} heard @returns {Line[]} */
function controlRound({ sent, x, heard: { counts: [, , ones] } }, heard) {
  const reason = sent
    ? "It or another sensor has found a reason to go on, such as a neighbour with another bit. So it sends 1, for “do not stop yet”."
    : "It knows of no reason to go on, such as a neighbour with another bit, so it sends 0.";
  return [
    { words: "This is a control round. The sensors pass on a flag to learn whether they may stop." },
    { words: reason },
    heard,
    { words: sent || ones > 0 ? "Its flag is now raised." : "Its flag stays down." },
    ...(x[0] === x[1] ? [] : [{ words: `It then gives up a dead link or starts afresh, as for a new match, which leaves x = ${signed(x[1])}.` }]),
  ];
}

/** A protocol whose rule the page does not know. @param {Update} update @param {Line} heard @returns {Line[]} */
function otherRound({ sent, links, x }, heard) {
  const what = sent === undefined ? "different messages" : messageInWords(sent);
  const lines = [{ words: links === 0 ? "It sends nothing." : `It sends ${what} on ${counted(links, "link")}.` }, heard];
  if (x[1] !== null) lines.push({ words: `Its estimate x ${x[0] === null ? "becomes" : `goes from ${signed(x[0])} to`} ${signed(x[1])}.` });
  return lines;
}

/** @param {Frame} frame @param {number} index @param {Sensor[]} sensors @returns {Line[]} */
function explain(frame, index, sensors) {
  if (!frame.updates) return [{ words: "To keep the page small, this round is not explained. A smaller network has room for more." }];
  /** @type {?Update} */
  const update = frame.updates[index];
  if (!update) return [{ words: "It takes no part in this round, because it has stopped, has crashed or is away." }];
  const heard = hearing(update, sensors);
  if (!update.rule) return otherRound(update, heard);
  if (frame.control) return controlRound(update, heard);
  // A sensor without links sends nothing, and still has a bit.
  const bit = update.sent ?? Number(bitAt(frame.bits, index));
  return (update.rule === "admm" ? admmRound : signRound)(update, bit, frame.threshold, heard);
}

/** @param {HTMLElement} list @param {Line[]} lines */
function showLines(list, lines) {
  const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  list.replaceChildren(...lines.map(({ words, formulas = [] }) => {
    // A symbol stays on one line with its value.
    const item = element("li", words.replaceAll(" = ", "\u00a0=\u00a0"));
    item.append(...formulas.map((formula) => element("code", formula)));
    return item;
  }));
}
