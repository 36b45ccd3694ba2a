// Turns results into the lines of a chart.
import { replyTime } from "./dates.js";

/**
 * @typedef {import("./api.js").Series} Series
 * @typedef {[low: number, value: number, high: number]} Point
 * @typedef {{label: string, points: Map<number, Point>}} Line
 */

// How many lines are drawn unasked, which is one for each colour, and how many at most.
export const FEW_LINES = 8;
export const MANY_LINES = 64;

// More bands than this hide each other.
const MOST_BANDS = 4;
// A pause this many times the steps beside it breaks a line.
const GAP_STEPS = 5;
// Points of one time are set apart by this, which is under a pixel at any zoom.
const TIE_MILLISECONDS = 0.002;

/** @param {Series} series */
export function tagText(series) {
  return Object.entries(series.tags ?? {})
    .map(([key, value]) => `${key}=${value}`)
    .join(", ");
}

/**
 * NaN for text, unless that holds the digits of a number too large for JSON.parse.
 * @param {import("./api.js").Cell} cell
 */
function numberOf(cell) {
  const value = Number(cell ?? NaN);
  return typeof cell !== "string" || Math.abs(value) > Number.MAX_SAFE_INTEGER ? value : NaN;
}

/**
 * @param {Series} series
 * @param {number[]} columns those of the low edge, the value and the high edge
 * @param {boolean} named whether the label needs the measurement
 * @returns {Line}
 */
function lineOf(series, columns, named) {
  /** @type {Map<number, Point>} */
  const points = new Map();
  for (const row of series.values ?? []) {
    const [low, value, high] = columns.map((column) => numberOf(row[column]));
    if (!Number.isFinite(value)) continue;
    let time = replyTime(String(row[0]));
    while (points.has(time) && Number.isFinite(time)) time += TIE_MILLISECONDS;
    points.set(time, Number.isFinite(high - low) ? [low, value, high] : [value, value, value]);
  }
  const words = [named && series.name, tagText(series), series.columns[columns[1]]];
  return { label: words.filter(Boolean).join(" "), points };
}

/**
 * A series of one value, its minimum and its maximum is one line in a band. Any other has a line
 * for each column.
 * @param {Series[]} allSeries
 */
export function linesOf(allSeries) {
  const timed = allSeries.filter((series) => series.columns[0] === "time");
  const named = timed.some((series) => series.name !== timed[0].name);
  return timed
    .flatMap((series) =>
      series.columns.slice(2).join() === "min,max"
        ? [lineOf(series, [2, 1, 3], named)]
        : series.columns.slice(1).map((_, i) => lineOf(series, [i + 1, i + 1, i + 1], named)),
    )
    .filter((line) => line.points.size > 0);
}

/**
 * Whether these lines are drawn in bands. Windows of one point each have none to draw.
 * @param {Line[]} lines
 */
export function haveBands(lines) {
  const isWide = (/** @type {Point} */ [low, , high]) => low < high;
  return lines.length <= MOST_BANDS && lines.some((line) => [...line.points.values()].some(isWide));
}

/**
 * Takes out the window that `end` cuts, whose rate would dip. If the window before it is empty, the
 * points are too sparse for more to be due.
 * @param {Line} line
 * @param {number} width
 * @param {number} end
 */
export function dropUnfinished({ points }, width, end) {
  const [before, last] = [...points.keys()].slice(-2);
  if (last < end && end < last + width && last - before < 2 * width) points.delete(last);
}

/**
 * From the first point to just past the last.
 * @param {Line[]} lines
 * @returns {import("./timeline.js").Range | undefined}
 */
export function spanOf(lines) {
  let [from, to] = [Infinity, -Infinity];
  for (const line of lines)
    for (const time of line.points.keys()) [from, to] = [Math.min(from, time), Math.max(to, time)];
  return from <= to ? { from, to: to + 1 } : undefined;
}

/**
 * The times at which the line should break.
 * @param {Line} line
 */
export function gapsOf(line) {
  const times = [...line.points.keys()].sort((a, b) => a - b);
  const steps = times.slice(1).map((time, i) => time - times[i]);
  const beside = (/** @type {number} */ i) => Math.max(steps[i - 1] ?? 0, steps[i + 1] ?? 0);
  return steps.flatMap((step, i) =>
    steps.length > 1 && step > GAP_STEPS * beside(i) ? [times[i] + step / 2] : [],
  );
}

/**
 * Whether it has a point in the range.
 * @param {Line} line
 * @param {import("./timeline.js").Range} range
 */
export function isIn(line, { from, to }) {
  return [...line.points.keys()].some((time) => time >= from && time < to);
}
