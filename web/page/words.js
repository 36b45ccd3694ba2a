// Counts, lists and sizes as the page writes them.

const MOST_LISTED = 6;

/** @param {unknown} failure */
export function messageOf(failure) {
  return failure instanceof Error ? failure.message : String(failure);
}

/** @param {number} count */
export function countText(count) {
  return count.toLocaleString("en");
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${countText(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * The first few, and how many more there are.
 * @param {string[]} items
 */
export function listText(items) {
  const rest = items.length - MOST_LISTED;
  const listed = items.slice(0, MOST_LISTED).join("; ");
  return rest > 0 ? `${listed}; and ${countText(rest)} more` : listed;
}

/** @param {number} bytes */
export function bytesText(bytes) {
  const units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), units.length - 1);
  const figure = bytes / 1024 ** power;
  return `${figure.toFixed(power > 0 && figure < 10 ? 1 : 0)} ${units[power]}`;
}
