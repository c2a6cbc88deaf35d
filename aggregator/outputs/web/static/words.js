// Words and numbers in the reader's language. The English text is the key of the catalogue.

const chosen = localStorage.getItem("language") ?? navigator.language;
export const language = chosen.startsWith("it") ? "it" : "en";

/** @type {Map<string, string>} */
const catalogue = new Map(language === "it" ? Object.entries(await (await fetch("lib/it.json")).json()) : []);

/**
 * A text with its {names} filled in. What follows a bar, as in "train|one", only picks the translation.
 * @param {string} text
 * @param {Record<string, string | number>} [values]
 */
export const t = (text, values = {}) =>
  (catalogue.get(text) ?? text.replace(/\|[a-z ]+$/, "")).replace(/\{(\w+)\}/g, (all, name) => String(values[name] ?? all));

/** @param {number | null | undefined} value */
export const number = (value, decimals = 1) =>
  value === null || value === undefined ? "–" : value.toFixed(decimals).replace(".", language === "it" ? "," : ".");

export function switchLanguage() {
  localStorage.setItem("language", language === "it" ? "en" : "it");
  location.reload();
}
