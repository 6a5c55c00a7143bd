import { ApiError, call, Refresher } from "./api.js";
import { byId, element, offer, say } from "./dom.js";
import { clock, number, sentence } from "./format.js";
import { peakTable, problems, valueChips } from "./results.js";
import { SpectrumView } from "./spectrum.js";

/** @typedef {{ name: string, instrument: string, text: string }} Trial */

/** What a draft makes of the last acquisition, after any of its stages. */
export class PreviewPane {
  /** @type {Trial | null} */
  #trial = null;

  /** Null follows the last stage, also when stages are added. @type {string | null} */
  #stage = null;
  #picker = byId("stage", HTMLSelectElement);
  #marking = byId("mark-region", HTMLButtonElement);
  #spectrum = new SpectrumView(byId("preview-spectrum"));
  #refresher = new Refresher(() => this.#load());

  /** @param {(span: Span) => void} onRegion */
  constructor(onRegion) {
    const zoom = this.#spectrum.zoom;
    zoom.addEventListener("change", () => this.#refresher.run());
    this.#picker.addEventListener("change", () => {
      this.#stage = this.#picker.selectedIndex === this.#picker.length - 1 ? null : this.#picker.value;
      this.#refresher.run();
    });
    this.#marking.addEventListener("click", () => this.#setMarking(this.#marking.ariaPressed !== "true"));
    byId("mark-visible").addEventListener("click", () => onRegion(rounded(zoom.visible)));
    this.#spectrum.chart.onDrag = span => {
      if (this.#marking.ariaPressed === "true") onRegion(rounded(span));
      else zoom.select(span);
      this.#setMarking(false);
    };
  }

  /** @param {string} reason */
  clear(reason) {
    this.#trial = this.#stage = null;
    this.#spectrum.clear(reason);
    byId("preview-body").hidden = byId("stage-choice").hidden = true;
    say(byId("preview-note"), "");
  }

  /** @param {Trial} trial */
  run(trial) {
    this.#trial = trial;
    this.#refresher.run();
  }

  /** Marks the preview as out of date unless it came from this text. @param {string} text */
  compareWith(text) {
    byId("preview-outdated").hidden = !this.#trial || this.#trial.text === text;
  }

  /** @param {boolean} isMarking */
  #setMarking(isMarking) {
    this.#marking.ariaPressed = String(isMarking);
    this.#spectrum.chart.element.classList.toggle("marking", isMarking);
  }

  async #load() {
    const [trial, card] = [this.#trial, byId("preview")];
    if (!trial) return;
    card.ariaBusy = "true";
    try {
      const query = { instrument: trial.instrument, stage: this.#stage, ...this.#spectrum.query };
      const preview = await call("POST", ["pipelines", trial.name, "preview"], query, trial.text);
      if (trial === this.#trial) this.#show(preview, trial);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (trial === this.#trial) this.clear(sentence(error.message));
    } finally {
      card.ariaBusy = "false";
    }
  }

  /** @param {Preview} preview @param {Trial} trial */
  #show({ result, trace, stages, stage, takesInstrument }, trial) {
    if (this.#spectrum.misses(trace)) return this.#spectrum.zoom.reset();
    this.#spectrum.show(trace);
    byId("preview-body").hidden = byId("stage-choice").hidden = false;

    /** @type {[string, string][]} */
    const options = stages.map(each => [
      String(each.number),
      `after ${each.number}. ${each.type} (${number(each.milliseconds, 2)} ms)`,
    ]);
    offer(this.#picker, [["0", "the input, as sent"], ...options], String(stage));

    // A region is in the unit of the finished trace, and a stream has no integrals.
    const takesRegions = trace.run === undefined && (result.status === "failed" || trace.result.xUnit === result.xUnit);
    byId("region-tools").hidden = !takesRegions;
    if (!takesRegions) this.#setMarking(false);

    say(byId("preview-note"), `on the ${trace.run === undefined ? "acquisition" : "single chunk"} of ${clock(result.time)}`);
    byId("preview-problems").replaceChildren(
      ...(takesInstrument ? [] : [element("p", "message doubt", `"instruments" does not include ${trial.instrument}.`)]),
      ...problems(result),
      ...result.notes.map(note => element("p", "note", note)),
    );
    byId("preview-values").replaceChildren(...valueChips(trace.result));
    byId("preview-peaks").replaceChildren(...peakTable(trace.result, this.#spectrum.zoom.range));
  }
}

/** To a hundredth of its width or better, which is all that a drag can mean. @param {Span} span @returns {Span} */
function rounded([from, to]) {
  const decimals = Math.max(0, Math.min(20, 2 - Math.floor(Math.log10(to - from))));
  return [Number(from.toFixed(decimals)), Number(to.toFixed(decimals))];
}
