// Ties the parts together. A control changes the view, the view goes into the address, and all that
// is shown follows from it; so Back, a reload and a bookmark take the same path as a click.
import { address, ChangeRefused } from "./api.js";
import { watchStatus } from "./badge.js";
import { blankCaption, captionOf } from "./caption.js";
import { showChart, watchChart } from "./chart.js";
import { make, part, setChildren, setText } from "./dom.js";
import { confirmChange, showParameters, showQuery, watchEditor } from "./editor.js";
import { logQueries, showRefreshNote } from "./host.js";
import { watchFiles } from "./importer.js";
import { carriedOver, loadNames, resolve } from "./names.js";
import { showPicker, watchPicker } from "./picker.js";
import { showRange, watchRange } from "./range.js";
import { readPicked, readTyped } from "./reading.js";
import { showAnswer, showFailure } from "./results.js";
import { parametersIn } from "./statements.js";
import { shortestRange, storeOf } from "./store.js";
import { bounded, REFRESH_PERIODS } from "./timeline.js";
import { fragmentOf, parseView } from "./view.js";
import { messageOf } from "./words.js";

/**
 * @typedef {import("./view.js").View} View
 * @typedef {import("./store.js").Store} Store
 *
 * @typedef {object} Cause why the page is brought up to date
 * @property {boolean} [reloadsNames]
 * @property {boolean} [reportsFaults] in the view; a pick replaces what no longer fits in silence
 * @property {boolean} [keepsDraft] in the query box
 * @property {boolean} [keepsDates] that are being typed
 * @property {boolean} [offersChange] to the store, if the query holds one
 */

/** @satisfies {Record<string, Cause>} */
const CAUSES = {
  link: { reloadsNames: true, reportsFaults: true },
  import: { reloadsNames: true },
  pick: {},
  adjust: { keepsDraft: true },
  run: { offersChange: true, keepsDraft: true },
  reload: { reloadsNames: true, reportsFaults: true, keepsDraft: true },
  timer: { keepsDraft: true, keepsDates: true },
};
const NOT_RUN =
  "This query would change the store, so it has not been run. Only the Run button can run it, " +
  "and asks first.";

let { view, faults } = parseView(location.hash.slice(1));
/** @type {Store | undefined} */
let store;
/** @type {import("./names.js").Names | undefined} */
let names;
/** @type {import("./reading.js").Reading | undefined} of the view, once it has come */
let reading;
/** The statement that the page last wrote itself. */
let written = "";
let latestUpdate = 0;
let timer = { refresh: "", id: 0 };

/**
 * @param {import("./caption.js").Caption} caption
 * @param {Cause} cause
 */
function present({ picture, title, subtitle, whyEmpty, notes, tally, offer }, cause) {
  setText(part("title"), title);
  setText(part("subtitle"), subtitle);
  document.title = title ? `${title} – TimeClave` : "TimeClave";
  setChildren(
    part("faults"),
    faults.map((fault) => make("p", "notice", fault)),
  );
  setChildren(
    part("notes"),
    notes.map((note) => make("p", "notice", note)),
  );
  setText(part("tally"), tally);
  setText(part("more-lines"), offer);
  part("lines").hidden = !tally;
  showRange(view, picture.range, Boolean(cause.keepsDates));
  showChart(picture, whyEmpty);
}

/**
 * @param {Cause} cause
 * @param {Store} facts
 * @param {() => boolean} isStale whether a later update has begun, which this must not overtake
 */
async function bringUp(cause, facts, isStale) {
  const isOther = names?.database !== view.database || names.measurement !== view.measurement;
  const found = !names || isOther || cause.reloadsNames ? await loadNames(view, facts) : names;
  if (isStale()) return;
  if (isOther && !cause.reportsFaults) view = { ...view, tags: carriedOver(view.tags, found) };
  const resolved = resolve(view, (names = found));
  const { choice } = resolved;
  view = resolved.view;
  if (cause.reportsFaults) faults.push(...resolved.faults);
  // A link that cannot be followed now stays in the address, to be tried again.
  if (faults.length === 0) history.replaceState(null, "", `#${fragmentOf(view)}`);
  showPicker(view, names);

  let next;
  if (view.query) next = await readQuery(cause, choice, facts, isStale);
  else if (choice) next = await readPicked(view, choice, facts);
  if (isStale()) return;
  const query = next?.query ?? { database: view.database, text: "" };
  showQuery(query, Boolean(view.query || cause.keepsDraft));
  written = view.query ? "" : query.text;
  reading = next;
  showParameters(query);
  showAnswer(next?.answer ?? { results: [], milliseconds: 0 }, query);
  const empty = "This database is empty. Drop a file here to import it.";
  present(next ? captionOf(next, view) : blankCaption(view, empty), cause);
}

/**
 * Every query is first sent read-only. Only the Run button and then the user's word lift that.
 * @param {Cause} cause
 * @param {import("./statements.js").Choice | undefined} choice
 * @param {Store} facts
 * @param {() => boolean} isStale
 */
