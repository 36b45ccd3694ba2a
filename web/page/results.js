// The query box's answer: errors, warnings, tables and the download.
import { askCsv, failureOf, seriesOf } from "./api.js";
import { control, make, part, setChildren } from "./dom.js";
import { tagText } from "./lines.js";
import { counted, messageOf } from "./words.js";

/** @typedef {import("./api.js").Series} Series */

const MOST_ROWS = 500;
const CONTEXT_CHARACTERS = 60;
const download = control("download", HTMLButtonElement);

/**
 * The part of the query around the place that a message names.
 * @param {string} message
 * @param {string} text
 */
function pointAt(message, text) {
  const place = [...message.matchAll(/line (\d+), (?:char|column) (\d+)/g)].at(-1);
  const line = place && text.split("\n")[Number(place[1]) - 1];
  if (!place || line === undefined) return [];
  const characters = [...line];
  const column = Number(place[2]) - 1;
  const before = characters.slice(Math.max(0, column - CONTEXT_CHARACTERS), column).join("");
  const rest = characters.slice(column, column + CONTEXT_CHARACTERS).join("");
  const word = rest.match(/^(\w+|.)/u)?.[0] ?? " ";
  return [make("code", "", before, make("mark", "", word), rest.slice(word.length))];
}

/**
 * @param {string} message
 * @param {string} text
 */
function errorNotice(message, text) {
  return make("p", "notice error", message, ...pointAt(message, text));
}

/**
 * @param {Series} series
 * @param {import("./api.js").Cell[][]} rows
 * @param {boolean} named
 */
function tableOf(series, rows, named) {
  const styles = series.columns.map((_, i) =>
    rows.some((row) => typeof row[i] === "number") ? "number" : "",
  );
  return make(
    "table",
    "",
    named ? make("caption", "", `${series.name ?? ""} ${tagText(series)}`) : "",
    make(
      "thead",
      "",
      make("tr", "", ...series.columns.map((column, i) => make("th", styles[i], column))),
    ),
    make(
      "tbody",
      "",
      ...rows.map((row) =>
        make("tr", "", ...row.map((cell, i) => make("td", styles[i], String(cell ?? "")))),
      ),
    ),
  );
}

/** @param {Series[]} allSeries */
function showTables(allSeries) {
  let room = MOST_ROWS;
  const tables = [];
  for (const series of allSeries) {
    if (room <= 0) break;
    const rows = (series.values ?? []).slice(0, room);
    tables.push(tableOf(series, rows, allSeries.length > 1 || series.tags !== undefined));
    room -= Math.max(rows.length, 1);
  }
  part("tables").replaceChildren(...tables);
  download.disabled = allSeries.length === 0;
}

/**
 * @param {import("./api.js").Query} query
 * @param {string} fileName
 */
async function save(query, fileName) {
  const link = make("a", "");
  link.href = URL.createObjectURL(await askCsv(query));
  link.download = `${fileName}.csv`;
  link.click();
  URL.revokeObjectURL(link.href);
}

/**
 * @param {string} message
 * @param {string} text the query
 */
export function showFailure(message, text) {
  part("summary").textContent = "";
  setChildren(part("notices"), [errorNotice(message, text)]);
  showTables([]);
}

/**
 * @param {import("./api.js").Answer} answer
 * @param {import("./api.js").Query} query
 */
export function showAnswer(answer, query) {
  const { results, milliseconds } = answer;
  const allSeries = seriesOf(answer);
  const rows = allSeries.reduce((sum, series) => sum + (series.values?.length ?? 0), 0);
  const failure = failureOf(answer);
  const warnings = new Set(
    results.flatMap((result) => result.messages ?? []).map((each) => each.text),
  );
  part("summary").textContent =
    failure || results.length === 0
      ? ""
      : `${counted(rows, "row")} in ${Math.ceil(milliseconds)} ms${rows > MOST_ROWS ? `; the first ${MOST_ROWS} are listed` : ""}`;
  setChildren(part("notices"), [
    ...(failure ? [errorNotice(failure, query.text)] : []),
    ...[...warnings].map((warning) => make("p", "notice", warning)),
  ]);
  showTables(allSeries);
  download.onclick = () =>
    save(query, allSeries[0].name ?? "result").catch((why) =>
      showFailure(messageOf(why), query.text),
    );
}
