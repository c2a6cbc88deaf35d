// What can be learnt of a chosen interval, and done with it.
import { addressOf } from "../address.js";
import { between, get, post, stationPath } from "../api.js";
import { el, guarded, hint, level, percent, table } from "../dom.js";
import { language, number, t } from "../words.js";
import { DAY_MS, durationText, instantsOf, spanText, typedTime } from "./clock.js";
import { OPTIONS, spectrumFigure } from "./figure.js";
import { banners } from "./names.js";

/** @import { Row } from "../views.js" */

const KINDS = {
  business: t("business|source"), industry: t("industry|source"), road: t("road|source"), rail: t("railway|source"), aircraft: t("aircraft|source"),
  port: t("port|source"), "non-business": t("not a business|source"), "shared-plant": t("a building's shared plant|source"),
};
/** @type {[what: string, name: string, mostDays: number][]} */
const EXPORTS = [["seconds", t("Records"), 2], ["rollups", t("Quarters of an hour"), 400], ["events", t("Passages"), 35]];

/** @param {Row} row Of levels. */
export const facadeNote = (row) =>
  row.facade_correction_db ? hint(t("These figures include a facade correction of {level} dB. The plots do not.", { level: number(row.facade_correction_db) })) : "";

/** @type {(span: number[], recordMs: number) => HTMLElement | string} */
export const lengthNote = ([startMs, endMs], recordMs) =>
  recordMs > 1000 && endMs - startMs < 10 * recordMs
    ? hint(t("The meter logged one value for each {length}. It cannot tell what happened within that time.", { length: durationText(recordMs) }))
    : "";

/**
 * @param {any} Plotly
 * @param {Row} station
 * @param {string} role
 * @param {{choose: (span: number[] | null) => unknown, look: (span: number[]) => unknown, decided: () => Promise<unknown>}} asks
 */
export function selectionPanel(Plotly, station, role, asks) {
  const path = stationPath(station.station), zone = station.timezone;
  const [from, to] = ["from", "to"].map((name) => el("input", { name, type: "datetime-local", step: 1, required: "" }));
  const [reason, source] = [el("input", { required: "", maxlength: 1000 }), el("input", { maxlength: 60 })];
  const kind = el("select", {}, Object.entries(KINDS).map(([value, name]) => el("option", { value }, name)));
  const [facts, spectrum, done] = [el("div", { id: "selection" }), el("div", { role: "img", "aria-label": t("Spectrum") }), el("p", { role: "status" })];
  /** @type {number[] | null} A dragged interval stays instants, which are right in the hour that autumn repeats. */
  let chosen = null;

  function typedSpan() {
    if (!from.reportValidity() || !to.reportValidity()) return null;
    const [startMs] = instantsOf(from.value, zone), endMs = instantsOf(to.value, zone).find((ms) => ms > startMs);
    if (endMs === undefined) throw new Error(t("The interval must end after it begins."));
    return [startMs, endMs];
  }

  /** @type {(route: string, more: Row, told: string) => Promise<void>} */
  async function decide(route, more, told) {
    const span = chosen ?? typedSpan();
    if (!span || !reason.reportValidity()) return;
    await post(`${path}/${route}`, { ...between(span[0], span[1]), reason: reason.value, ...more });
    reason.value = "";
    await asks.choose(null);
    done.textContent = `${told} ${spanText(span, zone)}`;
    await asks.decided();
  }

  /** @type {(action: () => unknown) => (event: Event) => unknown} */
  const submitted = (action) => (event) => { event.preventDefault(); return guarded(action)(); };
  const markSource = () => decide("marks", { source: source.value, kind: source.value.trim().toLowerCase() === "residual" ? null : kind.value }, t("Marked:"));
  for (const input of [from, to]) input.oninput = () => { chosen = null; };
  spectrum.hidden = true;

  return {
    parts: [
      el("form", { class: "row", onsubmit: submitted(() => asks.choose(chosen ?? typedSpan())) },
        el("label", {}, t("From|time"), from), el("label", {}, t("To|time"), to), el("button", {}, t("Select"))),
      facts, spectrum,
      ["operator", "administrator"].includes(role) && el("div", {},
        el("form", { class: "row", onsubmit: submitted(() => decide("masks", {}, t("Masked:"))) },
          el("label", { class: "wide" }, t("Reason"), reason), el("button", { class: "main" }, t("Mask|verb"))),
        el("details", {}, el("summary", {}, t("Or say which source was running")),
          el("form", { class: "row", onsubmit: submitted(markSource) },
            el("label", { class: "wide" }, t("Name of the source"), source), el("label", {}, t("Kind|source"), kind), el("button", {}, t("Mark the source"))))),
      done,
    ],
    /** @type {(span: number[] | null, recordMs: number) => Promise<void>} */
    async show(span, recordMs) {
      chosen = span;
      [from.value, to.value] = span ? span.map((ms) => typedTime(ms, zone)) : ["", ""];
      done.textContent = "";
      spectrum.hidden = true;
      if (!span) return facts.replaceChildren(hint(t("Drag over the history, or type an interval.")));
      const range = between(span[0], span[1]), days = (span[1] - span[0]) / DAY_MS, figures = el("div");
      const exported = (/** @type {string} */ what) => `${path}/export?${new URLSearchParams({ ...range, what, italian: `${language === "it"}` })}`;
      facts.replaceChildren(
        el("h3", {}, `${spanText(span, zone)} (${durationText(span[1] - span[0])})`),
        el("div", { class: "row links" },
          el("button", { onclick: guarded(() => asks.look(span)) }, t("Zoom to it")),
          days <= 2 && el("a", { href: addressOf("moment", station.station, range) }, t("What happened in this interval?"))),
        role === "public" ? "" : el("p", { class: "row links" }, t("Export as CSV:"),
          EXPORTS.filter(([, , mostDays]) => days <= mostDays).map(([what, name]) => el("a", { href: exported(what), download: `${station.station}-${what}.csv` }, name))),
        figures);
      const [[row], bands] = await Promise.all([get(`${path}/levels`, { ...range, by: "total" }), days <= 400 ? get(`${path}/spectrum`, range) : []]);
      if (!figures.isConnected) return;
      if (!row?.seconds) return figures.append(hint(t("No time in this interval counts: it is excluded, or was not recorded.")));
      figures.append(...banners(row.cautions), table([
        ...["LAeq", "LAFmax", "L10", "L50", "L90"].map((name) => /** @type {[string, () => string, boolean]} */ ([name, () => level(row[name]), true])),
        [t("Coverage"), () => percent(row.coverage), true],
      ], [row]), facadeNote(row), lengthNote(span, recordMs));
      spectrum.hidden = !bands.length;
      if (bands.length) await Plotly.react(spectrum, { ...spectrumFigure(bands), config: OPTIONS });
    },
  };
}
