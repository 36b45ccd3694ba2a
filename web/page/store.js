// What the store can answer through this gateway.
import { FEWEST_WINDOWS, SHORTEST_RANGE } from "./timeline.js";

/**
 * @typedef {object} Store
 * @property {number} interval of which every window is a multiple
 * @property {boolean} hasResolution whether that is a credential's limit, not the base interval
 * @property {string[]} aggregates
 * @property {string} whyNoPoints "" if they can be read
 */

/**
 * @param {import("./api.js").Status} status
 * @returns {Store | undefined} nothing while the enclave is away
 */
export function storeOf({ interval_ns: interval, resolution_ns: resolution, aggregates, points }) {
  if (!interval || !aggregates || !points) return undefined;
  const withheld = resolution ? ["first", "last"] : [];
  const reasons = {
    kept: "",
    off: "this store keeps none",
    refused: resolution
      ? "this credential is limited to a resolution"
      : "this gateway runs with --summaries-only",
  };
  return {
    interval: (resolution || interval) / 1e6,
    hasResolution: Boolean(resolution),
    aggregates: aggregates.filter((each) => !withheld.includes(each)),
    whyNoPoints: reasons[points],
  };
}

/**
 * Where zooming in ends.
 * @param {Store} store
 */
export function shortestRange(store) {
  return store.whyNoPoints ? FEWEST_WINDOWS * store.interval : SHORTEST_RANGE;
}
