// The legend: each line's value at a time, on a button that hides and shows the line.
import { timeText } from "./dates.js";
import { make, part } from "./dom.js";

/** @typedef {import("./lines.js").Line} Line */

const readable = new Intl.NumberFormat("en", { maximumSignificantDigits: 5 });
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

/** @type {Line[]} */
let listed = [];

/** @param {number} value */
function valueText(value) {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-6)) return value.toExponential(4);
  return (size >= 1e4 ? whole : readable).format(value);
}

/**
 * The line's last time up to `time`: series seldom share their times.
 * @param {Line} line
 * @param {number} time
 */
function latestOf({ points }, time) {
  if (points.has(time)) return time;
  let latest = -Infinity;
  for (const each of points.keys()) if (each < time && each > latest) latest = each;
  return latest;
}

/**
 * @param {number} time
 * @param {import("./dates.js").Zone} zone
 */
export function showValues(time, zone) {
  const moment = Number.isFinite(time) ? timeText(time, zone) : "";
  const day = moment.replace(/ .*/, " ");
  part("moment").textContent = moment;
  for (const [i, button] of [...part("legend").children].entries()) {
    const latest = latestOf(listed[i], time);
    const point = listed[i].points.get(latest);
    const [low, value = "–", high] = point?.map(valueText) ?? [];
    const [, figure, aside] = button.children;
    figure.textContent = value;
    aside.textContent = low === high ? "" : `${low} to ${high}`;
    if (point && latest < time) aside.textContent = `at ${timeText(latest, zone).replace(day, "")}`;
  }
}

/**
 * @param {Line[]} lines
 * @param {string[]} hidden labels
 * @param {(index: number) => {colour: string, stroke: string}} styleOf
 */
export function showLegend(lines, hidden, styleOf) {
  const legend = part("legend");
  const focused = [...legend.children].indexOf(document.activeElement ?? legend);
  listed = lines;
  const buttons = lines.map(({ label }, i) => {
    const swatch = make("i", "");
    const { colour, stroke } = styleOf(i);
    swatch.style.borderTop = `3px ${stroke} ${colour}`;
    const button = make("button", "", swatch, label, make("b", ""), make("span", ""));
    button.value = label;
    button.ariaPressed = String(!hidden.includes(label));
    return button;
  });
  legend.replaceChildren(...buttons);
  buttons[focused]?.focus({ preventScroll: true });
}

/**
 * @param {(label: string) => void} toggled
 * @param {(label: string | undefined) => void} pointed at a line, or away from them all
 */
export function watchLegend(toggled, pointed) {
  const labelAt = (/** @type {Event} */ { target }) =>
    target instanceof Element ? target.closest("button")?.value : undefined;
  const legend = part("legend");
  legend.addEventListener("click", (event) => {
    const label = labelAt(event);
    if (label !== undefined) toggled(label);
  });
  for (const type of ["mouseover", "focusin"])
    legend.addEventListener(type, (event) => pointed(labelAt(event)));
  for (const type of ["mouseleave", "focusout"])
    legend.addEventListener(type, () => pointed(undefined));
}
