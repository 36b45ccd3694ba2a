// The functions on offer. A new one needs only a row.

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} type
 * @property {string[]} keeps what the store keeps of it: "sum", "quantiles", "points" and so on
 *
 * @typedef {object} Aggregate
 * @property {string} name
 * @property {string} label
 * @property {string[]} needs from Field.keeps; the points can stand in for any of them
 * @property {(field: string) => string} call given the quoted field
 * @property {boolean} [banded] whether it lies between the minimum and the maximum
 * @property {boolean} [takesStrings]
 * @property {string} [rateUnit] of a counter's rate
 */

/** @type {Aggregate} */
export const POINTS = {
  name: "points",
  label: "The points themselves",
  needs: ["points"],
  call: (f) => f,
  takesStrings: true,
};

/** @type {Aggregate[]} */
const AGGREGATES = [
  { name: "mean", label: "Mean", needs: ["sum"], call: (f) => `mean(${f})`, banded: true },
  { name: "min", label: "Minimum", needs: ["min"], call: (f) => `min(${f})` },
  { name: "max", label: "Maximum", needs: ["max"], call: (f) => `max(${f})` },
  { name: "sum", label: "Sum", needs: ["sum"], call: (f) => `sum(${f})` },
  { name: "count", label: "Count", needs: [], call: (f) => `count(${f})`, takesStrings: true },
  ...[
    ["second", "1s"],
    ["hour", "1h"],
  ].map(([unit, rateUnit]) => ({
    name: `rate-${unit}`,
    label: `Rate per ${unit}`,
    needs: ["last"],
    call: (/** @type {string} */ f) => `last(${f})`,
    rateUnit,
  })),
  { name: "stddev", label: "Standard deviation", needs: ["variance"], call: (f) => `stddev(${f})` },
  { name: "variance", label: "Variance", needs: ["variance"], call: (f) => `variance(${f})` },
  { name: "spread", label: "Spread", needs: ["min", "max"], call: (f) => `spread(${f})` },
  { name: "first", label: "First", needs: ["first"], call: (f) => `first(${f})`, banded: true },
  { name: "last", label: "Last", needs: ["last"], call: (f) => `last(${f})`, banded: true },
  {
    name: "median",
    label: "Median",
    needs: ["quantiles"],
    call: (f) => `median(${f})`,
    banded: true,
  },
  ...[5, 25, 75, 95, 99].map((percent) => ({
    name: `p${percent}`,
    label: `${percent}th percentile`,
    needs: ["quantiles"],
    call: (/** @type {string} */ f) => `percentile(${f}, ${percent})`,
    banded: true,
  })),
  {
    name: "distinct",
    label: "Distinct values",
    needs: ["distinct"],
    call: (f) => `count(distinct(${f}))`,
    takesStrings: true,
  },
  POINTS,
];

/**
 * @param {Field} field
 * @param {string[]} needs
 */
export function keeps(field, needs) {
  return needs.every((need) => field.keeps.includes(need));
}

/** @param {Field} field */
export function aggregatesOf(field) {
  return AGGREGATES.filter(
    ({ needs, takesStrings }) =>
      (takesStrings || field.type !== "string") &&
      (keeps(field, needs) || keeps(field, ["points"])),
  );
}

/**
 * Whether it shows the host a read of points, at any range.
 * @param {Field} field
 * @param {Aggregate} aggregate
 */
export function needsPoints(field, aggregate) {
  return aggregate === POINTS || !keeps(field, aggregate.needs);
}
