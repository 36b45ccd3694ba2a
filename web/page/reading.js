// Asks for what a view shows, and says in words what the chart leaves out.
//
// Whether points are read follows from the view alone, never from how many points there are, and
// no statement is sent because another failed. Either would tell the host about the data.
import { ask, failureOf, seriesOf } from "./api.js";
import { needsPoints, POINTS } from "./functions.js";
import { dropUnfinished, linesOf, tagText } from "./lines.js";
import { findRange } from "./span.js";
import {
  censusStatement,
  groupsOf,
  MOST_POINTS,
  parametersIn,
  parametersOf,
  pointsStatement,
  windowsStatement,
} from "./statements.js";
import { bounded, durationText, FEWEST_WINDOWS, SHORTEST_RANGE, windowed } from "./timeline.js";
import { counted, countText } from "./words.js";

/**
 * @typedef {import("./statements.js").Choice} Choice
 * @typedef {import("./store.js").Store} Store
 * @typedef {import("./timeline.js").Range} Range
 * @typedef {import("./view.js").View} View
 * @typedef {object} Reading
 * @property {import("./api.js").Query} query
 * @property {import("./api.js").Answer} answer
 * @property {string} title
 * @property {string} method how the lines were made
 * @property {import("./lines.js").Line[]} lines
 * @property {Range} [range] none if the query has times of its own
 * @property {boolean} [arePoints]
 * @property {boolean} [isRate]
 * @property {boolean} [isChange] to the store
 * @property {string[]} unread the lines that have points in the range, and were not asked for
 * @property {string[]} notes
 */

// Ranges of up to so many base intervals are shown as points. A sum or a count is another quantity
// than its points, so it gives way to them only when too few windows are left.
const VALUE_INTERVALS = 60;
const RATE_INTERVALS = 2160;

const RATE_NOTE =
  "This rate compares the last values of neighbouring windows. It is too low or missing where a " +
  "counter restarts or stops, and a window is not drawn until it is full.";

/**
 * Whether the range is so short that points take the place of windows.
 * @param {View} view
 * @param {Choice} choice
 * @param {number} intervals the range's length
 */
function isCloseUp({ range }, { aggregate }, intervals) {
  if (aggregate.rateUnit) return range !== "All" && intervals <= RATE_INTERVALS;
  const isValue = aggregate.banded || aggregate.name === "min" || aggregate.name === "max";
  return typeof range !== "string" && intervals <= (isValue ? VALUE_INTERVALS : FEWEST_WINDOWS);
}

/**
 * @param {Range} range
 * @param {Store} store
 * @param {View["zone"]} zone
 */
function windowsFor(range, { interval, hasResolution }, zone) {
  // A credential's resolution is a grid in UTC.
  const grid = hasResolution ? "utc" : zone;
  return windowed(bounded(range, FEWEST_WINDOWS * interval), interval, grid);
}

/**
 * Says so where there are more lines than the tags ask for.
 * @param {Choice} choice
 * @param {boolean} arePoints
 */
function unmergedText(choice, arePoints) {
  return groupsOf(choice, arePoints).some((key) => !choice.tags.has(key)) && "each series apart";
}

/**
 * Sends a chart's statement, and finds which lines its SLIMIT left out.
 * @param {Choice} choice
 * @param {import("./timeline.js").Windows} range
 * @param {boolean} arePoints
 */
async function readLines(choice, range, arePoints) {
  const text = arePoints ? pointsStatement(choice) : windowsStatement(choice);
  const query = { database: choice.database, text, parameters: parametersOf(range) };
  const groups = groupsOf(choice, arePoints);
  const census =
    groups.length > 0 && (await ask({ ...query, text: censusStatement(choice, groups) }));
  const answer = await ask(query);
  const read = new Set(seriesOf(answer).map(tagText));
  const all = census && !failureOf(answer) ? seriesOf(census).map(tagText) : [];
  const doubt = census && !failureOf(answer) && failureOf(census);
  return {
    query,
    answer,
    title: `${choice.measurement} · ${choice.field.name}`,
    lines: linesOf(seriesOf(answer)),
    range,
    arePoints,
    isRate: Boolean(choice.aggregate.rateUnit),
    unread: all.filter((line) => !read.has(line)),
    notes: doubt ? [`Lines may be left out, as they could not be counted: ${doubt}`] : [],
  };
}

