import { nearest, padded, spanOf } from "./chart.js";
import { clock, measured } from "./format.js";
import { Labels } from "./labels.js";
import { visiblePart } from "./spectrum.js";

/** @import { Picture } from "./chart.js" */
/** @import { Pen } from "./pen.js" */
/** @typedef {TrendValue & { color: string }} Curve */

export const BAND_SDS = 2;
const DOT_SPACING_PIXELS = 6;

/**
 * Curves that share a y axis.
 * @param {Trend} trend
 * @param {Curve[]} curves
 * @param {{ byTime: boolean, visible: Span, alarms: Alarm[] }} view
 * @returns {Picture}
 */
export function trendPicture(trend, curves, { byTime, visible, alarms }) {
  const x = byTime ? trend.ts : trend.seq;
  const drawn = curves.map(curve => pointsOf(x, curve));
  const edges = drawn.flatMap(points =>
    [points.low, points.high, points.min, points.max].flatMap(y => spanOf(visiblePart(points.x, y, visible))),
  );
  const names = curves.length === 1 ? curves[0].name : "";
  const unit = curves[0].unit;
  return {
    axes: {
      xTitle: byTime ? "time" : "acquisition",
      isTime: byTime,
      yTitle: names && unit ? `${names} (${unit})` : (unit ?? (names || kindOf(curves[0]))),
    },
    yRange: padded(spanOf(edges), 0.06, 0.12),
    paint: pen => {
      drawn.forEach((points, index) => paintCurve(pen, points, curves[index].color));
      trend.quality.forEach(
        (quality, i) => quality && pen.mark(pen.left(x[i]), pen.height - 6, pen.height, quality > 1 ? "bad" : "doubt"),
      );
      if (byTime) paintAlarms(pen, alarms, visible);
    },
    describe: at => {
      const i = nearest(x, at);
      const place = `${clock(trend.ts[i])} · ${trend.count[i] > 1 ? `mean of ${trend.count[i]} from ` : ""}no. ${trend.seq[i]}`;
      return [place, ...curves.map(curve => `${curve.name}  ${measured(curve.mean[i], curve.sd[i], curve.unit)}`)].join("\n");
    },
  };
}

/**
 * Values of one kind share a chart: those with the same unit or, with none, the same ending.
 * @param {{ name: string, unit: string | null }} value
 */
export const kindOf = ({ name, unit }) => unit ?? name.slice(name.lastIndexOf("_") + 1);

/** The points that have the value, by ascending x. @param {number[]} x @param {TrendValue} value */
function pointsOf(x, { mean, min, max, sd }) {
  const known = x
    .map((_, i) => i)
    .filter(i => mean[i] !== null)
    .sort((a, b) => x[a] - x[b]);

  /** @param {Numbers} column @param {number} sds */
  const take = (column, sds = 0) => known.map(i => (column[i] ?? 0) + sds * (sd[i] ?? 0));
  return { x: take(x), mean: take(mean), min: take(min), max: take(max), low: take(mean, -BAND_SDS), high: take(mean, BAND_SDS) };
}

/** @param {Pen} pen @param {ReturnType<typeof pointsOf>} points @param {string} color */
function paintCurve(pen, { x, mean, min, max, low, high }, color) {
  pen.band(x, min, max, color, 0.14);
  pen.band(x, low, high, color, 0.24);
  pen.line(x, mean, color, 1.5);
  if (x.length === 1) pen.mark(pen.left(x[0]), pen.top(low[0]), pen.top(high[0]), color);
  if (x.length * DOT_SPACING_PIXELS < pen.width) pen.dots(x, mean, color, 2.2);
}

/** @param {Pen} pen @param {Alarm[]} alarms @param {Span} visible */
function paintAlarms(pen, alarms, [from, to]) {
  const labels = new Labels(pen);
  for (const { name, state, time } of alarms) {
    const at = Date.parse(time);
    if (state === "raised" && at >= from && at <= to) {
      pen.mark(pen.left(at), 16, pen.height, "bad", [4, 3]);
      labels.atTop(name, at, "bad");
    }
  }
}
