// Joins the parts of the page. The address's fragment says what is on show, so that a view can be bookmarked.
import { Alarms } from "./alarms.js";
import { follow } from "./connection.js";
import { byId, offer, say } from "./dom.js";
import { Editor } from "./editor.js";
import { acceptFiles } from "./files.js";
import { clock, duration, sentence } from "./format.js";
import { InstrumentList, showWaysIn } from "./instruments.js";
import { Monitor } from "./monitor.js";
import { toggleTheme } from "./theme.js";
import { Trends } from "./trends.js";

/** @type {Frame | null} */
let frame = null;
let heardAt = 0;

// Until one is chosen, the page stays with the first instrument that it showed.
let firstInstrument = "";

const pipelines = byId("pipeline", HTMLSelectElement);
const instruments = new InstrumentList(instrument => go({ instrument, pipeline: null }));
const monitor = new Monitor();
const trends = new Trends();
const editor = new Editor(pipeline => go({ pipeline }));
const alarms = new Alarms(events => {
  trends.showAlarms(events);
  render();
});

const place = () => new URLSearchParams(location.hash.slice(1));

/** @param {Record<string, string | null>} changes */
function go(changes) {
  const next = place();
  Object.entries(changes).forEach(([key, value]) => (value === null ? next.delete(key) : next.set(key, value)));
  location.hash = String(next);
}

/** @param {Frame} frame @returns {Subject | null} */
function subjectIn(frame) {
  const named = [place().get("instrument"), firstInstrument].map(name => frame.instruments.find(known => known.name === name));
  const withPreset = frame.instruments.find(known => known.pipelines[0].preset);
  const instrument = named[0] ?? named[1] ?? withPreset ?? frame.instruments.at(0);
  if (!instrument) return null;
  firstInstrument ||= instrument.name;
  return {
    frame,
    instrument,
    pipeline: instrument.pipelines.find(known => known.name === place().get("pipeline")) ?? instrument.pipelines[0],
  };
}

/** @param {Frame} frame */
function renderDaemon({ daemon, mayOperate }) {
  say(byId("daemon-name"), daemon.name);
  say(
    byId("daemon-problem"),
    [
      daemon.problem && `The daemon is not ready: ${daemon.problem}.`,
      daemon.configError && `The saved config has errors, so the previous pipelines still run.\n${daemon.configError}`,
      daemon.needsRestart && `The changes to ${daemon.needsRestart} take effect after a restart.`,
    ]
      .filter(Boolean)
      .join("\n"),
  );
  document.body.classList.toggle("viewer", !mayOperate);
}

/** @param {Subject} subject @param {boolean} isEditing */
function renderHeading({ instrument, pipeline }, isEditing) {
  const { name, state, lastError, silentSeconds } = instrument;
  say(byId("instrument-name"), name);
  byId("simulated").hidden = !instrument.simulated;
  offer(
    pipelines,
    instrument.pipelines.map(each => [each.name, each.active ? each.name : `${each.name} (no longer runs)`]),
    pipeline.name,
  );
  say(
    byId("stale"),
    state === "stale" && `Stale: nothing has arrived for ${duration(Math.round(silentSeconds ?? 0))}. This is the last data.`,
  );
  say(byId("last-error"), lastError && `Last error, at ${clock(lastError.time)}. ${sentence(lastError.message)}`);
  byId("last-error").className = state === "failing" ? "message bad" : "note";
  byId("show-monitor").ariaPressed = String(!isEditing);
  byId("show-editor").ariaPressed = String(isEditing);
}

function render() {
  if (!frame) return;
  const subject = subjectIn(frame);
  const isEditing = frame.mayOperate && place().get("view") === "editor";
  renderDaemon(frame);
  instruments.show(frame.instruments, subject?.instrument.name, alarms.raised);
  document.title = `${subject && alarms.raised.length ? "⚠ " : ""}${subject ? `${subject.instrument.name} · ` : ""}SpecStream`;
  byId("welcome").hidden = subject !== null;
  byId("workspace").hidden = subject === null;
  if (!subject) return showWaysIn(frame.daemon);

  byId("monitor").hidden = isEditing;
  byId("editor").hidden = !isEditing;
  renderHeading(subject, isEditing);
  alarms.update(subject);
  editor.update(isEditing ? subject : null);
  if (!isEditing) [monitor, trends].forEach(view => view.update(subject));
}

/** @param {boolean} isConnected */
function renderConnection(isConnected) {
  document.body.classList.toggle("disconnected", !isConnected);
  say(byId("connection"), isConnected ? "Connected" : "Reconnecting…");
  const since = heardAt ? ` What you see is from ${clock(heardAt)}.` : "";
  say(byId("lost"), !isConnected && `The daemon does not answer. The page keeps trying.${since}`);
}

addEventListener("hashchange", render);
pipelines.addEventListener("change", () => go({ pipeline: pipelines.value }));
byId("show-monitor").addEventListener("click", () => go({ view: null }));
["show-editor", "hint-editor"].forEach(id => byId(id).addEventListener("click", () => go({ view: "editor" })));
byId("theme").addEventListener("click", toggleTheme);
acceptFiles(instrument => go({ instrument, pipeline: null }));
follow(
  latest => {
    [frame, heardAt] = [latest, Date.now()];
    renderConnection(true);
    render();
  },
  () => renderConnection(false),
);
