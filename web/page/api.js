// The gateway's routes. Addresses are relative, so the page also works behind a proxy's prefix.

/**
 * @typedef {string | number | boolean | null} Cell
 * @typedef {{name?: string, tags?: Record<string, string>, columns: string[], values?: Cell[][]}} Series
 * @typedef {{series?: Series[], error?: string, messages?: {text: string}[]}} Result
 * @typedef {{requests: number, series: number, windows: number, points: number}} HostView
 * @typedef {{results: Result[], host: HostView, milliseconds: number}} Answer
 * @typedef {object} Status
 * @property {"attested" | "simulated" | "debug" | "embedded" | "refused" | "away" | "unknown"} state
 * @property {string} [reason]
 * @property {string} [platform]
 * @property {string} [measurement]
 * @property {string} [tcb_status]
 * @property {number} [interval_ns]
 * @property {string[]} [aggregates]
 */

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
  throw new Error(body.error ?? `${response.status} ${response.statusText}`);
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
 * @param {string} database
 * @param {string} text
 * @returns {Promise<Answer>}
 */
export async function query(database, text) {
  const start = performance.now();
  const body = new URLSearchParams({ db: database, q: text });
  const response = await call("query", { method: "POST", body });
  const { results = [] } = JSON.parse(await response.text(), exactly);
  const view = response.headers.get("X-Timeclave-Host-View") ?? "";
  const [requests, series, windows, points = 0] = (view.match(/\d+/g) ?? []).map(Number);
  const host = { requests, series, windows, points };
  return { results, host, milliseconds: performance.now() - start };
}

/**
 * By GET, so that a download can never run a DROP a second time.
 * @param {string} database
 * @param {string} text
 */
export async function queryAsCsv(database, text) {
  const parameters = new URLSearchParams({ db: database, q: text, epoch: "rfc3339" });
  return (await call(`query?${parameters}`, { headers: { Accept: "text/csv" } })).blob();
}

/** @returns {Promise<Status>} */
export async function status() {
  return (await call("timeclave/status")).json();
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
