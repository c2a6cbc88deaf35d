// From the server's chart to plotly's traces. The x axis counts seconds from the view's start:
// plotly's own dates know no zones, and would fold the hour that autumn repeats onto itself.
import { level } from "../dom.js";
import { number, t } from "../words.js";
import { clearTime, durationText, spanText, ticks } from "./clock.js";
import { causeName, inert, passageName, sourceName, SURE_FROM } from "./names.js";

/** @import { Row } from "../views.js" */
/**
 * What GET …/chart gives.
 * @typedef {(number | null)[]} Values
 * @typedef {{period_edges_ms: number[], passages: Row[], passage_count: number, wind_m_s: Values, rain_mm_h: Values}} Layers
 * @typedef {{timezone: string, from_ms: number, to_ms: number, first_ms: number, last_ms: number, start_ms: number, step_ms: number,
 *   record_ms: number, LAeq: Values, LAFmax: Values, LAeq_excluded: Values, valid_s: number[], limits: Row[], cautions: string,
 *   exclusions: {cause: string, excluded_s: number[]}[], layers: Layers | null}} Chart
 */

export const OPTIONS = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };
const MARGIN = { l: 46, r: 10, t: 8, b: 40, autoexpand: false };
const FONT = { family: "system-ui, sans-serif", size: 12, color: "#1c2830" };
/** @type {Record<string, [colour: string, hatching: string]>} */
const HATCHES = { rain: ["#3f7fd0", "/"], snow: ["#6d8fb0", "+"], fog: ["#7d8a93", "-"], wind: ["#2f9a86", "\\"], mask: ["#c0504a", "x"] };
/** @type {Record<string, string>} */
const SYMBOLS = { train: "square", aircraft: "triangle-up", road: "circle-open", unknown: "x-thin-open" };
const MOST_LABELS = 10;
const shareAxis = () => ({ range: [0, 1], overlaying: "y", visible: false, fixedrange: true });

/** @type {(chart: Chart, ms: number) => number} */
export const xOf = (chart, ms) => (ms - chart.from_ms) / 1000;
/** @type {(chart: Chart, step: number) => number} */
export const edgeMs = (chart, step) => chart.start_ms + step * chart.step_ms;
/** @param {Row} passage */
export const peakDb = (passage) => passage.LAFmax ?? passage.LAeq_max;
/** @param {Values | undefined} values */
export const known = (values) => (values ?? []).filter((value) => value !== null);

/** @type {(chart: Chart, step: number) => string[]} All that is known of a step. */
export function stepFacts(chart, step) {
  /** @type {(name: string, values: Values | undefined, unit: string) => string[]} */
  const fact = (name, values, unit) => (typeof values?.[step] === "number" ? [`${name} ${number(values[step])} ${unit}`] : []);
  const excluded = chart.exclusions.filter((each) => each.excluded_s[step] > 0);
  const missingMs = chart.step_ms - Math.round(1000 * excluded.reduce((sum, each) => sum + each.excluded_s[step], chart.valid_s[step]));
  return [
    spanText([edgeMs(chart, step), edgeMs(chart, step + 1)], chart.timezone),
    ...fact("LAeq", chart.LAeq, "dB"),
    ...fact("LAFmax", chart.LAFmax, "dB"),
    ...excluded.map((each) => `${t("Excluded")}: ${causeName(each.cause)}, ${durationText(1000 * each.excluded_s[step])}`),
    ...fact(t("LAeq of excluded time"), chart.LAeq_excluded, "dB"),
    ...(missingMs > chart.step_ms / 100 ? [`${t("Not recorded")}: ${durationText(missingMs)}`] : []),
    ...fact(t("wind"), chart.layers?.wind_m_s, "m/s"),
    ...fact(t("rain"), chart.layers?.rain_mm_h, "mm/h"),
  ];
}

/** @type {(chart: Chart, values: Values) => Row} Each value over its whole step, so that a lone one shows too. */
const stairs = (chart, values) => ({
  x: values.flatMap((_, step) => [xOf(chart, edgeMs(chart, step)), xOf(chart, edgeMs(chart, step + 1))]),
  y: values.flatMap((value) => [value, value]),
  mode: "lines",
  hoverinfo: "skip",
});

/** @type {(chart: Chart) => Row[]} Each cause's hatching is as high as the share of the step that it takes. */
function exclusionTraces(chart) {
  return chart.exclusions.map(({ cause, excluded_s: seconds }) => {
    const [colour, shape] = HATCHES[cause] ?? ["#8a6d3b", "."];
    return {
      ...stairs(chart, seconds.map((s) => s && Math.max(1000 * s / chart.step_ms, 0.03))),
      name: `${t("Excluded")}: ${causeName(cause)}`, yaxis: "y2", line: { width: 0 }, fill: "tozeroy",
      fillpattern: { shape, fgcolor: colour, bgcolor: colour + (chart.step_ms > 6e4 ? "50" : "18"), size: 9, solidity: 0.12 },
    };
  });
}

