// One event, as much as it takes to say what it was.
import { addressOf } from "../address.js";
import { between, get, stationPath } from "../api.js";
import { el, hint, level, wallClock } from "../dom.js";
import { listenButton } from "../listen.js";
import { drawLevels, showSpectrogram } from "../plots.js";
import { t } from "../words.js";

/** @import { Row } from "../views.js" */

const AROUND_MS = 5 * 60_000;

/** @param {Row} station */
export function eventPanel(station) {
  const [levels, bands] = [t("Level of the event"), t("Its spectrogram")].map((name) => el("canvas", { role: "img", "aria-label": name }));
  const [facts, caption] = [el("div"), hint("")];
  /** @type {any} */
  let event = null;
  let wanted = "";

  function draw() {
    if (!event || !levels.clientWidth) return;
    const { history, profile, start, end } = event;
    const shown = { startMs: history.start_ms, endMs: history.start_ms + history.step_ms * history.LAeq.length, zone: station.timezone };
    const points = profile.level_db.map((/** @type {number} */ db, /** @type {number} */ index) => [history.start_ms + 1000 * profile.offset_s[index], db]);
    drawLevels(levels, shown, points, [[Date.parse(start), Date.parse(end), "rgba(23, 96, 127, .12)"]], 2500);
    showSpectrogram(bands, caption, shown, history);
  }

  /** @param {string} id */
  async function show(id) {
    wanted = id;
    const found = await get(`${stationPath(station.station)}/events/${id}`);
    if (wanted !== id) return found;
    event = found;
    const around = between(Date.parse(event.start) - AROUND_MS, Date.parse(event.end) + AROUND_MS);
    facts.replaceChildren(
      el("p", {}, wallClock(event.peak_time), ` · LAE ${level(event.LAE)} · LAFmax ${level(event.LAFmax)} · ${level(event.duration_s)} s · `,
        el("a", { href: addressOf("site", station.station, around) }, t("See it in the history"))),
      listenButton(station.station, id));
    draw();
    return found;
  }

  return { element: el("div", {}, facts, levels, bands, caption), show, draw };
}
