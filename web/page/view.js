// All that decides what the page shows, and its spelling in the address. It goes in the fragment,
// which a browser sends to no server.
import { bounded, PRESETS, REFRESH_PERIODS, SHORTEST_RANGE } from "./timeline.js";

/**
 * @typedef {object} View A name that is "" stands for the first there is.
 * @property {string} database
 * @property {string} measurement
 * @property {string} field
 * @property {string} function
 * @property {Map<string, string[]>} tags The chosen values, each with a line. No values means a
 *   line for every one, and a tag that is absent has its series merged.
 * @property {string} query typed, and shown in place of the picked field; or ""
 * @property {string | import("./timeline.js").Range} range a preset's name, or times
 * @property {import("./dates.js").Zone} zone
 * @property {string} refresh a period's name, or ""
 * @property {boolean} manyLines
 * @property {string[]} hidden the labels of lines
 */

const TEXTS = /** @type {const} */ (["database", "measurement", "field", "function", "query"]);
const TAG = "tag.";
const EVERY_VALUE = "*";

/** @param {string} text */
function parseRange(text) {
  if (PRESETS.has(text)) return text;
  const [from, to] = (text.match(/^(-?\d{1,16})_(-?\d{1,16})$/)?.slice(1) ?? []).map(Number);
  return from < to ? bounded({ from, to }, SHORTEST_RANGE) : undefined;
}

/**
 * @param {string} fragment without the #
 * @returns {{view: View, faults: string[]}} and a sentence for each part that cannot be followed
 */
export function parseView(fragment) {
  const given = new URLSearchParams(fragment);
  /** @type {View} */
  const view = {
    database: "",
    measurement: "",
    field: "",
    function: "",
    tags: new Map(),
    query: "",
    range: "All",
    zone: "utc",
    refresh: "",
    manyLines: false,
    hidden: [],
  };
  const faults = [];
  for (const [key, value] of given) {
    const text = TEXTS.find((each) => each === key);
    const range = key === "range" && parseRange(value);
    if (text) view[text] = value;
    else if (range) view.range = range;
    else if (key === "zone" && (value === "utc" || value === "local")) view.zone = value;
    else if (key === "refresh" && REFRESH_PERIODS.has(value)) view.refresh = value;
    else if (key === "lines" && value === "many") view.manyLines = true;
    else if (key === "hide") view.hidden.push(value);
    else if (key.startsWith(TAG) && (value === EVERY_VALUE || value.startsWith("="))) {
      const values = given.getAll(key).filter((each) => each.startsWith("="));
      view.tags.set(key.slice(TAG.length), [...new Set(values.map((each) => each.slice(1)))]);
    } else faults.push(`The link's “${key}=${value}” is not understood, and is ignored.`);
  }
  return { view, faults };
}

/** @param {View} view */
export function fragmentOf(view) {
  const { range } = view;
  const pairs = [
    ...TEXTS.map((key) => [key, view[key]]),
    ...[...view.tags].flatMap(([key, values]) =>
      values.length > 0
        ? values.map((value) => [TAG + key, `=${value}`])
        : [[TAG + key, EVERY_VALUE]],
    ),
    ["range", typeof range === "string" ? range : `${range.from}_${range.to}`],
    ["zone", view.zone === "utc" ? "" : view.zone],
    ["refresh", view.refresh],
    ["lines", view.manyLines ? "many" : ""],
    ...view.hidden.map((label) => ["hide", label]),
  ];
  return String(new URLSearchParams(pairs.filter(([, value]) => value !== "")));
}
