// A text box that shows a choice, and searches a list of options as one types. It follows ARIA's
// combobox pattern: the focus stays in the box, and the arrow keys move through the list.
import { make } from "./dom.js";
import { search } from "./search.js";
import { countText } from "./words.js";

/**
 * @typedef {object} Option
 * @property {string} label
 * @property {string} [detail]
 * @property {boolean} [isChosen]
 * @property {() => void} choose
 * @property {() => void} [toggle] for an option that can be chosen beside others
 */

const MOST_LISTED = 200;
const STEPS = new Map([
  ["ArrowDown", 1],
  ["ArrowUp", -1],
  ["PageDown", 10],
  ["PageUp", -10],
]);

let boxesMade = 0;

export class Combobox {
  #input = make("input", "");
  #list = make("ul", "");
  #foot = make("p", "aside");
  #popup = make("div", "card popup", this.#list, this.#foot);
  #text = "";
  #typed = "";
  /** @type {Option[]} */
  #options = [];
  /** @type {Option[]} */
  #listed = [];
  #active = 0;

  /** @param {string} label */
  constructor(label) {
    const input = this.#input;
    this.element = make("div", "combobox", make("label", "", label, input), this.#popup);
    this.#list.id = `options-${++boxesMade}`;
    this.#list.role = "listbox";
    this.#list.ariaLabel = label;
    this.#list.tabIndex = -1;
    Object.assign(input, { role: "combobox", autocomplete: "off", spellcheck: false });
    Object.assign(input, { autocapitalize: "off", ariaAutoComplete: "list" });
    input.setAttribute("aria-controls", this.#list.id);
    input.addEventListener("focus", () => input.select());
    input.addEventListener("click", () => (this.#popup.hidden ? this.#open("") : undefined));
    input.addEventListener("input", () => this.#open(input.value));
    input.addEventListener("blur", () => this.#close());
    input.addEventListener("keydown", (event) => this.#press(event));
    this.#popup.addEventListener("mousedown", (event) => event.preventDefault());
    this.#close();
  }

  /**
   * @param {string} text what the box shows while it is closed
   * @param {Option[]} options
   */
  show(text, options) {
    this.#text = this.#input.title = text;
    this.#options = options;
    if (!this.#popup.hidden) return this.#fill();
    if (this.#input.value !== text) this.#close();
  }

  /** @param {string} typed */
  #open(typed) {
    this.#typed = this.#input.value = typed;
    this.#input.placeholder = "Search";
    this.#input.ariaExpanded = "true";
    this.#popup.hidden = false;
    this.#fill();
    this.#activate(typed ? 0 : this.#listed.findIndex((option) => option.isChosen));
  }

  #close() {
    this.#input.value = this.#text;
    this.#input.placeholder = "";
    this.#input.ariaExpanded = "false";
    this.#input.removeAttribute("aria-activedescendant");
    this.#popup.hidden = true;
    if (document.activeElement === this.#input) this.#input.select();
  }

  #fill() {
    const found = search(this.#options, this.#typed);
    const canToggle = found.some((option) => option.toggle);
    const rest = found.length - MOST_LISTED;
    this.#listed = found.filter((option, i) => i < MOST_LISTED || option.isChosen);
    this.#list.ariaMultiSelectable = String(canToggle);
    this.#list.replaceChildren(...this.#listed.map((option, i) => this.#itemOf(option, i)));
    this.#foot.textContent = [
      found.length === 0 && (this.#typed ? "Nothing matches." : "Nothing here yet."),
      rest > 0 && `${countText(rest)} more: type to find them.`,
      canToggle && "A box or Shift+Enter adds a line.",
    ]
      .filter(Boolean)
      .join(" ");
    this.#mark();
  }

  /**
   * @param {Option} option
   * @param {number} index
   */
  #itemOf(option, index) {
    const tick = make("i", "");
    const item = make("li", "", option.toggle ? tick : "", make("span", "", option.label));
    if (option.detail) item.append(make("small", "", option.detail));
    item.id = `${this.#list.id}-${index}`;
    item.role = "option";
    item.ariaSelected = String(Boolean(option.isChosen));
    item.addEventListener("click", (event) => {
      this.#active = index;
      this.#take(option, event.target === tick || event.shiftKey || event.ctrlKey || event.metaKey);
    });
    return item;
  }

  #mark() {
    this.#list.querySelector(".active")?.classList.remove("active");
    const item = this.#list.children.item(this.#active);
    item?.classList.add("active");
    this.#input.setAttribute("aria-activedescendant", item?.id ?? "");
    return item;
  }

  /** @param {number} index */
  #activate(index) {
    this.#active = Math.max(0, Math.min(index, this.#listed.length - 1));
    this.#mark()?.scrollIntoView({ block: "nearest" });
  }

  /**
   * @param {Option} option
   * @param {boolean} besideOthers
   */
  #take(option, besideOthers) {
    if (besideOthers && option.toggle) return option.toggle();
    this.#close();
    option.choose();
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const step = STEPS.get(event.key);
    const option = this.#listed.at(this.#active);
    if (event.isComposing || (!step && event.key !== "Enter" && event.key !== "Escape")) return;
    event.preventDefault();
    if (event.key === "Escape") this.#close();
    else if (this.#popup.hidden) this.#open("");
    else if (step) this.#activate(this.#active + step);
    else if (option) this.#take(option, event.shiftKey);
  }
}
