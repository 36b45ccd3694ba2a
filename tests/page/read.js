// Does what the page does for a link, without a browser, and prints what it would show.
// Usage: node read.js GATEWAY FRAGMENT...
import { status, watchQueries } from "../../web/page/api.js";
import { captionOf } from "../../web/page/caption.js";
import { aggregatesOf } from "../../web/page/functions.js";
import { loadNames, resolve } from "../../web/page/names.js";
import { readPicked, readTyped } from "../../web/page/reading.js";
import { storeOf } from "../../web/page/store.js";
import { parseView } from "../../web/page/view.js";

const [gateway, ...fragments] = process.argv.slice(2);
globalThis.location = new URL(gateway);
const store = storeOf(await status());

for (const fragment of fragments) {
  const host = [];
  watchQueries((_query, seen) => seen.requests > 0 && host.push(seen));
  const wanted = parseView(fragment).view;
  const { view, choice, faults } = resolve(wanted, await loadNames(wanted, store));
  const reading = await (view.query
    ? readTyped(view, choice, store, false)
    : readPicked(view, choice, store));
  const { picture, ...words } = captionOf(reading, view);
  const lines = Object.fromEntries(picture.lines.map(({ label, points }) => [label, [...points]]));
  const offered = aggregatesOf(choice.field).map(({ name }) => name);
  const { error } = reading.answer.results[0];
  console.log(JSON.stringify({ ...words, lines, faults, offered, host, error }));
}
