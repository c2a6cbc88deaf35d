import base64
import http.client
import json
import re
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
from fastapi import Request
from fastapi.responses import PlainTextResponse
from starlette.staticfiles import StaticFiles

from aggregator import api
from aggregator.model.config import AggregatorConfig, PublicSites
from aggregator.model.site import Site
from aggregator.outputs.web import logins, publicity, server
from aggregator.outputs.web.context import open_network
from aggregator.outputs.web.roles import PUBLIC, RANKS, declared_by
from aggregator.outputs.web.server import make_app
from aggregator.results.trace.fingerprint import fingerprint
from aggregator.store import alerts, log, shelf, slots, stations
from aggregator.store.database import Store
from noisecore.errors import InputError
from tests.support import cli
from tests.support.data import ms, put
from tests.support.passages import log_with, train
from tests.support.servers import free_port, listens, wait_for

TOKEN, PASSWORD = "t" * 20, "a long password"
ROLES = "viewer", "operator", "administrator"
START_MS = ms("2025-06-02T10:00")
OWN_AFFAIRS = {"/api/login", "/api/logout", "/api/me/password"}
MASK = {"from": "2025-06-02T10:40", "to": "2025-06-02T10:45", "reason": "works"}


def fill(folder):
    """Every name, note and reason, and the other site's id, holds the word `secret`."""
    about = dict.fromkeys(("technician", "attendees", "notes", "conclusions"), "secret")
    site = Site(limits=("class-II",), about=about)
    for station in ("open", "secret-site"):
        put(folder, log_with(START_MS, 3600, {900: train, 1800: train}), station=station, site=site)
        shelf.folder_of(folder, station).mkdir(parents=True)
        (shelf.folder_of(folder, station) / "2025.pdf").write_bytes(b"%PDF secret")
    signed = {"author": "secret author", "reason": "secret reason"}
    with api.Network(folder) as network:
        own = network.station("open")
        event = next(iter(own.events())).id
        own.label(event, "train", **signed)
        own.mask("2025-06-02T10:50", "2025-06-02T10:55", **signed)
        own.mark("secret-fan", "2025-06-02T10:00", "2025-06-02T10:10", kind="business", **signed)
        for role in reversed(ROLES):
            network.accounts.add(f"secret-{role}", role, PASSWORD)
    with Store(folder) as store:
        alerts.add(store, "open", "secret subject", "secret trouble", START_MS)
    return event


@contextmanager
def running(folder, token=TOKEN, sites=None, extend=lambda app: None):
    config = AggregatorConfig(aggregator={"data_dir": folder}, sites=sites or {})
    found = SimpleNamespace(port=free_port(), folder=folder, scheme="https" if token else "http")

    def kept(*arguments, **options):
        found.app = make_app(*arguments, **options)
        page = found.app.router.routes.pop()
        extend(found.app)
        found.app.router.routes.append(page)
        return found.app

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(server.TOKEN_VARIABLE, token)
        patch.setattr(server, "make_app", kept)
        with server.serving(config.aggregator, found.port, list, config):
            wait_for(lambda: listens(found.port))
            yield found


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    event = fill(folder := tmp_path_factory.mktemp("people"))
    with running(folder, sites={"open": {"public": True}}) as found:
        found.event = event
        yield found


def ask(served, path, method="GET", body=None, headers=None):
    # As a proxy on this machine would say. Each request has a rate limit of its own.
    served.asked = getattr(served, "asked", 0) + 1
    address = f"2001:db8:{served.asked:x}::1"
    proxied = {"X-Forwarded-For": address, "X-Forwarded-Proto": served.scheme}
    given = {"Content-Type": "application/json"} | proxied | (headers or {})
    with closing(http.client.HTTPConnection("127.0.0.1", served.port, timeout=30)) as link:
        link.request(method, path, None if body is None else json.dumps(body), given)
        answer = link.getresponse()
        answer.text = answer.read().decode(errors="replace")
        return answer


