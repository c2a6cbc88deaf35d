import json
from urllib.request import Request, urlopen

import pytest

from aggregator.model.config import AggregatorConfig
from aggregator.outputs.web.server import serving
from aggregator.store import admissions
from aggregator.store.authority import Authority
from aggregator.store.database import Store
from noisecore.config import validate
from noisecore.errors import InputError
from noisecore.join_code import JoinCode
from tests.support.servers import free_port

TILES = "http://127.0.0.1:9/{z}/{x}/{y}.png"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("overview"), free_port()
    Store(folder, create=True).close()
    config = AggregatorConfig(
        aggregator={"data_dir": folder, "map_tiles": TILES},
        fleet={"authority_dir": Authority(folder / "ca").create().folder, "host": "127.0.0.1"},
    )
    with serving(config.aggregator, port, list, config):
        yield folder, f"http://127.0.0.1:{port}"


def test_the_page_may_load_pictures_and_nothing_else_from_the_tile_server(served):
    with urlopen(f"{served[1]}/api/map") as answer:
        assert json.load(answer)["tiles"] == TILES
        rules = answer.headers["Content-Security-Policy"].split("; ")
    assert [rule.split()[0] for rule in rules if "http://127.0.0.1:9 " in rule] == ["img-src"]


@pytest.mark.parametrize("address", ["http://a; script-src */{z}/{x}/{y}", "http://a/{z}/{x}"])
def test_a_tile_address_that_is_none_is_refused(address):
    with pytest.raises(InputError, match="map_tiles"):
        validate(AggregatorConfig, {"aggregator": {"map_tiles": address}}, "a file")


def test_a_code_from_the_page_is_the_one_that_the_store_awaits(served):
    body = json.dumps({"station": "via-roma", "author": "office"}).encode()
    asked = Request(f"{served[1]}/api/fleet", body, {"Content-Type": "application/json"})
    with urlopen(asked) as answer, Store(served[0]) as store:
        code, invited = JoinCode.parse(json.load(answer)["code"]), admissions.of(store, "via-roma")
    assert (invited.code_hash, invited.invited_by) == (code.hash, "office")
