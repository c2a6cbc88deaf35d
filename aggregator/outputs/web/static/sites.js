// What the views of many sites share.
import { addressOf } from "./address.js";
import { el, table, wallClock } from "./dom.js";
import { t } from "./words.js";

/** @import { Row } from "./views.js" */

// As many as /api/live takes at once.
const ROWS_A_PAGE = 25;
export const WORST_FIRST = ["exceeds", "too close to call", "not enough data", "complies"];
/** @type {Record<string, string>} */
const CAUTIONS = {
  simulated: t("simulated|caution"),
  uncalibrated: t("uncalibrated|caution"),
  overload: t("overloaded|caution"),
  misreading: t("meter out of tolerance|caution"),
  certificate_expired: t("certificate expired|caution"),
  stale_settings: t("other settings|caution"),
  corrected: t("corrected|caution"),
  moved: t("microphone moved|caution"),
};

/** @type {(site: Row) => string} */
export const nameOf = (site) => site.name || site.station;
/** @type {(row: Row) => string[]} */
export const cautionsOf = (row) => String(row.cautions ?? "").split(" ").filter(Boolean).map((name) => CAUTIONS[name] ?? name);
/** @param {string} name A site's own limit stays as it was written. */
export const limitName = (name) => t(`${name}|limit`);
/** @param {string} state */
export const stateName = (state) => t(`${state}|state`);
/** @param {string} subject Of an alert. */
export const subjectName = (subject) => t(`${subject}|subject`);

/**
 * By verdict, then by how far the highest level lies above its limit, then by Lden.
 * @param {Row[]} sites
 */
export function worstFirst(sites) {
  /** @type {(site: Row) => number} */
  const rank = (site) => (WORST_FIRST.includes(site.verdict) ? WORST_FIRST.indexOf(site.verdict) : WORST_FIRST.length);
  /** @type {(site: Row) => number} */
  const excessDb = (site) => (site.highest === null || site.limit === null ? -1000 : site.highest - site.limit);
  return sites.toSorted((a, b) => rank(a) - rank(b) || excessDb(b) - excessDb(a) || (b.Lden ?? 0) - (a.Lden ?? 0));
}

/** @param {() => unknown} onTurn */
export function pager(onTurn) {
  let first = 0;
  /** @type {(text: string, step: number) => HTMLButtonElement} */
  const button = (text, step) => el("button", { onclick() { first += step; onTurn(); } }, text);
  const [back, place, on] = [button(t("Previous|page"), -ROWS_A_PAGE), el("span"), button(t("Next|page"), ROWS_A_PAGE)];
  const element = el("div", { class: "pager", hidden: "" }, back, place, on);
  return {
    element,
    rewind() { first = 0; },
    /** @param {Row[]} rows */
    cut(rows) {
      if (first >= rows.length) first = 0;
      const end = Math.min(first + ROWS_A_PAGE, rows.length);
      [element.hidden, back.disabled, on.disabled] = [rows.length <= ROWS_A_PAGE, !first, end === rows.length];
      place.textContent = t("{first} to {last} of {count}", { first: first + 1, last: end, count: rows.length });
      return rows.slice(first, end);
    },
  };
}

/** @param {Row[]} alerts Newest first. */
export function alertTable(alerts) {
  const [box, pages] = [el("div"), pager(() => draw())];
  /** @type {() => void} */
  const draw = () => box.replaceChildren(table([
    [t("Station"), (alert) => (alert.station ? el("a", { href: addressOf("site", alert.station) }, alert.station) : t("aggregator"))],
    [t("Subject|alert"), (alert) => el("span", { class: "badge alert" }, subjectName(alert.subject))],
    [t("Since (UTC)"), (alert) => wallClock(alert.raised)],
    [t("Message|alert"), (alert) => el("span", { class: "message" }, alert.message)],
  ], pages.cut(alerts)));
  draw();
  return el("div", {}, box, pages.element);
}
