import { address, call, find, Refresher, seriesKey, seriesPath, seriesQuery } from "./api.js";
import { byId, say } from "./dom.js";
import { clock } from "./format.js";
import { details, peakTable, problems } from "./results.js";
import { SpectrumView } from "./spectrum.js";
import { Waterfall } from "./waterfall.js";

const REST_MILLISECONDS = 100;

/** The latest acquisition: its spectrum, the waterfall that it joins, and its peaks. */
export class Monitor {
  /** @type {Subject | null} */
  #subject = null;
  #spectrum = new SpectrumView(byId("spectrum"));
  #waterfall = new Waterfall(this.#spectrum.zoom);
  #refresher = new Refresher(() => this.#load(), REST_MILLISECONDS);

  constructor() {
    this.#spectrum.zoom.addEventListener("change", () => this.#refresher.run());
  }

  /** @param {Subject} subject */
  update(subject) {
    const { frame, pipeline } = subject;
    if (seriesKey(subject) !== seriesKey(this.#subject)) {
      this.#spectrum.clear("Loading…");
      this.#waterfall.clear();
      this.#showResult(null);
      byId("spectrum-csv", HTMLAnchorElement).href = address(seriesPath(subject, "trace"), { format: "csv" });
      byId("spectrum-jcamp", HTMLAnchorElement).href = address(seriesPath(subject, "trace"), { format: "jcamp" });
      byId("peaks-csv", HTMLAnchorElement).href = address(["export"], { ...seriesQuery(subject), table: "peaks" });
    }
    this.#subject = subject;
    this.#refresher.runOnChange(
      seriesKey(subject),
      frame.daemon.started,
      pipeline.traces,
      pipeline.traces || frame.storedResults,
    );
  }

  async #load() {
    const subject = this.#subject;
    if (!subject) return;
    const [path, query] = [seriesPath(subject, "trace"), this.#spectrum.query];

    /** @type {(Trace | null)[]} */
    const [trace, whole] =
      subject.pipeline.traces === 0
        ? []
        : await Promise.all([find(path, query), this.#spectrum.zoom.range && find(path, { points: query.points })]);
    const stored = trace ? null : await call("GET", ["results"], { ...seriesQuery(subject), order: "desc", limit: 1 });
    if (seriesKey(subject) !== seriesKey(this.#subject)) return;

    if (!trace) {
      this.#spectrum.clear(
        stored.results[0]?.status === "failed" || stored.results.length === 0
          ? "The spectrum appears with the next acquisition that this pipeline processes."
          : "Spectra are not stored, so one appears with the next acquisition. The peaks and trends are the stored ones.",
      );
    } else if (this.#spectrum.misses(trace) && trace.run === undefined) {
      this.#spectrum.zoom.reset();
    } else {
      this.#spectrum.show(trace);
      this.#waterfall.add(whole ?? trace, trace);
    }
    byId("spectrum-downloads").hidden = !trace;
    say(byId("spectrum-title"), trace?.run === undefined ? "Spectrum" : "Stream");
    this.#showResult(trace?.result ?? stored.results[0] ?? null);
  }

  /** @param {Result | null} result */
  #showResult(result) {
    say(byId("spectrum-note"), result && `no. ${result.sequence} at ${clock(result.time)}`);
    byId("peaks").replaceChildren(...(result ? peakTable(result, this.#spectrum.zoom.range) : []));
    byId("problems").replaceChildren(...(result ? problems(result) : []));
    byId("details").replaceChildren(...(result ? details(result) : []));
  }
}
