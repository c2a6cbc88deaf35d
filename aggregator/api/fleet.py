"""Looking after stations from afar. A command is queued here, and the running service sends it."""

import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from aggregator.api.access import Access
from aggregator.api.decisions import signature
from aggregator.api.table import Table
from aggregator.model.rows.fleet import CommandRow, FindingRow, FleetRow
from aggregator.results.network import station_status
from aggregator.store import admissions, commands, presence, retirement
from aggregator.store.authority import Authority
from aggregator.store.commands import Queued
from aggregator.store.stations import Station
from noisecore import settable
from noisecore.commands import Check, Set, Upgrade
from noisecore.errors import InputError
from noisecore.files import write_whole
from noisecore.release import PUBLIC_KEY_NAME, Label, read_label, read_public_key
from noisecore.times import to_datetime

_GONE = ("retired", "revoked")
_OPEN = ("waiting", "working")
_NO_COMMANDS = (
    "a station obeys only an authority that it has pinned, and one with a password or of the first"
    " release has none. To bring it in, run `noisewatch fleet add {id}` here; then, once on the"
    " station, install this release and run `noisewatch station join CODE`"
)
_NO_UPGRADES = (
    "its owner did not allow upgrades when it joined; on the station, join again with"
    " --allow-upgrades"
)

ActionT = TypeVar("ActionT", Set, Upgrade)


@dataclass(frozen=True)
class Checked:
    """What a station found, and the end of its log."""

    time: datetime
    findings: Table[FindingRow]
    log: str