def as_role(role):
    if role in ("public", "token"):
        return {"Authorization": f"Bearer {TOKEN}"} if role == "token" else {}
    basic = base64.b64encode(f"secret-{role}:{PASSWORD}".encode()).decode()
    return {"Authorization": f"Basic {basic}"}


def log_in(served, name, password=PASSWORD):
    answer = ask(served, "/api/login", "POST", {"name": name, "password": password})
    return {"Cookie": answer.headers["Set-Cookie"].partition(";")[0]}


def role_of(served, headers):
    return json.loads(ask(served, "/api/me", headers=headers).text)["role"]


def routes_of(router):
    for route in router.routes:
        inner = getattr(route, "original_router", None)
        yield from routes_of(inner) if inner else [route]


def declared(served):
    """The method, the path and the rank of every route of the application."""
    found = []
    for route in routes_of(served.app):
        if route.path not in ("/openapi.json", "/lib", ""):
            assert len(declared_by(route)) == 1, f"{route.path} must declare who may use it, once"
            found += [(method, route.path, declared_by(route)[0].rank) for method in route.methods]
    assert {path for _, path, _ in found} >= served.app.openapi()["paths"].keys()
    return found


def filled(served, path, station="open"):
    known = {"station": station, "event": served.event, "name": "2025.pdf"}
    return re.sub(r"\{(\w+).*?\}", lambda part: known.get(part[1], "999"), path)


@pytest.mark.parametrize("role", ["public", *ROLES, "token"])
def test_every_route_admits_just_those_whom_it_names(served, role):
    own_rank = RANKS.index("operator" if role == "token" else role)
    for method, path, rank in declared(served):
        for station in ("open", "secret-site") if role == "public" else ("secret-site",):
            body = None if method in ("GET", "DELETE") else {"unknown": 1}
            status = ask(served, filled(served, path, station), method, body, as_role(role)).status
            is_hidden = role == "public" and "{station}" in path and station != "open"
            if own_rank < RANKS.index(rank) or is_hidden:
                assert status == (401 if role == "public" else 403), (method, path, station)
            else:
                assert status not in (401, 403, 500), (method, path, station)


def test_only_operators_write_and_nothing_of_people_health_or_clips_is_public(served):
    for method, path, rank in declared(served):
        if method != "GET" and path not in OWN_AFFAIRS:
            assert rank in ("operator", "administrator"), (method, path)
        if re.search("clip|fleet|alert|metrics|mask|account|import", path):
            assert rank in ROLES, path
        if rank == "anyone":
            assert "{" not in path
            assert not re.search("station|site|report|network", path)


def test_the_public_reads_no_name_note_health_or_other_site_in_any_format(served):
    day = "from=2025-06-02&to=2025-06-02&at=2025-06-02T10:52"
    queries = ["", "format=csv", day, f"{day}&format=csv", "station=secre*", "station=secret-sit"]
    queries += [f"{day}&station=open&station=secret-site", "from=never"]
    for method, path, _ in declared(served):
        for query in queries if method == "GET" else ():
            answer = ask(served, f"{filled(served, path)}?{query}")
            told = answer.text + str(answer.headers)
            assert not re.search("secret|disk_free|alarms|heard_|label by", told), (path, query)
            assert str(served.folder) not in told, (path, query)
    events = "/api/stations/open/events"
    assert "secret author" in ask(served, events, headers=as_role("viewer")).text
    assert [row["source"] for row in json.loads(ask(served, events).text)] == ["train"] * 2
    [row] = json.loads(ask(served, "/api/stations").text)
    assert row["station"] == "open"
    assert not row.keys() & {"state", "heard", "version", "spool_used"}
    for path in ("levels?by=hour", "levels?by=hour&format=csv", "verdicts", "assessments", "chart"):
        whole = ask(served, f"/api/stations/open/{path}", headers=as_role("viewer")).text
        assert ask(served, f"/api/stations/open/{path}").text == whole
    hidden, absent = (ask(served, f"/api/stations/{name}/levels") for name in ("secret-site", "x"))
    assert (hidden.status, hidden.text) == (absent.status, absent.text)


