// A site's stored reports, and the form that makes another.
import { get, post, stationPath } from "../api.js";
import { el, guarded, hint, section, showProblem, table, wallClock } from "../dom.js";
import { isOpen, pause, progressOf } from "../tasks.js";
import { language, t } from "../words.js";

/** @import { Row } from "../views.js" */

/** @type {Record<string, string>} */
const LANGUAGES = { en: "English", it: "Italiano" };
/** @type {Record<string, string>} */
const FORMS = { pdf: "PDF", xlsx: t("Workbook") };
/** @type {Record<string, [kind: string, text: string]>} */
const STANDINGS = {
  unchanged: ["good", t("inputs unchanged")],
  changed: ["bad", t("inputs changed")],
  "older rules": ["open", t("made by other rules")],
  unknown: ["", t("cannot be checked")],
};
const MOST_CHANGES_SHOWN = 12;

/** @param {string} month As 2025-06. */
const monthName = (month) => new Date(`${month}-15`).toLocaleDateString(language, { month: "long", year: "numeric" });
/** @type {(options: Record<string, string>, chosen?: string) => HTMLOptionElement[]} */
const optionsOf = (options, chosen) => Object.entries(options).map(([value, text]) => el("option", { value, selected: value === chosen ? "" : null }, text));

/** @param {Row} report */
function periodOf({ first, last }) {
  const endsMonth = new Date(Date.parse(last) + 864e5).getUTCDate() === 1;
  if (first.endsWith("-01-01") && last === `${first.slice(0, 4)}-12-31`) return first.slice(0, 4);
  if (first.endsWith("-01") && endsMonth && first.slice(0, 7) === last.slice(0, 7)) return monthName(first.slice(0, 7));
  return first === last ? first : `${first} – ${last}`;
}

/** @param {Row} report */
const titleOf = (report) => [periodOf(report), report.form === "pdf" && LANGUAGES[report.language], FORMS[report.form]].filter(Boolean).join(", ");

/**
 * The months that the records span, the latest first.
 * @param {Row} station
 */
function monthsOf(station) {
  const months = [];
  for (const at = new Date(`${station.last.slice(0, 7)}-15`); at.toISOString().slice(0, 7) >= station.first.slice(0, 7); at.setUTCMonth(at.getUTCMonth() - 1)) {
    months.push(at.toISOString().slice(0, 7));
  }
  return months;
}

/** @param {string} change As the API words it. */
function inWords(change) {
  const [, day, what] = change.match(/^(\d{4}-\d\d-\d\d): the (.*) have changed$/) ?? [];
  const [, names] = change.match(/^the settings have changed: (.*)$/) ?? [];
  if (!day) return names ? t("Settings: {names}", { names }) : change;
  return `${day}: ${[what.includes("records") && t("records|changed"), what.includes("decisions") && t("decisions or feeds")].filter(Boolean).join(", ")}`;
}

/** @param {Row} standing */
function standingOf({ state, changes }) {
  const badge = el("span", { class: `badge verdict ${STANDINGS[state][0]}` }, STANDINGS[state][1]);
  if (!changes.length) return badge;
  const more = changes.length - MOST_CHANGES_SHOWN;
  return el("details", {}, el("summary", {}, badge), el("ul", {},
    changes.slice(0, MOST_CHANGES_SHOWN).map((/** @type {string} */ text) => el("li", {}, inWords(text))),
    more > 0 && el("li", {}, t("and {count} more", { count: more }))));
}

/**
 * @param {Row} station
 * @param {(order: object) => Promise<void>} order
 */
function orderForm(station, order) {
  const months = monthsOf(station), thisMonth = new Date().toLocaleDateString("sv-SE", { timeZone: station.timezone }).slice(0, 7);
  const years = [...new Set(months.map((month) => month.slice(0, 4)))];
  const [first, last] = [station.first, station.last].map((time) => el("input", { type: "date", required: "", value: time.slice(0, 10) }));
  const days = [el("label", {}, t("First day"), first), el("label", {}, t("Last day"), last)];
  const period = el("select", {},
    el("option", { value: "" }, t("Other days")),
    el("optgroup", { label: t("Years") }, years.map((year) => el("option", {}, year))),
    el("optgroup", { label: t("Months") }, optionsOf(Object.fromEntries(months.map((month) => [month, monthName(month)])), months.find((month) => month < thisMonth) ?? months[0])));
  const [written, form] = [el("select", {}, optionsOf(LANGUAGES, language)), el("select", {}, optionsOf(FORMS))];
  const adapt = () => {
    for (const label of days) label.hidden = period.value !== "";
    first.disabled = last.disabled = period.value !== "";
    written.disabled = form.value !== "pdf";
  };
  adapt();
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    guarded(order)({ from: period.value || first.value, to: period.value || last.value, language: written.value, form: form.value });
  };
  return el("form", { class: "row", onchange: adapt, onsubmit },
    el("label", {}, t("Period"), period), days, el("label", {}, t("Language"), written), el("label", {}, t("Format"), form),
    el("button", { class: "main" }, t("Make the report")));
}

