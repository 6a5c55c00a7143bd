import { ApiError, call, seriesKey } from "./api.js";
import { CodeBox } from "./code-box.js";
import { byId, say } from "./dom.js";
import { sentence } from "./format.js";
import { PreviewPane } from "./preview.js";
import { startStageHelp } from "./stage-help.js";

const NEW = "new";
const TYPING_MILLISECONDS = 350;

/** @typedef {{ name: string, text: string, saved: SavedPipeline }} Draft */

/** Edits one pipeline's text: checks it while it is typed, previews it, and applies it. */
export class Editor {
  /** Drafts outlast a look at another instrument. @type {Map<string, Draft>} */
  #drafts = new Map();

  /** @type {Subject | null} */
  #subject = null;
  #typing = 0;
  #applied = "";
  #name = byId("draft-name", HTMLInputElement);
  #code = new CodeBox(() => this.#edited());
  #preview = new PreviewPane(span => this.#attempt(() => this.#addRegion(span)));
  #onApplied;

  /** @param {(pipeline: string) => void} onApplied */
  constructor(onApplied) {
    this.#onApplied = onApplied;

    /** @type {Record<string, () => Promise<void>>} */
    const actions = {
      "run-preview": () => this.#runPreview(),
      apply: () => this.#apply(),
      revert: () => this.#open({ afresh: true }),
      "new-pipeline": () => this.#open({ afresh: true, adding: true }),
      "write-out": () => this.#rewrite("write-out-preset"),
    };
    Object.entries(actions).forEach(([id, action]) => byId(id).addEventListener("click", () => this.#attempt(action)));
    this.#name.addEventListener("input", () => this.#edited());
    byId("editor").addEventListener("keydown", event => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) this.#attempt(actions["run-preview"]);
    });
    addEventListener("beforeunload", event => [...this.#drafts.values()].some(isChanged) && event.preventDefault());
    startStageHelp();
  }

  get #draft() {
    return this.#drafts.get(seriesKey(this.#subject));
  }

  /** @param {Subject | null} subject Null while the editor is not on show. */
  update(subject) {
    const isOther = seriesKey(subject) !== seriesKey(this.#subject);
    this.#subject = subject;
    if (subject && isOther) this.#attempt(() => this.#open({ afresh: !this.#draft || !isChanged(this.#draft) }));
  }

  /** @param {{ afresh: boolean, adding?: boolean }} how */
  async #open({ afresh, adding = false }) {
    const subject = this.#subject;
    if (!subject) return;
    this.#preview.clear("Preview runs the pipeline on the last acquisition, and changes nothing.");
    if (subject.pipeline.name !== this.#applied) say(byId("draft-done"), "");
    if (afresh) {
      this.#drafts.delete(seriesKey(subject));
      this.#showDraft();
      const exists = !adding && subject.frame.daemon.pipelines.includes(subject.pipeline.name);
      const saved = exists ? await call("GET", ["pipelines", subject.pipeline.name]) : { text: template(subject), revision: NEW };
      this.#drafts.set(seriesKey(subject), { name: exists ? subject.pipeline.name : freeName(subject), text: saved.text, saved });
    }
    this.#showDraft();
    await this.#runPreview();
  }

  #showDraft() {
    const draft = this.#draft;
    const isNew = draft?.saved.revision === NEW;
    this.#code.text = draft?.text ?? "";
    this.#name.value = draft?.name ?? "";
    this.#name.readOnly = !isNew;
    byId("draft", HTMLTextAreaElement).disabled = !draft;
    say(byId("draft-warning"), draft?.saved.warning);
    say(
      byId("draft-origin"),
      isNew ? "A new pipeline. Apply adds it to the config." : draft?.saved.file && `In ${draft.saved.file}`,
    );
    this.#showState();
  }

  #showState() {
    const draft = this.#draft;
    byId("apply", HTMLButtonElement).disabled = !draft || !(isChanged(draft) || draft.saved.revision === NEW);
    byId("draft-changed").hidden = !draft || !isChanged(draft);
    byId("write-out").hidden = !/"extends"\s*:\s*"(?!auto|none)/.test(draft?.text ?? "");
    this.#preview.compareWith(draft?.text ?? "");
  }

  #edited() {
    if (this.#draft) Object.assign(this.#draft, { name: this.#name.value.trim(), text: this.#code.text });
    this.#showState();
    say(byId("draft-done"), "");
    clearTimeout(this.#typing);
    this.#typing = setTimeout(() => this.#attempt(() => this.#validate()), TYPING_MILLISECONDS);
  }

  /** Shows why an action failed, unless the text has changed meanwhile. @param {() => Promise<unknown>} action */
  async #attempt(action) {
    const text = this.#code.text;
    clearTimeout(this.#typing);
    say(byId("draft-failure"), "");
    try {
      await action();
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (error.errors.length === 0) say(byId("draft-failure"), sentence(error.message));
      else if (text === this.#code.text) this.#code.showErrors(error.errors);
    }
  }

  /** Returns the draft as it was checked, or null if it has errors or has changed since. */
  async #validate() {
    const draft = this.#draft && { ...this.#draft };
    if (!draft) return null;
    if (!draft.name) throw new ApiError("give the pipeline a name", 0);

    /** @type {DraftError[]} */
    const errors = await call("POST", ["pipelines", draft.name, "validate"], {}, draft.text).then(
      () => [],
      error => {
        if (error.errors.length === 0) throw error;
        return error.errors;
      },
    );
    if (draft.text !== this.#draft?.text) return null;
    this.#code.showErrors(errors);
    return errors.length === 0 ? draft : null;
  }

  async #runPreview() {
    const draft = await this.#validate();
    if (draft && this.#subject) this.#preview.run({ ...draft, instrument: this.#subject.instrument.name });
    this.#showState();
  }

  async #apply() {
    const draft = this.#draft;
    if (!draft || !(await this.#validate())) return;

    /** @type {SavedPipeline} */
    const saved = await call("PUT", ["pipelines", draft.name], { revision: draft.saved.revision }, draft.text);
    Object.assign(draft, { saved, text: saved.text });
    this.#showDraft();
    const kept = saved.previousFile ? ` The previous config is kept as ${saved.previousFile}` : "";
    say(byId("draft-done"), `Applied: it runs from the next acquisition on.${kept}`);
    this.#applied = draft.name;
    this.#onApplied(draft.name);
    await this.#runPreview();
  }

  /** @param {Span} span */
  async #addRegion([from, to]) {
    const name = byId("region-name", HTMLInputElement);
    await this.#rewrite("add-region", { name: name.value.trim() || null, from, to });
    name.value = "";
  }

  /**
   * Has the daemon change the text, since it knows where each part of it lies.
   * @param {string} edit @param {import("./api.js").Query} query
   */
  async #rewrite(edit, query = {}) {
    const before = this.#code.text;
    const { text } = await call("POST", ["drafts", edit], query, before);
    if (this.#code.text !== before) return;
    this.#code.text = text;
    this.#edited();
    await this.#runPreview();
  }
}

/** @param {Draft} draft */
const isChanged = draft => draft.text !== draft.saved.text;

/** Does what the instrument gets now, ready for stages to be added. @param {Subject} subject */
const template = ({ instrument, pipeline }) =>
  `{\n  "instruments": [${JSON.stringify(instrument.name)}],\n  "extends": "${pipeline.preset ?? "auto"}",\n  "stages": []\n}`;

/** @param {Subject} subject */
function freeName({ instrument, frame }) {
  let name = instrument.name;
  for (let count = 2; frame.daemon.pipelines.includes(name); count++) name = `${instrument.name}-${count}`;
  return name;
}
