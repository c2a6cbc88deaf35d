"""A station's events, grouped by likeness. Labels and models have no say in the groups."""

import hashlib
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.cluster import hierarchy

from aggregator.deriving.events.evidence.taught_model import Scale, distance, values_of
from aggregator.model.event import EVENT, EventFlag, Events, Remarks, event_id
from aggregator.model.rows.events import GroupRow
from aggregator.results.events.listing import source_name
from aggregator.store import events as stored
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.decibels import to_energy
from noisecore.errors import InputError

#: The latest so many of a range are grouped.
MOST_EVENTS = 20_000
_MOST_GROUPS, _MOST_SEEDS, _ODD_ONES = 16, 1000, 3


@dataclass(frozen=True)
class Group:
    #: It holds the time that was grouped and a digest of the members, so it never comes to mean
    #: other events than those that were shown.
    id: str
    #: The most typical first.
    members: Events
    remarks: Remarks


def groups(store: Store, station: Station, start_ms: int, end_ms: int) -> list[Group]:
    events = np.zeros(0, EVENT)
    remarks: Remarks = {}
    for more, own in stored.chunks(store, station.key, start_ms, end_ms):
        events, remarks = np.concatenate([events, more])[-MOST_EVENTS:], remarks | own
    if not len(events):
        return []
    values = values_of(events)
    inputs = Scale.of(values).apply(values)
    # The loudest too, so that a rare train does not vanish among the cars.
    seeds = np.union1d(
        np.linspace(0, len(events) - 1, _MOST_SEEDS).astype(int),
        np.argsort(-events["LAE"], kind="stable")[: _MOST_SEEDS // 2],
    )
    parts = np.ones(len(seeds), dtype=np.int32)
    if len(seeds) > 1 and inputs.shape[1]:
        count = min(_MOST_GROUPS, int(np.ceil(np.sqrt(len(events)))))
        parts = hierarchy.fcluster(hierarchy.ward(inputs[seeds]), count, "maxclust")
    middles = [inputs[seeds[parts == part]].mean(axis=0) for part in np.unique(parts)]
    apart = np.array([distance(inputs, middle) for middle in middles])
    first_s, last_s = (events["peak_ms"][[0, -1]] // 1000).tolist()
    found = []
    for part in np.unique(nearest := apart.argmin(axis=0)):
        rows = np.flatnonzero(nearest == part)
        digest = hashlib.sha256(events["peak_ms"][rows].tobytes()).hexdigest()[:6]
        members = events[rows[np.argsort(apart[part, rows], kind="stable")]]
        found.append(Group(f"g{first_s:x}-{last_s - first_s:x}-{digest}", members, remarks))
    return found


def find_group(store: Store, station: Station, identity: str) -> Group:
    wanted = identity.strip().lower()
    if parts := re.fullmatch(r"g([0-9a-f]{1,8})-([0-9a-f]{1,8})-[0-9a-f]{6}", wanted):
        first_s, length_s = int(parts[1], 16), int(parts[2], 16)
        for group in groups(store, station, 1000 * first_s, 1000 * (first_s + length_s + 1)):
            if group.id == wanted:
                return group
    raise InputError(
        f"{station.id} has no group {identity[:40]!r}, or its events have changed since;"
        " `groups` lists them"
    )


def group_rows(found: list[Group]) -> list[GroupRow]:
    """The one with most energy first."""
    energies = [float(np.nansum(to_energy(group.members["LAE"]))) for group in found]
    rows = [_row(group, own / sum(energies)) for group, own in zip(found, energies, strict=True)]
    return sorted(rows, key=lambda row: -row.energy_share)


def _row(group: Group, energy_share: float) -> GroupRow:
    members = group.members
    names = [source_name(own, group.remarks.get(int(own["peak_ms"]), {})) for own in members]
    [(source, agreeing)] = Counter(names).most_common(1)
    is_labelled = members["flags"] & EventFlag.LABELLED != 0
    labels = Counter(name for name, own in zip(names, is_labelled, strict=True) if own)
    return GroupRow(
        id=group.id,
        count=len(members),
        energy_share=energy_share,
        LAE=float(np.median(members["LAE"])),
        duration_s=float(np.median(members["duration_s"])),
        source=source,
        agreement=agreeing / len(members),
        labels=", ".join(f"{count} {name}" for name, count in labels.most_common()),
        typical=event_id(members["peak_ms"][0]),
        least_typical=" ".join(map(event_id, members["peak_ms"][:0:-1][:_ODD_ONES])),
    )
