import { get, stationPath } from "../api.js";
import { el, hint, section, table, wallClock } from "../dom.js";

export async function show(view) {
  const refresh = async () => {
    const [stations, alerts, reports] = await Promise.all([get("api/stations"), get("api/alerts"), get("api/reports")]);
    const download = (r) => el("a", { href: `${stationPath(r.station)}/reports/${encodeURIComponent(r.name)}` }, r.name);
    const reportsOf = (id) => reports.filter((r) => r.station === id).flatMap((r) => [download(r), " "]);
    const link = (id) => el("a", { href: `#/station/${encodeURIComponent(id)}` }, id);
    view.replaceChildren(
      el("h1", {}, "Network"),
      section("Stations", stations.length ? table([
        ["Station", (s) => link(s.station)],
        ["State", (s) => el("span", { class: `badge ${s.state}` }, s.state)],
        ["Latest record", (s) => wallClock(s.last)],
        ["Waiting, s", (s) => s.spool_records ?? "–", true],
        ["Disk, MB", (s) => s.disk_free_mb ?? "–", true],
        ["CPU, °C", (s) => s.cpu_temperature_c ?? "–", true],
        ["Alarms", (s) => s.alarms || "none"],
      ], stations) : hint("No station has sent anything yet, and nothing has been imported.")),
      section("Alerts", alerts.length ? table([
        ["Station", (a) => (a.station ? link(a.station) : "aggregator")],
        ["Subject", (a) => el("span", { class: "badge alert" }, a.subject)],
        ["Since (UTC)", (a) => wallClock(a.raised)],
        ["Message", (a) => el("span", { class: "message" }, a.message)],
      ], alerts) : hint("None is raised.")),
      section("Reports", reports.length ? table([
        ["Station", link],
        ["Files", (id) => el("span", { class: "message" }, reportsOf(id))],
      ], [...new Set(reports.map((r) => r.station))]) : hint("No monthly or yearly report has been written yet.")),
    );
  };
  await refresh();
  return { tick: refresh };
}
