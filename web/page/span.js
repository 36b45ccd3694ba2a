// Turns a view's range into times, by finding when the field's points begin and end.
import { askRows } from "./api.js";
import { keeps } from "./functions.js";
import { countStatement, parametersOf, spanStatements } from "./statements.js";
import { ALL_TIME, PRESETS, windowed, YEAR } from "./timeline.js";

/**
 * @typedef {import("./statements.js").Choice} Choice
 * @typedef {import("./timeline.js").Range} Range
 */

/**
 * @param {import("./api.js").Cell[][]} rows
 * @param {number} width
 * @returns {Range | undefined}
 */
function rangeOf(rows, width) {
  const times = rows.map((row) => Date.parse(String(row[0])));
  return times.length > 0 ? { from: times[0], to: times[times.length - 1] + width } : undefined;
}

/**
 * Without first and last, ever finer counts close in on the ends.
 * @param {Choice} choice
 * @param {number} interval
 */
async function spanByCounts(choice, interval) {
  const query = { database: choice.database, text: countStatement(choice) };
  /** @type {Range | undefined} */
  let span = ALL_TIME;
  for (let width = Infinity; span && windowed(span, interval, "utc").width < width;) {
    const windows = windowed(span, interval, "utc");
    width = windows.width;
    span = rangeOf((await askRows({ ...query, parameters: parametersOf(windows) }))[0], width);
  }
  return span;
}

/**
 * @param {Choice} choice
 * @param {number} interval
 * @returns {Promise<Range | undefined>} nothing if there are no points
 */
async function findSpan(choice, interval) {
  if (!keeps(choice.field, ["first", "last"])) return spanByCounts(choice, interval);
  const rows = await askRows({ database: choice.database, text: spanStatements(choice) });
  return rangeOf(rows.flat(), 1);
}

/**
 * A preset counts back from the end of `span`.
 * @param {string} preset
 * @param {Range} span
 * @returns {Range}
 */
export function presetRange(preset, span) {
  const length = PRESETS.get(preset) ?? Infinity;
  return length < Infinity ? { from: span.to - length, to: span.to } : span;
}

/**
 * While the view refreshes, a preset ends now, so that a source which has stopped leaves a gap.
 * @param {import("./view.js").View} view
 * @param {Choice | undefined} choice
 * @param {number} interval
 */
export async function findRange({ range, refresh }, choice, interval) {
  if (typeof range !== "string") return range;
  // With no points, chart a year all the same: a tiny read would tell the host that none matched.
  const lastYear = { from: Date.now() - YEAR, to: Date.now() };
  const endsNow = !choice || (refresh !== "" && range !== "All");
  return presetRange(range, endsNow ? lastYear : ((await findSpan(choice, interval)) ?? lastYear));
}
