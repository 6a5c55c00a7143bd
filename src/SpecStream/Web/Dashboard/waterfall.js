import { Chart, padded, spanOf } from "./chart.js";
import { byId, say } from "./dom.js";
import { clock, titleText } from "./format.js";
import { magnified, visiblePart } from "./spectrum.js";

/** @import { Zoom } from "./zoom.js" */

const MOST_ROWS = 18;
const FEWEST_SLOTS = 8;

// The stack of traces rises by this many times the height of the tallest.
const STACK_HEIGHT = 1.2;

/** @typedef {{ key: string | number, time: string, x: number[], y: number[] }} Row */

/** The traces that arrived while the page was open, stacked with the newest in front. It follows the spectrum's zoom. */
export class Waterfall {
  /** @type {Row[]} */
  #rows = [];

  /** @type {Trace | undefined} */
  #newest;
  #stride = 1;
  #seen = 0;
  #zoom;
  #chart;

  /** @param {Zoom} zoom */
  constructor(zoom) {
    this.#zoom = zoom;
    this.#chart = new Chart("waterfall", zoom);
    byId("waterfall").append(this.#chart.element);
    zoom.addEventListener("change", () => this.#draw());
    byId("waterfall-clear").addEventListener("click", () => this.clear());
  }

  clear() {
    [this.#rows, this.#stride, this.#seen] = [[], 1, 0];
    this.#draw();
  }

  /** @param {Trace} whole The trace from end to end. @param {Trace} detail Its zoomed part, or the same. */
  add(whole, detail) {
    if (whole.xTitle !== this.#newest?.xTitle) this.clear();
    this.#newest = whole;
    const row = { key: whole.run ?? whole.result.sequence, time: whole.result.time, ...joined(whole, detail) };
    if (row.key === this.#rows.at(-1)?.key) this.#rows.pop();
    else this.#makeRoom();
    this.#rows.push(row);
    this.#draw();
  }

  /** Keeps every second trace, then every fourth, and so on, so that the stack always spans the whole run. */
  #makeRoom() {
    if (this.#seen > 0 && (this.#seen - 1) % this.#stride !== 0) this.#rows.pop();
    this.#seen++;
    if (this.#rows.length === MOST_ROWS) {
      this.#rows = this.#rows.filter((_, index) => index % 2 === 0);
      this.#stride *= 2;
    }
  }

  #draw() {
    const rows = this.#rows;
    this.#chart.element.hidden = rows.length === 0;
    byId("waterfall-empty").hidden = rows.length > 0;
    say(
      byId("waterfall-note"),
      rows.length > 1 ? `${rows.length} traces since ${clock(rows[0].time)}` : "builds up while this page is open",
    );
    if (!this.#newest || rows.length === 0) return;

    const [low, high] = magnified(
      spanOf(rows.flatMap(row => spanOf(visiblePart(row.x, row.y, this.#zoom.visible)))),
      this.#zoom.gain,
    );
    const rise = (STACK_HEIGHT * (high - low)) / Math.max(FEWEST_SLOTS, rows.length - 1);
    this.#chart.show({
      axes: { xTitle: titleText(this.#newest.xTitle), yTitle: "newest in front", descends: this.#newest.descends, hidesY: true },
      yRange: padded([low, high + STACK_HEIGHT * (high - low)], 0.02, 0.02),
      paint: pen =>
        rows.forEach(({ x, y }, index) => {
          const age = rows.length - 1 - index;
          pen.line(
            x,
            y.map(value => value + age * rise),
            age ? "series-0" : "trace",
            1,
            age ? 0.85 - (0.55 * age) / rows.length : 1,
          );
        }),
    });
  }
}

/** The whole trace, with the detail in place of the part that it covers. @param {Trace} whole @param {Trace} detail */
function joined(whole, detail) {
  if (whole === detail || whole.result.sequence !== detail.result.sequence || detail.x.length === 0)
    return { x: whole.x, y: whole.y };
  const [from, to] = spanOf(detail.x);
  const points = [
    ...whole.x.map((x, index) => [x, whole.y[index]]).filter(([x]) => x < from || x > to),
    ...detail.x.map((x, index) => [x, detail.y[index]]),
  ].sort((a, b) => a[0] - b[0]);
  return { x: points.map(point => point[0]), y: points.map(point => point[1]) };
}
