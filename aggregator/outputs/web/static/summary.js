// A station's last year in figures: its levels by source, and the calendar of Lden.
import { between, get, stationPath } from "./api.js";
import { el, hint, level, percent, table } from "./dom.js";
import { number, t } from "./words.js";

/** @import { Row } from "./views.js" */

// One for each 5 dB, from under 45 to 75 and over.
const COLOURS = ["#dcefd2", "#b8dfa6", "#f3ef9b", "#f7c877", "#ef9455", "#c8402f", "#a01f4a", "#4d1457"];

/** @param {Row} station */
export const lastYear = (station) => {
  const endMs = Date.parse(station.last) + 1000;
  return between(Math.max(Date.parse(station.first), endMs - 366 * 864e5), endMs);
};

/** @param {Row} station */
export async function sourceTable(station) {
  const rows = await Promise.all(["total", "train", "aircraft", "residual"].map(async (source) => {
    const [row] = await get(`${stationPath(station.station)}/levels`, { by: "total", source, ...lastYear(station) });
    return { source, ...row };
  }));
  const [total] = rows;
  return [
    table([
      [t("Source"), (r) => t(r.source)],
      ...["Lden", "Lnight", "LAeq"].map((name) => /** @type {[string, (r: Row) => string, boolean]} */ ([name, (r) => level(r[name]), true])),
      [t("Coverage"), (r) => percent(r.coverage), true],
    ], rows, (r) => ({ "data-source": r.source })),
    hint([
      `${total.start.slice(0, 10)} – ${total.end.slice(0, 10)}`,
      total.weather && t(`Weather ${total.weather}`),
      total.facade_correction_db && t("Facade correction {level} dB", { level: number(total.facade_correction_db) }),
      total.flags.includes("simulated") && t("SIMULATED DATA"),
      total.flags.includes("uncalibrated") && t("UNCALIBRATED DATA"),
      total.note,
      total.seconds && !rows[1].seconds && t("Sources cannot be told apart in these records"),
    ].filter(Boolean).join(". ")),
  ];
}

/** @type {(days: Row[], onPick: (day: Row) => unknown) => HTMLElement} */
export function calendar(days, onPick) {
  const grid = el("div", { class: "calendar" }, el("span"), Array.from({ length: 31 }, (_, day) => el("span", {}, day + 1)));
  let month = null;
  for (const day of days) {
    if (day.start.slice(0, 7) !== month) {
      month = day.start.slice(0, 7);
      grid.appendChild(el("span", { class: "month" }, month)).style.gridColumn = "1";
    }
    const title = `${day.start.slice(0, 10)}: Lden ${level(day.Lden)}, Lnight ${level(day.Lnight)}, ${t("Coverage")} ${percent(day.coverage)}`;
    const cell = grid.appendChild(el("button", { title, onclick: () => onPick(day) }, day.Lden === null ? "·" : Math.floor(day.Lden + 0.5)));
    cell.style.gridColumn = String(Number(day.start.slice(8, 10)) + 1);
    if (day.Lden !== null) {
      const shade = Math.min(Math.max(Math.floor((day.Lden + 0.5) / 5) - 8, 0), COLOURS.length - 1);
      Object.assign(cell.style, { background: COLOURS[shade], color: shade >= 5 ? "#fff" : "#1c2830" });
    }
  }
  return el("div", { class: "scroll" }, grid);
}
