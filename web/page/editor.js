// The query box, its history, and the question that comes before any change to the store.
import { Combobox } from "./combobox.js";
import { control, make, part, setChildren } from "./dom.js";
import { forget, recall, remember } from "./history.js";
import { parametersIn } from "./statements.js";

/** @typedef {import("./view.js").View} View */

const box = control("query", HTMLTextAreaElement);
const past = new Combobox("History");
/** What the page last put in the box, or ran from it. Any other text there is a draft. */
let settled = { database: "", text: "" };
/** @type {(changes: Partial<View>) => void} */
let onRecall;

function hasDraft() {
  return box.value !== settled.text;
}

function showHistory() {
  const options = recall().map(({ database, text }) => ({
    label: text,
    detail: database,
    choose: () => onRecall({ database, query: text }),
  }));
  const clear = {
    label: "Clear this history",
    choose: () => {
      forget();
      showHistory();
    },
  };
  past.show("History", options.length > 0 ? [...options, clear] : []);
}

function rememberBox() {
  remember({ database: settled.database, text: box.value });
  showHistory();
}

/**
 * A draft that is not kept goes to the history.
 * @param {import("./api.js").Query} query
 * @param {boolean} keepsDraft
 */
export function showQuery({ database, text }, keepsDraft) {
  const isKept = hasDraft() && keepsDraft;
  if (hasDraft() && !isKept) rememberBox();
  // As a text area will spell it.
  settled = { database, text: text.replace(/\r\n?/g, "\n") };
  if (!isKept && hasDraft()) box.value = settled.text;
}

/** @param {import("./api.js").Query} query */
export function showParameters({ text, parameters }) {
  const values = parameters && { ...parameters, window: parameters.window.duration };
  const texts = values
    ? parametersIn(text).map((name) => `$${name} = ${values[name]}`)
    : ["Write $from, $to and $window in a query, and it follows the range above."];
  setChildren(
    part("parameters"),
    texts.map((each) => make("span", "", each)),
  );
}

/**
 * Resolves to whether the user wants the query run.
 * @param {import("./api.js").Query} query
 * @returns {Promise<boolean>}
 */
export function confirmChange({ database, text }) {
  const dialog = control("change", HTMLDialogElement);
  part("change-database").textContent = database && `The database in use is “${database}”.`;
  // Blank space must not push a statement out of sight.
  part("change-text").textContent = text.trim().replace(/\s{8,}|(\s*\n){2,}/g, "\n");
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === "run")));
}

/**
 * @param {(text: string) => void} run
 * @param {(changes: Partial<View>) => void} recalled
 * @param {() => string} written the statement that the page wrote, which the history leaves out
 */
export function watchEditor(run, recalled, written) {
  const submit = () => {
    if (box.value !== written()) rememberBox();
    settled.text = box.value;
    run(box.value);
  };
  onRecall = recalled;
  past.element.id = "history";
  part("download").before(past.element);
  showHistory();
  part("run").addEventListener("click", submit);
  box.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) submit();
  });
  const dialog = control("change", HTMLDialogElement);
  part("change-cancel").addEventListener("click", () => dialog.close());
  part("change-run").addEventListener("click", () => dialog.close("run"));
  addEventListener("storage", showHistory);
  addEventListener("pagehide", () => hasDraft() && rememberBox());
}
