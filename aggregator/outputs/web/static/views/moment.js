// What happened in an interval, in plain words, for the resident who asked. It shows no name or note of an operator.
import { addressOf } from "../address.js";
import { between, get, stationPath } from "../api.js";
import { el, hint, level, section, table, verdict } from "../dom.js";
import { plotly } from "../libraries.js";
import { clearTime, DAY_MS, durationText, spanText } from "../site/clock.js";
import { historyFigure, known, peakDb } from "../site/figure.js";
import { banners, causeName, passageName } from "../site/names.js";
import { facadeNote, lengthNote } from "../site/selection.js";
import { number, t } from "../words.js";

/** @import { Chart, Layers } from "../site/figure.js" */
/** @import { Row, Shown } from "../views.js" */

const MOST_LISTED = 10;

/** @param {string} text */
const sentence = (text) => el("p", {}, text);

/** @type {(chart: Chart, row: Row | undefined) => (HTMLElement | string)[]} */
function measured(chart, row) {
  const span = [chart.from_ms, chart.to_ms], [validMs, excludedMs] = [1000 * (row?.seconds ?? 0), 1000 * (row?.excluded_s ?? 0)];
  const missingMs = span[1] - span[0] - validMs - excludedMs;
  const causes = chart.exclusions.map(({ cause }) => (cause === "mask" ? t("set aside by the operator") : causeName(cause))).join(", ");
  return [
    row && validMs ? sentence(t("The average level (LAeq) was {level} dB, over {length} of valid measurement.", { level: level(row.LAeq), length: durationText(validMs) }))
      : sentence(t("There is no valid measurement of this time, so no level can be given.")),
    typeof row?.LAFmax === "number" ? sentence(t("The loudest moment (LAFmax) reached {level} dB.", { level: level(row.LAFmax) })) : "",
    excludedMs ? sentence(t("Measured, but left out of these figures: {length} ({causes}).", { length: durationText(excludedMs), causes })) : "",
    missingMs >= 1000 ? sentence(t("Nothing was recorded for {length}. What happened then is not known.", { length: durationText(missingMs) })) : "",
    row ? facadeNote(row) : "",
    lengthNote(span, chart.record_ms),
  ];
}

/** @type {(chart: Chart, layers: Layers) => HTMLElement[]} */
function heard(chart, { passages, passage_count: count }) {
  if (!count) return [sentence(t("No single sound could be picked out. That does not show that there was none."))];
  const loudest = [...passages].sort((a, b) => peakDb(b) - peakDb(a)).slice(0, MOST_LISTED).sort((a, b) => a.peak_ms - b.peak_ms);
  return [
    sentence(t("Sounds that stood out from the background: {count}. Listed here: {shown}.", { count, shown: loudest.length })),
    table([
      [t("Time"), (each) => clearTime(each.peak_ms, chart.timezone)],
      [t("Source"), (each) => passageName(each) + (each.flags.includes("excluded") ? ` (${t("in excluded time")})` : "")],
      [t("Highest, dB"), (each) => level(peakDb(each)), true],
    ], loudest),
    hint(t("Unless an operator has confirmed it, a source is named automatically and may be wrong.")),
  ];
}

/** @type {(layers: Layers) => HTMLElement} */
function weather(layers) {
  const [wind, rain] = [known(layers.wind_m_s), known(layers.rain_mm_h)];
  return sentence([
    wind.length ? t("The highest wind observed was {speed} m/s.", { speed: number(Math.max(...wind)) }) : t("The wind was not observed."),
    Math.max(...rain) > 0 ? t("Rain or snow was observed.")
      : rain.length < layers.rain_mm_h.length ? t("It is not known whether it rained.") : t("No rain was observed."),
  ].join(" "));
}

/** @type {(chart: Chart, verdicts: Row[]) => (HTMLElement | string)[]} */
function limits(chart, verdicts) {
  const own = verdicts.filter((row) => ["period", "hour"].includes(row.basis) && Date.parse(row.start) < chart.to_ms && Date.parse(row.end) > chart.from_ms);
  return [
    sentence(t("A limit applies to the average of a whole period, such as a night. A single loud sound above it is not in itself a breach.")),
    own.length ? table([
      [t("Period"), (row) => spanText([Date.parse(row.start), Date.parse(row.end)], chart.timezone)],
      [t("Limit"), (row) => `${level(row.limit)} dB (${row.limit_name}${row.source === "total" ? "" : `, ${t(row.source)}`})`],
      [t("Level, dB"), (row) => (row.level === null && typeof row.level_at_most === "number" ? `≤ ${level(row.level_at_most)}` : level(row.level)), true],
      [t("Verdict"), (row) => verdict(row.verdict)],
    ], own) : sentence(t("No verdict on a single day or night is available for this time.")),
    own.every((row) => ["complies", "exceeds"].includes(row.verdict)) ? ""
      : sentence(t("An open verdict is neither a pass nor a breach: what was measured does not settle it.")),
    hint(t("Limits over a week or longer, and limits indoors, are not judged on this page.")),
  ];
}

/** @type {(view: HTMLElement, station: Row, parameters: URLSearchParams) => Promise<Shown>} */
export async function show(view, station, parameters) {
  const path = stationPath(station.station);
  /** @type {[any, Chart]} */
  const [Plotly, chart] = await Promise.all([plotly(), get(`${path}/chart`, Object.fromEntries(parameters))]);
  const { layers } = chart, range = between(chart.from_ms, chart.to_ms);
  if (!layers || chart.to_ms - chart.from_ms > 2 * DAY_MS) throw new Error(t("This page covers up to two days. Choose a shorter interval."));
  const edges = layers.period_edges_ms;
  const periods = between(Math.max(...edges.filter((ms) => ms <= chart.from_ms)), Math.min(...edges.filter((ms) => ms >= chart.to_ms)));
  const [[row], verdicts] = await Promise.all([get(`${path}/levels`, { ...range, by: "total" }), chart.limits.length ? get(`${path}/verdicts`, periods) : []]);
  const plot = el("div", { role: "img", "aria-label": t("Time history") });
  view.replaceChildren(el("article", { class: "moment" },
    el("div", { class: "row unprinted" },
      el("button", { class: "main", onclick: () => print() }, t("Print, or save as PDF")),
      el("a", { href: addressOf("site", station.station, range) }, t("Time history"))),
    el("h1", {}, t("What happened at {site}", { site: station.name || station.station })),
    sentence(`${spanText([chart.from_ms, chart.to_ms], chart.timezone)} (${chart.timezone})`),
    banners(chart.cautions, ...verdicts.map((/** @type {Row} */ each) => each.cautions)),
    section(t("What was measured"), measured(chart, row), weather(layers), plot),
    section(t("What was heard"), heard(chart, layers)),
    section(t("Are the limits met?"), limits(chart, verdicts)),
    hint(t("Levels are those at the station's microphone, and may differ at your home. This page was made automatically on {date}, and is not a signed report.", { date: clearTime(Date.now(), chart.timezone).slice(0, 10) }))));
  const { data, layout } = historyFigure({ ...chart, limits: [] }, [], plot.clientWidth);
  layout.height -= 130;
  plot.style.height = `${layout.height}px`;
  await Plotly.newPlot(plot, data, layout, { staticPlot: true, responsive: true });
  return { leave: () => Plotly.purge(plot) };
}
