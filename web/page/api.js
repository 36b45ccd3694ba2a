// The gateway's routes. Addresses are relative, so the page also works behind a proxy's prefix.

/**
 * @typedef {string | number | boolean | null} Cell
 * @typedef {{name?: string, tags?: Record<string, string>, columns: string[], values?: Cell[][]}} Series
 * @typedef {{series?: Series[], error?: string, messages?: {text: string}[]}} Result
 * @typedef {{requests: number, series: number, windows: number, points: number}} HostView
 * @typedef {{results: Result[], milliseconds: number}} Answer
 * @typedef {{from: string, to: string, window: {duration: string}}} Parameters
 * @typedef {{database: string, text: string, parameters?: Parameters}} Query
 * @typedef {object} Status
 * @property {"attested" | "simulated" | "debug" | "embedded" | "refused" | "away" | "unknown"} state
 * @property {string} [reason]
 * @property {string} [platform]
 * @property {string} [measurement]
 * @property {string} [tcb_status]
 * @property {number} [interval_ns]
 * @property {number} [resolution_ns]
 * @property {string[]} [aggregates]
 * @property {"kept" | "off" | "refused"} [points]
 * @property {import("./room.js").Room} [room]
 */

// Longer than the gateway waits for the enclave.
const STATUS_MILLISECONDS = 10e3;
const CONFLICT = 409;

/** A read-only request held a statement that changes the store. */
export class ChangeRefused extends Error {}

/** @type {(query: Query, view: HostView) => void} */
let onAnswer = () => {};

/** @param {string} path */
export function address(path) {
  // Not the document's own URL: that may hold credentials, which fetch refuses.
  return new URL(path, location.origin + location.pathname).href;
}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
async function call(path, options) {
  const response = await fetch(address(path), options).catch(() => {
    throw new Error("The gateway does not answer. Is it still running?");
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  const Failure = response.status === CONFLICT ? ChangeRefused : Error;
  throw new Failure(body.error ?? `${response.status} ${response.statusText}`);
}

/**
 * Keeps an integer that a double would round as its digits.
 * @param {string} _key
 * @param {unknown} value
 * @param {{source?: string}} [context]
 */
function exactly(_key, value, context) {
  const rounded = typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return rounded && context?.source ? context.source : value;
}

/**
 * By POST, so that no name is in an address for a proxy to log. The gateway's own parser keeps a
 * read-only request from changing the store.
 * @param {Query} query
 * @param {boolean} mayChange
 */
function form({ database, text, parameters }, mayChange) {
  return new URLSearchParams({
    db: database,
    q: text,
    params: JSON.stringify(parameters ?? {}),
    epoch: "rfc3339",
    "read-only": String(!mayChange),
  });
}

/** @param {(query: Query, view: HostView) => void} listener told of every query that was answered */
export function watchQueries(listener) {
  onAnswer = listener;
}

/**
 * @param {Query} query
 * @param {{mayChange?: boolean}} [options] only for a statement that the user has just confirmed
 * @returns {Promise<Answer>}
 */
export async function ask(query, { mayChange = false } = {}) {
  const start = performance.now();
  const response = await call("query", { method: "POST", body: form(query, mayChange) });
  const { results = [] } = JSON.parse(await response.text(), exactly);
  const view = response.headers.get("X-Timeclave-Host-View") ?? "";
  const [requests, series, windows, points = 0] = (view.match(/\d+/g) ?? []).map(Number);
  onAnswer(query, { requests, series, windows, points });
  return { results, milliseconds: performance.now() - start };
}

/** @param {Answer} answer */
export function failureOf(answer) {
  return answer.results.find((result) => result.error)?.error;
}

/** @param {Answer} answer */
export function seriesOf(answer) {
  return answer.results.flatMap((result) => result.series ?? []);
}

/**
 * The rows of each statement. Throws if one fails.
 * @param {Query} query
 */
export async function askRows(query) {
  const answer = await ask(query);
  if (failureOf(answer)) throw new Error(failureOf(answer));
  return answer.results.map(({ series = [] }) => series.flatMap(({ values = [] }) => values));
}

/** @param {Query} query */
export async function askCsv(query) {
  const options = { method: "POST", body: form(query, false), headers: { Accept: "text/csv" } };
  return (await call("query", options)).blob();
}

/** @returns {Promise<Status>} */
export async function status() {
  const signal = AbortSignal.timeout(STATUS_MILLISECONDS);
  return (await call("timeclave/status", { signal })).json();
}

/**
 * @param {File} file
 * @param {string[][]} options names and values
 * @returns {Promise<{account: string, outcome: string}>}
 */
export async function importFile(file, options) {
  const parameters = new URLSearchParams([["file", file.name], ...options]);
  return (await call(`timeclave/import?${parameters}`, { method: "POST", body: file })).json();
}
