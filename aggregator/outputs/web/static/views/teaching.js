// Teaching a site its sources: by groups, by the most useful events, and by a test sample.
import { keep } from "../address.js";
import { get, post, remove, stationPath } from "../api.js";
import { el, guarded, hint, level, percent, section, table, wallClock } from "../dom.js";
import { banners, sourceName } from "../site/names.js";
import { eventPanel } from "../teaching/event.js";
import { errorFigure, lessonLine } from "../teaching/model.js";
import { number, t } from "../words.js";

/** @import { Child } from "../dom.js" */
/** @import { Row } from "../views.js" */

const SOURCES = ["train", "aircraft", "road", "other", "unknown"];
const MOST_USEFUL = 200;
/** @param {Row} event */
const isLabelled = (event) => event.flags.split(" ").includes("labelled");

/**
 * By the name of its route. `columns` follow the one that opens a row.
 * @type {Record<string, {title: string, about: string, columns: [string, (row: Row) => Child, boolean?][]}>}
 */
const LISTS = {
  groups: {
    title: t("Groups"),
    about: t("Events that sound alike, of the latest 20,000 in these days. Look at the least typical before you name a group."),
    columns: [
      [t("Taken for"), (g) => `${sourceName(g.source)} (${percent(g.agreement)})`],
      [t("Share of energy"), (g) => percent(g.energy_share), true], ["LAE", (g) => level(g.LAE), true],
    ],
  },
  review: {
    title: t("Most useful events"),
    about: t("The events whose answer would move a level or a verdict most."),
    columns: [
      [t("Taken for"), (e) => [sourceName(e.source), e.verdict_open && el("div", { class: "hint" }, t("a verdict waits for it"))]],
      [t("Could move, dB"), (e) => number(e.moves_db, 2), true], ["LAE", (e) => level(e.LAE), true],
    ],
  },
  sample: {
    title: t("Test sample"),
    about: t("Drawn at random to measure the error. Label them in order; the model's guess is hidden so as not to sway you."),
    columns: [[t("Your label"), (e) => (isLabelled(e) ? `✓ ${sourceName(e.source)}` : "–")], ["LAE", (e) => level(e.LAE), true]],
  },
};

/**
 * @param {HTMLElement} view
 * @param {Row} station
 * @param {URLSearchParams} parameters
 */
