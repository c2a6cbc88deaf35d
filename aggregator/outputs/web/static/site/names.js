// The server's terms, in words.
import { el } from "../dom.js";
import { t } from "../words.js";

/** @import { Row } from "../views.js" */

/** @type {Map<string, string>} */
const CAUSES = new Map(Object.entries({
  clock: t("clock not set"), microphone: t("microphone fault"), calibrator: t("calibrator on"), marked: t("marked in the log"),
  calibration_drift: t("calibration drift"), mask: t("masked"), snow: t("snow"), rain: t("rain"), fog: t("fog"), wind: t("wind"),
}));
const SOURCES = new Map(Object.entries({
  train: t("train|one"), aircraft: t("aircraft|one"), road: t("road vehicle"), other: t("other sound"), unknown: t("not identified"),
}));
const CAUTIONS = new Map(Object.entries({
  simulated: t("These data are SIMULATED."),
  uncalibrated: t("Some of these data are UNCALIBRATED."),
  overload: t("The meter was overloaded, so some true levels are higher."),
  misreading: t("The meter was out of tolerance at a check next to this time."),
  corrected: t("Some levels are corrected for a wrong sensitivity."),
  moved: t("The microphone was moved within this time."),
  certificate_expired: t("A certificate of the measuring chain had run out."),
  stale_settings: t("These results follow other settings than the configuration's."),
}));

/** The confidence below which the review counts a passage as in doubt. */
export const SURE_FROM = 0.8;

/** @param {string} cause */
export const causeName = (cause) => CAUSES.get(cause) ?? cause;
/** @param {string} source An operator's own class keeps its name. */
export const sourceName = (source) => SOURCES.get(source) ?? source;

/**
 * A passage's source, said no more firmly than it is known.
 * @param {Row} passage
 */
export function passageName({ source, flags, confidence }) {
  const name = sourceName(source);
  if (source === "unknown") return name;
  if (flags.includes("labelled")) return t("{source}, confirmed by an operator", { source: name });
  return confidence >= SURE_FROM ? t("probably: {source}", { source: name }) : t("possibly: {source}", { source: name });
}

/** @param {(string | undefined)[]} cautions Each as in the column of that name. */
export const banners = (...cautions) =>
  [...new Set(cautions.join(" ").split(" "))].filter(Boolean).map((name) => el("p", { class: "banner" }, CAUTIONS.get(name) ?? name));

/** @param {string} text Plotly reads tags in its texts. */
export const inert = (text) => text.replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
