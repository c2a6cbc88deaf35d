import { t } from "./words.js";

export const author = () => /** @type {HTMLInputElement | null} */ (document.getElementById("author"))?.value.trim() ?? "";
/** @param {string} id */
export const stationPath = (id) => `api/stations/${encodeURIComponent(id)}`;

/**
 * @param {string} path
 * @param {RequestInit} [options]
 * @returns {Promise<any>}
 */
export async function ask(path, options) {
  const answer = await fetch(path, options).catch(() => {
    throw new Error(t("The aggregator does not answer."));
  });
  if (!answer.ok) throw new Error(t((await answer.json().catch(() => ({}))).detail ?? answer.statusText), { cause: answer.status });
  return answer.status === 204 ? null : answer.json();
}

/**
 * @param {string} path
 * @param {Record<string, unknown>} [parameters] A list repeats its name.
 */
export function get(path, parameters = {}) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) => [value].flat().map((each) => [name, String(each)]));
  return ask(`${path}?${new URLSearchParams(pairs)}`);
}

/** @type {(path: string, body?: object) => Promise<any>} */
export const post = (path, body) => ask(path, {
  method: "POST",
  headers: { "Content-Type": "application/json" },
  body: JSON.stringify({ author: author(), ...body }),
});

/** @param {string} path */
export const remove = (path) => ask(`${path}?${new URLSearchParams({ author: author() })}`, { method: "DELETE" });
/** @type {(startMs: number, endMs: number) => {from: string, to: string}} */
export const between = (startMs, endMs) => ({ from: new Date(startMs).toISOString(), to: new Date(endMs).toISOString() });
