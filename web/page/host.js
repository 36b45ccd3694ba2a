// The list of what the host could see. It hears of every query, so it leaves none out.
import { watchQueries } from "./api.js";
import { make, part, setText } from "./dom.js";
import { counted } from "./words.js";

const MOST_ENTRIES = 4;

/** @param {import("./api.js").HostView} view */
function describe({ requests, series, windows, points }) {
  if (requests === 0) return "No read; administration at most";
  const sizes = [];
  if (windows > 0) sizes.push(counted(windows, "window"));
  if (points > 0) sizes.push(counted(points, "point"));
  return `${counted(requests, "read")} of ${series} series × ${sizes.join(" and ")}`;
}

/** @param {string} period a refresh period's name, or "" */
export function showRefreshNote(period) {
  setText(
    part("refresh-note"),
    period &&
      `Every ${period} while this page is visible, the host sees the same reads again. It learns ` +
        "when someone is watching, but not which series or whether a value changed. If a read " +
        "takes points or all of time, its size also shows the data growing.",
  );
}

export function logQueries() {
  const log = part("host-log");
  watchQueries(({ text }, view) => {
    const entry = make("li", "", make("p", "", describe(view)), make("code", "", `for ${text}`));
    entry.title = text;
    log.replaceChildren(entry, ...[...log.children].slice(0, MOST_ENTRIES - 1));
  });
}
