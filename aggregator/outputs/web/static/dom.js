// Building elements. Text only ever becomes text nodes, never markup.
import { number, t } from "./words.js";

/** @typedef {Node | string | number | null | undefined | false} Part */
/** @typedef {Part | Part[]} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, any>} [attributes] Those that begin with "on" are listeners.
 * @param {Child[]} children
 */
export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined) node.setAttribute(name, value);
  }
  for (const child of children.flat()) {
    if (child !== null && child !== undefined && child !== false) node.append(child instanceof Node ? child : String(child));
  }
  return node;
}

/** @param {string} id Of an element of index.html. */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {(title: Child, ...children: Child[]) => HTMLElement} */
export const section = (title, ...children) => el("section", {}, el("h2", {}, title), ...children);
/** @param {Child} text */
export const hint = (text) => el("p", { class: "hint" }, text);
/** @param {number | null | undefined} value */
export const level = (value) => number(value);
/** @param {number | null | undefined} share */
export const percent = (share) => (share === null || share === undefined ? "–" : `${Math.floor(share * 100 + 1e-6)}%`);

/**
 * The server writes times with the station's offset, so their first characters are its wall clock.
 * @param {string | null | undefined} iso
 */
export const wallClock = (iso) => el("time", {}, iso ? iso.slice(0, 19).replace("T", " ") : "–");

/** @type {Record<string, string>} */
const VERDICT_KINDS = { exceeds: "bad", complies: "good", "too close to call": "open" };
/**
 * A verdict in words, with a sign of its own shape.
 * @param {string} text
 */
export const verdict = (text) => el("span", { class: `badge verdict ${VERDICT_KINDS[text] ?? ""}` }, t(text));

/**
 * @template Row
 * @param {[heading: Child, cell: (row: Row) => Child, isNumber?: boolean][]} columns
 * @param {Row[]} rows
 * @param {(row: Row, index: number) => Record<string, any>} [attributesOf]
 */
export function table(columns, rows, attributesOf = () => ({})) {
  const kind = (isNumber = false) => ({ class: isNumber ? "number" : null });
  // It can take the focus, so that the keyboard can scroll it.
  return el("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": t("Table") }, el("table", {},
    el("thead", {}, el("tr", {}, columns.map(([title, , isNumber]) => el(title ? "th" : "td", kind(isNumber), title)))),
    el("tbody", {}, rows.map((row, index) =>
      el("tr", attributesOf(row, index), columns.map(([title, cell, isNumber]) =>
        el("td", { ...kind(isNumber), "data-title": typeof title === "string" ? title : null }, cell(row))))))));
}

/** @param {unknown} error */
export function showProblem(error) {
  byId("problem").hidden = !error;
  byId("problem").textContent = error instanceof Error ? error.message : String(error ?? "");
}

/**
 * For handlers: a failure is shown, and not lost in the console.
 * @param {(...args: any[]) => unknown} action
 * @returns {(...args: any[]) => Promise<void>}
 */
export const guarded = (action) => async (...args) => {
  try {
    await action(...args);
    showProblem(null);
  } catch (error) {
    showProblem(error);
  }
};

/** @type {string | null} */
let refreshProblem = null;
/**
 * For refreshing: success clears its own failure, but not that of something the user did.
 * @param {() => unknown} action
 */
export async function refreshing(action) {
  try {
    await action();
    if (byId("problem").textContent === refreshProblem) showProblem(null);
  } catch (error) {
    showProblem(error);
    refreshProblem = byId("problem").textContent;
  }
}
