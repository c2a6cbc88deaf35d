"""One small served network and one browser, for all tests of the page.

`piazza` exceeds class III and `parco` complies, in hourly logs of 70 days that end last midnight.
`binario` has a day of seconds, last Tuesday, with a train at every odd hour (so at 03:00) and two
aircraft. Tests that decide something do so at `binario`.
"""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from aggregator.model.site import Site
from tests.support.data import ROME, log_records, ms, put, write_config
from tests.support.passages import aircraft, log_with, train
from tests.support.servers import free_port, listens, program, service, wait_for

HOURLY_DAYS = 70


@dataclass
class Served:
    url: str
    folder: Path
    tuesday: date
    mqtt_port: int


def _site(name, latitude, longitude, **more):
    place = {"latitude": latitude, "longitude": longitude, "timezone": "Europe/Rome"}
    return {"about": {"name": name}, "limits": ["class-III"], **place, **more}


SITES = {
    "parco": _site("Parco <b>Nord</b>", 45.09, 7.66, public=True, events={"expected": []}),
    "piazza": _site("Piazza Grande", 45.07, 7.69, events={"expected": []}),
    "binario": _site("Via del Binario", 45.05, 7.67, events={"expected": ["train", "aircraft"]}),
}


@pytest.fixture(scope="package")
def network(tmp_path_factory):
    folder, today = tmp_path_factory.mktemp("page"), datetime.now(ROME).date()
    tuesday = today - timedelta((today.weekday() - 2) % 7 + 1)
    start_ms = ms(f"{today - timedelta(HOURLY_DAYS)}T00:00")
    hours = (ms(f"{today}T00:00") - start_ms) // 3_600_000
    passages = dict.fromkeys(range(3600, 86400, 7200), train) | {36000: aircraft, 57600: aircraft}
    logs = {
        "parco": log_records(start_ms, np.full(hours, 38.0), 3_600_000),
        "piazza": log_records(start_ms, np.full(hours, 68.0), 3_600_000),
        "binario": log_with(ms(f"{tuesday}T00:00"), 86400, passages),
    }
    sites = {
        station: {key: value for key, value in site.items() if key in Site.model_fields}
        for station, site in SITES.items()
    }
    for station, records in logs.items():
        put(folder, records, station=station, site=Site(**sites[station]))
    port, mqtt_port = free_port(), free_port()
    hub = {"data_dir": ".", "http_port": port, "embedded_broker": True, "reports": False}
    config = write_config(folder / "c.toml", mqtt={"port": mqtt_port}, aggregator=hub, sites=sites)
    with service("aggregator", config) as running:
        wait_for(lambda: listens(port) or not running.running)
        assert running.running, running.log
        yield Served(f"http://127.0.0.1:{port}/", folder, tuesday, mqtt_port)


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        expect.set_options(timeout=30_000)
        yield playwright.chromium.launch(executable_path=program("chromium"), args=quiet)


@pytest.fixture
def page(browser):
    """It fails the test if a script throws, or anything is asked of another host."""
    with browser.new_context(viewport={"width": 1280, "height": 900}, locale="en-GB") as context:
        page, errors, hosts = context.new_page(), [], set()
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        yield page
    assert (errors, hosts - {"127.0.0.1", None}) == ([], set())
