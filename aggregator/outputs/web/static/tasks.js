// Showing work that the aggregator does in the background.
import { el } from "./dom.js";
import { t } from "./words.js";

/** @import { Row } from "./views.js" */

/** @type {Record<string, string>} */
const STAGES = {
  "Updating the results": t("Updating the results"),
  "Gathering the figures": t("Gathering the figures"),
  "Drawing the pages": t("Drawing the pages"),
  "Reading the log": t("Reading the log"),
};

/** @param {Row} task */
export const isOpen = (task) => task.state === "waiting" || task.state === "running";
export const pause = () => new Promise((resolve) => { setTimeout(resolve, 600); });

/** @param {Row} task */
export function progressOf(task) {
  const stage = task.state === "waiting" ? t("Waiting for its turn") : STAGES[task.stage] ?? t("Starting");
  return el("label", {}, el("progress", { value: task.share }), ` ${stage}…`);
}
