"""All the alarms of one station."""

from collections.abc import Collection, Iterator

from aggregator.model.site import Site
from aggregator.results.alarms import levels, night
from aggregator.results.alarms.recent import Recent
from aggregator.store.database import Store
from aggregator.store.stations import Station

NIGHT_SUBJECT, RULE_PREFIX = "night so far", "level: "
#: The message of each alert that is to be raised, and None for each that is to be cleared.
Findings = dict[str, str | None]


class Watch:
    """What it remembers only saves work: the findings follow from the store and the time."""

    def __init__(self, told: Site) -> None:
        """`told` has the rules, as the configuration gives them."""
        self._told, self._recent, self._night = told, Recent(), night.NightSoFar()

    def rule_changes(
        self, store: Store, station: Station, raised: Collection[str], now_ms: int
    ) -> Findings:
        with store.reading():
            if not _changed(self._of_rules(store, station, raised, now_ms), raised):
                return {}
            # Weather that was reported late may have excluded what was kept.
            self._recent.forget()
            return _changed(self._of_rules(store, station, raised, now_ms), raised)

    def night_changes(
        self, store: Store, station: Station, raised: Collection[str], now_ms: int
    ) -> Findings:
        with store.reading():
            if not _changed(self._of_night(store, station, now_ms, afresh=False), raised):
                return {}
            return _changed(self._of_night(store, station, now_ms, afresh=True), raised)

    def _of_rules(
        self, store: Store, station: Station, raised: Collection[str], now_ms: int
    ) -> Iterator[tuple[str, str | None]]:
        rules = {RULE_PREFIX + rule.title: rule for rule in self._told.alarms}
        yield from (
            (own, None) for own in raised if own.startswith(RULE_PREFIX) and own not in rules
        )
        if not rules:
            return
        heard = self._recent.since(
            store, station, now_ms - max(map(levels.reach_ms, rules.values()))
        )
        for subject, rule in rules.items():
            is_raised = subject in raised
            yield subject, levels.finding(rule, heard, station.zone, now_ms, is_raised=is_raised)

    def _of_night(
        self, store: Store, station: Station, now_ms: int, *, afresh: bool
    ) -> Iterator[tuple[str, str | None]]:
        night_ms = night.night_at(station.zone, now_ms)
        if not (night_ms and self._told.night_warning and night.night_limits(station.site)):
            yield NIGHT_SUBJECT, None
        elif night.is_derived(store, station, night_ms, now_ms):
            yield (
                NIGHT_SUBJECT,
                self._night.finding(store, station, night_ms, now_ms, afresh=afresh),
            )


def _changed(found: Iterator[tuple[str, str | None]], raised: Collection[str]) -> Findings:
    return {subject: text for subject, text in found if bool(text) != (subject in raised)}
