// The InfluxQL that the page writes. Times are parameters, so that a statement which the user has
// edited still follows the range.
import { rfc3339, zoneName } from "./dates.js";
import { keeps, POINTS } from "./functions.js";
import { durationText } from "./timeline.js";

/**
 * @typedef {import("./dates.js").Zone} Zone
 * @typedef {object} Choice
 * @property {string} database
 * @property {string} measurement
 * @property {import("./functions.js").Field} field
 * @property {import("./functions.js").Aggregate} aggregate
 * @property {string[]} tagKeys all of the measurement's
 * @property {Map<string, string[]>} tags as in a View
 * @property {number} mostLines
 * @property {Zone} zone
 */

export const MOST_POINTS = 4000;

/**
 * @param {string} text
 * @param {string} mark
 */
function quote(text, mark) {
  const escaped = text.replaceAll("\\", "\\\\").replaceAll(mark, `\\${mark}`);
  return mark + escaped.replaceAll("\n", "\\n") + mark;
}

/** @param {string} text */
export function name(text) {
  return quote(text, '"');
}

/**
 * @param {import("./timeline.js").Windows} windows
 * @returns {import("./api.js").Parameters}
 */
export function parametersOf({ from, to, width }) {
  return { from: rfc3339(from), to: rfc3339(to), window: { duration: durationText(width) } };
}

/**
 * The names of the page's parameters that a query uses.
 * @param {string} text
 */
export function parametersIn(text) {
  const bare = text.replace(/"(\\.|[^"\\])*"|'(\\.|[^'\\])*'|--.*|\/\*[^]*?\*\//g, " ");
  const names = /** @type {const} */ (["from", "to", "window"]);
  return names.filter((each) => new RegExp(`\\$${each}\\b`).test(bare));
}

/**
 * @param {Choice} choice
 * @param {boolean} isInRange
 */
function source(choice, isInRange) {
  const conditions = [...choice.tags]
    .filter(([, values]) => values.length > 0)
    .map(([key, values]) => {
      const tests = values.map((value) => `${name(key)}::tag = ${quote(value, "'")}`);
      return tests.length > 1 ? `(${tests.join(" OR ")})` : tests[0];
    });
  if (isInRange) conditions.push("time >= $from AND time < $to");
  const where = conditions.length > 0 ? `\nWHERE ${conditions.join(" AND ")}` : "";
  return `FROM ${name(choice.measurement)}${where}`;
}

/**
 * The tags that tell the lines apart. Points of different series make no one line, and nor do
 * different counters.
 * @param {Choice} choice
 * @param {boolean} ofPoints
 */
export function groupsOf({ aggregate, tagKeys, tags }, ofPoints) {
  const keys = ofPoints || aggregate.rateUnit ? tagKeys : [...tags.keys()];
  return keys.filter((key) => tags.get(key)?.length !== 1);
}

/**
 * @param {Choice} choice
 * @param {string} value
 */
function column({ aggregate: { rateUnit } }, value) {
  return rateUnit ? `non_negative_derivative(${value}, ${rateUnit}) AS rate` : value;
}

/**
 * @param {Choice} choice
 * @param {string[]} groups
 */
function lastClauses({ mostLines, zone }, groups) {
  const limit = groups.length > 0 ? ` SLIMIT ${mostLines}` : "";
  return zone === "utc" ? limit : `${limit} tz(${quote(zoneName(zone), "'")})`;
}

/** @param {string[]} groups */
function groupBy(groups) {
  return groups.length > 0 ? `\nGROUP BY ${groups.map(name).join(", ")}` : "";
}

/** @param {Choice} choice */
export function windowsStatement(choice) {
  const field = name(choice.field.name);
  const hasBand = choice.aggregate.banded && keeps(choice.field, ["min", "max"]);
  const band = hasBand ? `, min(${field}), max(${field})` : "";
  const groups = groupsOf(choice, false);
  return (
    `SELECT ${column(choice, choice.aggregate.call(field))}${band} ${source(choice, true)}\n` +
    `GROUP BY ${["time($window)", ...groups.map(name)].join(", ")} fill(none)` +
    lastClauses(choice, groups)
  );
}

/**
 * Only the function POINTS is asked over any range, so only it needs a limit.
 * @param {Choice} choice
 */
export function pointsStatement(choice) {
  const groups = groupsOf(choice, true);
  const newest = choice.aggregate === POINTS ? ` ORDER BY time DESC LIMIT ${MOST_POINTS}` : "";
  return (
    `SELECT ${column(choice, name(choice.field.name))} ${source(choice, true)}` +
    `${groupBy(groups)}${newest}${lastClauses(choice, groups)}`
  );
}

/**
 * Gives a series for each line that has points in the range, drawn or not.
 * @param {Choice} choice
 * @param {string[]} groups
 */
export function censusStatement(choice, groups) {
  return `SELECT count(${name(choice.field.name)}) ${source(choice, true)}${groupBy(groups)}`;
}

/**
 * A lone selector gives the time of its point.
 * @param {Choice} choice
 */
export function spanStatements(choice) {
  const rest = `(${name(choice.field.name)}) ${source(choice, false)}`;
  return `SELECT first${rest}; SELECT last${rest}`;
}

/** @param {Choice} choice */
export function countStatement(choice) {
  return `${censusStatement(choice, [])} GROUP BY time($window) fill(none)`;
}