/**
 * @param {Choice} choice
 * @param {Range} range
 * @param {Store} store
 * @param {number} dataEnd past which no point has come yet
 * @returns {Promise<Reading>}
 */
async function readWindows(choice, range, store, dataEnd) {
  const { aggregate, field } = choice;
  const windows = windowsFor(range, store, choice.zone);
  const zone = store.hasResolution ? "utc" : choice.zone;
  const reading = await readLines({ ...choice, zone }, windows, false);
  const finest = store.hasResolution ? "this credential's resolution" : "the base interval";
  const method = [
    `${aggregate.label} by ${durationText(windows.width)}`,
    windows.width === store.interval && finest,
    needsPoints(field, aggregate) && "from the points",
    unmergedText(choice, false),
  ];
  if (aggregate.rateUnit) {
    reading.notes.push(RATE_NOTE);
    for (const line of reading.lines) dropUnfinished(line, windows.width, dataEnd);
  }
  const rows = seriesOf(reading.answer).flatMap(({ values = [] }) => values);
  const blanks = rows.filter((row) => row[1] === null).length;
  if (blanks > 0)
    reading.notes.push(
      `Not drawn: ${counted(blanks, "window")} with too few points for this function.`,
    );
  return { ...reading, method: method.filter(Boolean).join(", ") };
}

/**
 * @param {Choice} choice
 * @param {Range} range
 * @param {Store} store
 * @returns {Promise<Reading>}
 */
async function readPoints(choice, range, { interval }) {
  const { aggregate } = choice;
  const reading = await readLines(choice, { ...range, width: interval }, true);
  const isCut = seriesOf(reading.answer).some(({ values = [] }) => values.length === MOST_POINTS);
  if (aggregate === POINTS && isCut)
    reading.notes.push(
      `Only the newest ${countText(MOST_POINTS)} points of a line are drawn. ` +
        "Choose a shorter range for the others.",
    );
  const method = aggregate.rateUnit ? `${aggregate.label}, from point to point` : POINTS.label;
  return { ...reading, method: [method, unmergedText(choice, true)].filter(Boolean).join(", ") };
}

/**
 * @param {View} view
 * @param {Choice} choice
 * @param {Store} store
 * @returns {Promise<Reading>}
 */
export async function readPicked(view, choice, store) {
  const range = bounded(await findRange(view, choice, store.interval), SHORTEST_RANGE);
  if (choice.aggregate === POINTS) return readPoints(choice, range, store);
  const dataEnd = typeof view.range === "string" ? range.to : Date.now();
  const windows = await readWindows(choice, range, store, dataEnd);
  if (!isCloseUp(view, choice, (range.to - range.from) / store.interval)) return windows;
  let reason = store.whyNoPoints;
  if (!reason) {
    const points = await readPoints(choice, range, store);
    const failure = failureOf(points.answer);
    if (!failure) return points;
    // Around the reason, the gateway advises on writing a statement, which the page has done.
    reason = failure.match(/themselves, but ([^]*)\. Keep the range clear/)?.[1] ?? failure;
  }
  windows.notes.unshift(`These are summaries. The points cannot be shown: ${reason}.`);
  return windows;
}

/**
 * Throws ChangeRefused for a query that would change the store, unless `mayChange`.
 * @param {View} view
 * @param {Choice | undefined} choice whose newest point the presets count back from
 * @param {Store} store
 * @param {boolean} mayChange
 * @returns {Promise<Reading>}
 */
export async function readTyped(view, choice, store, mayChange) {
  const used = parametersIn(view.query);
  let windows;
  if (used.length > 0) {
    const range = bounded(await findRange(view, choice, store.interval), SHORTEST_RANGE);
    const hasWindows = used.includes("window");
    windows = hasWindows ? windowsFor(range, store, "utc") : { ...range, width: store.interval };
    if (hasWindows && /\btz\s*\(/i.test(view.query)) windows = windowsFor(range, store, view.zone);
  }
  const parameters = windows && parametersOf(windows);
  const query = { database: view.database, text: view.query, parameters };
  const answer = await ask(query, { mayChange });
  const names = new Set(seriesOf(answer).flatMap((series) => series.name ?? []));
  return {
    query,
    answer,
    title: names.size === 1 ? [...names][0] : "Your query",
    method: "The result of your query",
    lines: linesOf(seriesOf(answer)),
    range: used.includes("from") ? windows : undefined,
    isChange: mayChange,
    unread: [],
    notes: [],
  };
}
