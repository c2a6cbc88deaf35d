import { field, form, newPassword, restartAt, send } from "../account.js";
import { el, hint } from "../dom.js";
import { t } from "../words.js";

/** @param {HTMLElement} view */
export function show(view) {
  const old = el("input", { type: "password", autocomplete: "current-password", required: "" });
  const [chosen, repeated] = [newPassword(), newPassword()];

  async function change() {
    if (chosen.value !== repeated.value) throw new Error(t("The two new passwords differ."));
    await send("api/me/password", { old: old.value, new: chosen.value });
    restartAt("#/login");
  }

  view.append(el("h1", {}, t("Your password")), el("section", {},
    form(t("Set the password"), change, field(t("Current password"), old), field(t("New password"), chosen), field(t("Repeat it"), repeated)),
    hint(t("At least 12 characters. A new password ends all logins of the account."))));
}
