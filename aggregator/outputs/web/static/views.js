// Every view, in the order of its tab. The file views/NAME.js exports `show`.
import { t } from "./words.js";

/**
 * What `show(view, station, parameters)` may return. `tick` is called every 5 s.
 * @typedef {{tick?: () => unknown, resize?: () => void, key?: (event: KeyboardEvent) => void, leave?: () => void}} Shown
 */
/** @typedef {Record<string, any>} Row A row of the API. */
/**
 * @typedef {object} View
 * @property {string} name Its address is #/NAME, or #/NAME/STATION for a site's.
 * @property {string} title
 * @property {boolean} [site] It is of one site, whose row of /api/stations it gets.
 * @property {"viewer" | "operator" | "administrator"} [role] The least that may see it.
 * @property {boolean} [hidden] It has no tab.
 * @property {boolean} [css] It has views/NAME.css.
 */

/** @type {View[]} */
export const VIEWS = [
  { name: "network", title: t("Network"), css: true },
  { name: "compare", title: t("Compare"), css: true },
  { name: "fleet", title: t("Fleet"), role: "viewer" },

  { name: "site", title: t("Station"), site: true, css: true },
  { name: "moment", title: t("What happened at this time?"), site: true, hidden: true, css: true },
  { name: "station", title: t("Station"), site: true, hidden: true },

  { name: "review", title: t("Review"), site: true, role: "viewer" },
  { name: "teaching", title: t("Teaching"), site: true, role: "viewer", css: true },
  { name: "reports", title: t("Reports"), site: true, role: "viewer" },
  { name: "import", title: t("Import"), role: "operator", css: true },

  { name: "published", title: t("Public reports") },
  { name: "accounts", title: t("Accounts"), role: "administrator" },
  { name: "password", title: t("Your password"), role: "viewer", hidden: true },
  { name: "login", title: t("Log in"), hidden: true },
];
