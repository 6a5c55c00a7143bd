import { call } from "./api.js";
import { byId, element, offer } from "./dom.js";

/** Looks up the types of stage and their settings, which are fetched when the help is first opened. */
export function startStageHelp() {
  const select = byId("help-stage", HTMLSelectElement);

  /** @type {StageType[]} */
  let stages = [];

  function show() {
    const stage = stages.find(({ type }) => type === select.value);
    const keys = (stage?.keys ?? []).flatMap(key => {
      const facts = [key.takes, key.unit, key.default === "required" ? key.default : key.default && `default ${key.default}`];
      return [
        element("dt", "", element("code", "", key.name)),
        element("dd", "", key.description, element("small", "", facts.filter(Boolean).join(" · "))),
      ];
    });
    byId("help-text").replaceChildren(element("p", "", stage?.description), element("dl", "", ...keys));
  }

  select.addEventListener("change", show);
  byId("help").addEventListener("toggle", async () => {
    if (stages.length > 0) return;
    ({ stages } = await call("GET", ["stages"]));
    offer(
      select,
      stages.map(({ type }) => [type, type]),
      "integrate",
    );
    show();
  });
}
