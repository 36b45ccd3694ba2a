// The controls of time: presets, moves, typed dates, the zone and refreshing.
import { parseTime, timeText, zoneName } from "./dates.js";
import { control, make, part, setText } from "./dom.js";
import { ALL_TIME, moved, PRESETS, REFRESH_PERIODS } from "./timeline.js";
import { messageOf } from "./words.js";

/**
 * @typedef {import("./timeline.js").Range} Range
 * @typedef {import("./view.js").View} View
 */

const MOVES = [
  { sign: "←", label: "Earlier", keys: ["ArrowLeft"], scale: 1, shift: -0.5 },
  { sign: "−", label: "Zoom out", keys: ["-", "ArrowDown"], scale: 3, shift: 0 },
  { sign: "+", label: "Zoom in", keys: ["+", "=", "ArrowUp"], scale: 1 / 3, shift: 0 },
  { sign: "→", label: "Later", keys: ["ArrowRight"], scale: 1, shift: 0.5 },
];
const ENDS = /** @type {const} */ (["from", "to"]);

const inputs = { from: control("from", HTMLInputElement), to: control("to", HTMLInputElement) };
const zones = control("zone", HTMLSelectElement);
const periods = control("refresh", HTMLSelectElement);
/** @type {{range?: Range, zone: View["zone"]}} */
let shown = { zone: "utc" };

/** @param {HTMLInputElement} input */
function isEdited(input) {
  return input.value !== input.defaultValue;
}

/**
 * @param {string} message
 * @param {HTMLInputElement} [culprit]
 */
function showFault(message, culprit) {
  setText(part("date-fault"), message);
  for (const input of Object.values(inputs)) input.ariaInvalid = String(input === culprit);
}

/**
 * An end that was not edited stays as it is, since its text may fit two times.
 * @returns {Range | undefined} nothing if there is a fault, which is then shown
 */
function typedRange() {
  const range = { from: NaN, to: NaN, ...shown.range };
  for (const end of ENDS) {
    if (shown.range && !isEdited(inputs[end])) continue;
    try {
      range[end] = parseTime(inputs[end].value, shown.zone, Date.now());
      if (range[end] < ALL_TIME.from || range[end] > ALL_TIME.to)
        throw new Error("The page shows times from 1679 to 2260.");
    } catch (failure) {
      return void showFault(messageOf(failure), inputs[end]);
    }
  }
  return range.from < range.to ? range : void showFault("From must come before To.", inputs.from);
}

/**
 * @param {View} view
 * @param {Range | undefined} charted
 * @param {boolean} keepsEdits whether a date that is being typed stays
 */
export function showRange({ range, zone, refresh }, charted, keepsEdits) {
  shown = { range: typeof range === "string" ? charted : range, zone };
  for (const button of part("presets").children)
    button.ariaPressed = String(button.textContent === range);
  part("presets").title = `Counting back from ${refresh ? "now" : "the newest point"}`;
  zones.value = zone;
  periods.value = refresh;
  if (!keepsEdits) showFault("");
  for (const end of ENDS) {
    const input = inputs[end];
    if (keepsEdits && (isEdited(input) || document.activeElement === input)) continue;
    input.value = input.defaultValue = shown.range ? timeText(shown.range[end], zone) : "";
  }
}

/** @param {(changes: Partial<View>) => void} changed */
export function watchRange(changed) {
  const step = (/** @type {(typeof MOVES)[0]} */ { scale, shift }) =>
    shown.range && changed({ range: moved(shown.range, scale, shift) });
  for (const preset of PRESETS.keys()) {
    const button = part("presets").appendChild(make("button", "", preset));
    button.onclick = () => changed({ range: preset });
  }
  for (const move of MOVES) {
    const button = part("moves").appendChild(make("button", "", move.sign));
    button.title = button.ariaLabel = move.label;
    button.onclick = () => step(move);
  }
  part("plot").addEventListener("dblclick", () => changed({ range: "All" }));
  part("plot").addEventListener("keydown", (event) => {
    const move = MOVES.find(({ keys }) => keys.includes(event.key));
    if (event.ctrlKey || event.metaKey || event.altKey || (!move && event.key !== "0")) return;
    event.preventDefault();
    // Each step is an entry in the browser's history, which a held key would flood.
    if (event.repeat) return;
    if (move) step(move);
    else changed({ range: "All" });
  });
  part("dates").addEventListener("submit", (event) => {
    event.preventDefault();
    const range = typedRange();
    if (range) changed({ range });
  });
  zones.append(new Option("UTC", "utc"), new Option(`Local: ${zoneName("local")}`, "local"));
  zones.addEventListener("change", () =>
    changed({ zone: zones.value === "utc" ? "utc" : "local" }),
  );
  periods.append(...[...REFRESH_PERIODS.keys()].map((each) => new Option(`Every ${each}`, each)));
  periods.addEventListener("change", () => changed({ refresh: periods.value }));
}
