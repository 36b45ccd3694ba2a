// What is drawn of a reading, and the words around the chart that say so.
import { failureOf, seriesOf } from "./api.js";
import { timeText, zoneName } from "./dates.js";
import { FEW_LINES, haveBands, isIn, MANY_LINES, spanOf } from "./lines.js";
import { presetRange } from "./span.js";
import { bounded, SHORTEST_RANGE } from "./timeline.js";
import { counted, listText } from "./words.js";

/**
 * @typedef {import("./reading.js").Reading} Reading
 * @typedef {import("./view.js").View} View
 * @typedef {object} Caption
 * @property {import("./chart.js").Picture} picture
 * @property {string} title
 * @property {string} subtitle
 * @property {string} whyEmpty "" if a line is drawn
 * @property {string[]} notes
 * @property {string} tally of the lines, with those that are left out; "" if all of a few are drawn
 * @property {string} offer of more lines or fewer, or ""
 */

/**
 * Of a query with times of its own, the view's range only chooses a part to look at.
 * @param {Reading} reading
 * @param {View} view
 */
function chartedRange(reading, { range }) {
  if (reading.range) return reading.range;
  if (typeof range !== "string") return range;
  const span = spanOf(reading.lines);
  return span && bounded(presetRange(range, span), SHORTEST_RANGE);
}

/**
 * @param {Reading} reading
 * @param {View} view
 */
function whyNoLine({ answer, lines, isChange, isRate, unread }, { query }) {
  if (failureOf(answer)) return "The query failed. The reason is below.";
  if (lines.length === 0 && seriesOf(answer).length > 0)
    return "Nothing here can be drawn against time. The result is below.";
  if (lines.length === 0 && query)
    return isChange ? "The query has been run." : "The query gave no rows.";
  if (isRate) return "No rate to draw. It takes two values in the range, the later no lower.";
  return unread.length > 0
    ? "The first lines have no points in this range"
    : "No points in this range";
}

/**
 * @param {Reading} reading
 * @param {View} view
 * @returns {Caption}
 */
export function captionOf(reading, view) {
  const { hidden, zone, manyLines } = view;
  // A typed aggregate without windows has one row, at a time that means nothing.
  const isDrawn = !view.query || reading.lines.some((line) => line.points.size > 1);
  const all = isDrawn ? reading.lines : [];
  const lines = all.slice(0, manyLines || !view.query ? MANY_LINES : FEW_LINES);
  const missing = [...reading.unread, ...all.slice(lines.length).map((line) => line.label)];
  const total = lines.length + missing.length;
  const range = chartedRange({ ...reading, lines }, view);
  const drawn = lines.filter((line) => !hidden.includes(line.label));
  const subtitle = [
    reading.method,
    haveBands(drawn) && "min–max band",
    drawn.length < lines.length && `${counted(lines.length - drawn.length, "line")} hidden`,
    range && `${timeText(range.from, zone)} to ${timeText(range.to, zone)} ${zoneName(zone)}`,
  ];
  let whyEmpty = "";
  if (lines.length > 0 && drawn.length === 0) whyEmpty = "Every line is hidden";
  else if (!range || !drawn.some((line) => isIn(line, range)))
    whyEmpty = whyNoLine({ ...reading, lines }, view);
  let tally = total > FEW_LINES ? `Drawing all ${total} lines.` : "";
  if (missing.length > 0)
    tally = `Drawing ${lines.length} of ${counted(total, "line")}. Left out: ${listText(missing)}.`;
  let offer = "";
  if (manyLines && total > FEW_LINES) offer = `Draw only ${FEW_LINES}`;
  else if (!manyLines && missing.length > 0 && lines.length <= FEW_LINES)
    offer = total > MANY_LINES ? `Draw up to ${MANY_LINES}` : `Draw all ${total}`;
  return {
    picture: { lines, hidden, zone, range, arePoints: reading.arePoints },
    title: reading.title,
    subtitle: subtitle.filter(Boolean).join(" · "),
    whyEmpty,
    notes: reading.notes,
    tally,
    offer,
  };
}

/**
 * @param {View} view
 * @param {string} whyEmpty
 * @returns {Caption}
 */
export function blankCaption({ database, zone }, whyEmpty) {
  const picture = { lines: [], hidden: [], zone };
  return { picture, title: database, subtitle: "", whyEmpty, notes: [], tally: "", offer: "" };
}
