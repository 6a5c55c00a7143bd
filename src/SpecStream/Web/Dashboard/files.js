import { call } from "./api.js";
import { byId, element } from "./dom.js";
import { zip } from "./zip.js";

// Dropped files have an instrument of their own, so that they never enter the history of a real one.
const INSTRUMENT = "dropped-files";
const SHOWN_MILLISECONDS = 5000;
const LARGEST_FOLDER_BYTES = 2 ** 30;

/** @typedef {{ name: string, read: () => Promise<Blob> }} Input */

/**
 * Processes files and folders that are dropped on the page or opened with its button.
 * @param {(instrument: string) => void} onProcessed
 */
export function acceptFiles(onProcessed) {
  const [chooser, overlay] = [byId("file", HTMLInputElement), byId("drop-overlay")];
  let hiding = 0;

  /** @param {Input[]} inputs */
  async function processAll(inputs) {
    clearTimeout(hiding);
    byId("upload-list").replaceChildren();
    for (const input of inputs) {
      byId("uploads").hidden = false;
      if (await process(input)) onProcessed(INSTRUMENT);
    }
    if (!byId("upload-list").querySelector(".bad"))
      hiding = setTimeout(() => (byId("uploads").hidden = true), SHOWN_MILLISECONDS);
  }

  /** @param {DragEvent} event */
  function welcome(event) {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    overlay.hidden = false;
  }

  byId("open-file").addEventListener("click", () => chooser.click());
  byId("uploads-close").addEventListener("click", () => (byId("uploads").hidden = true));
  chooser.addEventListener("change", () => {
    processAll([...(chooser.files ?? [])].map(fileInput));
    chooser.value = "";
  });
  document.addEventListener("dragenter", welcome);
  document.addEventListener("dragover", welcome);
  document.addEventListener("dragleave", event => (overlay.hidden ||= event.relatedTarget === null));
  document.addEventListener("drop", event => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    overlay.hidden = true;
    processAll([...event.dataTransfer.items].flatMap(droppedInput));
  });
}

/** @param {Input} input */
async function process({ name, read }) {
  const outcome = element("span", "", "processing…");
  const line = element("p", "message", element("b", "", name), outcome);
  byId("upload-list").append(line);
  try {
    const query = { wait: "true", id: `${name.slice(-100)} ${new Date().toISOString()}` };

    /** @type {Result[]} */
    const results = [await call("POST", ["instruments", INSTRUMENT, "acquisitions"], query, await read())].flat();
    const failed = results.find(result => result.status === "failed");
    const peaks = results[0].peaks.length;
    outcome.textContent =
      failed?.error ?? (results.length > 1 ? `gave ${results.length} results` : `has ${peaks} peak${peaks === 1 ? "" : "s"}`);
    line.classList.add(failed ? "bad" : "good");
    return true;
  } catch (error) {
    outcome.textContent = `was not processed: ${error instanceof Error ? error.message.replace(/^the message: /, "") : error}`;
    line.classList.add("bad");
    return false;
  }
}

/** @param {File} file @returns {Input} */
const fileInput = file => ({ name: file.name, read: async () => file });

/** @param {DataTransferItem} item @returns {Input[]} */
function droppedInput(item) {
  const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
  if (!entry?.isDirectory) return file ? [fileInput(file)] : [];
  const read = async () => {
    const entries = await filesIn(entry);
    if (entries.reduce((bytes, { file }) => bytes + file.size, 0) > LARGEST_FOLDER_BYTES)
      throw new Error("the folder is too large");
    return zip(entries);
  };
  return [{ name: entry.name, read }];
}

/** @param {FileSystemEntry} entry @returns {Promise<{ path: string, file: File }[]>} */
async function filesIn(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return [{ path: entry.fullPath.slice(1), file }];
  }

  // A reader gives a folder's entries in batches, until an empty one.
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const found = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return found;
    found.push(...(await Promise.all(batch.map(filesIn))).flat());
  }
}