async function readQuery(cause, choice, facts, isStale) {
  const asked = view;
  const query = { database: asked.database, text: asked.query };
  try {
    return await readTyped(asked, choice, facts, false);
  } catch (failure) {
    if (!(failure instanceof ChangeRefused) || !cause.offersChange || isStale()) throw failure;
    if (!(await confirmChange(query)) || isStale()) throw failure;
  }
  const changed = await readTyped(asked, choice, facts, true);
  const found = await loadNames(asked, facts);
  if (isStale()) return changed;
  view = { ...resolve(asked, (names = found)).view, refresh: "" };
  history.replaceState(null, "", `#${fragmentOf(view)}`);
  keepTime();
  showPicker(view, names);
  return changed;
}

/** @param {Cause} cause */
async function update(cause) {
  if (!store) return;
  const number = ++latestUpdate;
  const isStale = () => number !== latestUpdate;
  document.body.ariaBusy = "true";
  reading = undefined;
  keepTime();
  part("leave-query").hidden = view.query === "";
  part("picker").classList.toggle("is-idle", view.query !== "");
  if (view.query)
    showQuery({ database: view.database, text: view.query }, Boolean(cause.keepsDraft));
  await bringUp(cause, store, isStale).catch((failure) => {
    if (isStale()) return;
    const message = failure instanceof ChangeRefused ? NOT_RUN : messageOf(failure);
    showFailure(message, view.query);
    showParameters({ database: view.database, text: "" });
    present(blankCaption(view, message), cause);
  });
  if (!isStale()) document.body.ariaBusy = "false";
}

/** Keeps a steady beat, whatever the answers hold or take. */
function keepTime() {
  const { refresh } = view;
  if (refresh === timer.refresh) return;
  clearInterval(timer.id);
  showRefreshNote(refresh);
  const isInUse = () => document.body.ariaBusy === "true" || part("plot").matches(":active");
  const beat = () => document.hidden || isInUse() || update(CAUSES.timer);
  timer = { refresh, id: refresh ? setInterval(beat, REFRESH_PERIODS.get(refresh)) : 0 };
}

/** @param {Partial<View>} changes */
function record(changes) {
  const before = fragmentOf(view);
  view = { ...view, ...changes };
  faults = [];
  if (typeof view.range !== "string" && store)
    view.range = bounded(view.range, shortestRange(store));
  if (fragmentOf(view) !== before) history.pushState(null, "", `#${fragmentOf(view)}`);
}

/**
 * @param {Partial<View>} changes
 * @param {Cause} cause
 */
function go(changes, cause) {
  record(changes);
  return update(cause);
}

/**
 * Changes how the same data is looked at, and asks the gateway only if the answer could differ.
 * @param {Partial<View>} changes
 */
function adjust(changes) {
  const isFixed = view.query !== "" && parametersIn(view.query).length === 0;
  const needsNothing = "hidden" in changes || (isFixed && !("refresh" in changes));
  record(changes);
  if (reading && needsNothing) return present(captionOf(reading, view), CAUSES.adjust);
  // The next key may come before the answer, and must move on from this range.
  if (typeof view.range !== "string") showRange(view, undefined, false);
  return update(CAUSES.adjust);
}

/** @param {Partial<View>} changes */
function pick(changes) {
  const isElsewhere = "database" in changes || "measurement" in changes;
  const range = isElsewhere && typeof view.range !== "string" ? "All" : view.range;
  const query = "database" in changes ? view.query : "";
  go({ ...changes, range, query, hidden: [] }, CAUSES.pick);
}

/**
 * A query that does not follow the range is shown whole.
 * @param {Partial<View> & {query?: string}} changes
 * @param {Cause} cause
 */
function goToQuery(changes, cause) {
  const { query = "" } = changes;
  const isNew = query !== view.query;
  const range = isNew && query && !parametersIn(query).includes("from") ? "All" : view.range;
  go({ ...changes, range, hidden: isNew ? [] : view.hidden }, cause);
}

function openLink() {
  ({ view, faults } = parseView(location.hash.slice(1)));
  return update(CAUSES.link);
}

part("example").textContent =
  `curl '${address("api/v2/write?bucket=default")}' -d 'room,floor=1 celsius=21.5'`;
part("reload").addEventListener("click", () =>
  faults.length > 0 ? openLink() : update(CAUSES.reload),
);
part("more-lines").addEventListener("click", () => adjust({ manyLines: !view.manyLines }));
part("leave-query").addEventListener("click", () => {
  go({ query: "", hidden: [] }, CAUSES.pick);
  part("query").focus();
});
logQueries();
watchPicker(pick);
watchRange(adjust);
watchChart(
  (range) => adjust({ range }),
  (label) => {
    const others = view.hidden.filter((each) => each !== label);
    adjust({ hidden: others.length < view.hidden.length ? others : [...others, label] });
  },
);
watchEditor(
  (text) => goToQuery({ query: text === written || !text.trim() ? "" : text }, CAUSES.run),
  (changes) => goToQuery(changes, CAUSES.pick),
  () => written,
);
watchFiles(
  () => view.database,
  (database, measurement) =>
    go({ ...parseView("").view, zone: view.zone, database, measurement }, CAUSES.import),
);
watchStatus((status) => {
  const isFirst = !store;
  store = storeOf(status) ?? store;
  if (isFirst) openLink();
});
addEventListener("hashchange", openLink);
addEventListener("focus", () => {
  if (!part("welcome").hidden && !view.query) update(CAUSES.reload);
});
