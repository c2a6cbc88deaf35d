// Sites, months and years side by side.
import { keep } from "../address.js";
import { get, stationPath } from "../api.js";
import { el, guarded, hint, level, percent, section, table } from "../dom.js";
import { cautionsOf, nameOf, worstFirst } from "../sites.js";
import { language, t } from "../words.js";

/** @import { Row } from "../views.js" */
/** @typedef {{title: string, rows: Map<string, Row>}} Column */

const MOST_SITES = 6, AT_FIRST = 4, MOST_YEARS = 10;
const INDICATORS = ["Lden", "Lnight", "Lday", "Levening", "LAeq"];
const LAYOUTS = { month: t("Months|compare"), year: t("Years|compare"), seasons: t("The same month in each year") };

/** @param {string} month From "01" to "12". */
const monthName = (month) => new Date(2001, Number(month) - 1, 15).toLocaleString(language, { month: "long" });

/** @type {(site: Row, rows: Row[], layout: string) => Column[]} */
function columnsOf(site, rows, layout) {
  /** @type {(some: Row[], from: number, to: number) => Map<string, Row>} */
  const keyed = (some, from, to) => new Map(some.map((row) => [row.start.slice(from, to), row]));
  if (layout !== "seasons") return [{ title: nameOf(site), rows: keyed(rows, 0, layout === "year" ? 4 : 7) }];
  return [...keyed(rows, 0, 4).keys()].map((year) =>
    ({ title: `${nameOf(site)}, ${year}`, rows: keyed(rows.filter((row) => row.start.startsWith(year)), 5, 7) }));
}

/** @type {(columns: Column[], layout: string, indicator: string) => HTMLElement[]} */
function sideBySide(columns, layout, indicator) {
  const keys = [...new Set(columns.flatMap((column) => [...column.rows.keys()]))].sort();
  const levels = columns.flatMap((column) => [...column.rows.values()].map((row) => row[indicator])).filter((db) => db !== null);
  const [low, high] = [Math.floor(Math.min(...levels) / 10) * 10 - 10, Math.ceil(Math.max(...levels) / 10) * 10];
  /** @param {Row | undefined} row */
  function cell(row) {
    if (!row) return "–";
    const bar = el("span", { class: "bar" });
    bar.style.width = row[indicator] === null ? "0" : `${100 * (row[indicator] - low) / (high - low)}%`;
    const isShort = row[indicator] === null && t("not enough data");
    return [el("b", {}, level(row[indicator])), bar,
      el("small", {}, [t("coverage {share}|compare", { share: percent(row.coverage) }), isShort, ...cautionsOf(row)].filter(Boolean).join(", "))];
  }
  /** @type {Parameters<typeof table<string>>[0]} */
  const cells = columns.map((column) => [column.title, (key) => cell(column.rows.get(key))]);
  return [
    table([[t("Period|compare"), (key) => (layout === "seasons" ? monthName(key) : el("time", {}, key))], ...cells], layout === "seasons" ? keys : keys.toReversed()),
    hint(levels.length ? t("The bars run from {low} to {high} dB. A level with little coverage says little of its whole period.", { low, high }) : ""),
  ];
}

/**
 * @param {HTMLElement} view
 * @param {undefined} _station
 * @param {URLSearchParams} parameters
 */
export async function show(view, _station, parameters) {
  const sites = worstFirst(await get("api/stations", { wait: false })).filter((site) => site.last);
  const asked = parameters.getAll("site");
  let chosen = asked.length ? sites.filter((site) => asked.includes(site.station)).slice(0, MOST_SITES) : sites.slice(0, AT_FIRST);
  let turn = 0;
  /** @type {(name: string, options: [string, string][]) => HTMLSelectElement} */
  const choice = (name, options) => el("select", { onchange: guarded(draw) },
    options.map(([value, text]) => el("option", { value, selected: parameters.get(name) === value ? "" : null }, text)));
  const [layout, indicator] = [choice("by", Object.entries(LAYOUTS)), choice("show", INDICATORS.map((name) => [name, name]))];
  const [more, chips, result] = [el("select"), el("div", { class: "row" }), el("div", { id: "compared" })];
  const add = el("button", { onclick: guarded(() => choose([...chosen, ...sites.filter((site) => site.station === more.value)])) }, t("Add|compare"));

  /** @param {Row[]} wanted */
  function choose(wanted) {
    chosen = wanted;
    const others = sites.filter((site) => !chosen.includes(site));
    more.replaceChildren(...others.map((site) => el("option", { value: site.station }, nameOf(site))));
    more.disabled = add.disabled = !others.length || chosen.length >= MOST_SITES;
    chips.replaceChildren(...chosen.map((site) => el("button", {
      "aria-label": t("Take out {site}", { site: nameOf(site) }),
      onclick: guarded(() => choose(chosen.filter((each) => each !== site)).then(() => more.focus())),
    }, nameOf(site), " ×")));
    return draw();
  }

  async function draw() {
    const own = ++turn;
    keep(new URLSearchParams([["by", layout.value], ["show", indicator.value], ...chosen.map((site) => ["site", site.station])]));
    const columns = await Promise.all(chosen.map(async (site) => {
      const firstYear = Number(site.last.slice(0, 4)) - MOST_YEARS + 1;
      const range = Number(site.first.slice(0, 4)) < firstYear ? { from: firstYear } : {};
      return columnsOf(site, await get(`${stationPath(site.station)}/levels`, { by: layout.value === "year" ? "year" : "month", ...range }), layout.value);
    }));
    if (own === turn) result.replaceChildren(...(chosen.length ? sideBySide(columns.flat(), layout.value, indicator.value) : [hint(t("Add a site to compare."))]));
  }

  view.replaceChildren(
    el("h1", {}, t("Compare")),
    section(t("What to compare"),
      el("div", { class: "row" },
        el("label", {}, t("Periods|compare"), layout), el("label", {}, t("Indicator|compare"), indicator), el("label", {}, t("Another site"), more), add),
      chips),
    section(t("Side by side"), result));
  await choose(chosen);
}
