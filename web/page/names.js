// The store's names, and what a view means among them.
import { askRows } from "./api.js";
import { aggregatesOf } from "./functions.js";
import { FEW_LINES, MANY_LINES } from "./lines.js";
import { name } from "./statements.js";

/**
 * @typedef {import("./view.js").View} View
 * @typedef {import("./store.js").Store} Store
 * @typedef {object} Names
 * @property {string[]} databases
 * @property {string} database the one that has these measurements
 * @property {string[]} measurements
 * @property {string} measurement the one that has these fields and tags
 * @property {import("./functions.js").Field[]} fields
 * @property {Map<string, string[]>} tags
 */

/** @param {import("./api.js").Cell[][]} rows */
function firstColumn(rows) {
  return rows.map((row) => String(row[0]));
}

/**
 * The wanted database, or else the first that holds something.
 * @param {string[]} databases
 * @param {string} wanted
 */
async function findMeasurements(databases, wanted) {
  for (const database of databases.includes(wanted) ? [wanted] : databases) {
    const measurements = firstColumn((await askRows({ database, text: "SHOW MEASUREMENTS" }))[0]);
    if (measurements.length > 0 || database === wanted) return { database, measurements };
  }
  return { database: databases[0] ?? "", measurements: [] };
}

/**
 * @param {string} database
 * @param {string} measurement
 * @param {Store} store
 */
async function findKeys(database, measurement, store) {
  /** @type {Names["tags"]} */
  const tags = new Map();
  if (measurement === "") return { fields: [], tags };
  const from = `FROM ${name(measurement)}`;
  const [fieldRows, sketchRows, tagRows] = await askRows({
    database,
    text: `SHOW FIELD KEYS ${from}; SHOW SKETCHES ${from}; SHOW TAG VALUES ${from} WITH KEY =~ /.*/`,
  });
  for (const key of firstColumn(tagRows)) tags.set(key, []);
  for (const [key, value] of tagRows) tags.get(String(key))?.push(String(value));
  const fields = fieldRows.map(([key, type]) => ({
    name: String(key),
    type: String(type),
    keeps: [
      ...(type === "string" ? [] : store.aggregates),
      ...(store.whyNoPoints ? [] : ["points"]),
      ...sketchRows.filter((row) => row[0] === key).map((row) => String(row[1])),
    ],
  }));
  return { fields, tags };
}

/**
 * @param {View} view
 * @param {Store} store
 * @returns {Promise<Names>}
 */
export async function loadNames(view, store) {
  const databases = firstColumn((await askRows({ database: "", text: "SHOW DATABASES" }))[0]);
  const { database, measurements } = await findMeasurements(databases, view.database);
  const measurement = measurements.includes(view.measurement)
    ? view.measurement
    : (measurements[0] ?? "");
  const keys = await findKeys(database, measurement, store);
  return { databases, database, measurements, measurement, ...keys };
}

/**
 * Of the tags chosen for another measurement, those that make sense for this one.
 * @param {View["tags"]} chosen
 * @param {Names} names
 */
export function carriedOver(chosen, { tags }) {
  return new Map(
    [...chosen].filter(
      ([key, values]) =>
        values.length === 0 || values.some((each) => tags.get(key)?.includes(each)),
    ),
  );
}

/**
 * Fills in what the view leaves open, and replaces what it names in vain, with a fault for each.
 * @param {View} wanted
 * @param {Names} names
 * @returns {{view: View, choice?: import("./statements.js").Choice, faults: string[]}}
 */
export function resolve(wanted, { database, measurement, fields, tags }) {
  const field = fields.find((each) => each.name === wanted.field) ?? fields.at(0);
  const offered = field ? aggregatesOf(field) : [];
  const aggregate = offered.find((each) => each.name === wanted.function) ?? offered[0];
  const view = {
    ...wanted,
    database,
    measurement,
    field: field?.name ?? "",
    function: aggregate?.name ?? "",
    tags: new Map([...wanted.tags].filter(([key]) => tags.has(key))),
  };
  const faults = [
    .../** @type {const} */ (["database", "measurement", "field", "function"])
      .filter((key) => wanted[key] !== "" && wanted[key] !== view[key])
      .map((key) => {
        const instead = view[key] && `, so “${view[key]}” is chosen`;
        return `There is no ${key} “${wanted[key]}” here${instead}.`;
      }),
    ...[...wanted.tags.keys()]
      .filter((key) => !tags.has(key))
      .map((key) => `There is no tag “${key}” here, so it chooses nothing.`),
  ];
  if (!field) return { view, faults };
  const namesLines = [...view.tags.values()].some((values) => values.length > FEW_LINES);
  const choice = {
    database,
    measurement,
    field,
    aggregate,
    tagKeys: [...tags.keys()],
    tags: view.tags,
    mostLines: view.manyLines || namesLines ? MANY_LINES : FEW_LINES,
    zone: view.zone,
  };
  return { view, choice, faults };
}
