// Uploading a log: it is checked, shown as it was understood, and stored only when confirmed.
import { addressOf } from "../address.js";
import { ask, author, get, post } from "../api.js";
import { el, guarded, hint, section } from "../dom.js";
import { isOpen, pause, progressOf } from "../tasks.js";
import { t } from "../words.js";

/** @import { Row } from "../views.js" */

/** @type {Record<string, string>} */
const TOPICS = {
  sheet: t("Sheet"), columns: t("Columns"), time: t("Time stamps"), interval: t("Length of a row"),
  zone: t("Time zone"), span: t("Time covered"), rows: t("Rows"),
};

/** @param {string} placeholder */
const text = (placeholder) => el("input", { placeholder });
/** @param {string} placeholder */
const lines = (placeholder) => el("textarea", { placeholder, rows: 2 });
/** @param {Record<string, string>} options */
const choice = (options) => el("select", {}, Object.entries({ "": t("as the log says"), ...options }).map(([value, words]) => el("option", { value }, words)));

/**
 * Messages name a hint by its option on the command line, so each field shows that too.
 * @returns {[key: string, option: string, title: string, field: HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement][]}
 */
const hintFields = () => [
  ["timezone", "--timezone", t("Time zone"), text("Europe/Rome")],
  ["date_order", "--date-order", t("Order in a date"), choice({ dmy: t("day first"), mdy: t("month first"), ymd: t("year first") })],
  ["first_date", "--date", t("Date of the first row"), el("input", { type: "date" })],
  ["start", "--start", t("When it began"), el("input", { type: "datetime-local", step: 1 })],
  ["interval", "--interval", t("Length of a row"), text("1s, 15min")],
  ["stamp", "--stamp", t("A row is stamped"), choice({ start: t("at its start"), middle: t("halfway"), end: t("at its end") })],
  ["utc_offset", "--utc-offset", t("Offset of a clock without summer time"), text("+01:00")],
  ["sheet", "--sheet", t("Sheet"), text("")],
  ["encoding", "--encoding", t("Encoding"), text("cp1250")],
  ["separator", "--separator", t("Separator"), text("; tab space")],
  ["columns", "--column", t("Columns, one on each line"), lines("LAeq=Leq A")],
  ["only", "--only", t("Only the rows with"), lines("Sensor=12")],
  ["exclude_marked", "--exclude-marked", t("Leave out marked rows"), el("input", { type: "checkbox" })],
];

/** @param {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} field */
function valueOf(field) {
  if (field instanceof HTMLInputElement && field.type === "checkbox") return field.checked;
  if (!(field instanceof HTMLTextAreaElement)) return field.value || null;
  return Object.fromEntries(field.value.split("\n").filter((line) => line.trim()).map((line) => {
    const [name, ...value] = line.split("=");
    if (!value.length) throw new Error(t("Write each line as in {example}.", { example: field.placeholder }));
    return [name, value.join("=")];
  }));
}

/** @param {Row} task */
function accountOf({ said, warnings }) {
  /** @type {string[][]} */
  const topics = said.map((/** @type {string} */ line) => line.match(/^ {2}(\w+): *(.*)$/s)?.slice(1)).filter(Boolean);
  return [
    el("dl", { class: "understood" }, topics.flatMap(([topic, words]) => [el("dt", {}, TOPICS[topic] ?? topic), el("dd", { lang: "en" }, words)])),
    ...warnings.map((/** @type {string} */ words) => el("p", { class: "banner" }, el("strong", {}, t("Warning:")), " ", el("span", { lang: "en" }, words))),
  ];
}

