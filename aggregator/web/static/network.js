import { get } from "./api.js";
import { el, hint, section, table, wallClock } from "./dom.js";

export async function showNetwork(view) {
  const refresh = async () => {
    const [stations, alerts] = await Promise.all([get("api/stations"), get("api/alerts")]);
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
    );
  };
  await refresh();
  return { tick: refresh };
}
