// The frame: it shows the view that the address names.
import { loginAddress, showAccount } from "./account.js";
import { addressOf, current } from "./address.js";
import { get } from "./api.js";
import { byId, el, guarded, hint, refreshing } from "./dom.js";
import { load } from "./libraries.js";
import { VIEWS } from "./views.js";
import { language, switchLanguage, t } from "./words.js";

/** @import { Row, Shown, View } from "./views.js" */

const ROLES = ["public", "viewer", "operator", "administrator"];
/** @type {Shown} */
let page = {};

/**
 * @param {View[]} views
 * @param {View | undefined} shown
 * @param {string | null} id
 */
const tabs = (views, shown, id) => views.filter((each) => !each.hidden).map((each) =>
  el("a", { href: addressOf(each.name, id), "aria-current": each === shown ? "page" : null }, each.title));

async function route() {
  const { name, id, parameters } = current();
  // A view that is still loading when another is chosen then draws into an element that is gone.
  const view = el("div", { "aria-busy": true }, hint(t("Loading…")));
  page.leave?.();
  page = {};
  byId("view").replaceChildren(view);
  try {
    const me = await get("api/me");
    const { role } = me;
    showAccount(me);
    const allowed = VIEWS.filter((each) => ROLES.indexOf(role) >= ROLES.indexOf(each.role ?? "public"));
    const chosen = allowed.find((each) => each.name === name);
    if (!chosen && role === "public") return location.replace(loginAddress());
    /** @type {[Row[], any, unknown]} */
    const [stations, module] = await Promise.all([
      chosen?.site && id ? get("api/stations", { station: id, wait: false }) : [],
      chosen && import(`./views/${chosen.name}.js`),
      chosen?.css && load(`views/${chosen.name}.css`),
    ]);
    if (!view.isConnected) return;
    const station = stations.find((each) => each.station === id);
    byId("tabs").replaceChildren(...tabs(allowed.filter((each) => !each.site), chosen, null));
    byId("site-tabs").replaceChildren(...tabs(allowed.filter((each) => each.site), chosen, id));
    byId("site-tabs").hidden = !station;
    document.title = [station?.name || id, chosen?.title, "noisewatch"].filter(Boolean).join(" · ");
    if (!chosen || (chosen.site && !station)) return view.replaceChildren(el("h1", {}, t("There is no such page, or you may not see it.")));
    if (station && !station.last) return view.replaceChildren(el("h1", {}, id), hint(t("This station has no records.")));
    view.replaceChildren();
    const shown = (await module.show(view, station, parameters)) ?? {};
    if (view.isConnected) page = shown;
    else shown.leave?.();
  } catch (error) {
    if (!view.isConnected) return;
    if (!(error instanceof Error && error.cause === 401)) throw error;
    location.replace(loginAddress());
  } finally {
    view.removeAttribute("aria-busy");
  }
}

document.documentElement.lang = language;
byId("tabs").ariaLabel = t("Main");
byId("site-tabs").ariaLabel = t("This site");
byId("units").textContent = t("Levels in dB re 20 µPa, at the station's local time.");
Object.assign(byId("skip"), { textContent: t("Skip to the content"), onclick: () => byId("view").focus() });
Object.assign(byId("language"), language === "it" ? { textContent: "English", lang: "en" } : { textContent: "Italiano", lang: "it" });
byId("language").onclick = switchLanguage;

const author = /** @type {HTMLInputElement} */ (byId("author"));
byId("author-label").textContent = t("Your name");
author.value = localStorage.getItem("author") ?? "";
author.onchange = () => localStorage.setItem("author", author.value);

window.onhashchange = () => {
  byId("view").focus({ preventScroll: true });
  guarded(route)();
};
window.onresize = () => page.resize?.();
window.onkeydown = (event) => {
  const isTyping = event.target instanceof Element && event.target.matches("input, select, textarea");
  if (!isTyping && !event.ctrlKey && !event.metaKey && !event.altKey) page.key?.(event);
};
setInterval(() => !document.hidden && page.tick && refreshing(page.tick), 5000);
guarded(route)();
