// A site: its time history, and what can be done from it. The address keeps `from`, `to` and `event`.
import { addressOf, keep } from "../address.js";
import { between, get, stationPath } from "../api.js";
import { el, guarded, hint, section, showProblem } from "../dom.js";
import { plotly } from "../libraries.js";
import { DAY_MS, durationText, HOUR_MS, instantsOf, localTime, MINUTE_MS, spanText } from "../site/clock.js";
import { OPTIONS, spectrogramFigure } from "../site/figure.js";
import { timeHistory } from "../site/history.js";
import { banners } from "../site/names.js";
import { passageList, passagePanel } from "../site/passages.js";
import { selectionPanel } from "../site/selection.js";
import { standing } from "../site/standing.js";
import { calendar, lastYear, sourceTable } from "../summary.js";
import { t } from "../words.js";

/** @import { Chart } from "../site/figure.js" */
/** @import { Row, Shown } from "../views.js" */

/** @type {[string, number][]} */
const SPANS = [["10 min", 10 * MINUTE_MS], [t("Hour"), HOUR_MS], [t("Day|span"), DAY_MS], [t("Week|span"), 7 * DAY_MS], [t("Month"), 31 * DAY_MS], [t("Year|span"), 365 * DAY_MS]];
const SHORTEST_MS = 10_000, LONGEST_MS = 3700 * DAY_MS, AROUND_MS = 15 * MINUTE_MS;

