// Every query goes through here, so that the list of what the host could see leaves none out.
import { query } from "./api.js";
import { counted, make, part } from "./dom.js";

const MOST_ENTRIES = 3;

/** @param {import("./api.js").HostView} view */
function describe({ requests, series, windows, points }) {
  if (requests === 0) return "No read; administration at most";
  const sizes = [];
  if (windows > 0) sizes.push(counted(windows, "window"));
  if (points > 0) sizes.push(counted(points, "point"));
  return `${counted(requests, "read")} of ${series} series × ${sizes.join(" and ")}`;
}

/**
 * @param {string} database
 * @param {string} text
 */
export async function ask(database, text) {
  const answer = await query(database, text);
  const log = part("host-log");
  const entry = make(
    "li",
    "",
    make("p", "", describe(answer.host)),
    make("code", "", `for ${text}`),
  );
  entry.title = text;
  log.replaceChildren(entry, ...[...log.children].slice(0, MOST_ENTRIES - 1));
  return answer;
}

/**
 * The rows of each statement. Throws if one fails.
 * @param {string} database
 * @param {string} text
 */
export async function askRows(database, text) {
  const { results } = await ask(database, text);
  return results.map((result) => {
    if (result.error) throw new Error(result.error);
    return (result.series ?? []).flatMap((series) => series.values ?? []);
  });
}
