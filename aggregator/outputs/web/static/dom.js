// Building elements. Text only ever becomes text nodes, never markup.

export function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== null && value !== undefined) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child !== null && child !== undefined && child !== false));
  return node;
}

export const section = (title, ...children) => el("section", {}, el("h2", {}, title), ...children);
export const hint = (text) => el("p", { class: "hint" }, text);
export const level = (value) => (value === null || value === undefined ? "–" : value.toFixed(1));
export const percent = (share) => (share === null ? "–" : `${Math.floor(share * 100 + 1e-6)}%`);

// The server writes times with the station's offset, so their first characters are its wall clock.
export const wallClock = (iso) => el("time", {}, iso ? iso.slice(0, 19).replace("T", " ") : "–");

// Each column is [heading, cell from a row, whether it is a number].
export function table(columns, rows, attributesOf = () => ({})) {
  const kind = (isNumber) => ({ class: isNumber ? "number" : null });
  return el("div", { class: "scroll" }, el("table", {},
    el("thead", {}, el("tr", {}, columns.map(([title, , isNumber]) => el("th", kind(isNumber), title)))),
    el("tbody", {}, rows.map((row, index) =>
      el("tr", attributesOf(row, index), columns.map(([, cell, isNumber]) => el("td", kind(isNumber), cell(row))))))));
}

export function showProblem(error) {
  const line = document.getElementById("problem");
  line.hidden = !error;
  line.textContent = error ? error.message : "";
}

// For handlers: a failure is shown, and not lost in the console.
export const guarded = (action) => async (...args) => {
  try {
    await action(...args);
    showProblem(null);
  } catch (error) {
    showProblem(error);
  }
};

// For refreshing: success clears its own failure, but not that of something the user did.
let refreshProblem = null;
export async function refreshing(action) {
  try {
    await action();
    if (document.getElementById("problem").textContent === refreshProblem) showProblem(null);
  } catch (error) {
    refreshProblem = error.message;
    showProblem(error);
  }
}
