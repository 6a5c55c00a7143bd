import { address, call, Refresher, seriesKey, seriesQuery } from "./api.js";
import { byId, element } from "./dom.js";
import { clock } from "./format.js";

const MOST_EVENTS = 50;

/** The alarms that are raised anywhere, and the recent events of the pipeline on show. */
export class Alarms {
  /** @type {Alarm[]} */
  raised = [];

  /** @type {Subject | null} */
  #subject = null;
  #refresher = new Refresher(() => this.#load(), 250);
  #onLoad;

  /** @param {(events: Alarm[]) => void} onLoad */
  constructor(onLoad) {
    this.#onLoad = onLoad;
  }

  /** @param {Subject} subject */
  update(subject) {
    this.#subject = subject;
    this.#refresher.runOnChange(seriesKey(subject), subject.frame.daemon.started, subject.frame.storedAlarms);
  }

  async #load() {
    const subject = this.#subject;
    if (!subject) return;

    /** @type {{ alarms: Alarm[] }[]} */
    const [raised, { alarms: events }] = await Promise.all([
      call("GET", ["alarms", "raised"]),
      call("GET", ["alarms"], { ...seriesQuery(subject), order: "desc", limit: MOST_EVENTS }),
    ]);
    if (seriesKey(subject) !== seriesKey(this.#subject)) return;
    this.raised = raised.alarms;
    const own = this.raised.filter(alarm => alarm.instrument === subject.instrument.name);
    byId("raised").replaceChildren(
      ...own.map(alarm => element("p", "message bad", element("b", "", `Alarm since ${clock(alarm.time)}`), alarm.message)),
    );
    byId("alarms").replaceChildren(
      ...events.map(({ state, time, message }) =>
        element(
          "li",
          "",
          element("span", `badge ${state}`, state),
          element("time", "", clock(time)),
          element("span", "", message),
        ),
      ),
    );
    byId("alarms-empty").hidden = events.length > 0;
    byId("alarms-csv", HTMLAnchorElement).href = address(["export"], { ...seriesQuery(subject), table: "alarms" });
    this.#onLoad(events);
  }
}
