"""A site's settings as an earlier report would have written them down.

A report has only digests of the settings, defaults included. So that a later release can make the
same digests, it also lists the settings that existed, each with its default of that time.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any, get_args

from pydantic import BaseModel

from aggregator.model.site import OF_TELLING
from aggregator.store.stations import Station

SHORT = 12


def digest_of(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def written(station: Station) -> dict[str, Any]:
    return station.site.model_dump(mode="json", exclude=set(OF_TELLING)) | {
        "timezone": station.zone.key
    }


def defaults_of(table: type[BaseModel], prefix: str = "") -> dict[str, Any]:
    """By dotted key, as `events.bridge_s`, or `chain.serial` for each entry of a collection.

    A table, and a key that must be given, has None.
    """
    given, found = table.model_construct().model_dump(mode="json"), {}
    for name, field in table.model_fields.items():
        inner = list(_tables_in(field.annotation))
        found[prefix + name] = None if inner == [field.annotation] else given.get(name)
        for each in inner:
            found |= defaults_of(each, f"{prefix}{name}.")
    return found


def as_then(
    station: Station, digests: Mapping[str, str], defaults: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """The settings in the form that had these digests and defaults, and those that have changed.

    One that is at today's default may have been left out then, and had the default of that time.
    """
    today = defaults_of(type(station.site))
    moved = [key for key in defaults if key in today and today[key] != defaults[key]]
    plain = _Rewriting(today, defaults, ())
    found, changed = plain.of(station.site, written(station)), []
    for name, digest in digests.items():
        own = [key for key in moved if key.partition(".")[0] == name]
        for left_out in (c for size in range(len(own) + 1) for c in combinations(own, size)):
            value = _Rewriting(today, defaults, left_out).of(station.site, written(station))
            if digest_of(value.get(name))[:SHORT] == digest:
                found[name] = value.get(name)
                break
        else:
            changed.append(name)
    return found, [*changed, *dict.fromkeys(plain.newly_set)]


class _Rewriting:
    """Drops the keys that did not exist then, and gives those of `left_out` their old default."""

    def __init__(
        self, today: Mapping[str, Any], then: Mapping[str, Any], left_out: tuple[str, ...]
    ) -> None:
        self._today, self._then, self._left_out = today, then, left_out
        self.newly_set: list[str] = []

    def of(self, value: object, dumped: Any, prefix: str = "") -> Any:
        if isinstance(value, BaseModel):
            return dict(self._of_table(value, dumped, prefix))
        if isinstance(value, dict):
            pairs = zip(value.values(), dumped.items(), strict=True)
            return {key: self.of(own, text, prefix) for own, (key, text) in pairs}
        if isinstance(value, tuple | list):
            return [self.of(own, text, prefix) for own, text in zip(value, dumped, strict=True)]
        return dumped

    def _of_table(self, table: BaseModel, dumped: Any, prefix: str) -> Iterator[tuple[str, Any]]:
        for name, text in dumped.items():
            key, value = prefix + name, getattr(table, name)
            if key in self._left_out and text == self._today[key]:
                yield name, self._then[key]
            elif key in self._then:
                yield name, self.of(value, text, f"{key}.")
            elif (
                isinstance(value, BaseModel) and type(table).model_fields[name].default is not None
            ):
                # A new table that every site has is set if any of its keys is.
                self.of(value, text, f"{key}.")
            elif text != self._today[key]:
                self.newly_set.append(key)


def _tables_in(annotation: object) -> Iterator[type[BaseModel]]:
    if arguments := get_args(annotation):
        for argument in arguments:
            yield from _tables_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
