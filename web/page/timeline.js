// Ranges and window widths. Times are milliseconds since 1970.
import { instantsOf, offsetAt } from "./dates.js";

/**
 * @typedef {import("./dates.js").Zone} Zone
 * @typedef {{from: number, to: number}} Range `to` is not included
 * @typedef {Range & {width: number}} Windows
 */

const UNITS = { d: 86400e3, h: 3600e3, m: 60e3, s: 1e3, ms: 1 };
const { d: DAY, h: HOUR, m: MINUTE, s: SECOND } = UNITS;
const MOST_WINDOWS = 500;

export const FEWEST_WINDOWS = 6;
export const SHORTEST_RANGE = 10;
export const YEAR = 365 * DAY;

/** Nearly all the times that a store can hold. */
export const ALL_TIME = { from: Date.UTC(1679, 0), to: Date.UTC(2261, 0) };

export const PRESETS = new Map([
  ["1h", HOUR],
  ["1d", DAY],
  ["7d", 7 * DAY],
  ["30d", 30 * DAY],
  ["1y", YEAR],
  ["All", Infinity],
]);

export const REFRESH_PERIODS = new Map([
  ["5s", 5 * SECOND],
  ["30s", 30 * SECOND],
  ["5m", 5 * MINUTE],
]);

const WIDTHS = [
  20,
  50,
  100,
  200,
  500,
  ...[1, 2, 5, 10, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 10, 30].map((count) => count * MINUTE),
  ...[1, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 4, 8, 16, 32, 64, 128, 256, 512].map((count) => count * DAY),
];

/**
 * The edge of a window on the zone's clock, at or beyond `time`.
 * @param {number} time
 * @param {number} width
 * @param {Zone} zone
 * @param {(windows: number) => number} round Math.floor or Math.ceil
 */
function edge(time, width, zone, round) {
  const offset = offsetAt(time, zone);
  const clock = round((time + offset) / width) * width;
  const instants = instantsOf(clock, zone);
  return instants.length === 1 ? instants[0] : clock - offset;
}

/**
 * Picks a window that is a whole number of base intervals, and widens the range to whole windows,
 * so that every answer is exact.
 * @param {Range} range
 * @param {number} interval
 * @param {Zone} zone
 * @returns {Windows}
 */
export function windowed(range, interval, zone) {
  const least = (range.to - range.from) / MOST_WINDOWS;
  const width =
    [interval, ...WIDTHS].find((each) => each >= least && each % interval === 0) ??
    interval * 2 ** Math.ceil(Math.log2(least / interval));
  return {
    from: edge(range.from, width, zone, Math.floor),
    to: edge(range.to, width, zone, Math.ceil),
    width,
  };
}

/**
 * Widens a range about its middle to at least `least`, and keeps it among the possible times.
 * A long one gets whole seconds, which are easier to read and to edit.
 * @param {Range} range
 * @param {number} least
 * @returns {Range}
 */
export function bounded(range, least) {
  const length = Math.max(range.to - range.from, least);
  const from = (range.from + range.to - length) / 2;
  const start = Math.max(ALL_TIME.from, Math.min(from, ALL_TIME.to - length));
  const unit = length >= MINUTE ? SECOND : 1;
  return {
    from: Math.floor(start / unit) * unit,
    to: Math.ceil(Math.min(ALL_TIME.to, start + length) / unit) * unit,
  };
}

/**
 * Scales a range about its middle and shifts it by a share of its length.
 * @param {Range} range
 * @param {number} scale
 * @param {number} shift
 * @returns {Range}
 */
export function moved(range, scale, shift) {
  const length = range.to - range.from;
  const middle = range.from + length * (0.5 + shift);
  return { from: middle - (length * scale) / 2, to: middle + (length * scale) / 2 };
}

/** @param {number} width */
export function durationText(width) {
  const unit = Object.entries(UNITS).find(([, length]) => width % length === 0);
  return unit ? `${width / unit[1]}${unit[0]}` : `${Math.round(width * 1e6)}ns`;
}
