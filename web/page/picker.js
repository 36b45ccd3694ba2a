// The lists that choose what to chart.
import { Combobox } from "./combobox.js";
import { control, make, part, setChildren } from "./dom.js";
import { aggregatesOf, needsPoints } from "./functions.js";

/**
 * @typedef {import("./view.js").View} View
 * @typedef {import("./names.js").Names} Names
 */

const MERGED = "All together";
const SPLIT = "A line for each";

const boxes = {
  database: new Combobox("Database"),
  measurement: new Combobox("Measurement"),
  field: new Combobox("Field"),
};
const functions = control("function", HTMLSelectElement);
/** @type {Map<string, Combobox>} */
let tagBoxes = new Map();
/** @type {(changes: Partial<View>) => void} */
let onPick;

/**
 * @param {keyof typeof boxes} key
 * @param {string[]} names
 * @param {View} view
 */
function showNames(key, names, view) {
  const options = names.map((label) => ({
    label,
    isChosen: label === view[key],
    choose: () => onPick({ [key]: label }),
  }));
  boxes[key].show(view[key], options);
}

/**
 * @param {import("./functions.js").Field | undefined} field
 * @param {string} chosen
 */
function showFunctions(field, chosen) {
  const summarised = make("optgroup", "");
  const ofPoints = make("optgroup", "");
  summarised.label = "From summaries";
  ofPoints.label = "From points, which shows the host more";
  for (const each of field ? aggregatesOf(field) : [])
    (field && needsPoints(field, each) ? ofPoints : summarised).append(
      new Option(each.label, each.name),
    );
  setChildren(
    functions,
    [summarised, ofPoints].filter((group) => group.hasChildNodes()),
  );
  functions.value = chosen;
}

/**
 * @param {Combobox} box
 * @param {string} key
 * @param {string[]} known
 * @param {View["tags"]} tags
 */
function showTag(box, key, known, tags) {
  const chosen = tags.get(key);
  const ticked = new Set(chosen);
  /** @param {string[]} [values] */
  const set = (values) => {
    const changed = new Map(tags);
    if (values) changed.set(key, values);
    else changed.delete(key);
    onPick({ tags: changed });
  };
  const options = [...new Set([...known, ...ticked])].map((value) => {
    const toggle = () => {
      const others = [...ticked].filter((each) => each !== value);
      if (!ticked.has(value)) others.push(value);
      set(others.length > 0 ? others : undefined);
    };
    return { label: value, isChosen: ticked.has(value), choose: () => set([value]), toggle };
  });
  const text = ticked.size > 1 ? `${ticked.size}: ${chosen?.join(", ")}` : chosen?.[0];
  box.show(chosen ? (text ?? SPLIT) : MERGED, [
    { label: MERGED, isChosen: !chosen, choose: () => set() },
    { label: SPLIT, isChosen: chosen?.length === 0, choose: () => set([]) },
    ...options,
  ]);
}

/**
 * @param {View} view
 * @param {Names} names
 */
export function showPicker(view, { databases, measurements, fields, tags }) {
  showNames("database", databases, view);
  showNames("measurement", measurements, view);
  showNames(
    "field",
    fields.map((field) => field.name),
    view,
  );
  showFunctions(
    fields.find((field) => field.name === view.field),
    view.function,
  );
  // Boxes that stay keep the focus.
  if (JSON.stringify([...tags.keys()]) !== JSON.stringify([...tagBoxes.keys()])) {
    tagBoxes = new Map([...tags.keys()].map((key) => [key, new Combobox(key)]));
    part("tags").replaceChildren(...[...tagBoxes.values()].map((box) => box.element));
  }
  for (const [key, box] of tagBoxes) showTag(box, key, tags.get(key) ?? [], view.tags);
  const isEmpty = measurements.length === 0 && databases.length < 2;
  part("explorer").hidden = isEmpty;
  part("welcome").hidden = !isEmpty;
}

/** @param {(changes: Partial<View>) => void} picked */
export function watchPicker(picked) {
  onPick = picked;
  part("picker").prepend(...Object.values(boxes).map((box) => box.element));
  functions.addEventListener("change", () => picked({ function: functions.value }));
}