def test_a_careless_new_route_tells_the_public_nothing(served):
    def extend(app):
        def rows(request: Request):
            with open_network(request) as network:
                ids = network.stations().ids
            return [{"id": ids, "history": {"who": "secret"}}, {"station": "secret-site"}]

        app.add_api_route("/api/undeclared", lambda: "secret")
        app.add_api_route("/api/rows", rows, dependencies=[PUBLIC])
        app.add_api_route("/api/text", lambda: PlainTextResponse("secret"), dependencies=[PUBLIC])
        app.add_route("/plain", lambda _: PlainTextResponse("secret"))
        app.mount("/files", StaticFiles(directory=served.folder / "reports"))

    with running(served.folder, sites={"open": {"public": True}}, extend=extend) as own:
        assert json.loads(ask(own, "/api/rows").text) == [{"id": ["open"], "history": {}}]
        for path in ("/api/undeclared", "/api/text", "/plain", "/files/open/2025.pdf"):
            assert ask(own, path).status == 401
        assert ask(own, "/api/undeclared", headers=as_role("administrator")).status == 403
        assert [ask(own, path).status for path in ("/", "/lib/it.json")] == [200, 200]


def test_a_report_is_public_only_while_that_very_file_is_chosen(served):
    path = "/api/stations/open/published/2024.pdf"
    (file := shelf.folder_of(served.folder, "open") / "2024.pdf").write_bytes(b"%PDF one")

    def choose(is_public):
        ask(served, path, "POST", {"public": is_public}, as_role("administrator"))

    assert ask(served, path).status == 404
    choose(True)
    assert ask(served, path).text == "%PDF one"
    listed = json.loads(ask(served, "/api/published").text)
    assert listed == [{"station": "open", "name": "2024.pdf", "bytes": 8}]
    file.write_bytes(b"%PDF two")
    assert ask(served, path).status == 404
    choose(True)
    assert ask(served, path).text == "%PDF two"
    choose(False)
    assert ask(served, path).status == 404


@pytest.mark.parametrize(
    ("role", "claimed", "author"),
    [
        ("operator", "somebody else", "secret-operator"),
        ("token", "a script", "a script"),
        ("token", "secret-operator", "secret-operator (not logged in)"),
    ],
)
def test_the_author_is_whoever_is_logged_in(served, role, claimed, author):
    path = "/api/stations/secret-site/masks"
    made = json.loads(ask(served, path, "POST", MASK | {"author": claimed}, as_role(role)).text)
    query = claimed.replace(" ", "+")
    ask(served, f"{path}/{made['id']}?author={query}", "DELETE", headers=as_role(role))
    with Store(served.folder) as store:
        entries = log.read(store, stations.get(store, "secret-site").key)[-2:]
    assert [(each.kind, each.author) for each in entries] == [("mask", author), ("undo", author)]


def test_a_login_ends_with_logout_time_a_new_password_or_its_account(served, monkeypatch):
    admin, path = as_role("administrator"), "/api/accounts/guest"
    guest = {"name": "guest", "role": "viewer", "password": PASSWORD}
    assert ask(served, "/api/accounts", "POST", guest, admin).status == 201
    first, second = log_in(served, "guest"), log_in(served, "guest")
    ask(served, "/api/logout", "POST", {}, first)
    assert [role_of(served, each) for each in (first, second)] == ["public", "viewer"]
    ask(served, path, "POST", {"role": "operator"}, admin)
    assert role_of(served, second) == "operator"
    began_s = served.app.state.door.now_s()
    for hours, role in ((11.9, "operator"), (12, "public")):
        with monkeypatch.context() as patch:
            patch.setattr(served.app.state.door, "now_s", lambda h=hours: began_s + 3600 * h)
            assert role_of(served, second) == role
    change = {"old": "not the password", "new": "another password"}
    assert ask(served, "/api/me/password", "POST", change, second).status == 401
    assert ask(served, "/api/me/password", "POST", change | {"old": PASSWORD}, second).status == 204
    third = log_in(served, "guest", "another password")
    assert [role_of(served, each) for each in (second, third)] == ["public", "operator"]
    ask(served, path, "DELETE", headers=admin)
    assert role_of(served, third) == "public"
    assert (
        "no administrator"
        in ask(served, "/api/accounts/secret-administrator", "DELETE", headers=admin).text
    )