/** @type {(view: HTMLElement, station: Row, parameters: URLSearchParams) => Promise<Shown>} */
export async function show(view, station, parameters) {
  const path = stationPath(station.station), zone = station.timezone;
  const asked = Object.fromEntries([...parameters].filter(([name]) => name === "from" || name === "to"));
  const firstChart = () => get(`${path}/chart`, asked).catch((error) => {
    if (!Object.keys(asked).length) throw error;
    setTimeout(() => showProblem(error), 1000);
    return get(`${path}/chart`);
  });
  const [Plotly, { role }, opening] = await Promise.all([plotly(), get("api/me"), firstChart()]);
  /** @type {{chart: Chart, masks: Row[], event: string | null, isLive: boolean, turn: number, ticks: number, span: number[]}} */
  const state = { chart: opening, masks: [], event: null, isLive: !Object.keys(asked).length, turn: 0, ticks: 0, span: [opening.from_ms, opening.to_ms] };
  const [banner, sources, days, decisions, list] = [el("div"), el("div"), el("div"), el("div"), el("div", { id: "passages" })];
  const [heading, caption, passage] = [el("p", { class: "hint", id: "shown" }), hint(""), el("div", { id: "passage", "aria-live": "polite" })];
  const bands = el("div", { role: "img", "aria-label": t("Spectrogram|plot") });
  const when = el("input", { type: "datetime-local", required: "" });
  const history = timeHistory(Plotly, { look, zoom, shift, choose, open });
  const selection = selectionPanel(Plotly, station, role, { choose, look, decided });

  function remember() {
    const { from_ms: fromMs, to_ms: toMs } = state.chart;
    if (view.isConnected) keep({ ...(state.isLive ? {} : between(fromMs, toMs)), ...(state.event ? { event: state.event } : {}) });
  }

  async function draw() {
    const { chart } = state;
    banner.replaceChildren(...banners(chart.cautions));
    heading.textContent = t("{span}, {zone} time, in steps of {step}.", { span: spanText([chart.from_ms, chart.to_ms], zone), zone, step: durationText(chart.step_ms) });
    list.replaceChildren(...passageList(chart, open));
    await history.draw(chart, state.masks);
  }

  async function drawSpectrogram() {
    const { chart } = state, found = chart.layers && await get(`${path}/history`, between(chart.from_ms, chart.to_ms));
    if (chart !== state.chart) return;
    bands.hidden = !found?.bands;
    caption.textContent = found ? t("There are no one-third-octave bands for this time.") : "";
    if (!found?.bands) return;
    const { data, layout, rangeDb: [low, high] } = spectrogramFigure(chart, found, bands.clientWidth);
    caption.textContent = t("One-third-octave Leq by frequency in Hz, from {low} dB (dark) to {high} dB (yellow).", { low, high });
    await Plotly.react(bands, data, layout, OPTIONS);
    bands.style.opacity = "";
  }

  /** @type {(span: number[], isLive?: boolean) => Promise<void>} */
  async function look([startMs, endMs], isLive = false) {
    const spanMs = Math.min(Math.max(endMs - startMs, SHORTEST_MS, state.chart.record_ms), LONGEST_MS);
    const fromMs = Math.max(Math.round((startMs + endMs - spanMs) / 2000) * 1000, 1000), turn = ++state.turn;
    // The next key goes on from here, even if this view has not come yet.
    Object.assign(state, { isLive, span: [fromMs, fromMs + Math.round(spanMs / 1000) * 1000] });
    const chart = await get(`${path}/chart`, between(state.span[0], state.span[1]));
    if (turn !== state.turn || !view.isConnected) return;
    state.chart = chart;
    if (!isLive) bands.style.opacity = "0";
    remember();
    await draw();
    await drawSpectrogram();
  }

  /** @type {(spanMs: number, aroundMs?: number) => Promise<void>} It stays within the data, where it can. */
  function resize(spanMs, aroundMs) {
    const [startMs, endMs] = state.span, { first_ms: firstMs, last_ms: lastMs } = state.chart;
    if (state.isLive && aroundMs === undefined) return latest(spanMs);
    const middleMs = aroundMs !== undefined && aroundMs >= startMs && aroundMs <= endMs ? aroundMs : (startMs + endMs) / 2;
    const toMs = Math.min(Math.max(middleMs + spanMs / 2, firstMs + spanMs), Math.max(lastMs, endMs));
    return look([toMs - spanMs, toMs]);
  }

  /** @type {(factor: number, aroundMs?: number) => Promise<void>} */
  function zoom(factor, aroundMs) {
    return resize((state.span[1] - state.span[0]) * factor, aroundMs ?? (state.span[0] + state.span[1]) / 2);
  }

  /** @param {number} share Of the view. */
  function shift(share) {
    return look(state.span.map((ms) => ms + share * (state.span[1] - state.span[0])));
  }

  async function latest(spanMs = state.span[1] - state.span[0]) {
    const { turn } = state, { last_ms: lastMs } = await get(`${path}/chart`, between(state.chart.last_ms - 1000, state.chart.last_ms));
    if (turn === state.turn) await look([lastMs - spanMs, lastMs], true);
  }

  /** @param {number[] | null} span */
  async function choose(span) {
    await Promise.all([history.mark(span), selection.show(span, state.chart.record_ms)]);
  }

  /** @param {string} id */
  async function open(id) {
    state.event = id;
    const parts = await passagePanel(station, id, look);
    if (state.event !== id) return;
    passage.replaceChildren(...parts);
    remember();
  }

  /** @param {number} aroundMs Before and after the typed time; both, if the clock showed it twice. */
  function typedSpan(aroundMs) {
    const instants = instantsOf(when.value, zone);
    return [instants[0] - aroundMs, Math.max(...instants) + aroundMs];
  }

  /** @param {Event} event */
  async function goTo(event) {
    event.preventDefault();
    const [atMs] = instantsOf(when.value, zone);
    passage.replaceChildren();
    state.event = null;
    await look(typedSpan(Math.max(AROUND_MS, 12 * state.chart.record_ms)));
    const distanceMs = (/** @type {Row} */ each) => Math.abs(each.peak_ms - atMs);
    const passages = [...state.chart.layers?.passages ?? []].sort((a, b) => distanceMs(a) - distanceMs(b));
    // The date box gives a minute, and what a complaint means is the loudest thing about then.
    const [meant = passages[0]] = passages.filter((each) => distanceMs(each) <= 2 * MINUTE_MS).sort((a, b) => b.LAE - a.LAE);
    if (meant) await open(meant.id);
  }

  function explain() {
    if (!when.reportValidity()) return;
    const [startMs, endMs] = typedSpan(AROUND_MS);
    location.hash = addressOf("moment", station.station, between(startMs, endMs));
  }

  /** @param {() => Promise<void>} redraw A decision is listed once the results follow it. */
  async function loadDecisions(redraw) {
    const [masks, marks] = role === "public" ? [[], []] : await Promise.all([get(`${path}/masks`), get(`${path}/marks`)]);
    state.masks = masks;
    await redraw();
    decisions.replaceChildren(...standing(path, masks, marks, role === "viewer" ? null : decided));
  }

  async function loadYear() {
    const daily = await get(`${path}/levels`, { from: localTime(Date.parse(lastYear(station).from), zone).slice(0, 10) });
    const pick = (/** @type {Row} */ day) => {
      heading.scrollIntoView({ block: "center" });
      return guarded(look)([Date.parse(day.start), Date.parse(day.end)]);
    };
    days.replaceChildren(...banners(...daily.map((/** @type {Row} */ day) => day.cautions)), calendar(daily, pick));
    sources.replaceChildren(...await sourceTable(station));
  }

  async function decided() {
    await loadDecisions(() => look(state.span, state.isLive));
    await loadYear();
  }

  /** @type {(text: string, action: () => unknown) => HTMLElement} */
  const button = (text, action) => el("button", { type: "button", onclick: guarded(() => action()) }, text);
  const drag = el("select", { onchange: () => history.dragTo(drag.value) },
    Object.entries({ select: t("selects"), zoom: t("zooms"), pan: t("moves") }).map(([value, name]) => el("option", { value }, name)));
  view.replaceChildren(
    el("h1", {}, station.name || station.station, " ", station.state && el("span", { class: `badge ${station.state}` }, t(station.state))),
    banner,
    section(t("Time history"),
      el("form", { class: "row", onsubmit: guarded(goTo) },
        el("label", {}, t("Date and time"), when), el("button", { class: "main" }, t("Go")), button(t("What happened at this time?"), explain)),
      el("div", { class: "row" },
        SPANS.map(([name, spanMs]) => button(name, () => resize(spanMs))),
        button(t("All|span"), () => look([state.chart.first_ms, state.chart.last_ms])),
        button(t("Zoom in"), () => zoom(1 / 4)), button(t("Zoom out"), () => zoom(4)),
        button(`‹ ${t("Earlier")}`, () => shift(-1)), button(`${t("Later")} ›`, () => shift(1)), button(t("Latest|time"), latest),
        el("label", {}, t("A drag"), drag)),
      heading, history.parts, bands, caption,
      el("p", { class: "hint", id: "history-keys" },
        t("Levels are as measured. A limit applies to the mean of a whole period, not to single steps. Hatched time does not count; blank time was not recorded."), " ",
        t("Keys: ← → read values, and with Shift select; Enter zooms to the selection; plus and minus zoom; Page Up and Page Down move."))),
    el("div", { class: "columns site" }, section(t("Selection"), selection.parts), section(t("Passages"), passage, list)),
    section(t("Lden by day"), days),
    el("div", { class: "columns" }, section(t("Levels by source"), sources), role !== "public" && section(t("Masks"), decisions)));
  bands.hidden = true;
  await choose(null);
  await loadDecisions(draw);
  // The history can be used while the rest is still on its way.
  const event = parameters.get("event");
  Promise.all([drawSpectrogram().then(loadYear), event && open(event)]).catch((error) => view.isConnected && showProblem(error));
  return {
    resize: guarded(draw),
    tick() {
      const spanMs = state.span[1] - state.span[0], isDue = spanMs <= HOUR_MS || (spanMs <= DAY_MS && ++state.ticks % 12 === 0);
      return state.isLive && station.state !== "imported" && isDue && !history.isHeld() && !list.matches(":focus-within") && latest();
    },
    leave: () => view.querySelectorAll(".js-plotly-plot").forEach((plot) => { Plotly.purge(plot); }),
  };
}
