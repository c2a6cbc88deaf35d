// A station's wall clock, whatever the browser's. Instants are Unix milliseconds.
import { number, t } from "../words.js";

export const MINUTE_MS = 6e4, HOUR_MS = 36e5, DAY_MS = 864e5;
const TICKS_MS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800].map((s) => 1000 * s);

/** @type {Map<string, Intl.DateTimeFormat>} */
const formats = new Map();

/** @type {(ms: number, zone: string) => string} As "2025-06-02 10:15:30". */
export function localTime(ms, zone) {
  const format = formats.get(zone) ?? new Intl.DateTimeFormat("sv-SE", { timeZone: zone, dateStyle: "short", timeStyle: "medium" });
  formats.set(zone, format);
  return format.format(ms);
}

/** @type {(ms: number, zone: string) => string} For a date box. */
export const typedTime = (ms, zone) => localTime(ms, zone).replace(" ", "T");

/** @type {(ms: number, zone: string) => number} */
const offsetMs = (ms, zone) => Date.parse(`${typedTime(ms, zone)}Z`) - Math.floor(ms / 1000) * 1000;

/** @type {(ms: number, zone: string) => string} */
function offsetText(ms, zone) {
  const offset = offsetMs(ms, zone);
  return (offset < 0 ? "-" : "+") + new Date(Math.abs(offset)).toISOString().slice(11, 16);
}

/** @type {(wallMs: number, zone: string) => number[]} Two in the hour that autumn repeats, none in that which spring skips. */
function instantsAt(wallMs, zone) {
  const offsets = new Set([wallMs - DAY_MS, wallMs + DAY_MS].map((ms) => offsetMs(ms, zone)));
  return [...offsets].map((offset) => wallMs - offset).filter((ms) => ms + offsetMs(ms, zone) === wallMs);
}

/** @type {(typed: string, zone: string) => number[]} What a date box may mean, the earlier first. */
export function instantsOf(typed, zone) {
  const found = instantsAt(Date.parse(`${typed}Z`), zone);
  if (!found.length) throw new Error(t("The clocks skipped {time}. Choose a time an hour later.", { time: typed.replace("T", " ") }));
  return found;
}

/** @type {(ms: number, zone: string) => string} With its offset if the clock showed it twice. */
export const clearTime = (ms, zone) =>
  localTime(ms, zone) + (instantsOf(typedTime(ms, zone), zone).length > 1 ? ` (UTC${offsetText(ms, zone)})` : "");

/** @type {(span: number[], zone: string) => string} */
export function spanText([startMs, endMs], zone) {
  const [from, to] = [clearTime(startMs, zone), clearTime(endMs, zone)];
  return `${from} – ${from.slice(0, 10) === to.slice(0, 10) ? to.slice(11) : to}`;
}

/** @param {number} ms */
export function durationText(ms) {
  const [size, unit] = ms >= 2 * DAY_MS ? [DAY_MS, t("days|duration")] : ms >= HOUR_MS ? [HOUR_MS, "h"] : ms >= MINUTE_MS ? [MINUTE_MS, "min"] : [1000, "s"];
  return `${number(ms / size, ms % size ? 1 : 0)} ${unit}`;
}

/** @type {(span: number[], zone: string, most: number) => [number, string][]} Round times of the wall clock, with their labels. */
export function ticks([startMs, endMs], zone, most) {
  const stepMs = TICKS_MS.find((ms) => (endMs - startMs) / ms <= most);
  const wallMs = [];
  if (stepMs) {
    const offsets = [offsetMs(startMs, zone), offsetMs(endMs, zone)];
    const first = Math.floor((startMs + Math.min(...offsets)) / stepMs) * stepMs;
    for (let ms = first; ms <= endMs + Math.max(...offsets); ms += stepMs) wallMs.push(ms);
  } else {
    const months = Math.ceil((endMs - startMs) / (31 * DAY_MS) / most), year = new Date(startMs).getUTCFullYear();
    for (let month = 0; Date.UTC(year, month) <= endMs + DAY_MS; month += months) wallMs.push(Date.UTC(year, month));
  }
  const instants = wallMs.flatMap((ms) => instantsAt(ms, zone)).filter((ms) => ms >= startMs && ms <= endMs).sort((a, b) => a - b);
  return instants.map((ms, place) => {
    const text = clearTime(ms, zone), day = text.slice(0, 10);
    if (!stepMs || stepMs >= DAY_MS) return [ms, stepMs ? day : day.slice(0, 7)];
    const isNewDay = !place || !localTime(instants[place - 1], zone).startsWith(day);
    return [ms, `${text.slice(11, stepMs < MINUTE_MS ? 19 : 16)}<br>${text.slice(20) || (isNewDay ? day : "")}`];
  });
}
