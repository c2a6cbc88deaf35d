// Who is logged in, as the header shows it, and what the views about accounts share.
import { addressOf } from "./address.js";
import { ask } from "./api.js";
import { byId, el, guarded } from "./dom.js";
import { t } from "./words.js";

/** @type {Record<string, string>} */
export const ROLE_WORDS = { viewer: t("viewer|role"), operator: t("operator|role"), administrator: t("administrator|role") };

/** @type {(path: string, body?: object) => Promise<any>} As `post`, without an author. */
export const send = (path, body = {}) => ask(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

/** It leads back to the view that is shown now. */
export const loginAddress = () => (location.hash.startsWith("#/login") ? location.hash : addressOf("login", null, { next: location.hash }));

/**
 * Loads the page anew, so that nothing of the last person stays in it.
 * @param {string} address
 */
export function restartAt(address) {
  history.replaceState(null, "", address);
  location.reload();
}

/** @type {(title: string, input: HTMLElement) => HTMLElement} */
export const field = (title, input) => el("label", {}, title, input);
export const newPassword = () => el("input", { type: "password", autocomplete: "new-password", required: "", minlength: 12, maxlength: 256 });

/** @type {(button: string, action: () => unknown, ...fields: HTMLElement[]) => HTMLFormElement} */
export const form = (button, action, ...fields) => el("form", {
  class: "row",
  onsubmit: (/** @type {Event} */ event) => {
    event.preventDefault();
    guarded(action)();
  },
}, fields, el("button", { class: "main" }, button));

const authorField = byId("account").firstElementChild;
const logOut = guarded(async () => {
  await send("api/logout");
  restartAt("#/");
});

/** @param {{name: string | null, role: string, can_log_out: boolean}} me */
export function showAccount({ name, role, can_log_out }) {
  const who = name ? el("a", { href: addressOf("password") }, `${name} (${ROLE_WORDS[role]})`) : authorField;
  if (role === "public") byId("account").replaceChildren(el("a", { href: loginAddress() }, t("Log in")));
  else byId("account").replaceChildren(who ?? "", " ", can_log_out ? el("button", { onclick: logOut }, t("Log out")) : "");
}
