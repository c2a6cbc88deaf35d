import { get, post, stationPath } from "../api.js";
import { el, guarded, hint, level, section, table, wallClock } from "../dom.js";
import { sourceName } from "../site/names.js";
import { lastYear, sourceTable } from "../summary.js";
import { eventPanel } from "../teaching/event.js";
import { number, t } from "../words.js";

/** @import { Row, Shown } from "../views.js" */

/** @type {Record<string, string>} */
const KEYS = { t: "train", a: "aircraft", r: "road", o: "other", u: "unknown", x: "none" };
// The loudest come first, since they move the results most.
/** @type {Record<string, object>} */
const QUEUES = {
  [t("In doubt")]: { max_confidence: 0.8, labelled: false, order: "loudest" },
  [t("Trains|queue")]: { source: "train", order: "loudest" },
  [t("Aircraft|queue")]: { source: "aircraft", order: "loudest" },
  [t("Latest|queue")]: { order: "newest" },
  [t("Labelled|queue")]: { labelled: true, order: "newest" },
};

/** @type {(view: HTMLElement, station: Row) => Promise<Shown>} */
export async function show(view, station) {
  const path = stationPath(station.station);
  const state = { events: /** @type {Row[]} */ ([]), place: 0 }, panel = eventPanel(station);
  const [title, facts, evidence, queue, sources] = [el("h2", { id: "event" }), hint(""), el("ul", { lang: "en" }), el("div", { id: "queue" }), el("div")];
  const choice = el("select", { "aria-label": t("Queue"), onchange: guarded(() => { choice.blur(); return loadQueue(); }) },
    Object.keys(QUEUES).map((name) => el("option", {}, name)));
  const details = el("div", {}, panel.element, facts, evidence);

  /** @param {number} place */
  async function select(place) {
    state.place = Math.min(Math.max(place, 0), state.events.length - 1);
    const scrolled = queue.firstElementChild?.scrollTop ?? 0;
    queue.replaceChildren(table([
      [t("Peak|time"), (e) => wallClock(e.peak_time)], ["LAE", (e) => level(e.LAE), true],
      [t("Source"), (e) => sourceName(e.source) + (e.flags.includes("labelled") ? " ✓" : "")],
    ], state.events, (_, index) => ({ "aria-selected": index === state.place, onclick: inTurn(() => select(index)) })));
    const box = queue.children[0];
    box.scrollTop = Math.max(scrolled, 31 * (state.place + 3) - box.clientHeight);
    details.hidden = state.place < 0;
    if (details.hidden) {
      title.textContent = t("No events in this queue.");
      return;
    }
    const event = await panel.show(state.events[state.place].id);
    title.replaceChildren(wallClock(event.peak_time), ": ", t("{source}, confidence {confidence}", { source: sourceName(event.source), confidence: number(event.confidence, 2) }));
    facts.textContent = `${t("{basis} in time, over a background of {background} dB.", { basis: event.profile.basis, background: level(event.background) })} ${event.flags}`;
    evidence.replaceChildren(...event.evidence.split("; ").map((/** @type {string} */ text) => el("li", {}, text)));
  }

  async function loadQueue() {
    state.events = await get(`${path}/events`, { ...QUEUES[choice.value], limit: 100, ...lastYear(station) });
    await select(0);
  }

  /** @param {string} source */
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
  /** @param {() => unknown} action */
  const inTurn = (action) => () => { turn = turn.then(guarded(action)); };
  /** @type {Record<string, number>} */
  const moves = { ArrowDown: 1, ArrowRight: 1, j: 1, ArrowUp: -1, ArrowLeft: -1, k: -1 };
  /** @type {(key: string, text: string, action: () => unknown) => HTMLElement} */
  const button = (key, text, action) => el("button", { onclick: inTurn(action) }, el("kbd", {}, key), ` ${text}`);

  view.replaceChildren(
    el("h1", {}, t("{site}: events to review", { site: station.name || station.station })),
    el("div", { class: "columns review" },
      el("div", {},
        el("section", {}, title, details, el("div", { class: "row" },
          Object.entries(KEYS).map(([key, source]) => button(key, source === "none" ? t("no label") : sourceName(source), () => label(source))),
          button("↑", t("back|queue"), () => select(state.place - 1)), button("↓", t("skip|queue"), () => select(state.place + 1)))),
        section(t("Levels by source"), sources)),
      section(t("Queue"), el("div", { class: "row" }, choice), queue)));
  await loadQueue();
  sources.replaceChildren(...await sourceTable(station));
  return {
    resize: panel.draw,
    key(event) {
      if (event.key in moves) inTurn(() => select(state.place + moves[event.key]))();
      else if (event.key in KEYS && !event.repeat) inTurn(() => label(KEYS[event.key]))();
      else return;
      event.preventDefault();
    },
  };
}
