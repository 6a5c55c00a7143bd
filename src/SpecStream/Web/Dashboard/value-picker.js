import { byId, element, KeyedList, say } from "./dom.js";
import { clock, measured } from "./format.js";
import { isDiagnostic } from "./results.js";
import { seriesColor } from "./theme.js";
import { kindOf } from "./trend-picture.js";

const MOST_BY_DEFAULT = 6;
const MOST_IN_FRONT = 8;

/** The named values with their latest readings, as the legend of the trends and the way to choose them. */
export class ValuePicker {
  /** @type {NamedValue[]} */
  #values = [];
  #storageKey = "";
  #front = new KeyedList(byId("values"), name => this.#chip(name));
  #rest = new KeyedList(byId("more-values"), name => this.#chip(name));
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** What was last chosen for this series in this browser, or else what a chemist most likely wants. @returns {string[]} */
  get chosen() {
    /** @type {string[] | null} */
    const stored = JSON.parse(localStorage.getItem(this.#storageKey) ?? "null");
    const present = stored?.filter(name => this.#values.some(value => value.name === name));
    if (present && (present.length > 0 || stored?.length === 0)) return present;
    const leading = this.#leading;
    return leading
      .filter(value => kindOf(value) === kindOf(leading[0]))
      .slice(0, MOST_BY_DEFAULT)
      .map(value => value.name);
  }

  /** Whether the pipeline measures anything, beyond reporting what its stages chose. */
  get hasMeasurements() {
    return this.#leading.length > 0;
  }

  /** Quantities with a unit if there are any, or else areas and heights, or else the rest. */
  get #leading() {
    const measurements = this.#values.filter(value => !isDiagnostic(value.name));
    const withUnit = measurements.filter(value => value.unit && !/_(position|fwhm|drift)$/.test(value.name));
    const intensities = measurements.filter(value => /_(area|height)$/.test(value.name));
    return ([withUnit, intensities].find(values => values.length > 0) ?? measurements).slice(0, MOST_IN_FRONT);
  }

  /** @param {string} name */
  colorOf(name) {
    const order = new Set([...this.#leading, ...this.#values].map(value => value.name));
    return seriesColor([...order].indexOf(name));
  }

  /** @param {string} series @param {NamedValue[]} values */
  show(series, values) {
    [this.#storageKey, this.#values] = [`specstream-trend/${series}`, values];
    const [front, chosen] = [this.#leading, this.chosen];
    const rest = values.filter(value => !front.includes(value));
    const chips = [...this.#front.arrange(front.map(value => value.name)), ...this.#rest.arrange(rest.map(value => value.name))];
    [...front, ...rest].forEach(({ name, value, sd, unit, time, current }, index) => {
      const [box, , reading] = /** @type {[HTMLInputElement, HTMLElement, HTMLElement]} */ ([...chips[index].children]);
      box.checked = chosen.includes(name);
      box.style.accentColor = box.checked ? `var(--${this.colorOf(name)})` : "";
      reading.className = current ? "" : "note";
      say(reading, measured(value, sd, unit) + (current ? "" : ` at ${clock(time)}`));
    });
    byId("more").hidden = rest.length === 0;
    say(byId("more-count"), `${rest.length} ${front.length ? "more " : ""}value${rest.length === 1 ? "" : "s"}`);
  }

  /** @param {string} name */
  #chip(name) {
    const box = element("input");
    box.type = "checkbox";
    box.addEventListener("change", () => {
      const others = this.chosen.filter(other => other !== name);
      localStorage.setItem(this.#storageKey, JSON.stringify(box.checked ? [...others, name] : others));
      this.#onChange();
    });
    return element("label", "chip", box, element("b", "", name), element("span"));
  }
}
