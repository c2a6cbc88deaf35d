// A level against time, and a spectrogram that lines up under it.
import { t } from "./words.js";

/** @typedef {{startMs: number, endMs: number, zone: string}} Span */
/** @typedef {{bands: (number | null)[][], bands_hz: number[], start_ms: number, step_ms: number}} History */

const LEFT = 40, RIGHT = 8, BOTTOM = 20, TOP = 6;
const SPECTROGRAM_RANGE_DB = 55;
const SHADES = [[16, 12, 48], [62, 40, 130], [32, 128, 142], [110, 200, 90], [253, 231, 60]];
const TICKS_S = [5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800, 2592000];

/** @param {HTMLCanvasElement} canvas */
const penOf = (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

// "2025-06-02 10:15:30", on the station's wall clock.
/** @type {(ms: number, zone: string) => string} */
export const localTime = (ms, zone) => new Date(ms).toLocaleString("sv-SE", { timeZone: zone });

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number} height
 * @param {Span} span
 */
function prepare(canvas, height, { startMs, endMs, zone }) {
  const width = canvas.clientWidth, scale = window.devicePixelRatio;
  Object.assign(canvas, { width: width * scale, height: height * scale });
  const pen = penOf(canvas);
  pen.scale(scale, scale);
  pen.font = "11px system-ui, sans-serif";
  const x = (/** @type {number} */ ms) => LEFT + (width - LEFT - RIGHT) * (ms - startMs) / (endMs - startMs);
  const stepMs = 1000 * (TICKS_S.find((s) => x(startMs + 1000 * s) - LEFT > 62) ?? Math.max(...TICKS_S));
  const offsetMs = Date.parse(`${localTime(startMs, zone).replace(" ", "T")}Z`) - Math.floor(startMs / 1000) * 1000;
  Object.assign(pen, { fillStyle: "#5b6b76", textAlign: "center" });
  for (let ms = Math.ceil((startMs + offsetMs) / stepMs) * stepMs - offsetMs; ms <= endMs; ms += stepMs) {
    const text = localTime(ms, zone), isDay = stepMs >= 864e5 || text.endsWith("00:00:00");
    if (x(ms) < width - 20) pen.fillText(isDay ? text.slice(5, 10) : text.slice(11, stepMs < 6e4 ? 19 : 16), x(ms), height - 5);
  }
  pen.textAlign = "right";
  return { pen, x, width, bottom: height - BOTTOM };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Span} view
 * @param {[ms: number, db: number | null][]} points
 * @param {[startMs: number, endMs: number, colour: string][]} shaded
 */
export function drawLevels(canvas, view, points, shaded = [], longestStepMs = Infinity) {
  const { pen, x, width, bottom } = prepare(canvas, 210, view);
  const known = points.map(([, db]) => db).filter((db) => db !== null);
  const low = Math.floor(Math.min(50, ...known) / 10) * 10, high = Math.ceil(Math.max(low + 30, ...known) / 10) * 10;
  const y = (/** @type {number} */ db) => bottom - (bottom - TOP) * (db - low) / (high - low);
  for (let db = low; db <= high; db += 10) {
    pen.fillStyle = "#e3e9ed";
    pen.fillRect(LEFT, y(db), width - LEFT - RIGHT, 1);
    pen.fillStyle = "#5b6b76";
    pen.fillText(String(db), LEFT - 6, y(db) + 4);
  }
  pen.rect(LEFT, 0, width - LEFT - RIGHT, bottom);
  pen.clip();
  for (const [startMs, endMs, colour] of shaded) {
    pen.fillStyle = colour;
    pen.fillRect(x(startMs), TOP, Math.max(x(endMs) - x(startMs), 1), bottom - TOP);
  }
  pen.beginPath();
  points.forEach(([ms, db], index) => {
    const before = points[index - 1];
    if (db === null) return;
    if (!before || before[1] === null || ms - before[0] > longestStepMs) pen.moveTo(x(ms) - 0.6, y(db));
    pen.lineTo(x(ms), y(db));
  });
  Object.assign(pen, { strokeStyle: "#17607f", lineWidth: 1.2, lineJoin: "round" });
  pen.stroke();
}

/**
 * Returns the levels at the two ends of its colours.
 * @type {(canvas: HTMLCanvasElement, view: Span, history: History) => number[]}
 */
export function drawSpectrogram(canvas, view, history) {
  const { pen, x, bottom } = prepare(canvas, 170, view);
  const { bands, bands_hz: bandsHz, start_ms: startMs, step_ms: stepMs } = history;
  const high = Math.ceil(bands.flat().reduce((/** @type {number} */ top, db) => Math.max(top, db ?? 0), 0) / 5) * 5;
  const image = new ImageData(bands.length, bandsHz.length);
  bands.forEach((levels, step) => levels.forEach((db, band) => {
    if (db === null) return;
    const place = Math.min(Math.max(1 - (high - db) / SPECTROGRAM_RANGE_DB, 0), 0.999) * (SHADES.length - 1);
    const [from, to] = SHADES.slice(Math.floor(place));
    const colour = from.map((value, i) => value + (to[i] - value) * (place % 1));
    image.data.set([...colour, 255], 4 * ((bandsHz.length - 1 - band) * bands.length + step));
  }));
  const source = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  penOf(source).putImageData(image, 0, 0);
  for (const hz of [31.5, 125, 500, 2000, 8000]) {
    const y = bottom - (bottom - TOP) * (bandsHz.indexOf(hz) + 0.5) / bandsHz.length;
    pen.fillText(hz >= 1000 ? `${hz / 1000}k` : String(hz), LEFT - 6, y + 4);
  }
  pen.rect(LEFT, 0, x(view.endMs) - LEFT, bottom);
  pen.clip();
  pen.imageSmoothingEnabled = false;
  pen.drawImage(source, x(startMs), TOP, x(startMs + stepMs * bands.length) - x(startMs), bottom - TOP);
  return [high - SPECTROGRAM_RANGE_DB, high];
}

/**
 * Draws the spectrogram, or hides it, and says in `caption` what is shown.
 * @type {(canvas: HTMLCanvasElement, caption: HTMLElement, view: Span, history: History) => void}
 */
export function showSpectrogram(canvas, caption, view, history) {
  canvas.style.display = history.bands ? "" : "none";
  const range = history.bands && drawSpectrogram(canvas, view, history);
  caption.textContent = range
    ? t("One-third-octave Leq by frequency in Hz, from {low} dB (dark) to {high} dB (yellow).", { low: range[0], high: range[1] })
    : t("There are no one-third-octave bands for this time.");
}
