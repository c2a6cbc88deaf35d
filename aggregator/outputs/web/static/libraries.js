// The large libraries, fetched when a view first needs them.
import { el } from "./dom.js";
import { t } from "./words.js";

/** @type {Map<string, Promise<unknown>>} */
const asked = new Map();

/** @param {string} path A script or a style sheet. It is loaded once. */
export function load(path) {
  const loading = asked.get(path) ?? new Promise((onload, fail) => {
    const onerror = () => {
      asked.delete(path);
      fail(new Error(t("The aggregator does not answer.")));
    };
    document.head.append(path.endsWith(".css")
      ? el("link", { rel: "stylesheet", href: path, onload, onerror })
      : el("script", { src: path, onload, onerror }));
  });
  asked.set(path, loading);
  return loading;
}

/** @returns {Promise<any>} */
export const plotly = () => load("lib/plotly.js").then(() => Reflect.get(window, "Plotly"));

/** @returns {Promise<any>} */
export const leaflet = () => Promise.all([load("lib/leaflet.js"), load("lib/leaflet.css")]).then(() => Reflect.get(window, "L"));
