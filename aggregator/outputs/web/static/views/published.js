// The reports that have been chosen for the public. An administrator chooses them here.
import { send } from "../account.js";
import { get, stationPath } from "../api.js";
import { el, hint, showProblem, table } from "../dom.js";
import { t } from "../words.js";

/** @import { Row } from "../views.js" */

/** @type {(report: Row, folder: string) => string} */
const pathOf = (report, folder) => `${stationPath(report.station)}/${folder}/${encodeURIComponent(report.name)}`;

/** @param {HTMLElement} view */
export async function show(view) {
  const mayChoose = (await get("api/me")).role === "administrator";
  /** @type {Row[]} */
  const rows = await get(mayChoose ? "api/publishable" : "api/published");

  /** @param {Row} report */
  function choice(report) {
    const path = pathOf(report, "published");
    const box = el("input", { type: "checkbox", "aria-label": `${t("Shown to the public")}: ${report.station} ${report.name}` });
    box.checked = report.public;
    box.onchange = () => send(path, { public: box.checked }).catch((error) => {
      box.checked = !box.checked;
      showProblem(error);
    });
    return box;
  }

  /** @type {[string, (report: Row) => Node | string][]} */
  const columns = [
    [t("Station"), (each) => each.station],
    ["PDF", (each) => el("a", { href: pathOf(each, mayChoose ? "reports" : "published") }, each.name)],
  ];
  if (mayChoose) columns.push([t("Shown to the public"), choice]);
  view.append(el("h1", {}, t("Public reports")), el("section", {},
    mayChoose && el("p", { class: "banner" }, t("A chosen report is shown whole, if its site is public. Read it first: it may name people and quote notes.")),
    rows.length ? table(columns, rows) : hint(t("There are none yet."))));
}
