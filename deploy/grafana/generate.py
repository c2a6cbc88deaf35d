"""Writes the dashboards: `python -m deploy.grafana.generate`, from the top of the checkout."""

import json
from pathlib import Path

from aggregator.model.event import SOURCES
from deploy.grafana.panels import (
    Json,
    annotation,
    bars,
    broken_at,
    chart,
    dashboard,
    station_map,
    table,
)
from noisecore.columns import BAND_FMIN, BAND_LEQ
from noisecore.times import HOUR_MS

FOLDER = Path(__file__).with_name("dashboards")

STATION = '"station" =~ /^${station:regex}$/'
HERE = f"WHERE {STATION} AND $timeFilter"
TOTAL = "\"source\" = 'total'"
ENERGY_MEAN = '10 * log10(sum("exposure") / sum("seconds"))'
STEPS = "GROUP BY time($__interval) fill(null)"
# The whole of the latest point: last() would reach back for a field that it lacks.
LATEST = "ORDER BY time DESC LIMIT 1"
EVENT_COLUMNS = '"id", "source", "LAE", "LAFmax", "duration_s", "confidence", "evidence"'
LIMITS = (
    '"Lden", "Lden_limit", "Lden" - "Lden_limit" AS "Lden_excess", "Lnight", "Lnight_limit",'
    ' "Lnight" - "Lnight_limit" AS "Lnight_excess", "coverage"'
)
LIMITS_NOTE = (
    "Only limits stated as Lden and Lnight are shown. The dashboard limits has the Italian ones."
)
VERDICT = '"level", "level_at_least", "level_at_most", "U", "limit", "verdict", "needs", "coverage"'
VERDICT_NOTE = "A verdict rests on the bounds and on U. A bound that is not known is left empty."
# A day may have 25 hours.
DAY_GAP_MS = 26 * HOUR_MS


def network() -> Json:
    health = f'FROM "health" WHERE $timeFilter GROUP BY "station" {LATEST}'
    status = (
        'SELECT "state", "alarms", "last_ms" AS "last record", "clock_set", "spool_used",'
        f' "disk_free_mb", "cpu_temperature_c", "version" {health}'
    )
    year = (
        f'SELECT {LIMITS} FROM "yearly" WHERE time > now() - 367d'
        f' GROUP BY "station", "source" {LATEST}'
    )
    verdicts = (
        f'SELECT {VERDICT} FROM "verdicts" WHERE time > now() - 367d'
        f' GROUP BY "station", "limit_name", "indicator" {LATEST}'
    )
    days = f'SELECT "Lden" FROM "daily" WHERE {TOTAL} AND $timeFilter GROUP BY "station"'
    rows = [
        [
            station_map("Stations", f'SELECT "latitude", "longitude", "state" {health}'),
            table("Status", status, ["last record"]),
        ],
        [table("The latest days and nights against limits", verdicts, description=VERDICT_NOTE)],
        [table("The latest year against limits", year, description=LIMITS_NOTE)],
        [broken_at(DAY_GAP_MS, chart("Daily Lden", {"$tag_station": days}))],
    ]
    return dashboard("network", "now-7d", rows, of_station=False)


def _spectra() -> list[Json]:
    bands = [name.partition("_")[2] for name in BAND_LEQ]
    # Adding 0 times the level leaves out the time of a minute that lacks the band.
    parts = ", ".join(
        f'pow(10, "{name}" / 10) * "seconds" AS "e{i}", "seconds" + 0 * "{name}" AS "s{i}"'
        for i, name in enumerate(BAND_LEQ)
    )
    means = ", ".join(
        f'10 * log10(sum("e{i}") / sum("s{i}")) AS "{band}"' for i, band in enumerate(bands)
    )
    minima = ", ".join(f'min("{n}") AS "{b}"' for n, b in zip(BAND_FMIN, bands, strict=True))
    return [
        bars(
            "Spectrum, LZeq (dB by Hz)",
            f'SELECT {means} FROM (SELECT {parts} FROM "spectra" {HERE})',
        ),
        bars("Spectrum, LZFmin (dB by Hz)", f'SELECT {minima} FROM "spectra" {HERE}'),
    ]


