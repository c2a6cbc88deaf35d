"""Listening to an event. Its clip comes from the station, and only the listening is stored."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING

from aggregator.api.decisions import OneStation, signature
from aggregator.store import admissions, events, log, presence
from aggregator.store.log import LogEntry, Signature
from noisecore.errors import InputError
from noisecore.times import to_datetime

if TYPE_CHECKING:
    from noisecore.clips import Part

KIND = "listening"
WHY_NONE = {
    "off": "clips are off at the station; only [clips] in its own station.toml switches them on",
    "too_old": "it is older than any clip that the station still keeps",
    "voices": "the station's tagger heard voices, so the clip was never written",
    "unscreened": "the station's tagger was not running, so the clip was never written",
    "no_room": "the station's card has no room for clips beside its records",
    "not_cut": "the station cut none: it was not loud enough for its trigger, or clips were off",
    "offline": "the station is offline; ask again when it is back",
    "no_answer": "the station has not answered in time; ask again",
    "no_commands": "the station runs the first release, or takes no commands; see `fleet list`",
    "no_station": "its records were imported, and no station holds its sound",
    "revoked": "the station is revoked",
    "no_authority": "a request must be signed, and the configuration has no [fleet]; give --config"
    " with the aggregator.toml that `noisewatch setup` wrote",
}


class NoClipError(InputError):
    def __init__(self, why: str) -> None:
        super().__init__(f"there is no clip of this event: {WHY_NONE[why]}")
        #: A key of `WHY_NONE`.
        self.why = why


@dataclass(frozen=True)
class Clip:
    start: datetime
    end: datetime
    #: MP3, brought to a loudness that can be heard.
    audio: bytes = field(repr=False)


class Listening(OneStation):
    def clip(
        self, event: str, *, reason: str = "", author: str | None = None, timeout_s: float = 30
    ) -> Clip:
        """Fetch an event's sound, and log who did. `NoClipError` says why there is none."""
        signed = signature(author, reason)
        with self._viewing(self._chosen[0]) as view:
            found, _ = events.find_event(view.store, view.station, event)
            store, station = view.store, view.station
        instants = {name: int(found[name]) for name in ("start_ms", "peak_ms", "end_ms")}
        part, audio = self._fetch(instants, signed, timeout_s)
        about = part.start_ms, part.end_ms, signed.author, signed.reason
        with store.writing():
            log.append(store, station.key, LogEntry(KIND, *about, {"event": event}), signed.time_ms)
        start, end = (to_datetime(at_ms, station.zone) for at_ms in (part.start_ms, part.end_ms))
        return Clip(start, end, audio)

    def _fetch(
        self, instants: dict[str, int], signed: Signature, timeout_s: float
    ) -> "tuple[Part, bytes]":
        from aggregator.intake.clips import fetch
        from aggregator.store.authority import Authority
        from noisecore.commands import Command, Listen, pack_command

        token, settings = self._token(), self._access.settings
        if settings.fleet is None:
            raise NoClipError("no_authority")
        authority_key = Authority(settings.fleet.authority_dir).key()

        def request(key: str, offset: int) -> bytes:
            command = Command(
                station=self.id,
                token=token,
                number=signed.time_ms,
                author=signed.author,
                action=Listen.model_validate(instants | {"key": key}),
                offset=offset,
            )
            return pack_command(command, authority_key)

        answer = fetch(settings.mqtt, self.id, request, timeout_s)
        if answer is None:
            raise NoClipError("no_answer")
        if why := answer[0].absence:
            raise NoClipError(why)
        return answer

    def _token(self) -> str:
        """Of the station's present run, if it can be asked at all."""
        store, [station] = self._access.store, self._chosen
        seen = presence.read(store, station.key)
        if not presence.is_live(store, station.key):
            raise NoClipError("no_station")
        if admissions.of(store, station.id).is_revoked:
            raise NoClipError("revoked")
        obeys = seen.health.commands if seen.health else None
        if seen.health and not obeys:
            raise NoClipError("no_commands")
        if obeys and not obeys.keeps_clips:
            raise NoClipError("off")
        if obeys is None or seen.online is False:
            raise NoClipError("offline")
        return obeys.token
