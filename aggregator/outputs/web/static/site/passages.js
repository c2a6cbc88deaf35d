// The passages of a view, and the panel of one of them.
/** @import { Chart } from "./figure.js" */
/** @import { Row } from "../views.js" */
import { get, stationPath } from "../api.js";
import { el, guarded, hint, level, table } from "../dom.js";
import { listenButton } from "../listen.js";
import { number, t } from "../words.js";
import { clearTime } from "./clock.js";
import { peakDb } from "./figure.js";
import { banners, passageName } from "./names.js";

/** @type {(chart: Chart, open: (id: string) => unknown) => (HTMLElement | string)[]} */
export function passageList({ layers, record_ms: recordMs, timezone }, open) {
  if (!layers) return [hint(t("Passages, weather and the spectrogram are shown for up to 35 days."))];
  const { passages, passage_count: count } = layers;
  if (!count) return [hint(recordMs >= 6e4 ? t("These records are too long to find passages in.") : t("No passage was found in this view."))];
  return [
    hint(passages.length < count
      ? t("{shown} of {count}: trains, aircraft and labelled ones first, then the loudest. Zoom in for the rest.", { shown: passages.length, count })
      : t("In this view: {count}.", { count })),
    table([
      [t("Time"), (each) => el("button", { class: "link", onclick: guarded(() => open(each.id)) }, clearTime(each.peak_ms, timezone))],
      [t("Source"), passageName],
      [t("Highest, dB"), (each) => level(peakDb(each)), true],
    ], passages),
  ];
}

/** @type {(station: Row, id: string, look: (span: number[]) => unknown) => Promise<HTMLElement[]>} */
export async function passagePanel(station, id, look) {
  const event = await get(`${stationPath(station.station)}/events/${encodeURIComponent(id)}`);
  const around = [Date.parse(event.start) - 2e4, Date.parse(event.end) + 2e4];
  const actions = el("div", { class: "row", id: "passage-actions" }, el("button", { onclick: guarded(() => look(around)) }, t("Zoom to the passage")));
  return [
    el("h3", {}, `${clearTime(Date.parse(event.peak_time), station.timezone)} · ${passageName(event)}`),
    ...banners(event.cautions),
    hint([
      `LAE ${level(event.LAE)} dB`, `LAFmax ${level(event.LAFmax)} dB`,
      t("{seconds} s within 10 dB of its peak", { seconds: number(event.duration_s) }),
      t("confidence {share}", { share: number(event.confidence, 2) }),
      event.flags.includes("excluded") && t("in excluded time"),
    ].filter(Boolean).join(" · ")),
    ...(event.evidence ? [el("p", { class: "hint", lang: "en" }, event.evidence)] : []),
    actions,
    listenButton(station.station, id),
  ];
}
