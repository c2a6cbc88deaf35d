"""How long the page takes to draw, in Chromium, from a real service. The data is simulated.

python -m benchmarks.page [--stations 1000] [--year FOLDER]
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

import noisewatch
from aggregator.model.site import Site
from aggregator.store import presence, stations
from aggregator.store.database import Store
from benchmarks import station_year
from noisecore.flags import Flag
from noisecore.health import Health
from tests.support.data import log_records, ms, put, write_config
from tests.support.servers import free_port, listens, program, service, wait_for

TARGET_S, RUNS = 1.0, 5
_HEALTH = Health(
    time="2025-06-03T06:00:00+02:00",
    version="0.1.0",
    uptime_s=86400,
    clock_set=True,
    spool_records=0,
    held_records=0,
    spool_used=0,
    dropped_records=0,
    overflows=0,
    disk_free_mb=20_000,
    cpu_temperature_c=48,
    alarms={},
)
# The time of the first frame after the view has all its parts, since the address was asked for.
_DRAWN_MS = """async (selector) => {
    while (!document.querySelector(selector)) await new Promise((go) => setTimeout(go, 5));
    await new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
    return performance.now();
}"""
# From a new address to the history's first frame, in a page that is open.
_MOVED_MS = """async (address) => {
    const before = document.querySelector("#history"), began = performance.now();
    location.hash = address;
    while ([before, null].includes(document.querySelector("#history[data-drawn]"))) {
        await new Promise((go) => setTimeout(go, 5));
    }
    await new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
    return performance.now() - began;
}"""
_SITE_VIEWS = {
    "the year": ("2025", "2025"),
    "35 days": ("2025-06-01", "2025-07-05"),
    "a week": ("2025-06-02", "2025-06-08"),
    "a day": ("2025-06-05", "2025-06-05"),
    "a minute": ("2025-06-05T03:00", "2025-06-05T03:01"),
}


@contextmanager
def served(folder: Path) -> Iterator[tuple[Browser, str]]:
    port = free_port()
    hub = {"data_dir": ".", "http_port": port, "embedded_broker": True, "reports": False}
    config = write_config(folder / "c.toml", mqtt={"port": free_port()}, aggregator=hub)
    quiet = ["--disable-background-networking", "--disable-component-update"]
    with service("aggregator", config), sync_playwright() as playwright:
        wait_for(lambda: listens(port))
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=quiet)
        yield browser, f"http://127.0.0.1:{port}/"


def drawn_s(browser: Browser, address: str) -> float:
    """The median of several loads, each in a new tab of one browser."""
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        took_s = []
        for _ in range(RUNS):
            with context.new_page() as page:
                page.goto(address, wait_until="commit")
                took_s.append(page.evaluate(_DRAWN_MS, "#view > div:not([aria-busy]) h1") / 1000)
    return statistics.median(took_s)


def fill_network(folder: Path, count: int) -> None:
    """A day each: a standing that is kept costs the same to show, whatever it was made from."""
    random = np.random.default_rng(1)
    for number in range(count):
        site = Site(
            latitude=45 + random.random(),
            longitude=9 + random.random(),
            limits=("class-III",),
            infrastructure=True,
            events={"expected": []},
            about={"name": f"Site {number}"},
        )
        levels_db = random.uniform(35, 60) + random.normal(0, 1, 24)
        records = log_records(ms("2025-06-02T06:00"), levels_db, 3_600_000, Flag.SIMULATED)
        put(folder, records, station=f"s{number:04}", site=site)
    with Store(folder) as store, store.writing():
        for station in stations.every(store):
            presence.note_health(store, station.key, _HEALTH)


def network(count: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        fill_network(folder := Path(name), count)
        began_s = time.monotonic()
        with noisewatch.open(folder) as opened:
            opened.overview()
        print(f"all {count} standings worked out in {time.monotonic() - began_s:.0f} s")
        with served(folder) as (browser, url):
            return {
                f"{view}, {count} stations": drawn_s(browser, f"{url}#/{view}")
                for view in ("network", "compare", "fleet")
            }


def site(kept: Path | None) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        station_year.make(folder := kept or Path(name))
        with noisewatch.open(folder) as opened:
            opened.station(station_year.STATION).update()
        with served(folder) as (browser, url):
            address = f"#/site/{station_year.STATION}"
            page, found = browser.new_page(viewport={"width": 1280, "height": 900}), {}
            page.goto(url + address)
            for view, (first, last) in _SITE_VIEWS.items():
                took_s = []
                for run in range(RUNS):
                    # The year's summary follows the history, and is not timed.
                    page.wait_for_selector("[data-source]")
                    wanted = f"{address}?from={first}&to={last}&run={run}"
                    took_s.append(page.evaluate(_MOVED_MS, wanted) / 1000)
                found[f"site, {view}"] = statistics.median(took_s)
            return found | {"site, in a new tab": drawn_s(browser, url + address)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=1000)
    parser.add_argument("--year", type=Path, help="a folder that keeps the simulated station-year")
    given = parser.parse_args()
    found = network(given.stations) | site(given.year)
    for name, seconds in found.items():
        print(f"{name}: {seconds:.2f} s (simulated data; the target is {TARGET_S:g} s)")
    raise SystemExit(max(found.values()) > TARGET_S)


if __name__ == "__main__":
    main()
