// Routes: #/, and #/PAGE/STATION.
import { get } from "./api.js";
import { el, guarded, hint, refreshing } from "./dom.js";
import { showNetwork } from "./network.js";
import { showReview } from "./review.js";
import { showStation } from "./station.js";

const PAGES = { station: ["Station", showStation], review: ["Review", showReview] };
let page = {};

async function route() {
  const address = location.hash;
  const [, name, id] = address.split("/");
  const tab = (href, text, isCurrent) => el("a", { href, "aria-current": isCurrent ? "page" : null }, text);
  const isStation = Object.hasOwn(PAGES, name) && id;
  document.getElementById("tabs").replaceChildren(
    tab("#/", "Network", !isStation),
    ...Object.entries(isStation ? PAGES : {}).map(([key, [text]]) => tab(`#/${key}/${id}`, text, key === name)));
  // A page that is still loading when another is chosen then draws into a view that is gone.
  const view = el("div");
  document.getElementById("view").replaceChildren(view);
  page = {};
  const station = isStation && (await get("api/stations")).find((each) => each.station === decodeURIComponent(id));
  if (isStation && !station?.last) return view.append(hint("This station has no records."));
  const shown = await (isStation ? PAGES[name][1](view, station) : showNetwork(view));
  if (location.hash === address) page = shown;
}

const author = document.getElementById("author");
author.value = localStorage.getItem("author") ?? "";
author.onchange = () => localStorage.setItem("author", author.value);
window.onhashchange = guarded(route);
window.onresize = () => page.resize?.();
window.onkeydown = (event) => {
  if (!event.target.matches("input, select") && !event.ctrlKey && !event.metaKey && !event.altKey) page.key?.(event);
};
setInterval(() => !document.hidden && page.tick && refreshing(page.tick), 5000);
guarded(route)();