def station() -> Json:
    live = chart(
        "Live", {"$col": f'SELECT "LAeq", "LAFmax", "LAFmin" FROM "levels" {HERE}'}, timeFrom="15m"
    )
    history = f'SELECT {ENERGY_MEAN} AS "LAeq" FROM "minutes" {HERE} {STEPS}'
    hours = f'SELECT "LAeq", "LAFmax", "L10", "L90" FROM "hourly" {HERE} AND {TOTAL}'
    weather = (
        'SELECT max("wind_m_s") AS "wind, m/s", max("gust_m_s") AS "gust, m/s",'
        ' sum("rain_mm") AS "rain, mm", max("rain_rate_mm_h") AS "rain, mm/h"'
        f' FROM "weather" {HERE} GROUP BY time($__interval), "sensor" fill(none)'
    )
    exclusions = (
        f'SELECT "end_ms" AS "end", "seconds", "reason", "detail" FROM "exclusions" {HERE}'
        " ORDER BY time DESC LIMIT 1000"
    )
    rows = [
        [broken_at(2000, live)],
        [
            chart("LAeq of valid time", {"$col": history}, interval="1m"),
            broken_at(HOUR_MS + 1, chart("By the hour", {"$col": hours})),
        ],
        *([panel] for panel in _spectra()),
        [
            chart("Weather", {"$tag_sensor $col": weather}, "none", "points", interval="1m"),
            table("Exclusions", exclusions, ["end"]),
        ],
    ]
    events = (
        f'SELECT "evidence" AS "text", "source" AS "kind" FROM "events" {HERE}'
        " AND (\"source\" = 'train' OR \"source\" = 'aircraft') ORDER BY time DESC LIMIT 1000"
    )
    excluded = (
        f'SELECT "detail" AS "text", "reason" AS "kind", "end_ms" FROM "exclusions" {HERE}'
        " ORDER BY time DESC LIMIT 1000"
    )
    annotations = [
        annotation("Trains and aircraft", events, "orange", shown=True),
        annotation("Exclusions", excluded, "gray", shown=True),
    ]
    return dashboard("station", "now-6h", rows, annotations, refresh="30s")


def events() -> Json:
    own = {
        name: f'FROM "events" {HERE} AND "valid" = 1 AND "source" = \'{name}\'' for name in SOURCES
    }
    counts = {name: f'SELECT count("LAE") {where} {STEPS}' for name, where in own.items()}
    peaks = {
        name: f'SELECT max("LAFmax") {where} GROUP BY time($__interval) fill(none)'
        for name, where in own.items()
    }
    exposures = {
        name: f'SELECT 10 * log10(mean("e")) FROM (SELECT pow(10, "LAE" / 10) AS "e" {where})'
        f" WHERE $timeFilter {STEPS}"
        for name, where in own.items()
    }
    others = EVENT_COLUMNS.replace('"LAE", ', "")
    loudest = f'SELECT top("LAE", 20) AS "LAE", {others} FROM "events" {HERE} AND "valid" = 1'
    latest = f'SELECT {EVENT_COLUMNS}, "flags" FROM "events" {HERE} ORDER BY time DESC LIMIT 200'
    rows = [
        [chart("Number of events", counts, "none", "bars", interval="1h")],
        [
            chart("Highest LAFmax", peaks, style="points", interval="1m"),
            chart("Energy mean of LAE", exposures, style="points", interval="1h"),
        ],
        [table("The 20 loudest", loudest)],
        [table("The latest 200", latest)],
    ]
    return dashboard("events", "now-24h", rows)


def year() -> Json:
    days = f'FROM "daily" {HERE} AND {TOTAL}'
    levels = f'SELECT "Lden", "Lnight", "Lden_limit", "Lnight_limit" {days}'
    coverage = f'SELECT "coverage_day", "coverage_evening", "coverage_night" {days}'
    sources = f'SELECT "Lden" FROM "daily" {HERE} GROUP BY "source"'
    years = f'SELECT "LAeq", "Lday", "Levening", {LIMITS} FROM "yearly" WHERE {STATION}'
    years += ' GROUP BY "source"'
    rows = [
        [table("Years", years, description=LIMITS_NOTE)],
        [broken_at(DAY_GAP_MS, chart("Daily Lden and Lnight", {"$col": levels}))],
        [
            broken_at(DAY_GAP_MS, chart("Coverage", {"$col": coverage}, "percentunit")),
            broken_at(DAY_GAP_MS, chart("Daily Lden by source", {"$tag_source": sources})),
        ],
    ]
    return dashboard("year", "now-1y", rows, refresh="1h")


def limits() -> Json:
    def against(period: str) -> Json:
        query = (
            'SELECT "level", "level_at_least", "level_at_most", "limit" FROM "verdicts"'
            f' {HERE} AND "indicator" = \'{period}\' GROUP BY "limit_name"'
        )
        title = f"Each {period} against its limits"
        return broken_at(DAY_GAP_MS, chart(title, {"$tag_limit_name $col": query}))

    rated = f'SELECT "LAeq", "LV" FROM "assessed" {HERE} GROUP BY "period"'
    verdicts = (
        f'SELECT "limit_name", "indicator", "end_ms" AS "end", {VERDICT}, "note", "cautions"'
        f' FROM "verdicts" {HERE} ORDER BY time DESC LIMIT 1000'
    )
    rows = [
        [against("day"), against("night")],
        [table("Verdicts", verdicts, ["end"], description=VERDICT_NOTE)],
        [broken_at(DAY_GAP_MS, chart("Day (06-22) and night", {"$tag_period $col": rated}))],
    ]
    return dashboard("limits", "now-30d", rows, refresh="15m")


def files() -> dict[str, str]:
    boards = (network, station, events, year, limits)
    return {f"{board.__name__}.json": json.dumps(board(), indent=1) + "\n" for board in boards}


if __name__ == "__main__":
    for file_name, text in files().items():
        (FOLDER / file_name).write_text(text)