def test_another_site_cannot_use_the_cookie(served):
    body = {"name": "secret-operator", "password": PASSWORD}
    cookie = ask(served, "/api/login", "POST", body).headers["Set-Cookie"]
    assert {"HttpOnly", "Secure", "SameSite=strict"} <= set(cookie.split("; "))
    own, masks = {"Cookie": cookie.partition(";")[0]}, "/api/stations/open/masks"
    assert ask(served, masks, headers=own).status == 200
    assert ask(served, masks, headers=own | {"Sec-Fetch-Site": "same-site"}).status == 401
    elsewhere = {"Origin": "https://example.org"}
    assert ask(served, masks, "POST", MASK, own | elsewhere).status == 403
    assert ask(served, "/api/login", "POST", body, elsewhere).status == 403


def test_one_address_is_limited_in_guesses_and_in_public_requests(served, monkeypatch):
    one, wrong = {"X-Forwarded-For": "192.0.2.7"}, {"name": "secret-viewer", "password": "x"}
    monkeypatch.setattr(logins, "MOST_FROM_ONE", 2)
    guesses = [ask(served, "/api/login", "POST", wrong, one).status for _ in range(3)]
    assert guesses == [401, 401, 429]
    monkeypatch.setattr(publicity, "BURST", 3)
    monkeypatch.setattr(publicity, "EACH_SECOND", 0)
    assert [ask(served, "/api/stations", headers=one).status for _ in range(4)] == [200] * 3 + [429]
    assert ask(served, "/api/stations", headers=one | as_role("token")).status == 200
    assert ask(served, "/api/stations").status == 200


def test_the_rate_limit_fills_again_at_two_a_second():
    now_s = [0]
    limit = publicity.RateLimit(lambda: now_s[0])
    assert sum(limit.admits("a") for _ in range(200)) == 120
    now_s[0] = 5
    assert sum(limit.admits("a") for _ in range(200)) == 10


def test_a_loopback_server_is_open_until_it_has_an_account(tmp_path):
    Store(tmp_path, create=True).close()
    user = ("user", "add", "chief", "--data", tmp_path, "--role")
    with running(tmp_path) as own:
        closed = ask(own, "/", headers={"User-Agent": "Mozilla/5.0"})
        assert (closed.status, closed.headers["WWW-Authenticate"][:5]) == (401, "Basic")
    with running(tmp_path, token="") as own:
        with pytest.raises(InputError, match="first account"):
            own.app.state.accounts.add("guest", "viewer", PASSWORD)
        assert role_of(own, {}) == "administrator"
        cli.succeed(*user, "administrator", input=f"{PASSWORD}\n")
        assert [ask(own, path).status for path in ("/api/stations", "/")] == [401, 200]
        assert ask(own, "/api/stations", headers=log_in(own, "chief")).status == 200


def test_a_stations_own_table_overrules_the_common_one():
    sites = {"a": {"public": False}, "b": {"facade": True}}
    shown = PublicSites(AggregatorConfig(site={"public": True}, sites=sites))
    assert [shown.has(name) for name in "abc"] == [False, True, True]


def test_going_public_and_alarms_change_no_fingerprint_and_derive_nothing(served):
    with Store(served.folder) as store:
        station = stations.get(store, "open")
        span_ms = START_MS, START_MS + 3_600_000
        before = fingerprint(store, station, *span_ms)
        told = {"public": True, "night_warning": False, "alarms": [{"above_db": 60}]}
        station = stations.ensure(store, "open", site=station.site.changed(told))
        assert station.site.public
        assert fingerprint(store, station, *span_ms) == before
        assert not slots.count_stale(store, station.key)