class Fleet:
    """`author` is the user of the machine unless it is given."""

    def __init__(self, access: Access, select: Callable[[tuple[str, ...]], list[Station]]) -> None:
        self._access, self._select = access, select

    def stations(self, *names: str) -> Table[FleetRow]:
        """Versions and health, of those that have joined or have ever spoken over MQTT."""
        store = self._access.store
        with store.reading():
            live = [each for each in self._select(names) if self._is_member(each)]
            table = Table(map(self._station_row, live), FleetRow.TYPES)
        if deaf := [r.station for r in table if r.takes_commands is False and r.state not in _GONE]:
            why = _NO_COMMANDS.format(id="ID")
            table.cautions.append(f"no commands are taken by {', '.join(deaf)}: {why}")
        return table

    def commands(self, *names: str) -> Table[CommandRow]:
        """Each with its author and outcome, oldest first."""
        store = self._access.store
        return self._rows(each for one in self._select(names) for each in commands.of(store, one))

    def check(
        self, station: str, *, meter: bool = False, author: str | None = None
    ) -> Table[CommandRow]:
        """Once it is done, `last_check` has what was found."""
        return self._give(self._select((station,)), Check(meter=meter), author, "")

    def last_check(self, station: str) -> Checked | None:
        store, found = self._access.store, self._access.find(station)
        answer = commands.kept_answer(store, found, is_check=True)
        command = commands.find(store, found, answer.number) if answer else None
        if not (answer and command and command.outcome):
            return None
        rows = (
            FindingRow(station=found.id, **{name: _printable(text) for name, text in each})
            for each in answer.findings
        )
        log = "\n".join(map(_printable, answer.log.splitlines()))
        return Checked(_time(command.outcome.start_ms, found), Table(rows, FindingRow.TYPES), log)

    def set(
        self,
        station: str,
        settings: Mapping[str, object],
        *,
        patience_s: int = 300,
        reason: str = "",
        author: str | None = None,
    ) -> Table[CommandRow]:
        """`station` is an id or a pattern. A value of None goes back to the station's own file."""
        action = _made(Set, settings=settable.checked(settings), patience_s=patience_s)
        return self._give(self._select((station,)), action, author, reason)

    def upgrade(
        self,
        release: str | Path,
        *names: str,
        trial_s: int = 60,
        patience_s: int = 300,
        reason: str = "",
        author: str | None = None,
    ) -> Table[CommandRow]:
        """On the first of the stations that is online, and on the others once it has passed there.

        Without `names`, on all that allow it.
        """
        self._authority()
        label, archive = self._read_release(Path(release))
        action = _made(Upgrade, release=label, trial_s=trial_s, patience_s=patience_s)
        store, signed = self._access.store, signature(author, reason)
        chosen = self._to_upgrade(names, label)
        path = commands.release_path(store.data_dir, label.sha256)
        path.parent.mkdir(exist_ok=True)
        if os.geteuid() == 0:
            owner = store.data_dir.stat()
            os.chown(path.parent, owner.st_uid, owner.st_gid, follow_symlinks=False)
        write_whole(path, archive, 0o644)
        with store.writing():
            first = commands.add(store, chosen[0], action, signed)
            others = [commands.add(store, each, action, signed, first) for each in chosen[1:]]
        self._remove_unused_releases(path.parent)
        return self._rows([first, *others])

    def cancel(
        self, station: str, *, reason: str = "", author: str | None = None
    ) -> Table[CommandRow]:
        """All that waits for it. What a station has already begun, it may still carry out."""
        store, signed = self._access.store, signature(author, reason)
        with store.writing():
            found = [c for one in self._select((station,)) for c in commands.waiting(store, one)]
            for command in found:
                commands.conclude(store, command, commands.CANCELLED, signed)
        if not found:
            raise InputError(f"no command waits for {station}; `fleet commands` lists them")
        return self.wait(self._rows(found), 0)

    def wait(self, given: Iterable[CommandRow], timeout_s: float) -> Table[CommandRow]:
        """These commands once all have an outcome, or as they stand after `timeout_s`."""
        store, deadline_s = self._access.store, time.monotonic() + timeout_s
        wanted = [(self._access.find(row.station), row.number) for row in given]
        while True:
            found = [command for each in wanted if (command := commands.find(store, *each))]
            if all(command.outcome for command in found) or time.monotonic() >= deadline_s:
                return self._rows(found)
            time.sleep(0.2)

    def _give(
        self, chosen: Sequence[Station], action: Check | Set, author: str | None, reason: str
    ) -> Table[CommandRow]:
        store, signed = self._access.store, signature(author, reason)
        for station in chosen:
            if why := self._why_not(station):
                raise InputError(why)
        self._authority()
        with store.writing():
            return self._rows([commands.add(store, each, action, signed) for each in chosen])

    def _is_member(self, station: Station) -> bool:
        store = self._access.store
        return presence.is_live(store, station.key) or bool(admissions.of(store, station.id).key)

    def _why_not(self, station: Station, *, upgrading: bool = False) -> str | None:
        store = self._access.store
        admission, seen = admissions.of(store, station.id), presence.read(store, station.key)
        if admission.is_revoked:
            return f"{station.id} is revoked; `noisewatch fleet add {station.id}` admits a card"
        if not self._is_member(station):
            return f"{station.id} takes no commands: it has never connected; see `fleet add -h`"
        health = seen.health
        # One that has only just joined may not have spoken since.
        if health and not health.commands and (seen.online or not admission.key):
            return f"{station.id} takes no commands: {_NO_COMMANDS.format(id=station.id)}"
        if upgrading and health and health.commands and not health.commands.allows_upgrades:
            return f"{station.id} takes no release: {_NO_UPGRADES}"
        return None

    def _authority(self) -> Authority:
        if (table := self._access.settings.fleet) is None:
            raise InputError(
                "commands are signed by the network's authority; give --config with the"
                " aggregator.toml that `noisewatch setup` wrote"
            )
        return Authority(table.authority_dir)

    def _read_release(self, path: Path) -> tuple[Label, bytes]:
        """The stations check all this themselves. Here it spares the sending."""
        key_file = self._authority().folder / PUBLIC_KEY_NAME
        with path.open("rb") as file:
            label = read_label(file)
            start = file.tell()
            if path.stat().st_size != start + label.size_bytes or not label.describes(file):
                raise InputError(f"{path} has been altered or cut short; copy or sign it again")
            if key_file.exists() and not label.is_signed_by(read_public_key(key_file)):
                raise InputError(
                    f"{path} is altered, or not signed with this network's release key"
                    f" ({key_file}); sign it with that key"
                )
            file.seek(start)
            return label, file.read()

    def _to_upgrade(self, names: tuple[str, ...], label: Label) -> list[Station]:
        store, chosen = self._access.store, []
        for station in self._select(names):
            why = self._why_not(station, upgrading=True)
            if station.id in names and why:
                raise InputError(why)
            is_away = retirement.of(store, station.key) or not self._is_member(station)
            if station.id not in names and (is_away or self._has(station, label)):
                continue
            if why:
                self._access.reporter.warn(why)
            else:
                chosen.append(station)
        if not chosen:
            raise InputError("no station allows upgrades and lacks this release; see `fleet list`")
        return sorted(chosen, key=lambda each: not presence.read(store, each.key).online)

    def _has(self, station: Station, label: Label) -> bool:
        health = presence.read(self._access.store, station.key).health
        return (health is not None and health.version == label.version) and any(
            each.state == "done" and getattr(each.action, "release", None) == label
            for each in commands.of(self._access.store, station)
        )

    def _remove_unused_releases(self, folder: Path) -> None:
        store = self._access.store
        actions = [each.action for one in self._select(()) for each in commands.waiting(store, one)]
        needed = {action.release.sha256 for action in actions if isinstance(action, Upgrade)}
        for path in folder.glob("*.zip"):
            if path.stem not in needed:
                path.unlink()

    def _station_row(self, station: Station) -> FleetRow:
        store = self._access.store
        status, health = station_status(store, station), presence.read(store, station.key).health
        obeys = health.commands if health else None
        if admissions.of(store, station.id).is_revoked:
            status["state"] = "revoked"
        elif not presence.is_live(store, station.key):
            status["state"] = "joined"
        given = self._rows(commands.of(store, station))
        return FleetRow(
            **{name: status[name] for name in FleetRow.COLUMNS if name in status},
            uptime_s=health.uptime_s if health else None,
            takes_commands=bool(obeys) if health else None,
            allows_upgrades=bool(obeys and obeys.allows_upgrades) if health else None,
            settings=_printable(settable.describe(obeys.settings)) if obeys else "",
            waiting=sum(row.state in _OPEN for row in given),
            last_command=f"{given[-1].command}: {given[-1].state}" if given else "",
        )

    def _rows(self, found: Iterable[Queued]) -> Table[CommandRow]:
        rows = []
        for command in found:
            station, outcome = command.station, command.outcome
            state, detail = (
                (outcome.details["state"], outcome.reason) if outcome else self._standing(command)
            )
            rows.append(
                CommandRow(
                    station=station.id,
                    number=command.number,
                    given=_time(command.signed.time_ms, station),
                    author=command.signed.author,
                    command=str(command.action),
                    state=state,
                    detail=_printable(detail),
                    ended=_time(outcome.start_ms, station) if outcome else None,
                    reason=command.signed.reason,
                )
            )
        return Table(rows, CommandRow.TYPES)

    def _standing(self, command: Queued) -> tuple[str, str]:
        store, action = self._access.store, command.action
        answer = commands.kept_answer(store, command.station, is_check=False)
        if answer and answer.number == command.number:
            if answer.has_bytes is not None and isinstance(action, Upgrade):
                return "working", f"{answer.has_bytes / action.release.size_bytes:.0%} received"
            return "working", answer.detail
        if not presence.read(store, command.station.key).online:
            return "waiting", "the station is offline, and gets it when it is back"
        if command.after:
            return "waiting", f"{command.after[0]} goes first"
        if commands.waiting(store, command.station)[:1] not in ([], [command]):
            return "waiting", "an earlier command goes first; `fleet cancel` withdraws both"
        return "waiting", "no answer yet; the aggregator must run to send it"


def _made(kind: type[ActionT], **fields: Any) -> ActionT:
    try:
        return kind(**fields)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{problem['loc'][0]}: {problem['msg']}") from None


def _time(instant_ms: int, station: Station) -> datetime:
    return to_datetime(instant_ms - instant_ms % 1000, station.zone)


def _printable(text: str) -> str:
    """A station's words must not steer the operator's terminal."""
    return "".join(sign if sign.isprintable() else " " for sign in text)
