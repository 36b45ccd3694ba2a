// The chart. Dygraphs writes labels as HTML, so it is never given a name.
import { make, part } from "./dom.js";
import { showLegend, showValues, watchLegend } from "./legend.js";
import { gapsOf, haveBands } from "./lines.js";

/**
 * @typedef {import("./lines.js").Line} Line
 * @typedef {import("./timeline.js").Range} Range
 * @typedef {object} Picture
 * @property {Line[]} lines
 * @property {string[]} hidden the labels of lines that only the legend shows
 * @property {import("./dates.js").Zone} zone
 * @property {Range} [range]
 * @property {boolean} [arePoints]
 */

const MOST_MARKED_WINDOWS = 60;
const MOST_MARKED_POINTS = 400;
// Once the colours run out they come round again, with another stroke.
const STROKES = [
  { stroke: "solid", pattern: undefined },
  { stroke: "dashed", pattern: [7, 3] },
  { stroke: "dotted", pattern: [2, 3] },
];
const FADED_ALPHA = "22";
const readable = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 });
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 6 });

// Its own legend also sets a style attribute, which the page's security policy forbids.
Dygraph.PLUGINS = [Dygraph.Plugins.Axes, Dygraph.Plugins.Grid];

/** @type {Dygraph | undefined} */
let graph;
/** @type {Picture} */
let shown = { lines: [], hidden: [], zone: "utc" };
/** @type {(range: Range) => void} */
let onZoom;

/** @param {string} property */
function themed(property) {
  return getComputedStyle(document.documentElement).getPropertyValue(property).trim();
}

/** @param {number} index */
function styleOf(index) {
  const colours = themed("--series").split(" ");
  const round = Math.floor(index / colours.length);
  return { colour: colours[index % colours.length], ...STROKES[round % STROKES.length] };
}

/** @param {number} value */
function axisText(value) {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4))
    return Number(value.toPrecision(4)).toExponential();
  return (size >= 1e4 ? compact : readable).format(value);
}

/**
 * A row for each time. Null is a time that only other lines have, and NaN is a break.
 * @param {Line[]} lines
 * @param {boolean} banded
 */
function tabulate(lines, banded) {
  const gaps = lines.map((line) => new Set(gapsOf(line)));
  const times = new Set(lines.flatMap((line, i) => [...line.points.keys(), ...gaps[i]]));
  return [...times]
    .sort((a, b) => a - b)
    .map((time) => ({
      time,
      cells: lines.map((line, i) => {
        const point = line.points.get(time) ?? (gaps[i].has(time) ? [NaN, NaN, NaN] : null);
        return point && !banded ? point[1] : point;
      }),
    }));
}

function drawnLines() {
  return shown.lines.filter((line) => !shown.hidden.includes(line.label));
}

/** @param {string} [pointed] the label of a line, for which the others fade */
function seriesOptions(pointed) {
  const lines = drawnLines();
  const fades = lines.some((line) => line.label === pointed) && !haveBands(lines);
  const entries = lines.map((line, i) => {
    const { colour, pattern } = styleOf(shown.lines.indexOf(line));
    const color = fades && line.label !== pointed ? colour + FADED_ALPHA : colour;
    return [`line ${i}`, { color, strokePattern: pattern }];
  });
  return Object.fromEntries(entries);
}

function draw() {
  graph?.destroy();
  graph = undefined;
  const { range, zone, arePoints } = shown;
  const lines = drawnLines();
  const banded = haveBands(lines);
  const rows = tabulate(lines, banded);
  const inRange = rows.filter(({ time }) => !range || (time >= range.from && time < range.to));
  const newest = inRange.at(-1)?.time ?? NaN;
  const showTime = (/** @type {number} */ time) => showValues(time, zone);
  showLegend(shown.lines, shown.hidden, styleOf);
  showTime(newest);
  const { clientWidth: width, clientHeight: height } = part("plot");
  const holder = make("div", "");
  part("chart").replaceChildren(holder);
  if (lines.length === 0 || width === 0) return;
  graph = new Dygraph(
    holder,
    // Not Dates, which would merge the points of one millisecond.
    rows.map(({ time, cells }) => [time, ...cells]),
    {
      width,
      height,
      labels: ["time", ...lines.map((_, i) => `line ${i}`)],
      labelsUTC: zone === "utc",
      dateWindow: range && [range.from, range.to],
      customBars: banded,
      connectSeparatedPoints: true,
      series: seriesOptions(),
      fillAlpha: lines.length > 1 ? 0.14 : 0.2,
      strokeWidth: arePoints || lines.length > 8 ? 1.1 : 1.6,
      drawPoints: inRange.length <= (arePoints ? MOST_MARKED_POINTS : MOST_MARKED_WINDOWS),
      pointSize: 2.5,
      highlightCircleSize: 4,
      gridLineColor: themed("--grid"),
      gridLineWidth: 1,
      axisLineColor: themed("--line"),
      xRangePad: 4,
      yRangePad: 12,
      axes: {
        x: {
          pixelsPerLabel: 60,
          axisLabelWidth: 80,
          ticker: Dygraph.dateTicker,
          axisLabelFormatter: Dygraph.dateAxisLabelFormatter,
        },
        y: {
          pixelsPerLabel: 36,
          axisLabelWidth: 46,
          axisLabelFormatter: (value) => axisText(Number(value)),
        },
      },
      // Dragging only: a touch must scroll the page, and a double-click has its own handler.
      interactionModel: {
        mousedown: Dygraph.defaultInteractionModel.mousedown,
        willDestroyContextMyself: true,
      },
      highlightCallback: (_event, time) => showTime(time),
      unhighlightCallback: () => showTime(newest),
      zoomCallback: (from, to) => onZoom({ from, to }),
    },
  );
}

/**
 * @param {Picture} picture
 * @param {string} whyEmpty "" if it is not
 */
export function showChart(picture, whyEmpty) {
  shown = picture;
  part("no-chart").textContent = whyEmpty;
  draw();
}

/**
 * @param {(range: Range) => void} zoomed
 * @param {(label: string) => void} toggled
 */
export function watchChart(zoomed, toggled) {
  onZoom = zoomed;
  watchLegend(toggled, (label) => graph?.updateOptions({ series: seriesOptions(label) }));
  new ResizeObserver(draw).observe(part("plot"));
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
}