/** @param {HTMLElement} view */
export async function show(view) {
  const terms = await get("api/uploads"), megabytes = terms.most_bytes / 1e6;
  /** @type {string | null} */
  let upload = null;
  const fields = hintFields(), outcome = el("div", { role: "status" });
  const file = el("input", { type: "file", required: "", onchange: discard });
  const station = el("input", { required: "", list: "known-stations", autocomplete: "off", placeholder: "via-roma" });
  const known = el("datalist", { id: "known-stations" });
  const labels = fields.map(([, option, title, field]) => el("label", {}, el("span", {}, title, " ", el("code", {}, option)), field));
  const [askedFor, others] = [el("div", { class: "row hints" }), el("div", { class: "row hints" }, labels)];
  const controls = el("fieldset", {},
    el("div", { class: "row" }, el("label", { class: "wide" }, t("Log file"), file), el("label", {}, t("Station, known or new"), station), known),
    hint(t("A meter's log or workbook of up to {megabytes} MB. Nothing is stored until you confirm it.", { megabytes })),
    askedFor, el("details", {}, el("summary", {}, t("Hints on how to read it")), others),
    el("button", { class: "main" }, t("Check the log")));
  Object.assign(controls.style, { border: 0, padding: 0, margin: 0, minWidth: 0 });

  function discard() {
    if (upload) fetch(`api/uploads/${upload}`, { method: "DELETE", keepalive: true }).catch(() => {});
    upload = null;
    outcome.replaceChildren();
  }

  /** @param {() => Promise<Row>} begin Returns the task, which this follows to its end. */
  async function completed(begin) {
    controls.disabled = true;
    try {
      let task = await begin();
      for (; isOpen(task); task = await get(`api/uploads/tasks/${task.id}`)) {
        outcome.replaceChildren(el("p", {}, progressOf(task)));
        await pause();
      }
      return task;
    } catch (error) {
      if (error instanceof Error && error.cause === 404) upload = null;
      outcome.replaceChildren();
      throw error;
    } finally {
      controls.disabled = false;
    }
  }

  /** @param {File} chosen */
  async function send(chosen) {
    if (chosen.size > terms.most_bytes) throw new Error(t("The file has more than {megabytes} MB. Split it, or use the command noisewatch import.", { megabytes }));
    outcome.replaceChildren(el("p", {}, el("label", {}, el("progress"), ` ${t("Sending the file")}…`)));
    const query = new URLSearchParams({ name: chosen.name, author: author() });
    upload = (await ask(`api/uploads?${query}`, { method: "POST", headers: { "Content-Type": "application/octet-stream" }, body: chosen })).id;
  }

  /** @param {Row} task */
  function showRefusal(task) {
    outcome.replaceChildren(section(t("The log was not taken"), el("p", { class: "banner", lang: "en" }, task.problem), accountOf(task)));
  }

  async function check() {
    const chosen = /** @type {FileList} */ (file.files)[0];
    const hints = Object.fromEntries(fields.map(([key, , , field]) => [key, valueOf(field)]));
    const task = await completed(async () => {
      if (!upload) await send(chosen);
      return post(`api/uploads/${upload}/check`, { station: station.value.trim(), ...hints });
    });
    if (!view.isConnected) return discard();
    /** @type {string[]} */
    const named = [task.problem, ...task.warnings, ...task.said].join(" ").match(/--[a-z-]+/g) ?? [];
    askedFor.append(...labels.filter((_, index) => named.includes(fields[index][1])));
    if (!task.result) {
      fields.find(([, option]) => option === named[0])?.[3].focus();
      return showRefusal(task);
    }
    const { records, new_records: added, station: id, is_new_station: isNew } = task.result;
    outcome.replaceChildren(section(t("How {name} was understood", { name: chosen.name }), accountOf(task),
      el("p", {}, t("{added} of its {records} records are new to {station}.", { added, records, station: id }), " ", isNew && el("strong", {}, t("This makes a new station."))),
      el("div", { class: "row" },
        added > 0 && el("button", { class: "main", onclick: guarded(() => confirm(task.id)) }, t("Confirm the import")),
        el("button", { onclick: discard }, t("Discard")))));
  }

  /** @param {string} checkId */
  async function confirm(checkId) {
    outcome.replaceChildren();
    const task = await completed(() => post(`api/uploads/${upload}/confirm`, { check: checkId }));
    if (!task.result) return showRefusal(task);
    const { import_id: id, new_records: added, station: name } = task.result;
    upload = null;
    file.value = "";
    outcome.replaceChildren(section(id ? t("Import {id} is stored", { id }) : t("Nothing changed"),
      el("p", {}, t("New records: {added}.", { added }), " ", el("a", { href: addressOf("site", name) }, t("Open {station}", { station: name })))));
  }

  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    guarded(check)();
  };
  // What is confirmed must be what the form shows, so any change takes the offer back.
  const oninput = () => outcome.querySelector("button") && outcome.replaceChildren();
  view.append(el("div", { class: "import" }, el("h1", {}, t("Import a log")), el("section", {}, el("form", { onsubmit, oninput }, controls)), outcome));
  get("api/stations").then((rows) => known.append(...rows.map((/** @type {Row} */ row) => el("option", { value: row.station }))), () => {});
  window.addEventListener("pagehide", discard);
  return {
    leave() {
      window.removeEventListener("pagehide", discard);
      discard();
    },
  };
}
