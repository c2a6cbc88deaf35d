"""Storing what a station answers to a command."""

from aggregator.model.site_history import Change
from aggregator.store import commands, site_changes
from aggregator.store.commands import Queued
from aggregator.store.database import Store
from aggregator.store.log import Signature
from noisecore.commands import Answer, Check, Set

_AUTHOR = "station"


def store_answer(store: Store, command: Queued, answer: Answer, now_ms: int) -> None:
    """A station's own word counts even after the command was cancelled, but only once."""
    if command.outcome and command.outcome.author == _AUTHOR:
        return
    with store.writing():
        if answer.state == "working" or (isinstance(command.action, Check) and answer.findings):
            commands.keep_answer(store, command.station, answer)
        if answer.state == "working":
            return
        commands.conclude(store, command, answer.state, Signature(_AUTHOR, answer.detail, now_ms))
        if isinstance(command.action, Set) and answer.full_scale_db is not None:
            reason = command.signed.reason or "the full scale was set from afar"
            site_changes.add(
                store,
                command.station,
                answer.since_ms or now_ms,
                Change(full_scale_db=answer.full_scale_db),
                Signature(command.signed.author, reason, now_ms),
            )
