// A station's last year in figures: its levels by source, and the calendar of Lden.
import { between, get, stationPath } from "./api.js";
import { el, hint, level, percent, table } from "./dom.js";

// One for each 5 dB, from under 45 to 75 and over.
const COLOURS = ["#dcefd2", "#b8dfa6", "#f3ef9b", "#f7c877", "#ef9455", "#d9513f", "#a01f4a", "#4d1457"];

export const lastYear = (station) => {
  const endMs = Date.parse(station.last) + 1000;
  return between(Math.max(Date.parse(station.first), endMs - 366 * 864e5), endMs);
};

export async function sourceTable(station) {
  const rows = await Promise.all(["total", "train", "aircraft", "residual"].map(async (source) => {
    const [row] = await get(`${stationPath(station.station)}/levels`, { by: "total", source, ...lastYear(station) });
    return { source, ...row };
  }));
  const [total] = rows;
  return [
    table([
      ["Source", (r) => r.source],
      ...["Lden", "Lnight", "LAeq"].map((name) => [name, (r) => level(r[name]), true]),
      ["Coverage", (r) => percent(r.coverage), true],
    ], rows, (r) => ({ "data-source": r.source })),
    hint([
      `${total.start.slice(0, 10)} to ${total.end.slice(0, 10)}`,
      `Weather ${total.weather}`,
      total.facade_correction_db && `Facade correction ${total.facade_correction_db} dB`,
      total.flags.includes("simulated") && "SIMULATED data",
      total.flags.includes("uncalibrated") && "UNCALIBRATED data",
      total.note,
      total.seconds && !rows[1].seconds && `Sources: ${rows[1].note}`,
    ].filter(Boolean).join(". ")),
  ];
}

export function calendar(days, onPick) {
  const grid = el("div", { class: "calendar" }, el("span"), Array.from({ length: 31 }, (_, day) => el("span", {}, day + 1)));
  let month = null;
  for (const day of days) {
    if (day.start.slice(0, 7) !== month) {
      grid.appendChild(el("span", { class: "month" }, (month = day.start.slice(0, 7)))).style.gridColumn = 1;
    }
    const title = `${day.start.slice(0, 10)}: Lden ${level(day.Lden)}, Lnight ${level(day.Lnight)}, coverage ${percent(day.coverage)}`;
    const cell = grid.appendChild(el("button", { title, onclick: () => onPick(day) }, day.Lden === null ? "·" : Math.floor(day.Lden + 0.5)));
    cell.style.gridColumn = Number(day.start.slice(8, 10)) + 1;
    if (day.Lden !== null) {
      const shade = Math.min(Math.max(Math.floor((day.Lden + 0.5) / 5) - 8, 0), COLOURS.length - 1);
      Object.assign(cell.style, { background: COLOURS[shade], color: shade >= 5 ? "#fff" : "#1c2830" });
    }
  }
  return el("div", { class: "scroll" }, grid);
}
