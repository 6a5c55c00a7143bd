import { address, find, Refresher, seriesKey, seriesPath, seriesQuery } from "./api.js";
import { Chart, padded, spanOf } from "./chart.js";
import { byId, say } from "./dom.js";
import { BAND_SDS, kindOf, trendPicture } from "./trend-picture.js";
import { ValuePicker } from "./value-picker.js";
import { Zoom } from "./zoom.js";

const REST_MILLISECONDS = 400;

/** Stored values over time, in a chart for each kind of value. */
export class Trends {
  /** @type {Subject | null} */
  #subject = null;

  /** @type {Trend | null} */
  #trend = null;

  /** @type {Alarm[]} */
  #alarms = [];

  /** @type {Chart[]} */
  #charts = [];
  #byTime = true;
  #zoom = new Zoom();
  #refresher = new Refresher(() => this.#load(), REST_MILLISECONDS);
  #picker = new ValuePicker(() => this.#refresher.run());
  #period = byId("trend-period", HTMLSelectElement);
  #axis = byId("trend-axis", HTMLSelectElement);

  constructor() {
    this.#zoom.addEventListener("change", () => {
      this.#draw();
      this.#refresher.run();
    });
    [this.#period, this.#axis].forEach(select => select.addEventListener("change", () => this.#zoom.reset()));
    byId("trend-reset").addEventListener("click", () => this.#zoom.reset());
  }

  /** @param {Subject} subject */
  update(subject) {
    const isOther = seriesKey(subject) !== seriesKey(this.#subject);
    this.#subject = subject;
    if (isOther) {
      this.#trend = null;
      this.#zoom.forget();
      this.#picker.show(seriesKey(subject), []);
      this.#draw();
    }
    this.#refresher.runOnChange(seriesKey(subject), subject.frame.daemon.started, subject.frame.storedResults);
  }

  /** @param {Alarm[]} alarms */
  showAlarms(alarms) {
    this.#alarms = alarms;
    this.#draw();
  }

  /** The times to fetch: the zoomed ones, or a period that ends with the latest result. @param {Subject} subject */
  #times({ pipeline }) {
    const [range, minutes] = [this.#byTime && this.#zoom.range, Number(this.#period.value)];
    const start = minutes && pipeline.time ? Date.parse(pipeline.time) - minutes * 60_000 : null;
    const [from, to] = (range ? [range[0], range[1] + 1] : [start, null]).map(time =>
      time === null ? null : new Date(time).toISOString(),
    );
    return { from, to };
  }

  async #load() {
    const subject = this.#subject;
    if (!subject) return;
    const [isCurrent, times] = [() => seriesKey(subject) === seriesKey(this.#subject), this.#times(subject)];
    const wasZoomed = this.#zoom.range !== null;
    const listed = await find(seriesPath(subject, "values"));
    if (!isCurrent()) return;
    this.#picker.show(seriesKey(subject), listed?.values ?? []);
    byId("trend-hint").hidden = this.#picker.hasMeasurements || this.#picker.chosen.length > 0 || !listed;
    byId("trend-csv", HTMLAnchorElement).href = address(["export"], { ...seriesQuery(subject), ...times });

    const value = this.#picker.chosen;
    const trend = value.length ? await find(seriesPath(subject, "trend"), { ...times, value }) : null;
    if (!isCurrent()) return;
    this.#trend = trend;
    if (trend && !wasZoomed) {
      // A series from one file may have a single time.
      this.#byTime = this.#axis.value === "time" && (trend.ts.length === 1 || new Set(trend.ts).size > 1);
      const x = this.#byTime ? trend.ts : trend.seq;
      const margin = this.#byTime ? 30_000 : 1;
      this.#zoom.extent = x.length === 1 ? [x[0] - margin, x[0] + margin] : padded(spanOf(x), 0.015, 0.015);
    }
    this.#draw();
  }

  #draw() {
    const trend = this.#trend;
    const curves = (trend?.values ?? []).map(value => ({ ...value, color: this.#picker.colorOf(value.name) }));
    const kinds = [...new Set(curves.map(kindOf))];
    this.#charts.splice(kinds.length).forEach(chart => chart.remove());
    byId("trend-reset").hidden = !this.#zoom.range;
    say(byId("trend-note"), trend && kinds.length > 0 ? caption(trend) : trend && "No results in this range.");
    if (!trend) return;

    const view = { byTime: this.#byTime, visible: this.#zoom.visible, alarms: this.#alarms };
    kinds.forEach((kind, index) => {
      const chart = (this.#charts[index] ??= new Chart("trend", this.#zoom));
      if (!chart.element.isConnected) byId("trend-charts").append(chart.element);
      chart.show(
        trendPicture(
          trend,
          curves.filter(curve => kindOf(curve) === kind),
          view,
        ),
      );
    });
  }
}

/** @param {Trend} trend */
function caption({ count, quality, pipelineChanged }) {
  const [results, block] = [count.reduce((sum, each) => sum + each, 0), Math.max(...count)];
  return [
    `${results.toLocaleString("en")} result${results === 1 ? "" : "s"}.`,
    `Readings are ± 1 and bands ± ${BAND_SDS} standard deviations.`,
    block > 1 && `A point is the mean of up to ${block}; the paler band spans their extremes.`,
    quality.some(Boolean) && "Marks on the axis are warnings and failures.",
    pipelineChanged && "The pipeline was changed during this time.",
  ]
    .filter(Boolean)
    .join(" ");
}
