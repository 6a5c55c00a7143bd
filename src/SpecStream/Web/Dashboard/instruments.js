import { byId, element, KeyedList, say } from "./dom.js";
import { duration, rate } from "./format.js";

const FAST_PER_SECOND = 10;
const COUNTING_SECONDS = 2;

/** The list from which an instrument is chosen. */
export class InstrumentList {
  #list;

  /** @type {Map<string, { at: number, sequence: number, perSecond?: number }>} */
  #counts = new Map();

  /** @param {(name: string) => void} onChoose */
  constructor(onChoose) {
    this.#list = new KeyedList(byId("instruments"), name => {
      const item = element(
        "button",
        "instrument",
        element("b", "", name),
        element("span", "activity"),
        element("span", "badge", "simulated"),
        element("span", "badge raised"),
        element("span", "error"),
      );
      item.addEventListener("click", () => onChoose(name));
      return item;
    });
  }

  /** @param {Instrument[]} instruments @param {string | undefined} chosen @param {Alarm[]} raised */
  show(instruments, chosen, raised) {
    this.#list.arrange(instruments.map(instrument => instrument.name)).forEach((item, index) => {
      const instrument = instruments[index];
      const [, activity, simulated, alarms, error] = /** @type {HTMLElement[]} */ ([...item.children]);
      const count = raised.filter(alarm => alarm.instrument === instrument.name).length;
      item.ariaCurrent = String(instrument.name === chosen);
      item.dataset.state = instrument.state;
      simulated.hidden = !instrument.simulated;
      say(activity, activityOf(instrument, this.#rateOf(instrument)));
      say(alarms, count > 0 && (count === 1 ? "alarm" : `${count} alarms`));
      say(error, instrument.state === "failing" && instrument.lastError?.message);
    });
  }

  /** The daemon's rate spans few acquisitions, which from a fast instrument may be one burst. @param {Instrument} instrument */
  #rateOf({ name, perSecond, pipelines }) {
    const [at, sequence] = [performance.now() / 1000, Math.max(...pipelines.map(pipeline => pipeline.sequence ?? 0))];
    const before = this.#counts.get(name);
    if (!before || at - before.at >= COUNTING_SECONDS) {
      this.#counts.set(name, { at, sequence, perSecond: before && Math.max(0, sequence - before.sequence) / (at - before.at) });
    }
    return (perSecond ?? 0) > FAST_PER_SECOND ? this.#counts.get(name)?.perSecond : perSecond;
  }
}

/** @param {Instrument} instrument @param {number | null | undefined} perSecond */
function activityOf({ state, silentSeconds }, perSecond) {
  const detail =
    silentSeconds !== null &&
    (state === "live" && perSecond && silentSeconds < 1 + 2 / perSecond
      ? rate(perSecond)
      : `last ${duration(Math.round(silentSeconds))} ago`);
  return detail ? `${state} · ${detail}` : state;
}

/** Fills in this daemon's own addresses on the page for a first acquisition. @param {DaemonState} daemon */
export function showWaysIn({ listeners = {} }) {
  /** A listener on every interface is reached by the name that the page was. @param {string | undefined} listener */
  const reachable = listener => listener?.replace(/0\.0\.0\.0|\[::\]/, location.hostname);
  const target = reachable(listeners.tcp ?? listeners.mqtt);
  const json = '{"kind": "spectrum", "y": [0, 0, 1, 3, 7, 12, 15, 12, 7, 3, 1, 0, 0, 0, 0, 0]}';
  byId("way-send").hidden = !target;
  byId("way-mqtt").hidden = !listeners.mqtt;
  say(byId("send-command"), `specstream send FILE --to ${target} --instrument nmr-1`);
  say(byId("curl-command"), `curl ${location.origin}${location.pathname}api/v1/instruments/test/acquisitions \\\n  -d '${json}'`);
  say(byId("mqtt-address"), reachable(listeners.mqtt));
}
