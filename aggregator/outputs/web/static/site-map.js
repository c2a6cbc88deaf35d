// The sites on a map. Without tiles it still shows where they lie from each other, with a scale.
import { addressOf } from "./address.js";
import { get } from "./api.js";
import { el, hint, level, section } from "./dom.js";
import { leaflet } from "./libraries.js";
import { cautionsOf, nameOf } from "./sites.js";
import { t } from "./words.js";

/** @import { Row } from "./views.js" */

const MOST_NAMED = 25, CELL_PX = 30;
/** @type {Record<string, [kind: string, sign: string]>} */
const MARKS = { exceeds: ["bad", "▲"], "too close to call": ["open", "≈"], "not enough data": ["", "?"], complies: ["good", "✓"] };

// It arrives while the server is still listing the sites. A failure shows when it is needed.
leaflet().catch(() => {});

/** @param {Row} site */
const titleOf = (site) =>
  [`${nameOf(site)}: Lden ${level(site.Lden)}`, site.verdict && t(site.verdict), ...cautionsOf(site)].filter(Boolean).join(", ");

/** @type {(L: any, site: Row, isNamed: boolean) => any} */
function markerOf(L, site, isNamed) {
  const [kind, sign] = MARKS[site.verdict] ?? ["", "·"], title = titleOf(site);
  // The table is the keyboard's way to a site; as many stops again would only be in the way.
  const html = el("a", { href: addressOf("site", site.station), title, "aria-label": title, tabindex: -1 },
    el("span", { class: `pin ${kind}` }, sign), isNamed && el("span", { class: "pin-name" }, nameOf(site)));
  const icon = L.divIcon({ html, className: "site-mark", iconSize: [24, 24] });
  return L.marker([site.latitude, site.longitude], { icon, keyboard: false, zIndexOffset: kind === "bad" ? 1000 : 0 });
}

/** @type {(map: any, worstFirst: Row[]) => Row[]} */
function worstInEachCell(map, worstFirst) {
  const [taken, seen] = [new Set(), map.getBounds().pad(0.2)];
  return worstFirst.filter(({ latitude, longitude }) => {
    const cell = String(map.project([latitude, longitude]).divideBy(CELL_PX).floor());
    return seen.contains([latitude, longitude]) && !taken.has(cell) && taken.add(cell);
  });
}

/** @param {HTMLElement} box */
export function siteMap(box) {
  /** @type {any} */
  let map = null;
  /** @type {any} */
  let markers = null;
  let drawn = "", redraw = () => {};
  const [area, note] = [el("div", { class: "map", role: "group", "aria-label": t("Map") }), hint("")];

  /** @type {(L: any, tiles: Row, placed: Row[]) => void} */
  function open(L, { tiles, attribution }, placed) {
    box.replaceChildren(section(t("Map"), area, note));
    map = L.map(area, { scrollWheelZoom: false, attributionControl: false, zoomControl: false, maxZoom: 18, zoomSnap: 0.25 });
    map.fitBounds(placed.map((site) => [site.latitude, site.longitude]), { padding: [70, 45], maxZoom: 15 });
    L.control.zoom({ zoomInTitle: t("Zoom in|map"), zoomOutTitle: t("Zoom out|map") }).addTo(map);
    L.control.scale({ imperial: false }).addTo(map);
    // Public tile servers refuse a request that does not say which site it is for.
    if (tiles) L.tileLayer(tiles, { referrerPolicy: "strict-origin" }).addTo(map);
    if (tiles && attribution) area.after(hint(attribution));
    markers = L.layerGroup().addTo(map);
  }

  /** @param {Row[]} sites Worst first. */
  async function show(sites) {
    const placed = sites.filter((site) => site.latitude !== null && site.longitude !== null);
    if (!placed.length) return;
    const titles = placed.map(titleOf);
    if (drawn === String(titles)) return;
    const [L, tiles] = await Promise.all([leaflet(), map ? {} : get("api/map")]);
    if (!box.isConnected) return;
    if (!map) open(L, tiles, placed);
    drawn = String(titles);
    const draw = () => {
      markers.clearLayers();
      for (const site of placed.length <= MOST_NAMED ? placed : worstInEachCell(map, placed)) {
        markerOf(L, site, placed.length <= MOST_NAMED).addTo(markers);
      }
    };
    map.off("moveend", redraw).on("moveend", (redraw = draw));
    draw();
    note.textContent = [
      t("North is up."),
      Object.entries(MARKS).map(([said, [, sign]]) => `${sign}\u00a0${t(said)}`).join(", ") + ".",
      placed.length > MOST_NAMED && t("Where sites lie close together, the worst is shown. Zoom in for the others."),
      placed.length < sites.length && t("Sites without a latitude and longitude: {count}.", { count: sites.length - placed.length }),
    ].filter(Boolean).join(" ");
  }

  return { show, remove: () => map?.remove() };
}
