import { get, post, stationPath } from "../api.js";
import { el, guarded, hint, level, section, table, wallClock } from "../dom.js";
import { listenButton } from "../listen.js";
import { drawLevels, showSpectrogram } from "../plots.js";
import { lastYear, sourceTable } from "../summary.js";

const KEYS = { t: "train", a: "aircraft", r: "road", o: "other", u: "unknown", x: "none" };
// The loudest come first, since they move the results most.
const QUEUES = {
  "In doubt": { max_confidence: 0.8, labelled: false, order: "loudest" },
  Trains: { source: "train", order: "loudest" },
  Aircraft: { source: "aircraft", order: "loudest" },
  Latest: { order: "newest" },
  Labelled: { labelled: true, order: "newest" },
};

export async function show(view, station) {
  const path = stationPath(station.station);
  const state = { events: [], place: 0, detail: null };
  const [levels, bands] = ["Level of the event", "Its spectrogram"].map((name) => el("canvas", { role: "img", "aria-label": name }));
  const [title, facts, caption, evidence, queue, sources] = [el("h2", { id: "event" }), hint(""), hint(""), el("ul"), el("div", { id: "queue" }), el("div")];
  const choice = el("select", { "aria-label": "Queue", onchange: guarded(() => { choice.blur(); return loadQueue(); }) },
    Object.keys(QUEUES).map((name) => el("option", {}, name)));
  const listening = el("div");
  const details = el("div", {}, facts, listening, levels, bands, caption, evidence);

  function draw() {
    if (!state.detail) return;
    const { history, profile, start, end } = state.detail;
    const shown = { startMs: history.start_ms, endMs: history.start_ms + history.step_ms * history.LAeq.length, zone: station.timezone };
    const points = profile.level_db.map((db, index) => [history.start_ms + 1000 * profile.offset_s[index], db]);
    drawLevels(levels, shown, points, [[Date.parse(start), Date.parse(end), "rgba(23, 96, 127, .12)"]], 2500);
    showSpectrogram(bands, caption, shown, history);
  }

  async function select(place) {
    state.place = Math.min(Math.max(place, 0), state.events.length - 1);
    const scrolled = queue.firstChild?.scrollTop ?? 0;
    queue.replaceChildren(table([
      ["Peak", (e) => wallClock(e.peak_time)], ["LAE", (e) => level(e.LAE), true],
      ["Source", (e) => e.source + (e.flags.includes("labelled") ? " ✓" : "")],
    ], state.events, (_, index) => ({ "aria-selected": index === state.place, onclick: inTurn(() => select(index)) })));
    queue.firstChild.scrollTop = Math.max(scrolled, 31 * (state.place + 3) - queue.firstChild.clientHeight);
    details.hidden = state.place < 0;
    if (details.hidden) {
      state.detail = null;
      title.textContent = "No events in this queue.";
      return;
    }
    const event = (state.detail = await get(`${path}/events/${state.events[state.place].id}`));
    title.replaceChildren(wallClock(event.peak_time), `: ${event.source}, confidence ${event.confidence.toFixed(2)}`);
    facts.textContent = `${event.profile.basis} in time. LAE ${level(event.LAE)}, LAFmax ${level(event.LAFmax)}, ${level(event.duration_s)} s within 10 dB, background ${level(event.background)}. ${event.flags}`;
    listening.replaceChildren(listenButton(station.station, event.id));
    evidence.replaceChildren(...event.evidence.split("; ").map((text) => el("li", {}, text)));
    draw();
  }

  async function loadQueue() {
    state.events = await get(`${path}/events`, { ...QUEUES[choice.value], limit: 100, ...lastYear(station) });
    await select(0);
  }

  async function label(source) {
    const { place, events } = state;
    if (place < 0) return;
    await post(`${path}/events/${events[place].id}/label`, { source });
    events[place] = await get(`${path}/events/${events[place].id}`);
    await select(place + 1);
    sources.replaceChildren(...await sourceTable(station));
  }

  // Keys pressed in quick succession must each act on the event that the one before moved to.
  let turn = Promise.resolve();
  const inTurn = (action) => () => { turn = turn.then(guarded(action)); };
  const moves = { ArrowDown: 1, ArrowRight: 1, j: 1, ArrowUp: -1, ArrowLeft: -1, k: -1 };
  const button = (key, text, action) => el("button", { onclick: inTurn(action) }, el("kbd", {}, key), ` ${text}`);

  view.replaceChildren(
    el("h1", {}, `${station.station}: events to review`),
    el("div", { class: "columns review" },
      el("div", {},
        el("section", {}, title, details, el("div", { class: "row" },
          Object.entries(KEYS).map(([key, source]) => button(key, source === "none" ? "no label" : source, () => label(source))),
          button("↑", "back", () => select(state.place - 1)), button("↓", "skip", () => select(state.place + 1)))),
        section("Levels by source", sources)),
      section("Queue", el("div", { class: "row" }, choice), queue)));
  await loadQueue();
  sources.replaceChildren(...await sourceTable(station));
  return {
    resize: draw,
    key(event) {
      if (event.key in moves) inTurn(() => select(state.place + moves[event.key]))();
      else if (event.key in KEYS && !event.repeat) inTurn(() => label(KEYS[event.key]))();
      else return;
      event.preventDefault();
    },
  };
}