/**
 * @param {HTMLElement} view
 * @param {Row} station
 */
export async function show(view, station) {
  const path = stationPath(station.station), mayOrder = (await get("api/me")).role !== "viewer";
  const [underWay, stored] = [el("div", { role: "status" }), el("div")];
  /** @type {Set<string>} Those whose end this visit is to be told of. */
  const followed = new Set();
  let isFollowing = false, orders = 0;
  /** @type {(name: string, text: string) => HTMLElement} */
  const download = (name, text) => el("a", { href: `${path}/reports/${encodeURIComponent(name)}` }, text);

  async function list() {
    /** @type {Row[]} */
    const reports = await get(`${path}/reports`);
    const cells = new Map(reports.map((report) => [report, el("div", {}, t("checking…"))]));
    const isLatest = (/** @type {Row} */ report) => reports.find((other) => titleOf(other) === titleOf(report)) === report;
    stored.replaceChildren(reports.length ? table([
      [t("Report"), (r) => download(r.name, titleOf(r))],
      [t("Edition"), (r) => r.edition ?? t("scheduled")],
      [t("Today|standing"), (r) => cells.get(r)],
      [t("Written"), (r) => wallClock(r.written)],
    ], reports, (r) => ({ "data-report": r.name })) : hint(t("No report of this site is stored yet.")));
    // One after the other, and after the list is shown, since each reads its period's digests.
    (async () => {
      for (const [report, cell] of cells) {
        if (!cell.isConnected) return;
        const standing = await get(`${path}/reports/${encodeURIComponent(report.name)}/standing`);
        cell.replaceChildren(standingOf(standing));
        const again = { from: report.first, to: report.last, language: report.language ?? language, form: report.form };
        if (mayOrder && standing.state !== "unchanged" && isLatest(report)) cell.append(" ", el("button", { onclick: guarded(() => order(again)) }, t("Issue a new edition")));
      }
    })().catch(showProblem);
  }

  /** @param {Row} task */
  function lineOf(task) {
    const title = titleOf(task.about);
    if (isOpen(task)) return el("p", {}, `${title} `, progressOf(task));
    return task.result ? el("p", {}, "✓ ", download(task.result.name, t("Download: {title}", { title })))
      : el("p", { class: "banner" }, t("{title} was not made: {problem}", { title, problem: task.problem }));
  }

  async function follow() {
    if (isFollowing) return;
    isFollowing = true;
    try {
      for (let ended = -1; view.isConnected; await pause()) {
        const ordersSeen = orders;
        /** @type {Row[]} */
        const tasks = (await get(`${path}/report-tasks`)).filter((/** @type {Row} */ task) => isOpen(task) || followed.has(task.id));
        for (const task of tasks) followed.add(task.id);
        underWay.replaceChildren(...tasks.map(lineOf));
        const count = tasks.filter((task) => !isOpen(task)).length;
        if (count !== ended && count) await list();
        ended = count;
        if (count === tasks.length && orders === ordersSeen) return;
      }
    } finally {
      isFollowing = false;
    }
  }

  /** @param {object} wanted */
  async function order(wanted) {
    followed.add((await post(`${path}/reports`, wanted)).id);
    orders += 1;
    follow().catch(showProblem);
  }

  view.append(el("h1", {}, t("{site}: reports", { site: station.name || station.station })),
    mayOrder ? section(t("A new report"), orderForm(station, order), underWay) : underWay,
    section(t("Stored reports"), stored, hint(t("A stored report is never written over: a new edition is kept beside it."))));
  await list();
  follow().catch(showProblem);
}
