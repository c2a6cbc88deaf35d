// The site's own model: its error figure, and what came of learning again.
import { el, hint, wallClock } from "../dom.js";
import { t } from "../words.js";

/** @import { Row } from "../views.js" */

/** @param {number} share */
const rounded = (share) => `${Math.round(100 * share)}%`;

/** @param {Row | undefined} model */
export function errorFigure(model) {
  if (!model) return [el("p", {}, t("This site has no model of its own yet, so its error has not been measured."))];
  const figure = model.error === null
    ? t("Its error has not been measured. Label the test sample, and learn again.")
    : t("It is wrong on {error} of events (90% interval {least} to {most}), by {count} that were kept apart.", {
      error: rounded(model.error), least: rounded(model.error_at_least), most: rounded(model.error_at_most), count: model.checked,
    });
  return [el("p", {}, el("strong", {}, figure)), hint([t("The site's model was adopted:"), " ", wallClock(model.adopted), `, ${model.author}`])];
}

/** @param {Row} lesson */
export const lessonLine = (lesson) => el("p", { class: lesson.adopted ? null : "banner" },
  lesson.adopted ? t("The new model is in use.") : t("No new model was adopted:"), " ",
  el("span", { lang: "en" }, lesson.verdict.replace(/^adopted(; )?/, "")));
