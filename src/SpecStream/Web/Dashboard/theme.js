const STORED = "specstream-theme";
const SERIES_COLORS = 6;
const root = document.documentElement;
const prefersDark = matchMedia("(prefers-color-scheme: dark)");

/** Dispatches "change" when the colours do, since a canvas does not follow the style sheet. */
export const theme = new EventTarget();

/** @type {Map<string, string>} */
const colors = new Map();

/** A colour of the style sheet, as #rrggbb. @param {string} name */
export function color(name) {
  if (!colors.has(name)) colors.set(name, getComputedStyle(root).getPropertyValue(`--${name}`).trim());
  return colors.get(name) ?? "";
}

/** @param {string} name @param {number} opacity */
export const faded = (name, opacity) =>
  color(name) +
  Math.round(255 * opacity)
    .toString(16)
    .padStart(2, "0");

/** @param {number} index */
export const seriesColor = index => `series-${index % SERIES_COLORS}`;

export function toggleTheme() {
  const isDark = root.dataset.theme !== "dark";
  if (isDark === prefersDark.matches) localStorage.removeItem(STORED);
  else localStorage.setItem(STORED, isDark ? "dark" : "light");
  apply();
}

function apply() {
  root.dataset.theme = localStorage.getItem(STORED) ?? (prefersDark.matches ? "dark" : "light");
  colors.clear();
  theme.dispatchEvent(new Event("change"));
}

prefersDark.addEventListener("change", apply);
apply();
