"""Putting operators' labels in the place of what the evidence says."""

import numpy as np

from aggregator.model.event import (
    CLASSES,
    GROUP_LABEL,
    NO_LABEL,
    OTHER,
    OWN_CLASS,
    SOURCES,
    EventFlag,
    Events,
    Remarks,
)
from aggregator.store.log import LogEntry
from noisecore.arrays import Floats


def apply_labels(
    events: Events, labels: list[LogEntry], chances: Floats, named: dict[int, str]
) -> Remarks:
    """`named` has the operators' own classes that the site's model suggests, by index."""
    remarks: Remarks = {
        int(events["peak_ms"][index]): {OWN_CLASS: name}
        for index, name in named.items()
        if events["source"][index] == OTHER
    }
    for index, label in _in_force(events, labels).items():
        name = label.details["source"]
        events["source"][index] = kind = SOURCES.index(name) if name in SOURCES else OTHER
        remark = {"author": label.author, "reason": label.reason}
        remarks[int(events["peak_ms"][index])] = {
            **remark,
            **({} if name in SOURCES else {OWN_CLASS: name}),
        }
        if label.kind == GROUP_LABEL:
            # Nobody has checked this one, so it stays as sure as its sound makes it.
            events["confidence"][index] = chances[index, kind] if kind < len(CLASSES) else 0
            events["flags"][index] |= np.uint8(EventFlag.GROUPED)
        else:
            events["confidence"][index] = 1
            is_blast = label.details.get("high_energy", False)
            events["flags"][index] |= np.uint8(
                EventFlag.LABELLED | is_blast * EventFlag.HIGH_ENERGY
            )
    return remarks


def _in_force(events: Events, labels: list[LogEntry]) -> dict[int, LogEntry]:
    """A label belongs to whichever event holds the labelled peak. The latest wins, but a group's
    never replaces an event's own."""
    latest: dict[int, LogEntry] = {}
    for label in sorted(labels, key=lambda entry: entry.id):
        peaks_ms = np.array(label.details.get("peaks_ms", [label.start_ms]))
        places = np.searchsorted(events["end_ms"], peaks_ms, side="right")
        is_near = places < len(events)
        places, peaks_ms = places[is_near], peaks_ms[is_near]
        for index in places[events["start_ms"][places] <= peaks_ms].tolist():
            if label.details["source"] == NO_LABEL:
                latest.pop(index, None)
            elif label.kind != GROUP_LABEL or latest.get(index, label).kind == GROUP_LABEL:
                latest[index] = label
    return latest
