// A result as tables and lists.
import { element, table } from "./dom.js";
import { measured, number, unitText } from "./format.js";

const MOST_ROWS = 150;

/** The tallest peaks within a span of x. @param {Result} result @param {Span | null} range */
export function peakTable({ peaks, xUnit }, range) {
  const inside = peaks.filter(peak => !range || (peak.position >= range[0] && peak.position <= range[1]));
  if (inside.length === 0) return [element("p", "placeholder", peaks.length ? "No peaks in the zoomed range." : "No peaks.")];

  const tallest = new Set(inside.toSorted((a, b) => Math.abs(b.height ?? 0) - Math.abs(a.height ?? 0)).slice(0, MOST_ROWS));
  const unit = xUnit ? ` (${unitText(xUnit)})` : "";
  const rows = inside
    .filter(peak => tallest.has(peak))
    .map(peak => [
      peak.name ?? "–",
      measured(peak.position, peak.positionSd),
      measured(peak.height, peak.heightSd),
      measured(peak.fwhm, peak.fwhmSd),
      measured(peak.area, peak.areaSd),
      number(peak.snr, 2),
      peak.flags.join(", "),
    ]);
  const which = inside.length > MOST_ROWS ? "the tallest" : "those in the zoomed range";
  const style = inside.some(peak => peak.name) ? "numbers" : "numbers unnamed";
  return [
    table(["Name", `Position${unit}`, "Height", `FWHM${unit}`, "Area", "S/N", "Flags"], rows, style),
    ...(rows.length < peaks.length ? [element("p", "note", `${rows.length} of ${peaks.length} peaks: ${which}.`)] : []),
  ];
}

/** Whether a value only says what a stage chose, and measures nothing. @param {string} name */
export const isDiagnostic = name => /^(phase|reference|baseline|fit|track)_/.test(name);

/** Those that the peak table does not repeat come first. @param {Result} result */
export function valueChips({ values, units, peaks }) {
  /** @param {string} name */
  const rank = name => (isDiagnostic(name) ? 2 : Number(peaks.some(peak => name.startsWith(`${peak.name}_`))));
  return Object.keys(values)
    .filter(name => !(name.endsWith("_sd") && Object.hasOwn(values, name.slice(0, -3))))
    .sort((a, b) => rank(a) - rank(b))
    .map(name => element("span", "chip", element("b", "", name), measured(values[name], values[`${name}_sd`], units?.[name])));
}

/** Why it failed, and the reasons for doubt. @param {Result} result */
export const problems = ({ error, warnings }) => [
  ...(error ? [element("p", "message bad", error)] : []),
  ...warnings.map(warning => element("p", "message doubt", warning)),
];

/** What the stages chose, and the sender's tags. @param {Result} result */
export function details({ id, fit, notes, tags }) {
  const pairs = [["id", id], ...(fit?.r2 == null ? [] : [["fit R²", fit.r2.toFixed(5)]]), ...Object.entries(tags ?? {})];
  return [...pairs, ...notes.map(note => ["note", note])].flatMap(([key, text]) => [
    element("dt", "", key),
    element("dd", "", text),
  ]);
}
