// The address that a site had in the first release, for the sake of bookmarks.
import { addressOf } from "../address.js";

/** @type {(view: HTMLElement, station: import("../views.js").Row, parameters: URLSearchParams) => void} */
export const show = (_view, station, parameters) => location.replace(addressOf("site", station.station, parameters));
