import http.client
import json
import os
from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import cli
from tests.support.data import levels_of, ms, put, write_config
from tests.support.passages import aircraft, events_of, log_with, train
from tests.support.servers import Process, free_port, listens, program, service, wait_for

STATION = "/api/stations/s"
JSON = {"Content-Type": "application/json"}


def ask(port, path, method="GET", body=None, headers=None):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request(method, path, body, headers or {})
        answer = connection.getresponse()
        return answer.status, answer.read().decode()


@contextmanager
def aggregator(folder, env=None):
    put(
        folder, log_with(ms("2025-06-02T06:00"), 86400, {7200: train, 9000: train, 86000: aircraft})
    )
    hub = {"data_dir": ".", "http_port": (port := free_port()), "embedded_broker": True}
    with service(
        "aggregator",
        write_config(folder / "c.toml", mqtt={"port": free_port()}, aggregator=hub),
        env,
    ):
        wait_for(lambda: listens(port) and ask(port, "/health")[0] == 200)
        yield port


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    with aggregator(folder := tmp_path_factory.mktemp("web")) as port:
        yield folder, port


@pytest.mark.parametrize("edge", ["from=2030-01-01", "to=2020-01-01"])
def test_an_open_range_beyond_the_data_has_no_events(served, edge):
    assert ask(served[1], f"{STATION}/events?{edge}") == (200, "[]")


@pytest.mark.parametrize(
    ("path", "command"),
    [
        ("levels?by=hour&source=train", "levels --by hour --source train"),
        (
            "levels?scheme=eu&from=2025-06-02T10:00+02:00",
            "levels --scheme eu --from 2025-06-02T10:00",
        ),
        ("levels?by=15min&to=2025-06-02", "levels --by 15min --to 2025-06-02"),
        ("events?source=train", "events --source train"),
        ("assessments?limit=class-II", "assess --limit class-II"),
    ],
)
def test_the_api_gives_what_the_command_line_gives(served, path, command):
    folder, port = served
    arguments = (*command.split(), "--station", "s", "--data", folder)
    assert json.loads(ask(port, f"{STATION}/{path}")[1]) == cli.rows(*arguments) != []
    assert (
        ask(port, f"{STATION}/{path}&format=csv")[1]
        == cli.succeed(*arguments, "--format", "csv").stdout
    )


def test_it_describes_and_measures_itself(served):
    routes = json.loads(ask(served[1], "/openapi.json")[1])["paths"]
    assert {"/api/stations", "/api/stations/{station}/assessments", "/health"} <= routes.keys()
    assert "\nnoisewatch_messages_rejected_total 0.0" in ask(served[1], "/metrics")[1]


MASK = json.dumps({"from": "2025-06-02", "to": "2025-06-02", "reason": "x"})


@pytest.mark.parametrize(
    ("request_parts", "status"),
    [
        (("/api/stations/nobody/levels",), 404),
        ((f"{STATION}/levels?by=decade",), 422),
        ((f"{STATION}/levels?from=someday",), 400),
        ((f"{STATION}/levels?by=hour&from=1980-01-01",), 400),
        ((f"{STATION}/levels?by=minute&from=2025-05",), 400),
        ((f"{STATION}/events?limit=5001",), 422),
        ((f"{STATION}/levels?scheme={'x' * 3000}",), 414),
        (("/api/stations", "GET", None, {"Host": "rebound.example"}), 403),
        ((f"{STATION}/masks", "POST", MASK, JSON | {"Origin": "http://other.example"}), 403),
        ((f"{STATION}/masks", "POST", MASK, JSON | {"Sec-Fetch-Site": "same-site"}), 403),
        ((f"{STATION}/masks", "POST", MASK, {"Content-Type": "text/plain"}), 415),
        ((f"{STATION}/masks", "POST", MASK + " " * 20000, JSON), 413),
    ],
    ids=lambda value: value if isinstance(value, int) else "",
)
def test_a_wrong_oversized_or_foreign_request_is_refused_and_changes_nothing(
    served, request_parts, status
):
    answer = ask(served[1], *request_parts)
    assert (answer[0], "detail" in json.loads(answer[1])) == (status, True)
    assert ask(served[1], f"{STATION}/masks")[1] == "[]"


