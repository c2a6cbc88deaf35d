import { field, form, newPassword, ROLE_WORDS, restartAt, send } from "../account.js";
import { ask, get } from "../api.js";
import { el, guarded, hint, section, table } from "../dom.js";
import { t } from "../words.js";

/** @import { Row } from "../views.js" */

/** @param {string} name */
const pathOf = (name) => `api/accounts/${encodeURIComponent(name)}`;
/** @param {string} chosen */
const roleChoice = (chosen) => el("select", {}, Object.entries(ROLE_WORDS).map(([value, word]) => el("option", { value, selected: value === chosen ? "" : null }, word)));

/** @param {HTMLElement} view */
export async function show(view) {
  const [body, said] = [el("div"), el("p", { role: "status", tabindex: -1 })];

  /** @param {string} text */
  async function done(text) {
    if ((await get("api/me")).role !== "administrator") return restartAt("#/login");
    await draw();
    said.textContent = text;
    said.focus();
  }

  /** @param {Row} account */
  function changing({ name, role }) {
    const choice = roleChoice(role);
    choice.ariaLabel = t("Role of {name}", { name });
    const save = guarded(async () => {
      await send(pathOf(name), { role: choice.value });
      await done(t("{name} has been changed.", { name }));
    });
    const remove = guarded(async () => {
      if (!confirm(t("Remove the account {name}?", { name }))) return;
      await ask(pathOf(name), { method: "DELETE" });
      await done(t("{name} has been removed.", { name }));
    });
    return el("div", { class: "row" }, choice, el("button", { onclick: save }, t("Set the role")), el("button", { onclick: remove }, t("Remove the account")));
  }

  /** @param {boolean} isFirst */
  function adding(isFirst) {
    const name = el("input", { required: "", maxlength: 64, autocomplete: "off", autocapitalize: "none" });
    const [role, password] = [roleChoice(isFirst ? "administrator" : "viewer"), newPassword()];
    async function add() {
      await send("api/accounts", { name: name.value.trim(), role: role.value, password: password.value });
      await done(t("{name} has been added.", { name: name.value }));
    }
    return section(t("New account"),
      form(t("Add the account"), add, field(t("Account name"), name), field(t("Role"), role), field(t("Password"), password)),
      hint(t("A viewer reads. An operator also masks, labels, listens and makes reports. An administrator also keeps accounts and stations.")));
  }

  /** @param {Row[]} accounts */
  function resetting(accounts) {
    const name = el("select", { required: "" }, el("option"), accounts.map((each) => el("option", {}, each.name)));
    const password = newPassword();
    async function reset() {
      await send(pathOf(name.value), { password: password.value });
      await done(t("{name} has been changed.", { name: name.value }));
    }
    return section(t("A lost password"),
      form(t("Set the password"), reset, field(t("Whose"), name), field(t("New password"), password)),
      hint(t("At least 12 characters. A new password ends all logins of the account.")));
  }

  async function draw() {
    /** @type {Row[]} */
    const accounts = await get("api/accounts");
    if (!accounts.length) return body.replaceChildren(el("p", { class: "banner" }, t("There are no accounts. Once there is one, everybody must log in.")), adding(true));
    const listed = table([[t("Account name"), (each) => each.name], [t("Role"), changing]], accounts);
    body.replaceChildren(el("section", {}, listed), adding(false), resetting(accounts));
  }

  view.append(el("h1", {}, t("Accounts")), said, body);
  await draw();
}
