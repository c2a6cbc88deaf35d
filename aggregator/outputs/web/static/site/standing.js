// The masks and source marks that are in force.
/** @import { Row } from "../views.js" */
import { remove } from "../api.js";
import { el, guarded, hint, table, wallClock } from "../dom.js";
import { t } from "../words.js";

/** @type {(path: string, masks: Row[], marks: Row[], undone: (() => unknown) | null) => HTMLElement[]} Without `undone`, nothing can be undone. */
export function standing(path, masks, marks, undone) {
  /** @type {(route: string, rows: Row[]) => HTMLElement} */
  const list = (route, rows) => table([
    [t("From|time"), (row) => wallClock(row.start)],
    [t("To|time"), (row) => wallClock(row.end)],
    [t("Reason"), (row) => (row.source ? `${[row.source, row.weekly].filter(Boolean).join(", ")}: ${row.reason}` : row.reason)],
    ["", (row) => undone && el("button", { onclick: guarded(() => remove(`${path}/${route}/${row.id}`).then(undone)) }, t("Undo"))],
  ], rows);
  return [
    masks.length ? list("masks", masks) : hint(t("No mask is in force.")),
    ...(marks.length ? [el("h3", {}, t("Marked sources")), list("marks", marks)] : []),
  ];
}
