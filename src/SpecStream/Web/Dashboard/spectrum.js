import { Chart, nearest, padded, spanOf } from "./chart.js";
import { button, element, say } from "./dom.js";
import { number, stepped, titleText, unitText } from "./format.js";
import { Labels } from "./labels.js";
import { seriesColor } from "./theme.js";
import { Zoom } from "./zoom.js";

/** @import { Pen } from "./pen.js" */

const MOST_LABELS = 40;
const DOT_SPACING_PIXELS = 7;

/** A processed trace with its peaks, regions, fitted lines and residual. Its owner fetches more detail when the zoom changes. */
export class SpectrumView {
  zoom = new Zoom();
  chart = new Chart("spectrum", this.zoom);
  #residual = new Chart("residual", this.zoom);
  #absence = element("p", "placeholder");
  #resolution = element("span", "resolution");
  #legend = element("span", "legend", element("span", "key trace", "measured"), element("span", "key fit", "fit"));
  #figure;

  /** @type {Trace | null} */
  #trace = null;

  /** The extent of a stream's previous run, across which the new one is drawn. @type {number[]} */
  #lastRun = [];

  /** @param {HTMLElement} host */
  constructor(host) {
    const tools = element(
      "span",
      "button-group",
      button("+", "Zoom in", () => this.zoom.zoomBy(1)),
      button("−", "Zoom out", () => this.zoom.zoomBy(-1)),
      button("←", "Move left", () => this.zoom.panBy(this.#trace?.descends ? 0.25 : -0.25)),
      button("→", "Move right", () => this.zoom.panBy(this.#trace?.descends ? -0.25 : 0.25)),
      button("↑", "Taller", () => this.zoom.magnifyBy(1)),
      button("↓", "Shorter", () => this.zoom.magnifyBy(-1)),
      button("Show all", "Show all", () => this.zoom.reset()),
    );
    this.#figure = element(
      "div",
      "",
      this.chart.element,
      this.#residual.element,
      element("div", "caption", tools, this.#legend, this.#resolution),
    );
    host.append(this.#figure, this.#absence);
    this.#residual.element.tabIndex = -1;
    this.zoom.addEventListener("change", () => this.#draw());
    this.clear("");
  }

  /** Two points for each pixel keep the highest and the lowest. */
  get query() {
    return { ...this.zoom.query, points: Math.max(1000, Math.round(2 * this.chart.element.clientWidth * devicePixelRatio)) };
  }

  /** Whether the zoom has nothing to do with this trace, whose x is in another unit or elsewhere. @param {Trace} trace */
  misses({ result, extent }) {
    const range = this.zoom.range;
    return range !== null && (result.xUnit !== this.#trace?.result.xUnit || range[0] >= extent[1] || range[1] <= extent[0]);
  }

  /** @param {string} reason */
  clear(reason) {
    this.#trace = null;
    this.#figure.hidden = true;
    this.zoom.forget();
    say(this.#absence, reason);
  }

  /** @param {Trace} trace */
  show(trace) {
    const before = this.#trace;
    if (trace.run === undefined || before?.extent[0] !== trace.extent[0]) this.#lastRun = [];
    else if (before.run !== trace.run) this.#lastRun = before.extent;
    this.#trace = trace;
    this.#figure.hidden = false;
    this.#residual.element.hidden = this.#legend.hidden = !trace.fit;
    this.#figure.classList.toggle("fitted", Boolean(trace.fit));
    this.zoom.extent = spanOf([...trace.extent, ...this.#lastRun, ...(this.zoom.range ? [] : trace.x)]);
    say(this.#absence, "");
    say(this.#resolution, `${trace.points.toLocaleString("en")} points, ${trace.thinned ? "drag to zoom" : "full resolution"}`);
    this.#draw();
  }

  #draw() {
    const trace = this.#trace;
    if (!trace) return;
    const [from, to] = this.zoom.visible;
    const { x, y, fit, descends, yTitle } = trace;
    const xTitle = titleText(trace.xTitle);

    /** @param {number} at */
    const describe = at => {
      const index = nearest(x, at);
      return x.length ? `${stepped(x[index], (to - from) / 1000)} ${unitText(trace.result.xUnit)}   ${number(y[index])}` : "";
    };
    this.chart.show({
      axes: { xTitle: fit ? undefined : xTitle, yTitle, descends },
      yRange: padded(magnified(spanOf(visiblePart(x, y, [from, to])), this.zoom.gain), 0.04, 0.2),
      paint: pen => paintTrace(pen, trace, [from, to]),
      describe,
    });
    if (fit) {
      const reach = Math.max(...spanOf(visiblePart(x, fit.residual, [from, to])).map(Math.abs));
      this.#residual.show({
        axes: { xTitle, yTitle: "residual", descends },
        yRange: [-1.3 * reach, 1.3 * reach],
        paint: pen => pen.line(x, fit.residual, "muted"),
      });
    }
  }
}

/** @param {number[]} x @param {Numbers} y @param {Span} span */
export function visiblePart(x, y, [from, to]) {
  const inside = y.filter((_, index) => x[index] >= from && x[index] <= to);
  return inside.length > 1 ? inside : y;
}

/**
 * Magnifies about zero, or about the lowest point of a trace that lies above it.
 * @param {Span} span @param {number} gain @returns {Span}
 */
export function magnified([low, high], gain) {
  const fixed = Math.max(low, Math.min(0, high));
  const top = fixed + (high - fixed) / gain;
  return [Math.max(low, Math.min(fixed + (low - fixed) / gain, fixed - (top - fixed) / 3)), top];
}

/** @param {Pen} pen @param {Trace} trace @param {Span} visible */
function paintTrace(pen, { x, y, fit, regions, result }, [from, to]) {
  const labels = new Labels(pen);
  const shown = regions.filter(region => Math.max(region.from, region.to) > from && Math.min(region.from, region.to) < to);
  shown.forEach(region => pen.stripe(region.from, region.to, "good", 0.11));
  if (fit) paintLines(pen, x, fit);
  pen.line(x, y, "trace");
  if (x.length * DOT_SPACING_PIXELS < pen.width) pen.dots(x, y, "trace", 2);
  if (fit) pen.line(x, fit.total, "fit", 1, 0.9);

  shown.forEach(region => labels.atTop(region.name, Math.max(from, Math.min(to, (region.from + region.to) / 2)), "good"));
  const peaks = result.peaks
    .filter(peak => peak.position >= from && peak.position <= to && x.length > 0)
    .sort((a, b) => Number(Boolean(b.name)) - Number(Boolean(a.name)) || Math.abs(b.height ?? 0) - Math.abs(a.height ?? 0));
  for (const peak of peaks.slice(0, MOST_LABELS)) {
    const [text, index] = [peak.name ?? stepped(peak.position, (to - from) / 1000), nearest(x, peak.position)];
    const apex = Math.max(...y.slice(Math.max(0, index - 1), index + 2));
    const reach = (pen.widthOf(text) / pen.width / 2) * (to - from);
    labels.above(text, peak.position, apex, Math.max(apex, ...y.filter((_, i) => Math.abs(x[i] - peak.position) < reach)));
  }
}

/**
 * Each line stands on the fitted baseline, which is what the lines leave of the total.
 * @param {Pen} pen @param {number[]} x @param {NonNullable<Trace["fit"]>} fit
 */
function paintLines(pen, x, { total, lines }) {
  const baseline = [...total];
  for (const { first, y } of lines) {
    y.forEach((value, i) => (baseline[first + i] = total[first + i] === null ? null : (baseline[first + i] ?? 0) - value));
  }
  lines.forEach(({ first, y }, index) => {
    const fitted = y.map((_, i) => first + i).filter(at => baseline[at] !== null);
    const [along, base] = [fitted.map(at => x[at]), fitted.map(at => baseline[at] ?? 0)];
    pen.band(
      along,
      base,
      fitted.map((at, i) => base[i] + y[at - first]),
      seriesColor(index),
      0.3,
    );
  });
}
