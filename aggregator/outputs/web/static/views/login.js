import { field, form, restartAt, send } from "../account.js";
import { el, hint } from "../dom.js";
import { t } from "../words.js";

/** @type {(view: HTMLElement, station: unknown, parameters: URLSearchParams) => void} */
export function show(view, _station, parameters) {
  const name = el("input", { autocomplete: "username", autocapitalize: "none", maxlength: 64 });
  const password = el("input", { type: "password", autocomplete: "current-password", required: "" });
  const next = parameters.get("next") ?? "";

  async function logIn() {
    await send("api/login", { name: name.value.trim(), password: password.value });
    restartAt(next.startsWith("#/") ? next : "#/");
  }

  view.append(el("h1", {}, t("Log in")), el("section", {},
    form(t("Log in"), logIn, field(t("Account name"), name), field(t("Password"), password)),
    hint(t("A login lasts 12 hours. If you have lost your password, an administrator can set a new one."))));
  name.focus();
}
