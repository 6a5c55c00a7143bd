// All text reaches the page through here, as text nodes, so that a name or a tag can never be markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string | false | undefined)} children
 */
export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter(child => child !== false && child !== undefined));
  return made;
}

/**
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @param {new () => T} [type]
 * @returns {T}
 */
export function byId(id, type) {
  const found = document.getElementById(id);
  if (!found || (type && !(found instanceof type))) throw new Error(`The page lacks #${id}.`);
  return /** @type {T} */ (found);
}

/** @param {string} text @param {string} label @param {() => void} onClick */
export function button(text, label, onClick) {
  const made = element("button", "", text);
  made.title = made.ariaLabel = label;
  made.addEventListener("click", onClick);
  return made;
}

/**
 * Shows the text, or hides the element if there is none. Unchanged text is left alone, so that a selection survives.
 * @param {HTMLElement} target
 * @param {string | false | null | undefined} text
 */
export function say(target, text) {
  if (target.textContent !== (text || "")) target.textContent = text || "";
  target.hidden = !text;
}

/** @param {HTMLSelectElement} select @param {[value: string, text: string][]} options @param {string} value */
export function offer(select, options, value) {
  const key = JSON.stringify(options);
  if (select.dataset.options !== key) select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  select.dataset.options = key;
  if (select.value !== value) select.value = value;
}

/** @param {string[]} titles @param {(Node | string)[][]} rows @param {string} className */
export function table(titles, rows, className = "") {
  return element(
    "table",
    className,
    element("thead", "", element("tr", "", ...titles.map(title => element("th", "", title)))),
    element("tbody", "", ...rows.map(cells => element("tr", "", ...cells.map(cell => element("td", "", cell))))),
  );
}

/**
 * Keeps an element for each key and moves only those that are out of place, so that focus and clicks survive updates.
 * @template {HTMLElement} E
 */
export class KeyedList {
  /** @type {Map<string, E>} */
  #elements = new Map();

  /** @param {HTMLElement} host @param {(key: string) => E} create */
  constructor(host, create) {
    this.host = host;
    this.create = create;
  }

  /** @param {string[]} keys @returns {E[]} The elements, in the same order. */
  arrange(keys) {
    const before = this.#elements;
    this.#elements = new Map(keys.map(key => [key, before.get(key) ?? this.create(key)]));
    before.forEach((old, key) => this.#elements.has(key) || old.remove());
    return [...this.#elements.values()].map((item, index) => {
      if (this.host.children[index] !== item) this.host.insertBefore(item, this.host.children[index] ?? null);
      return item;
    });
  }
}
