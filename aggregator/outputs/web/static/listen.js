// The button that plays an event's clip. The sound is in memory only while it plays, so every
// listening asks the station anew, and is logged.
import { author, get, stationPath } from "./api.js";
import { el } from "./dom.js";
import { t } from "./words.js";

/** @type {Record<string, string>} */
const WHY_NONE = {
  off: t("Clips are off at this station. Only its own configuration can switch them on."),
  too_old: t("The station no longer keeps clips as old as this."),
  voices: t("Voices were heard, so the clip was never written."),
  unscreened: t("The tagger was not running, so the clip was never written."),
  no_room: t("The station's card has no room for clips."),
  not_cut: t("The station cut no clip: it was not loud enough, or clips were off."),
  offline: t("The station is offline. Ask again when it is back."),
  no_answer: t("The station has not answered in time. Ask again."),
  no_commands: t("This station runs the first release or takes no commands, so it has no clips."),
  no_station: t("These records were imported, so no station holds their sound."),
  revoked: t("The station is revoked."),
  no_authority: t("This server cannot sign a request. Run noisewatch setup."),
};

/** @type {(path: string, signal: AbortSignal) => Promise<ArrayBuffer>} */
async function fetchClip(path, signal) {
  const headers = { "Content-Type": "application/json" };
  const answer = await fetch(path, { method: "POST", headers, body: JSON.stringify({ author: author() }), signal }).catch(() => {
    throw new Error(t("The aggregator does not answer."));
  });
  if (answer.ok) return answer.arrayBuffer();
  const { why, detail } = await answer.json().catch(() => ({}));
  throw new Error(WHY_NONE[why] ?? t(detail ?? answer.statusText));
}

/** @type {AbortController | null} One clip plays at a time. */
let playing = null;

/**
 * It stays hidden from all but operators and administrators.
 * @param {string} station
 * @param {string} event
 */
export function listenButton(station, event) {
  const status = el("span", { role: "status", class: "hint" });
  const button = el("button", { type: "button", onclick: press }, t("Listen"));
  const whole = el("div", { class: "row listen", hidden: "" }, button, status);
  /** @type {AbortController | null} */
  let own = null;

  /** @param {AbortController} turn */
  async function play(turn) {
    // Made at the press itself, since a browser lets only that start a sound.
    const context = new AudioContext();
    // Another event's panel may take this one's place, and must not be judged by this sound.
    const watch = setInterval(() => whole.isConnected || turn.abort(), 100);
    turn.signal.onabort = () => {
      clearInterval(watch);
      context.close();
      own = null;
      button.textContent = t("Listen");
      status.textContent = "";
    };
    button.textContent = t("Stop listening");
    status.textContent = t("Asking the station…");
    const path = `${stationPath(station)}/events/${encodeURIComponent(event)}/clip`;
    const buffer = await context.decodeAudioData(await fetchClip(path, turn.signal));
    if (turn.signal.aborted) return;
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(context.destination);
    source.onended = () => turn.abort();
    source.start();
    status.textContent = t("Playing {seconds} s, not at the true loudness. This listening is logged.", { seconds: Math.round(buffer.duration) });
  }

  async function press() {
    if (own) return own.abort();
    playing?.abort();
    const turn = (playing = own = new AbortController());
    try {
      await play(turn);
    } catch (error) {
      if (turn.signal.aborted) return;
      turn.abort();
      status.textContent = error instanceof Error ? error.message : String(error);
    }
  }

  get("api/me").then(({ role }) => { whole.hidden = !["operator", "administrator"].includes(role); }, () => {});
  return whole;
}
