// The stations as machines, and adding one.
import { addressOf } from "../address.js";
import { get, post } from "../api.js";
import { el, guarded, hint, section, table, wallClock } from "../dom.js";
import { pager, stateName } from "../sites.js";
import { number, t } from "../words.js";

/** @import { Row } from "../views.js" */

function joining() {
  const id = el("input", { required: "", maxlength: 64, autocapitalize: "none", placeholder: "via-roma" });
  const answer = el("div", { role: "status" });
  /** @param {Event} event */
  async function invite(event) {
    event.preventDefault();
    answer.replaceChildren();
    const { station, code, valid_min: minutes } = await post("api/fleet", { station: id.value.trim() });
    answer.replaceChildren(
      el("p", {}, t("Run this on {station} within {minutes} minutes. The code works once, and is not shown again.", { station, minutes })),
      el("code", { class: "command" }, `sudo noisewatch station join ${code}`));
  }
  return section(t("Add a station"),
    el("form", { class: "row", onsubmit: guarded(invite) }, el("label", {}, t("Its id"), id), el("button", { class: "main" }, t("Get a join code"))),
    hint(t("With the id of a station that exists, the code lets a new card take its place.")), answer);
}

/** @param {HTMLElement} view */
export async function show(view) {
  /** @type {Row[]} */
  let fleet = [];
  const [list, pages] = [el("div", { id: "fleet" }), pager(() => draw())];
  /** @type {(row: Row) => number} */
  const trouble = (row) => (row.state === "offline" ? 2 : Number(Boolean(row.alarms)));
  /** @type {() => void} */
  const draw = () => list.replaceChildren(fleet.length ? table([
    [t("Station"), (row) => el("a", { href: addressOf("site", row.station) }, row.station)],
    [t("State|fleet"), (row) => el("span", { class: `badge ${row.state}` }, stateName(row.state))],
    [t("Last heard"), (row) => wallClock(row.heard)],
    [t("Version|fleet"), (row) => row.version ?? "–"],
    [t("Waiting, s"), (row) => number(row.spool_records, 0), true],
    [t("Free disk, MB"), (row) => number(row.disk_free_mb, 0), true],
    ["CPU, °C", (row) => number(row.cpu_temperature_c, 0), true],
    [t("Alarms|fleet"), (row) => row.alarms || "–"],
    [t("Last command"), (row) => row.last_command || "–"],
  ], pages.cut(fleet)) : hint(t("No station has joined or connected yet. Imported sites are not listed here.")));

  async function load() {
    /** @type {Row[]} */
    const rows = await get("api/fleet");
    fleet = rows.toSorted((a, b) => trouble(b) - trouble(a));
    draw();
  }

  const [{ role }] = await Promise.all([get("api/me"), load()]);
  view.replaceChildren(el("h1", {}, t("Fleet")), section(t("Stations, troubled first"), list, pages.element), role === "administrator" ? joining() : "");
  return { tick: () => !list.contains(document.activeElement) && load() };
}
