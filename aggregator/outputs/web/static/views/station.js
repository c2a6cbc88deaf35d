import { between, get, post, remove, stationPath } from "../api.js";
import { el, guarded, hint, section, table, wallClock } from "../dom.js";
import { drawLevels, localTime, showSpectrogram, timeAt } from "../plots.js";
import { calendar, lastYear, sourceTable } from "../summary.js";

const SPANS = { "10 min": 6e5, Hour: 36e5, Day: 864e5, Week: 7 * 864e5, Month: 31 * 864e5 };
const MASKED = "rgba(179, 38, 30, .18)", CHOSEN = "rgba(23, 96, 127, .2)";

export async function show(view, station) {
  const path = stationPath(station.station), zone = station.timezone;
  // `endMs` is null while the plots follow the newest data.
  const state = { spanMs: SPANS.Hour, endMs: null, chosen: null, masks: [], history: null, shown: null };
  const [levels, bands] = ["Level in time", "Spectrogram"].map((name) => el("canvas", { role: "img", "aria-label": name }));
  const [heading, caption] = [hint(""), hint("")];
  const [buttons, banner, sources, days, masks] = [el("div", { class: "row" }), el("div"), el("div"), el("div"), el("div")];
  const [from, to] = ["from", "to"].map((name) => el("input", { name, type: "datetime-local", step: 1, required: "" }));
  const reason = el("input", { name: "reason", required: "", maxlength: 1000 });

  function draw() {
    const { history, shown } = state;
    const points = history.LAeq.map((db, step) => [history.start_ms + (step + 0.5) * history.step_ms, db]);
    const shaded = state.masks.map((mask) => [Date.parse(mask.start), Date.parse(mask.end), MASKED]);
    drawLevels(levels, shown, points, state.chosen ? [...shaded, [...state.chosen, CHOSEN]] : shaded);
    showSpectrogram(bands, caption, shown, history);
    heading.textContent = `LAeq in steps of ${history.step_ms / 1000} s, ${localTime(shown.startMs, zone)} to ${localTime(shown.endMs, zone)}. Drag to choose an interval.`;
  }

  async function loadHistory(changes = {}) {
    Object.assign(state, changes);
    const endMs = state.endMs ?? Date.parse((await get("api/stations")).find((s) => s.station === station.station).last);
    const shown = { startMs: endMs - state.spanMs, endMs, zone };
    Object.assign(state, { shown, history: await get(`${path}/history`, between(shown.startMs, endMs)) });
    const button = (text, change, isOn) => el("button", { onclick: guarded(() => loadHistory(change)), "aria-pressed": isOn }, text);
    buttons.replaceChildren(
      ...Object.entries(SPANS).map(([name, spanMs]) => button(name, { spanMs }, spanMs === state.spanMs)),
      button("‹ Earlier", { endMs: shown.startMs }), button("Later ›", { endMs: endMs + state.spanMs }),
      button("Latest", { endMs: null }, state.endMs === null));
    draw();
  }

  async function loadResults() {
    const firstDay = { from: localTime(Date.parse(lastYear(station).from), zone).slice(0, 10) };
    const [daily, bySource, inForce] = await Promise.all([get(`${path}/levels`, firstDay), sourceTable(station), get(`${path}/masks`)]);
    state.masks = inForce;
    const pick = guarded((day) => loadHistory({ endMs: Date.parse(day.end), spanMs: SPANS.Day }));
    days.replaceChildren(calendar(daily, pick));
    sources.replaceChildren(...bySource);
    const flags = ["simulated", "uncalibrated"].filter((flag) => daily.some((day) => day.flags.includes(flag)));
    banner.replaceChildren(...flags.map((flag) => el("p", { class: "banner" }, `This station has ${flag} data.`)));
    const undo = (mask) => el("button", { onclick: guarded(() => remove(`${path}/masks/${mask.id}`).then(reload)) }, "Undo");
    masks.replaceChildren(inForce.length
      ? table([["From", (m) => wallClock(m.start)], ["To", (m) => wallClock(m.end)], ["Reason", (m) => m.reason], ["", undo]], inForce)
      : hint("No mask is in force."));
  }

  const reload = () => loadResults().then(() => loadHistory());
  const typed = (ms) => localTime(ms, zone).replace(" ", "T");
  const addMask = guarded(async (event) => {
    event.preventDefault();
    // A dragged interval goes as instants, which stay right in the hour that autumn repeats.
    const interval = state.chosen ? between(...state.chosen) : { from: from.value, to: to.value };
    await post(`${path}/masks`, { ...interval, reason: reason.value });
    event.target.reset();
    state.chosen = null;
    await reload();
  });
  for (const input of [from, to]) input.oninput = () => { state.chosen = null; };
  let anchorMs = null;
  levels.onpointerdown = (event) => { anchorMs = timeAt(levels, event.clientX, state.shown); levels.setPointerCapture(event.pointerId); };
  levels.onpointerup = levels.onpointercancel = () => { anchorMs = null; };
  levels.onpointermove = (event) => {
    if (anchorMs === null) return;
    state.chosen = [anchorMs, timeAt(levels, event.clientX, state.shown)].sort((a, b) => a - b);
    [from.value, to.value] = state.chosen.map(typed);
    draw();
  };

  view.replaceChildren(
    el("h1", {}, station.station, " ", el("span", { class: `badge ${station.state}` }, station.state)),
    banner,
    section("Time history", buttons, heading, levels, bands, caption),
    section("Lden by day", days),
    el("div", { class: "columns" },
      section("Levels by source", sources),
      section("Mask an interval",
        el("form", { class: "row", onsubmit: addMask },
          el("label", {}, "From", from), el("label", {}, "To", to), el("label", { class: "wide" }, "Reason", reason),
          el("button", { class: "main" }, "Mask")),
        masks)));
  await reload();
  const isLive = () => state.endMs === null && anchorMs === null && state.spanMs <= SPANS.Day;
  return { tick: () => isLive() && loadHistory(), resize: draw };
}
