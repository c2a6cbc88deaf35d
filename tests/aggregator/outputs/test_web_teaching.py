import json

import pytest

from aggregator.model.config import AggregatorTable
from aggregator.outputs.web.server import serving
from tests.aggregator.deriving.test_teaching import called, site
from tests.support.servers import free_port
from tests.system.test_web import JSON, STATION, ask


@pytest.fixture
def served(tmp_path):
    """A way to ask, the station, its landings and its lorries."""
    made, port = site(tmp_path), free_port()

    def request(path, method="GET", **body):
        text = json.dumps(body) if method == "POST" else None
        status, answer = ask(port, f"{STATION}/{path}", method, text, JSON)
        return status, json.loads(answer or "null")

    with serving(AggregatorTable(data_dir=tmp_path), port, list):
        yield request, *made


def test_a_group_is_labelled_with_an_own_class_and_taken_back(served):
    request, station, *_ = served
    groups = request("groups")[1]
    assert sum(row["count"] for row in groups) == 48
    status, made = request(f"groups/{groups[0]['id']}/label", "POST", source="Tram")
    assert (status, request("classes")[1]) == (201, ["tram"])
    assert len(called(station, "tram")) == groups[0]["count"]
    assert request(f"group-labels/{made['id']}", "DELETE")[0] == 204
    assert not any("grouped" in event.flags for event in station.events())


def test_learn_refuses_without_labels_and_follows_four_of_each(served):
    request, station, landings, lorries = served
    [lesson] = request("learn", "POST")[1]
    assert not lesson["adopted"]
    station.label(landings[:4], "aircraft")
    station.label(lorries[:4], "road")
    offered = [row["id"] for row in request("review?limit=3")[1]]
    assert offered == [row.id for row in station.review(most=3)] != []
    [lesson] = request("learn", "POST")[1]
    assert lesson["adopted"]
    assert called(station, "aircraft") == landings


def test_a_drawn_sample_is_listed_in_its_order(served):
    request, station, *_ = served
    status, drawn = request("sample", "POST")
    listed = [row["id"] for row in request("sample")[1]]
    assert (status, drawn["count"]) == (201, len(listed))
    assert listed == [event.id for event in station.sample()] != []


def test_a_wrong_request_is_refused_and_decides_nothing(served):
    request, station, *_ = served
    group, before = request("groups")[1][0]["id"], len(station.log())
    assert request("groups/g1-1-abcdef/label", "POST", source="road")[0] == 400
    assert request(f"groups/{group}/label", "POST", source="trian")[0] == 400
    assert request(f"groups/{group}/label", "POST")[0] == 422
    assert request("group-labels/99", "DELETE")[0] == 400
    assert request("review?limit=-1")[0] in (400, 422)
    assert len(station.log()) == before


def test_the_model_is_listed_with_the_error_that_learn_gave_until_it_is_forgotten(served):
    request, station, landings, lorries = served
    assert request("model") == (200, [])
    station.draw_sample()
    apart = [event.id for event in station.sample()]
    for truth, events in (("aircraft", landings), ("road", lorries)):
        teaching = [each for each in events if each not in apart][:4]
        station.label(teaching + [each for each in events if each in apart], truth)
    station.label([each for each in apart if each not in landings + lorries], "train")
    [lesson], [model] = request("learn", "POST")[1], request("model")[1]
    assert model["checked"] == len(apart) > 0
    assert model["error_at_most"] == lesson["error_at_most"] > model["error"]
    station.forget()
    assert request("model") == (200, [])
