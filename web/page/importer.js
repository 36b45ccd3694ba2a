// Importing a dropped or chosen file: first an account of what was understood, then the write.
import { importFile } from "./api.js";
import { control, make, part } from "./dom.js";
import { messageOf } from "./words.js";

const dialog = control("import", HTMLDialogElement);
const database = control("import-database", HTMLInputElement);
const options = control("import-options", HTMLInputElement);
const check = control("import-check", HTMLButtonElement);
const write = control("import-write", HTMLButtonElement);

/**
 * Reads options as a shell would split them: --tz UTC --tag="Room name".
 * @param {string} text
 */
function parseOptions(text) {
  const option = /^--([\w-]+)(?:=|\s+)(?:"([^"]*)"|'([^']*)'|(\S+))\s*/;
  const pairs = [];
  for (let rest = text.trim(); rest !== "";) {
    const found = rest.match(option);
    if (!found) throw new Error(`Options are written --name value, unlike: ${rest}`);
    pairs.push([found[1], found[2] ?? found[3] ?? found[4]]);
    rest = rest.slice(found[0].length);
  }
  return pairs;
}

/**
 * Returns whether it went well.
 * @param {File} file
 * @param {boolean} dryRun
 */
async function send(file, dryRun) {
  const notices = part("import-notices");
  check.disabled = write.disabled = true;
  notices.replaceChildren(make("p", "aside", dryRun ? "Reading the file…" : "Importing…"));
  try {
    const choices = [
      ["db", database.value],
      ["dry-run", String(dryRun)],
      ...parseOptions(options.value),
    ];
    const { account, outcome } = await importFile(file, choices);
    const lines = account.trimEnd().split("\n");
    part("import-account").replaceChildren(
      ...lines.map((line) => make("div", "", line.replace(/^ {2}/, ""))),
    );
    notices.replaceChildren(
      ...(dryRun ? [] : [make("p", "notice done", outcome.trim().replace(/ +/g, " "))]),
    );
    return true;
  } catch (failure) {
    notices.replaceChildren(make("p", "notice error", messageOf(failure)));
    return false;
  } finally {
    check.disabled = write.disabled = false;
  }
}

/** @param {boolean} done */
function showStage(done) {
  check.hidden = write.hidden = part("import-choices").hidden = done;
}

/**
 * @param {File} file
 * @param {(database: string, measurement: string) => void} imported
 */
function offer(file, imported) {
  part("import-title").textContent = `Import ${file.name}`;
  part("import-account").textContent = options.value = "";
  check.onclick = async () => ((await send(file, true)) ? write : options).focus();
  write.onclick = async () => {
    if (!(await send(file, false))) return options.focus();
    showStage(true);
    part("import-close").focus();
    const named = new URLSearchParams(parseOptions(options.value));
    imported(
      database.value || "default",
      named.get("measurement") ?? file.name.replace(/\.[^.]*(\.gz)?$/, ""),
    );
  };
  showStage(false);
  if (!dialog.open) dialog.showModal();
  check.click();
}

/**
 * @param {() => string} currentDatabase
 * @param {(database: string, measurement: string) => void} imported
 */
export function watchFiles(currentDatabase, imported) {
  const begin = (/** @type {File} */ file) => {
    database.value = currentDatabase() || "default";
    offer(file, imported);
  };
  const chooser = control("file", HTMLInputElement);
  const hint = part("drop-hint");
  part("choose-file").addEventListener("click", () => chooser.click());
  part("import-close").addEventListener("click", () => dialog.close());
  options.addEventListener("keydown", (event) => event.key === "Enter" && check.click());
  chooser.addEventListener("change", () => {
    if (chooser.files?.length) begin(chooser.files[0]);
    chooser.value = "";
  });
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    hint.hidden = false;
  });
  document.addEventListener("dragleave", (event) => (hint.hidden ||= event.relatedTarget === null));
  document.addEventListener("drop", (event) => {
    hint.hidden = true;
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    if (!write.disabled) begin(file);
  });
}