export async function show(view, station, parameters) {
  const path = stationPath(station.station), mayTeach = (await get("api/me")).role !== "viewer";
  const asked = parameters.get("list") ?? "";
  const state = { list: Object.hasOwn(LISTS, asked) ? asked : "groups", rows: /** @type {Row[]} */ ([]), classes: SOURCES, place: 0 };
  // A site's day begins in the morning, so its first hours belong to the date before.
  const earliest = new Date(Math.max(Date.parse(station.first.slice(0, 10)) - 864e5, Date.parse(station.last.slice(0, 10)) - 365 * 864e5));
  const first = el("input", { type: "date", required: "", value: parameters.get("from") ?? earliest.toISOString().slice(0, 10) });
  const last = el("input", { type: "date", required: "", value: parameters.get("to") ?? station.last.slice(0, 10) });
  const source = el("select"), least = el("input", { type: "number", min: 0, max: 200, value: parameters.get("least") });
  const panel = eventPanel(station), title = el("h2");
  const [cautions, model, lesson, listed, members, answers] = Array.from({ length: 6 }, () => el("div"));
  const [count, done] = [el("p", { role: "status" }), el("div", { role: "status" })];
  const detail = el("section", {}, title, answers, members, panel.element);

  // One thing at a time: a second click must not name whatever has taken the first one's place.
  let isBusy = false;
  /** @param {() => Promise<unknown>} action */
  const alone = (action) => guarded(async () => {
    if (isBusy) return;
    isBusy = true;
    view.ariaBusy = "true";
    try {
      await action();
    } finally {
      isBusy = false;
      view.ariaBusy = null;
    }
  });

  const shown = () => state.rows.filter((row) => state.list === "sample" || ((!source.value || row.source === source.value) && row.LAE >= Number(least.value)));
  /** @param {Row} row */
  const nameOf = (row) => (state.list === "groups" ? t("Group of {count}", { count: row.count }) : wallClock(row.peak_time));

  async function load(place = 0) {
    const { list } = state, range = list === "sample" ? {} : { from: first.value, to: last.value, limit: MOST_USEFUL };
    const [rows, own, [adopted]] = await Promise.all([get(`${path}/${list}`, range), get(`${path}/classes`), get(`${path}/model`)]);
    if (list !== state.list || !view.isConnected) return;
    Object.assign(state, { rows, classes: [...SOURCES, ...own] });
    const chosen = source.options.length ? source.value : parameters.get("source");
    source.replaceChildren(el("option", { value: "" }, t("any source")),
      ...state.classes.map((name) => el("option", { value: name, selected: name === chosen ? "" : null }, sourceName(name))));
    model.replaceChildren(...errorFigure(adopted));
    cautions.replaceChildren(...banners(...state.rows.map((row) => row.cautions)));
    await open(list === "sample" ? Math.max(state.rows.findIndex((row) => !isLabelled(row)), 0) : place);
  }

  /** @param {number} place */
  async function open(place) {
    const rows = shown(), { list } = state, scrolled = listed.querySelector(".scroll")?.scrollTop ?? 0;
    const hadFocus = [listed, answers].find((part) => part.contains(document.activeElement));
    const row = rows[(state.place = Math.min(place, rows.length - 1))];
    keep({ list, from: first.value, to: last.value, source: source.value, least: least.value });
    for (const tab of tabs) tab.ariaPressed = String(tab.value === list);
    filters.hidden = list === "sample";
    count.textContent = {
      groups: t("Groups: {shown} of {all}. Events in them: {events}.", { shown: rows.length, all: state.rows.length, events: rows.reduce((sum, each) => sum + each.count, 0) }),
      review: t("Events: {shown} of the {all} most useful.", { shown: rows.length, all: state.rows.length }),
    }[list] ?? t("Labelled: {done} of {all}.", { done: list === "sample" ? rows.filter(isLabelled).length : 0, all: rows.length });
    const opener = (/** @type {Row} */ each) => el("button", { "aria-pressed": each === row, onclick: alone(() => open(rows.indexOf(each))) }, nameOf(each));
    listed.replaceChildren(hint(LISTS[list].about),
      rows.length ? table([[list === "groups" ? t("Group") : t("Event"), opener], ...LISTS[list].columns], rows) : "",
      mayTeach && list === "sample" ? el("p", {}, el("button", { onclick: alone(drawSample) }, t("Draw a new sample"))) : "");
    listed.querySelector(".scroll")?.scrollTo(0, scrolled);
    detail.hidden = !row;
    if (!row) return;
    title.replaceChildren(nameOf(row));
    answers.replaceChildren(...(mayTeach ? answersFor(row) : []));
    members.replaceChildren(...(list === "groups" ? membersOf(row) : []));
    /** @type {HTMLElement | null | undefined} */ (hadFocus?.querySelector(hadFocus === listed ? '[aria-pressed="true"]' : "button"))?.focus();
    await panel.show(list === "groups" ? row.typical : row.id);
  }

  /** @param {Row} group */
  function membersOf(group) {
    const ids = [group.typical, ...group.least_typical.split(" ").filter(Boolean)];
    /** @type {HTMLButtonElement[]} */
    const buttons = ids.map((id, index) => el("button", {
      "aria-pressed": index === 0,
      onclick: guarded(() => {
        for (const button of buttons) button.ariaPressed = String(button === buttons[index]);
        return panel.show(id);
      }),
    }, index ? t("Least typical {place}", { place: index }) : t("Typical")));
    return [el("h3", {}, t("Its members")), el("div", { class: "row" }, buttons),
      group.labels ? hint(t("These keep their own label: {labels}", { labels: group.labels })) : ""];
  }

  /** @param {Row} row */
  function answersFor(row) {
    const own = el("input", { maxlength: 40, required: "" });
    const onsubmit = (/** @type {Event} */ event) => {
      event.preventDefault();
      alone(() => label(row, own.value))();
    };
    return [
      el("div", { class: "row", role: "group", "aria-label": t("What was it?") }, el("strong", {}, t("What was it?")),
        state.classes.map((name) => el("button", { onclick: alone(() => label(row, name)) }, sourceName(name)))),
      el("form", { class: "row", onsubmit }, el("label", {}, t("Or a name of your own"), own), el("button", {}, t("Give this name"))),
    ];
  }

  /**
   * @param {Row} row
   * @param {string} name
   */
  async function label(row, name) {
    const isGroup = state.list === "groups", route = `${path}/${isGroup ? "groups" : "events"}/${row.id}/label`;
    const made = await post(route, { source: name });
    const undo = alone(async () => {
      await (isGroup ? remove(`${path}/group-labels/${made.id}`) : post(route, { source: isLabelled(row) ? row.source : "none" }));
      done.replaceChildren(el("p", {}, t("The label was taken back.")));
      await load(state.place);
    });
    done.replaceChildren(el("p", {}, "✓ ", nameOf(row), `: ${sourceName(name)}. `, el("button", { onclick: undo }, t("Take it back"))));
    await load(state.place);
  }

  async function drawSample() {
    if (state.rows.length && !window.confirm(t("The labels of the present sample will no longer measure the error. Draw a new one?"))) return;
    await post(`${path}/sample`);
    await load();
  }

  async function learn() {
    lesson.replaceChildren(el("label", {}, el("progress"), ` ${t("Learning")}…`));
    try {
      lesson.replaceChildren(lessonLine((await post(`${path}/learn`))[0]));
    } finally {
      lesson.querySelector("label")?.remove();
    }
    await load();
  }

  const tabs = Object.entries(LISTS).map(([list, { title: words }]) => el("button", {
    value: list,
    onclick: alone(() => {
      Object.assign(state, { list, rows: [] });
      detail.hidden = true;
      listed.replaceChildren(hint(t("Loading…")));
      return load();
    }),
  }, words));
  first.onchange = last.onchange = guarded(() => first.validity.valid && last.validity.valid && load());
  source.onchange = least.onchange = guarded(() => open(0));
  const filters = el("div", { class: "row" }, el("label", {}, t("First day"), first), el("label", {}, t("Last day"), last),
    el("label", {}, t("Taken for"), source), el("label", {}, t("LAE at least"), least));
  lesson.role = "status";
  detail.hidden = true;
  view.append(el("div", { class: "teaching" }, el("h1", {}, t("{site}: teaching", { site: station.name || station.station })), cautions,
    section(t("The site's error"), model, mayTeach && el("p", {}, el("button", { onclick: alone(learn) }, t("Learn from the labels"))), lesson),
    el("div", { class: "columns" }, el("section", {}, el("div", { class: "row" }, tabs), filters, count, listed), el("div", {}, done, detail))));
  await load();
  return { resize: panel.draw };
}
