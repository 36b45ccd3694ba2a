// The queries that were typed, newest first. They are kept in this browser, and nowhere else.

/** @typedef {{database: string, text: string}} Entry */

const KEY = "timeclave.history.1";
const MOST_ENTRIES = 50;

/** @returns {Entry[]} */
export function recall() {
  try {
    return JSON.parse(localStorage.getItem(KEY) ?? "[]").filter(
      (/** @type {Partial<Entry> | null} */ entry) =>
        typeof entry?.database === "string" && typeof entry.text === "string",
    );
  } catch {
    return [];
  }
}

/** @param {Entry} entry */
export function remember({ database, text }) {
  if (text.trim() === "") return;
  const others = recall().filter((each) => each.database !== database || each.text !== text);
  const entries = [{ database, text }, ...others].slice(0, MOST_ENTRIES);
  try {
    localStorage.setItem(KEY, JSON.stringify(entries));
  } catch {
    // Storage is full or forbidden. Back still reaches every query that was run.
  }
}

export function forget() {
  localStorage.removeItem(KEY);
}
