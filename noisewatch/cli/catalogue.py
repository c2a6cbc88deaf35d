"""Every command, by task: where its code is, what it does, and how it is used.

The help and the completion are made from this without loading the commands, which is slow.
"""

from typing import NamedTuple


class Entry(NamedTuple):
    name: str
    #: The module of this package. If it has an `app`, that holds the command's subcommands.
    module: str
    summary: str
    #: What follows `noisewatch NAME`. At least one for the command, or for each subcommand.
    examples: tuple[str, ...]


def _entry(name: str, module: str, summary: str, *examples: str) -> Entry:
    return Entry(name, module, summary, examples)


_AT = "--station via-roma"

TASKS = {
    "Get started": (
        _entry("demo", "demo", "Run the whole job on a simulated site.", "--days 7"),
        _entry(
            "measure",
            "measure",
            "Measure an audio file, without storing it.",
            "recording.wav --full-scale-db 128.1 --by total",
        ),
        _entry("completion", "completion", "Print the script for Tab in a shell.", "bash"),
    ),
    "Run a network": (
        _entry(
            "setup",
            "setup",
            "Make this machine the server.",
            "--host noise.example.org",
            "--host 192.168.1.20 --dir server --no-services --yes",
        ),
        _entry(
            "station",
            "station",
            "Run, check and calibrate a measuring station.",
            "run --config station.toml",
            "join CODE --response-file umik.txt",
            "devices",
            "calibrate --config station.toml --level 94",
            "check --config station.toml",
        ),
        _entry(
            "aggregator",
            "aggregator",
            "Receive, store and serve the stations' records.",
            "run --config aggregator.toml",
        ),
        _entry(
            "fleet",
            "fleet",
            "Look after stations from afar.",
            "add via-roma --config aggregator.toml",
            "revoke via-roma --reason stolen --config aggregator.toml",
            "list --config aggregator.toml",
            "check via-roma --config aggregator.toml",
            "set via-roma batch_s=30 live_topic=true --config aggregator.toml",
            "release-key release.key",
            "sign noisewatch-0.2.0-py3-none-any.whl --key release.key",
            "upgrade noisewatch-0.2.0.release --config aggregator.toml",
            "commands via-roma --config aggregator.toml",
            "cancel via-roma --config aggregator.toml",
            "retire via-roma --reason 'taken down'",
        ),
        _entry(
            "user",
            "user",
            "Keep the accounts of the web page.",
            "list",
            "add night-desk --role operator",
            "password night-desk",
            "role night-desk viewer",
            "remove night-desk",
        ),
        _entry("tagger", "tagger", "Install the optional sound tagger.", "install --to models"),
        _entry("status", "status", "Each station's state, span of data and health.", "--data data"),
        _entry("overview", "status", "Each site's Lden, Lnight and verdict.", "--data data"),
        _entry("alerts", "status", "The alerts that are raised.", "--cleared"),
        _entry(
            "log", "status", "A station's gaps, notices and decisions.", f"{_AT} --from 2025-06"
        ),
    ),
    "Bring data in": (
        _entry(
            "import",
            "importing",
            "Store a meter's logs, or recordings.",
            f"log.csv {_AT} --timezone Europe/Rome",
        ),
        _entry("imports", "importing", "List a station's imports.", _AT),
        _entry(
            "withdraw",
            "importing",
            "Take a mistaken import back.",
            f"3 {_AT} --reason 'wrong station'",
        ),
        _entry(
            "feed",
            "feeds",
            "Load weather, timetables and ADS-B tracks.",
            f"adsb tracks.csv {_AT}",
            f"timetable trains.csv {_AT}",
            f"weather weather.csv {_AT}",
        ),
    ),
    "See levels and events": (
        _entry(
            "levels",
            "levels",
            "LAeq, Lden, Lnight, maxima, percentiles and coverage.",
            f"{_AT} --by month --from 2025",
            f"{_AT} --by 15min --from yesterday",
        ),
        _entry(
            "events",
            "events",
            "Passages, each with its source and the evidence.",
            f"{_AT} --source train --from yesterday",
            f"{_AT} --by month",
        ),
        _entry("indices", "long_term", "Ldn, CNEL, TNI and other indices.", f"{_AT} --by week"),
        _entry(
            "rail", "transport", "The trains' LAeq,TR by day and night.", f"{_AT} --from 2025-06"
        ),
        _entry("airport", "transport", "The aircraft's LVAj and LVA.", f"{_AT} --from 2025"),
    ),
    "Review and correct": (
        _entry(
            "mask",
            "validity",
            "Exclude an interval from the results.",
            f"{_AT} --from 2025-06-02 --to 2025-06-03 --reason works",
        ),
        _entry(
            "declare",
            "assess",
            "Record that there were no impulses or tones.",
            f"{_AT} --from 2025-06 --to 2025-06 --no-tones --reason attended",
        ),
        _entry(
            "mark",
            "sources",
            "Say when a source runs, or when none does.",
            f"{_AT} --source bakery --kind business --from 2025-06 --weekly 'mon-sat 03:00-07:00'"
            " --only --reason 'its work log'",
            f"{_AT} --residual --from 2025-06-02T23:00 --to 2025-06-02T23:30 --reason 'fan off'",
        ),
        _entry("marks", "sources", "List the marks in force.", _AT),
        _entry("exclusions", "validity", "The time that does not count, and why.", _AT),
        _entry(
            "calibration",
            "validity",
            "List the calibrator checks, or add one.",
            f"{_AT} --at 2025-06-02T09:00 --measured 94.1",
        ),
        _entry(
            "correct",
            "chain",
            "Correct a wrong sensitivity for an interval.",
            f"{_AT} --from 2025-05 --to 2025-05 --offset 6 --reason 'wrong gain'",
        ),
        _entry(
            "site-change",
            "chain",
            "Record a move, or a new microphone.",
            f"{_AT} --at 2025-06-02T10:00 --facade --height-m 4 --reason 'pole removed'",
        ),
        _entry("site-history", "chain", "The site's place and chain through time.", _AT),
        _entry(
            "label",
            "teaching",
            "Say what an event was.",
            f"{_AT} --event 20250602T101530Z --source road",
        ),
        _entry(
            "clip",
            "listening",
            "Fetch an event's sound from its station.",
            f"{_AT} --event 20250602T101530Z --out passage.mp3",
        ),
        _entry("review", "teaching", "The events most worth labelling.", _AT),
        _entry("groups", "teaching", "Events by likeness, to label many at once.", _AT),
        _entry("sample", "teaching", "Random events that test the site's model.", f"{_AT} --draw"),
        _entry("learn", "teaching", "Fit the site's own model to its labels.", _AT),
    ),
    "Judge and report": (
        _entry(
            "comply", "assess", "Verdicts on every limit.", f"{_AT} --limit class-IV --from 2025"
        ),
        _entry(
            "assess",
            "assess",
            "Each day and night, with its penalties and verdict.",
            f"{_AT} --limit class-IV --from 2025-06",
        ),
        _entry("limits", "assess", "The known limits, with their sources.", "--format csv"),
        _entry(
            "differential",
            "sources",
            "The differential test inside a dwelling.",
            f"{_AT} --ambient 2025-06-02T22:10 2025-06-02T22:40"
            " --residual 2025-06-02T23:00 2025-06-02T23:30",
            f"{_AT} --source bakery --from 2025-06",
        ),
        _entry(
            "specific",
            "sources",
            "Each marked source's own level, against its emission limit.",
            f"{_AT} --from 2025-06",
        ),
        _entry(
            "survey",
            "sources",
            "An attended survey's sampled LAeq, and its report.",
            f"{_AT} --observed 2025-06-02T06:00/2025-06-02T22:00 --out survey.pdf",
        ),
        _entry("uncertainty", "long_term", "Lden and Lnight with their 95% interval.", _AT),
        _entry("rating", "long_term", "ISO 1996-1 rating levels by source.", f"{_AT} --from 2025"),
        _entry("annoyance", "long_term", "The share of people annoyed or sleep disturbed.", _AT),
        _entry(
            "report",
            "report",
            "Write the report of a year, a month or any run of days.",
            f"{_AT} --year 2025 --out 2025.pdf",
        ),
        _entry("publish", "publishing", "Show a stored report to the public.", f"2025.pdf {_AT}"),
    ),
    "Calculate": (
        _entry(
            "predict",
            "predict",
            "Estimate road, rail and indoor levels.",
            "road --flow 1000 --heavy-percent 20 --distance 30",
            "rail --train 100,200,40 --distance 25 --hours 16",
            f"indoor {_AT} --volume 100 --element 10,37,38,45,52,60,65",
        ),
        _entry("calc", "calc", "Evaluate one formula.", "lden 70 60 50"),
    ),
    "Look after the data": (
        _entry(
            "export",
            "export",
            "Write a station's data as CSV or Parquet.",
            f"{_AT} --what events --from 2025 --out events.csv",
        ),
        _entry("backup", "export", "Copy the store and the reports.", "--to /mnt/backup/june"),
        _entry("verify", "upkeep", "Check the store, or a report against it.", "--report 2025.pdf"),
        _entry("rebuild", "upkeep", "Derive everything again.", f"{_AT} --config aggregator.toml"),
        _entry("transfer", "upkeep", "Move a station to another data folder.", f"{_AT} --to north"),
        _entry("mirror", "mirror", "Copy what is waiting to InfluxDB.", "--config aggregator.toml"),
    ),
}
ENTRIES = {entry.name: entry for entries in TASKS.values() for entry in entries}