/** @type {(chart: Chart, masks: Row[]) => Row[]} The cause, written on the longest stretches. */
function exclusionLabels(chart, masks) {
  const runs = [];
  for (const { cause, excluded_s: seconds } of chart.exclusions) {
    for (let step = 0, first = 0; step <= seconds.length; step++) {
      if (seconds[step] > 0) continue;
      if (step > first) runs.push({ cause, startMs: Math.max(edgeMs(chart, first), chart.from_ms), endMs: edgeMs(chart, step) });
      first = step + 1;
    }
  }
  runs.sort((a, b) => b.endMs - b.startMs - (a.endMs - a.startMs));
  return spaced(chart, runs, (run) => run.startMs, 6).map(({ cause, startMs, endMs }) => {
    const own = masks.filter((mask) => cause === "mask" && Date.parse(mask.start) < endMs && Date.parse(mask.end) > startMs);
    const reasons = [...new Set(own.map((mask) => mask.reason))].join("; ").replace(/^(.{30}).+/su, "$1…");
    const isLate = startMs > chart.to_ms - (chart.to_ms - chart.from_ms) / 5;
    return {
      text: inert(causeName(cause) + (reasons && `: ${reasons}`)), x: xOf(chart, isLate ? Math.min(endMs, chart.to_ms) : startMs),
      xanchor: isLate ? "right" : "left", y: 1, yref: "y2", yanchor: "top", showarrow: false, bgcolor: "#ffffffd0",
    };
  });
}

/**
 * The first of these whose labels will not run into each other.
 * @template Item
 * @param {Chart} chart
 * @param {Item[]} items
 * @param {(item: Item) => number} msOf
 * @param {number} across How many fit in the view.
 */
function spaced(chart, items, msOf, across) {
  /** @type {Item[]} */
  const kept = [];
  for (const item of items) {
    if (kept.every((other) => Math.abs(msOf(other) - msOf(item)) > (chart.to_ms - chart.from_ms) / across)) kept.push(item);
  }
  return kept.slice(0, MOST_LABELS);
}

/** @type {(chart: Chart) => Row[]} */
function limitTraces(chart) {
  const edges = chart.layers?.period_edges_ms;
  return chart.limits.map((limit, place) => {
    const levels = [limit.day_db, limit.night_db];
    const pieces = edges
      ? edges.slice(1).map((endMs, period) => [edges[period], endMs, levels[period % 2]])
      : levels.map((db) => [chart.from_ms, chart.to_ms, db]);
    return {
      x: pieces.flatMap(([startMs, endMs]) => [xOf(chart, startMs), xOf(chart, endMs), null]),
      y: pieces.flatMap(([, , db]) => [db, db, null]),
      name: inert(`${t("Limit")} ${limit.name} (${levels.map((db) => db ?? "–").join("/")} dB${limit.source === "total" ? "" : `, ${t(limit.source)}`})`),
      mode: "lines", hoverinfo: "skip", line: { color: "#a11f18", width: 1.5, dash: ["dash", "dashdot", "longdash"][place % 3] },
    };
  });
}

/** @type {(chart: Chart, width: number) => Row[]} */
function passageTraces(chart, width) {
  const passages = chart.layers?.passages ?? [];
  const rank = (/** @type {Row} */ each) => each.LAE + (["road", "unknown"].includes(each.source) ? 0 : 100);
  const labelled = new Set(spaced(chart, [...passages].sort((a, b) => rank(b) - rank(a)), (each) => each.peak_ms, width / 90));
  return [...new Set(passages.map((each) => each.source))].sort().map((source) => {
    const own = passages.filter((each) => each.source === source);
    return {
      x: own.map((each) => xOf(chart, each.peak_ms)), y: own.map(peakDb), customdata: own.map((each) => each.id),
      text: own.map((each) => (labelled.has(each) ? inert(sourceName(source) + (each.confidence < SURE_FROM && source !== "unknown" ? "?" : "")) : "")),
      hovertext: own.map((each) => `${clearTime(each.peak_ms, chart.timezone)}<br>${inert(passageName(each))}<br>LAE ${level(each.LAE)} dB`),
      name: inert(sourceName(source)), mode: "markers+text", textposition: "top center", cliponaxis: false, hoverinfo: "text",
      marker: { symbol: Object.hasOwn(SYMBOLS, source) ? SYMBOLS[source] : "diamond", size: 8, color: "#5b2a86" },
    };
  });
}

/** @type {(chart: Chart, width: number) => Row} */
function timeAxis(chart, width) {
  const marks = ticks([chart.from_ms, chart.to_ms], chart.timezone, Math.max(width / 95, 3));
  return {
    range: [0, xOf(chart, chart.to_ms)], tickvals: marks.map(([ms]) => xOf(chart, ms)), ticktext: marks.map(([, text]) => text),
    tickangle: 0, zeroline: false, gridcolor: "#e3e9ed",
  };
}

