// The time history: it draws a chart, and turns drags, clicks and keys into spans.
/** @import { Chart } from "./figure.js" */
/** @import { Row } from "../views.js" */
import { el, guarded } from "../dom.js";
import { t } from "../words.js";
import { edgeMs, historyFigure, OPTIONS, stepFacts, xOf } from "./figure.js";

/**
 * @param {any} Plotly
 * @param {{look: (span: number[]) => unknown, zoom: (factor: number, aroundMs?: number) => unknown, shift: (share: number) => unknown,
 *   choose: (span: number[] | null) => unknown, open: (id: string) => unknown}} asks
 */
export function timeHistory(Plotly, asks) {
  /** @type {any} */
  const plot = el("div", { id: "history", tabindex: 0, role: "application", "aria-label": t("Time history"), "aria-describedby": "history-keys" });
  const readout = el("p", { class: "hint readout", "aria-live": "polite" });
  /** @type {Chart | null} */
  let chart = null;
  /** @type {{chosen: number[] | null, cursorMs: number | null, anchorMs: number | null}} */
  const marks = { chosen: null, cursorMs: null, anchorMs: null };
  let dragmode = "select", isHeld = false, settling = 0;

  function shapes() {
    const shown = chart, { chosen, cursorMs } = marks;
    /** @type {(span: number[], more: Row) => Row[]} */
    const box = (span, more) => (shown ? [{ type: "rect", yref: "paper", y0: 0, y1: 1, x0: xOf(shown, span[0]), x1: xOf(shown, span[1]), ...more }] : []);
    return [
      ...(chosen ? box(chosen, { fillcolor: "rgba(23, 96, 127, .13)", line: { width: 1, color: "#17607f" } }) : []),
      ...(cursorMs === null ? [] : box([cursorMs, cursorMs], { line: { width: 1, dash: "dot" } })),
    ];
  }

  /** @param {number[]} range Of the x axis. It is taken to whole records, as far as they are known. */
  function spanOf(range) {
    const { from_ms: fromMs = 0, step_ms: stepMs = 1000, start_ms: startMs = 0 } = chart ?? {};
    const [first, last] = range.map((x) => startMs + Math.round((fromMs + 1000 * x - startMs) / stepMs) * stepMs).sort((a, b) => a - b);
    return [first, Math.max(last, first + stepMs)];
  }

  function listen() {
    plot.on("plotly_selected", guarded(async (/** @type {Row | undefined} */ event) => {
      const range = event?.range?.x;
      if (!range) return;
      const span = spanOf(range);
      await Plotly.update(plot, { selectedpoints: null }, { selections: [] });
      await asks.choose(span);
    }));
    plot.on("plotly_relayout", guarded((/** @type {any} */ change) =>
      "xaxis.range[0]" in change && asks.look(spanOf([change["xaxis.range[0]"], change["xaxis.range[1]"]]))));
    plot.on("plotly_click", guarded((/** @type {any} */ event) => {
      const id = event.points.find((/** @type {Row} */ point) => point.customdata)?.customdata;
      return id && asks.open(id);
    }));
  }

  /** @type {(shown: Chart, steps: number, isSelecting: boolean) => void} */
  function moveCursor(shown, steps, isSelecting) {
    const isInView = marks.cursorMs !== null && marks.cursorMs >= shown.start_ms && marks.cursorMs <= edgeMs(shown, shown.LAeq.length);
    const before = isInView ? Math.round((Number(marks.cursorMs) - shown.start_ms) / shown.step_ms) : shown.LAeq.length >> 1;
    const step = Math.min(Math.max(before + steps, 0), shown.LAeq.length);
    marks.anchorMs = isSelecting ? marks.anchorMs ?? edgeMs(shown, before) : null;
    marks.cursorMs = edgeMs(shown, step);
    readout.textContent = stepFacts(shown, Math.min(step, shown.LAeq.length - 1)).join(" · ");
    if (marks.anchorMs !== null) {
      marks.chosen = marks.anchorMs === marks.cursorMs ? null : [marks.anchorMs, marks.cursorMs].sort((a, b) => a - b);
      // A key that is held down asks the server once.
      clearTimeout(settling);
      settling = setTimeout(guarded(() => asks.choose(marks.chosen)), 200);
    }
    Plotly.relayout(plot, { shapes: shapes() });
  }

  plot.addEventListener("keydown", (/** @type {KeyboardEvent} */ event) => {
    const shown = chart, aroundMs = marks.cursorMs ?? undefined;
    if (!shown || event.ctrlKey || event.metaKey || event.altKey) return;
    const stride = Math.ceil(shown.LAeq.length / 100);
    /** @type {Record<string, () => unknown>} */
    const keys = {
      ArrowLeft: () => moveCursor(shown, -stride, event.shiftKey), ArrowRight: () => moveCursor(shown, stride, event.shiftKey),
      "+": () => asks.zoom(1 / 4, aroundMs), "-": () => asks.zoom(4, aroundMs), PageUp: () => asks.shift(-1), PageDown: () => asks.shift(1),
      Enter: () => marks.chosen && asks.look(marks.chosen), Escape: () => asks.choose(null),
    };
    if (!Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    guarded(keys[event.key])();
  });
  // While it drags, plotly covers the page, so the release comes to another element.
  plot.addEventListener("pointerdown", () => {
    isHeld = true;
    for (const name of ["pointerup", "pointercancel"]) window.addEventListener(name, () => { isHeld = false; }, { once: true });
  });

  return {
    parts: [plot, readout],
    isHeld: () => isHeld,
    /** @type {(shown: Chart, masks: Row[]) => Promise<void>} */
    async draw(shown, masks) {
      const isFirst = !chart, { data, layout } = historyFigure(shown, masks, plot.clientWidth);
      if (shown.step_ms !== chart?.step_ms) readout.textContent = "";
      chart = shown;
      plot.style.height = `${layout.height}px`;
      await Plotly.react(plot, data, { ...layout, dragmode, shapes: shapes() }, OPTIONS);
      if (isFirst) listen();
      plot.dataset.drawn = `${shown.from_ms} ${shown.to_ms}`;
    },
    /** @param {number[] | null} span */
    mark(span) {
      if (span !== marks.chosen) Object.assign(marks, { chosen: span, anchorMs: null });
      return chart && Plotly.relayout(plot, { shapes: shapes() });
    },
    /** @param {string} mode As plotly names it. */
    dragTo(mode) {
      dragmode = mode;
      return chart && Plotly.relayout(plot, { dragmode });
    },
  };
}
