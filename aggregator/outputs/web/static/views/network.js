// Every site, worst first, in a table and on a map.
import { addressOf, keep } from "../address.js";
import { get } from "../api.js";
import { el, hint, level, percent, refreshing, section, table, verdict } from "../dom.js";
import { alertTable, cautionsOf, limitName, nameOf, pager, stateName, subjectName, WORST_FIRST, worstFirst } from "../sites.js";
import { siteMap } from "../site-map.js";
import { t } from "../words.js";

/** @import { Row } from "../views.js" */

// The live levels are asked for on every tick, and all the rest on every sixth.
const TICKS_TO_RELOAD = 6;

/** @param {import("../dom.js").Child[]} parts */
const small = (...parts) => el("small", {}, ...parts);

/** @type {(site: Row, period: "day" | "night") => HTMLElement | string} */
function lastPeriod(site, period) {
  const [start, levelDb, limitDb, said] = ["start", "level", "limit", "verdict"].map((name) => site[`${period}_${name}`]);
  if (!start) return "–";
  return el("span", {},
    el("b", { class: said === "exceeds" ? "over" : null }, level(levelDb)), limitDb !== null && ` / ${level(limitDb)}`,
    said && small(t(said)), small(el("time", {}, start.slice(0, 10))));
}

/** @param {Row} site */
function standing(site) {
  const renewing = site.renewing && small(t("being renewed"));
  if (!site.verdict) return [site.end ? t("no limit is set") : !site.last && t("no records"), renewing];
  const isOpen = !["exceeds", "complies"].includes(site.verdict) && site.needs;
  return [
    verdict(site.verdict),
    site.limit_name && small(`${limitName(site.limit_name)}, ${t(site.indicator)}`,
      site.highest !== null && `: ${t("up to {level} against {limit}", { level: level(site.highest), limit: level(site.limit) })}`),
    isOpen && small(t("It would be settled by: {needs}.", { needs: site.needs.split("; ").map((/** @type {string} */ need) => t(need)).join("; ") })),
    renewing,
  ];
}

/**
 * @param {HTMLElement} view
 * @param {undefined} _station
 * @param {URLSearchParams} parameters
 */
