"""The demo's steps, and what it prints."""

import shlex
import socket
import time
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from aggregator.deriving import derive
from aggregator.model.calendar import By
from aggregator.model.choices import Source
from aggregator.results.events.counts import counts
from aggregator.results.events.listing import EventQuery
from aggregator.results.indicators.levels import LevelsQuery, levels
from aggregator.store import stations
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.decibels import to_level
from noisecore.errors import InputError
from noisewatch.cli.daemon import stop_on_signal
from noisewatch.cli.output import Format, print_rows, say
from noisewatch.demo import chain, history, live, neighbours
from noisewatch.demo.history import SCENE, STATION_ID, History
from noisewatch.simulator.soundscape import Soundscape, soundscape

_AUDIO_S = 60
_COLUMNS = ("day", "LAeq", "Lday", "Levening", "Lnight", "Lden", "LAFmax", "L90", "coverage")


def run(data_dir: Path, days: int, port: int | None) -> None:
    """With a port, it goes on to serve until it is interrupted."""
    if port:
        _check_port(port)
    audio_start_s = int(time.time()) - _AUDIO_S
    history.clear(data_dir, neighbours.NEIGHBOURS)
    say(f"Simulating {days} days of a site with a road, a railway and a flight path...")
    past = history.simulate(data_dir, days, audio_start_s)
    history.learn(data_dir)
    say(f"Simulating the hourly logs of {len(neighbours.NEIGHBOURS)} more sites...")
    neighbours.simulate(data_dir, days, audio_start_s)
    say(f"Sending {_AUDIO_S} s of its sound through the station, the broker and the aggregator...")
    sound = soundscape(SCENE, audio_start_s, _AUDIO_S)
    stop = stop_on_signal()
    # Both runs of the station share a folder, or the second would count as another card.
    with (
        TemporaryDirectory(prefix="noisewatch-demo-") as card,
        chain.running_aggregator(data_dir, port, stop) as mqtt,
    ):
        chain.replay(sound, mqtt, stop, Path(card))
        _print_results(data_dir, past, sound)
        if port:
            say(f"The station is running. Open http://127.0.0.1:{port}/ and stop it with Ctrl-C.")
            live.run_station(audio_start_s + _AUDIO_S, mqtt, stop, Path(card))


def _check_port(port: int) -> None:
    """Before the long part, so that a busy port or a missing extra shows at once."""
    import_module("aggregator.outputs.web.server")
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise InputError(
            f"port {port} is not free ({error.strerror}); give another with --port"
        ) from error


def _print_results(data_dir: Path, past: History, sound: Soundscape) -> None:
    with Store(data_dir) as store:
        station = stations.get(store, STATION_ID)
        derive.refresh(store, station)
        daily = levels(store, station, LevelsQuery(By.DAY, past.start_ms, past.end_ms))
        [overall] = levels(store, station, LevelsQuery(By.TOTAL, past.start_ms, past.end_ms))
        audio_ms = sound.start_s * 1000, (sound.start_s + _AUDIO_S) * 1000
        [heard] = levels(store, station, LevelsQuery(By.TOTAL, *audio_ms))
        sources = list(_source_rows(store, station, past))
    print(f"\nSIMULATED DATA: station {STATION_ID!r}, {SCENE.timezone}, Italian periods, dB\n")
    rows = [row | {"day": f"{row['start']:%a %Y-%m-%d}"} for row in daily]
    print_rows([*rows, overall | {"day": "overall"}], _COLUMNS, Format.TABLE)
    print("\nSIMULATED DATA: by source, with a timetable and ADS-B\n")
    print_rows(sources, ("source", "passages", "true passages", "Lden", "true Lden"), Format.TABLE)
    print(
        f"\nOverall Lden {overall['Lden']:.2f} dB (simulated; the simulator's truth is"
        f" {past.truth.lden_db():.2f} dB).\nThrough the live chain: {heard['seconds']:.0f} s at"
        f" LAeq"
        f" {heard['LAeq']:.2f} dB (simulated; truth {to_level(sound.total.mean()):.2f} dB).",
        flush=True,
    )
    where = f"--data {shlex.quote(str(data_dir))} --station demo"
    say(f"\nTry: noisewatch levels {where} --by week")
    say(f"     noisewatch report {where} --year {daily[-1]['start'].year} --out demo.pdf")


def _source_rows(store: Store, station: Station, past: History) -> Iterator[dict[str, Any]]:
    whole = LevelsQuery(By.TOTAL, past.start_ms, past.end_ms)
    found = {row["source"]: row["count"] for row in counts(store, station, whole, EventQuery())}
    for source in (Source.TRAIN, Source.AIRCRAFT, Source.RESIDUAL):
        [row] = levels(store, station, replace(whole, source=source))
        parts = ("road", "background") if source is Source.RESIDUAL else (source,)
        yield {
            "source": source,
            "passages": found.get(source),
            "true passages": past.truth.passages.get(source),
            "Lden": row["Lden"],
            "true Lden": past.truth.lden_db(*parts),
        }