def test_another_address_needs_a_token_and_a_token_is_then_demanded(tmp_path):
    hub = {"data_dir": ".", "http_port": free_port(), "http_host": "0.0.0.0"}
    config = write_config(tmp_path / "open.toml", mqtt={"port": free_port()}, aggregator=hub)
    assert "needs a token" in cli.refusal("aggregator", "run", "--config", config)
    with aggregator(tmp_path, os.environ | {"NOISEWATCH_HTTP_TOKEN": "t" * 16}) as port:
        tried = ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer " + "t" * 16})
        assert [ask(port, "/api/stations", headers=each)[0] for each in tried] == [401, 401, 200]


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        page = playwright.chromium.launch(
            executable_path=program("chromium"), args=quiet
        ).new_page()
        expect.set_options(timeout=30_000)
        errors, hosts = [], set()
        page.on("pageerror", errors.append)
        page.on("request", lambda request: hosts.add(request.url.split("/")[2].split(":")[0]))
        yield page
    assert (errors, hosts) == ([], {"127.0.0.1"})


def test_relabelling_and_masking_in_the_browser_change_the_levels(tmp_path, page):
    with aggregator(tmp_path) as port:
        page.goto(f"http://127.0.0.1:{port}/")
        page.get_by_role("link", name="s", exact=True).click()
        page.get_by_role("link", name="Review").click()
        trains = page.locator("[data-source=train] td").nth(1)
        before_db = float(trains.inner_text())
        page.get_by_label("Queue").select_option("Trains")
        expect(page.locator("#event")).to_contain_text("train, confidence")
        page.keyboard.press("r")
        # One of two equal trains is half the energy.
        expect(trains).not_to_have_text(f"{before_db:.1f}")
        assert float(trains.inner_text()) == pytest.approx(before_db - 3, abs=0.11)
        assert sorted(event["source"] for event in events_of(tmp_path)) == [
            "aircraft",
            "road",
            "train",
        ]

        page.get_by_role("link", name="Station", exact=True).click()
        expect(page.locator(".calendar button")).to_have_count(1)
        page.get_by_label("From").fill("2025-06-03T05:50")
        page.get_by_label("To", exact=True).fill("2025-06-03T06:00")
        page.get_by_label("Reason").fill("<img src=x> fireworks")
        page.get_by_role("button", name="Mask", exact=True).click()
        expect(page.get_by_role("cell", name="<img src=x> fireworks")).to_be_visible()
        assert levels_of(tmp_path)[0]["excluded_s"] == 600
        page.get_by_role("button", name="Undo").click()
        expect(page.get_by_text("No mask is in force.")).to_be_visible()


def test_the_demo_ends_by_serving_with_its_station_running(tmp_path):
    def latest():
        station, *others = json.loads(ask(port, "/api/stations")[1])
        assert (station["station"], len(others)) == ("demo", 3)
        return station["state"] == "online" and station["last"]

    port = free_port()
    with Process(
        [*cli.COMMAND, "demo", "--days", 1, "--data", tmp_path, "--port", port], tmp_path / "log"
    ) as demo:
        demo.wait_for_log("Ctrl-C")
        first = wait_for(latest)
        wait_for(lambda: latest() not in (first, False))
        assert demo.stop() == 0


def test_a_mark_is_made_listed_and_undone(served):
    port, path = served[1], f"{STATION}/marks"
    mark = {"source": "fan", "kind": "business", "from": "2025-06", "weekly": "daily 8-9"}
    assert ask(port, path, "POST", json.dumps(mark), JSON)[0] == 400
    assert ask(port, path, "POST", json.dumps(mark | {"reason": "seen"}), JSON)[0] == 201
    [row] = json.loads(ask(port, path)[1])
    assert (row["source"], row["end"], row["author"]) == ("fan", None, "web")
    assert ask(port, f"{path}/{row['id']}", "DELETE", None, JSON)[0] == 204
    assert ask(port, path)[1] == "[]"