export async function show(view, _station, parameters) {
  const [me, listed] = await Promise.all([get("api/me"), get("api/stations", { wait: false })]);
  const isPublic = me.role === "public";
  /** @type {{sites: Row[], alerts: Row[], live: Row[], shown: Row[], drawn: string, ticks: number, isAsking: boolean}} */
  const state = { sites: [], alerts: [], live: [], shown: [], drawn: "", ticks: 0, isAsking: false };
  const [counts, list, alerts, mapBox] = [el("p", { class: "counts" }), el("div", { id: "sites" }), el("div"), el("div")];
  const pages = pager(() => refreshing(drawWithLive));
  const search = el("input", { type: "search", value: parameters.get("find"), oninput() {
    keep(search.value ? { find: search.value } : {});
    pages.rewind();
    draw();
  } });
  /** @type {Map<string, HTMLElement>} */
  const liveCells = new Map();

  /** @param {Row} site */
  function liveCell(site) {
    const [cell, now] = [liveCells.get(site.station) ?? el("span"), state.live.find((row) => row.station === site.station)];
    liveCells.set(site.station, cell);
    cell.replaceChildren(el("b", {}, level(now?.LAeq)), now ? small(cautionsOf(now).join(", ")) : small(site.state && stateName(site.state)));
    return cell;
  }

  /** @param {Row} site */
  function troubles(site) {
    const own = state.alerts.filter((alert) => alert.station === site.station).map((alert) => alert.subject);
    const reported = site.alarms ? site.alarms.split("; ").filter((/** @type {string} */ text) => text.includes(": ")).map((/** @type {string} */ text) => text.split(":")[0]) : [];
    const subjects = [...new Set([...own, ...reported])];
    return subjects.length ? subjects.map((subject) => el("span", { class: "badge alert" }, subjectName(subject))) : "–";
  }

  function draw() {
    const words = search.value.trim().toLowerCase();
    state.shown = pages.cut(state.sites.filter((site) => `${site.station} ${site.name}`.toLowerCase().includes(words)));
    // Drawing the same again would only take the focus from the keyboard.
    const content = JSON.stringify([state.shown, state.alerts, state.sites.length], (key, value) => (["last", "heard"].includes(key) ? null : value));
    if (content === state.drawn) return;
    state.drawn = content;
    const focused = list.contains(document.activeElement) ? document.activeElement?.getAttribute("href") : null;
    /** @type {Parameters<typeof table<Row>>[0]} */
    const columns = [
      [t("Site"), (site) => [
        el("a", { href: addressOf("site", site.station) }, nameOf(site)),
        site.name && small(site.station), ...cautionsOf(site).map((text) => el("span", { class: "badge open" }, text))]],
      [t("Verdict"), standing],
      [t("Now|level"), liveCell, true],
      [t("Last day / limit"), (site) => lastPeriod(site, "day"), true],
      [t("Last night / limit"), (site) => lastPeriod(site, "night"), true],
      ["Lden", (site) => [el("b", {}, level(site.Lden)), site.end && small(t("coverage {share}|compare", { share: percent(site.coverage) })),
        site.end && small(t("to|date"), " ", el("time", {}, site.end.slice(0, 10)))], true],
      ["Lnight", (site) => el("b", {}, level(site.Lnight)), true],
    ];
    if (!isPublic) columns.push([t("Alerts"), troubles]);
    list.replaceChildren(state.shown.length ? table(columns, state.shown, (site) => ({ "data-station": site.station }))
      : hint(state.sites.length ? t("No site matches.") : t("No station has sent anything yet, and nothing has been imported.")));
    [...list.querySelectorAll("a")].find((link) => link.getAttribute("href") === focused)?.focus();
    alerts.replaceChildren(state.alerts.length ? section(t("Alerts"), alertTable(state.alerts)) : "");
  }

  async function drawWithLive() {
    draw();
    const recent = state.shown.filter((site) => Date.now() - Date.parse(site.last) < 36e5 || site.state === "online");
    state.live = recent.length ? await get("api/live", { station: recent.map((site) => site.station) }) : [];
    state.shown.forEach(liveCell);
  }

  /** @param {Row[]} [known] Without them it asks, and waits for standings that are being renewed. */
  async function load(known) {
    state.isAsking = true;
    const [sites, raised] = await Promise.all([known ?? get("api/stations"), isPublic ? [] : get("api/alerts")])
      .finally(() => { state.isAsking = false; });
    Object.assign(state, { sites: worstFirst(sites), alerts: raised });
    counts.replaceChildren(...WORST_FIRST.flatMap((said) => {
      const count = state.sites.filter((site) => site.verdict === said).length;
      return count ? [el("span", {}, el("b", {}, count), " ", verdict(said))] : [];
    }));
    await Promise.all([drawWithLive(), map.show(state.sites)]);
  }

  view.replaceChildren(
    el("div", { class: "title" }, el("h1", {}, t("Network")), counts),
    el("section", {},
      el("div", { class: "title" }, el("h2", {}, t("Sites, worst first")), el("label", {}, t("Find a site"), " ", search)),
      list, pages.element,
      hint(t("Verdict, Lden and Lnight are over each site's last year of data. Now is the LAeq of the last ten seconds."))),
    mapBox, alerts);
  const map = siteMap(mapBox);
  await load(listed);
  const isRenewing = () => state.sites.some((site) => site.renewing);
  if (isRenewing()) refreshing(() => load());
  return {
    tick: () => (!state.isAsking && (++state.ticks % TICKS_TO_RELOAD === 0 || state.shown.some((site) => site.renewing)) ? load() : drawWithLive()),
    leave: map.remove,
  };
}