/** @type {(chart: Chart, masks: Row[], width: number) => {data: Row[], layout: Row}} */
export function historyFigure(chart, masks, width) {
  /** @type {(name: string, values: Values | undefined, more: Row) => Row[]} */
  const line = (name, values, more) => (values && known(values).length ? [{ ...stairs(chart, values), name, ...more }] : []);
  const weather = [
    ...line(t("Highest wind, m/s"), chart.layers?.wind_m_s, { yaxis: "y3", line: { color: "#1f7a69", width: 1 } }),
    ...line(t("Highest rain, mm/h"), chart.layers?.rain_mm_h, { yaxis: "y3", line: { color: "#2b62b0", width: 1.5, dash: "dot" } }),
  ];
  const limits = chart.limits.flatMap((each) => [each.day_db, each.night_db]);
  const levels = known([...chart.LAeq, ...chart.LAFmax, ...chart.LAeq_excluded, ...limits, ...(chart.layers?.passages ?? []).map(peakDb)]);
  const range = levels.length ? [Math.min(...levels) - 4, Math.max(...levels) + 9] : [30, 80];
  const data = [
    ...line("LAFmax", chart.LAFmax, { line: { color: "#d99a4e", width: 0.8 } }),
    ...line("LAeq", chart.LAeq, { line: { color: "#17607f", width: 1.7 } }),
    ...line(t("LAeq of excluded time"), chart.LAeq_excluded, { line: { color: "#6b7880", width: 1 } }),
    ...limitTraces(chart), ...exclusionTraces(chart), ...weather, ...passageTraces(chart, width),
    { // Unseen: it gives every step its values on hover, also one without a level.
      x: chart.LAeq.map((_, step) => xOf(chart, edgeMs(chart, step + 0.5))), y: chart.LAeq.map((db, step) => db ?? chart.LAeq_excluded[step] ?? range[0] + 4),
      hovertext: chart.LAeq.map((_, step) => stepFacts(chart, step).join("<br>")),
      hoverinfo: "text", mode: "lines", line: { width: 0, color: "#fff" }, showlegend: false,
    },
  ];
  const legendPx = 10 + 21 * Math.ceil((data.length - 1) / Math.max(Math.floor(width / 230), 1));
  return {
    data,
    layout: {
      height: (weather.length ? 430 : 350) + legendPx, margin: { ...MARGIN, t: legendPx }, font: FONT, hovermode: "x", selectdirection: "h",
      showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom", x: 0, font: { size: 11 }, maxheight: legendPx + 10 },
      annotations: exclusionLabels(chart, masks),
      xaxis: { ...timeAxis(chart, width), anchor: weather.length ? "y3" : "y" },
      yaxis: { range, domain: [weather.length ? 0.22 : 0, 1], fixedrange: true, title: { text: "dB" }, gridcolor: "#e3e9ed" },
      yaxis2: shareAxis(),
      yaxis3: { domain: [0, 0.17], rangemode: "nonnegative", fixedrange: true, nticks: 3, visible: weather.length > 0 },
    },
  };
}

/** @type {(chart: Chart, history: Row, width: number) => {data: Row[], layout: Row, rangeDb: number[]}} */
export function spectrogramFigure(chart, history, width) {
  /** @type {{bands: Values[], bands_hz: number[]}} */
  const { bands, bands_hz: bandsHz } = /** @type {any} */ (history);
  const high = Math.ceil(bands.reduce((top, levels) => Math.max(top, ...known(levels)), 0) / 5) * 5, named = [31.5, 125, 500, 2000, 8000];
  return {
    rangeDb: [high - 55, high],
    data: [{
      type: "heatmap", z: bands, transpose: true, x0: xOf(chart, history.start_ms + history.step_ms / 2), dx: history.step_ms / 1000,
      zmin: high - 55, zmax: high, colorscale: "Viridis", showscale: false, hoverongaps: false, hovertemplate: "%{z} dB<extra></extra>",
    }, ...exclusionTraces(chart)],
    layout: {
      showlegend: false, yaxis2: shareAxis(), height: 180, margin: MARGIN, font: FONT, dragmode: false, xaxis: { ...timeAxis(chart, width), fixedrange: true },
      yaxis: { tickvals: named.map((hz) => bandsHz.indexOf(hz)), ticktext: named.map(bandName), fixedrange: true, zeroline: false, showgrid: false },
    },
  };
}

/** @type {(hz: number) => string} */
const bandName = (hz) => (hz >= 1000 ? `${hz / 1000}k` : `${hz}`);

/** @type {(bands: Row[]) => {data: Row[], layout: Row}} */
export const spectrumFigure = (bands) => ({
  data: [{ type: "bar", x: bands.map((each) => bandName(each.band_hz)), y: bands.map((each) => each.LZeq), marker: { color: "#17607f" }, hovertemplate: "%{x} Hz: %{y:.1f} dB<extra></extra>" }],
  layout: {
    height: 190, margin: MARGIN, font: FONT, dragmode: false,
    xaxis: { type: "category", fixedrange: true, nticks: 11, tickangle: -45 }, yaxis: { title: { text: "LZeq, dB" }, fixedrange: true },
  },
});
