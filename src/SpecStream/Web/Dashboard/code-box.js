import { byId, element } from "./dom.js";
import { sentence } from "./format.js";

/** A plain text area over a copy of its lines, which carries the line numbers and the errors. */
export class CodeBox {
  #input = byId("draft", HTMLTextAreaElement);

  /** @param {() => void} onEdit */
  constructor(onEdit) {
    this.#input.addEventListener("input", () => {
      this.#showLines([]);
      onEdit();
    });
  }

  get text() {
    return this.#input.value;
  }

  set text(text) {
    this.#input.value = text;
    this.showErrors([]);
  }

  /** @param {DraftError[]} errors */
  showErrors(errors) {
    this.#showLines(errors);
    this.#input.ariaInvalid = String(errors.length > 0);
    byId("draft-errors").replaceChildren(
      ...errors.map(({ line, message, suggestion }) => {
        const entry = element(
          "button",
          "message bad",
          element("b", "", `Line ${line}`),
          sentence(suggestion ? `${message}; ${suggestion}` : message),
        );
        entry.addEventListener("click", () => this.#goTo(line));
        return entry;
      }),
    );
  }

  /** @param {DraftError[]} errors */
  #showLines(errors) {
    const lines = this.text.split("\n");
    byId("draft-lines").replaceChildren(
      ...lines.map((text, index) => {
        const error = errors.find(({ line }) => Math.min(line, lines.length) === index + 1);
        return element("div", error ? "wrong" : "", text, error && element("span", "", error.message));
      }),
    );
  }

  /** @param {number} line */
  #goTo(line) {
    const lines = this.text.split("\n").slice(0, line);
    const end = lines.join("\n").length;
    this.#input.focus({ preventScroll: true });
    this.#input.setSelectionRange(end - (lines.at(-1)?.trimStart().length ?? 0), end);
    byId("draft-lines").children[lines.length - 1].scrollIntoView({ block: "nearest" });
  }
}
