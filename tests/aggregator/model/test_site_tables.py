import pytest

from aggregator.model.config import AggregatorConfig
from noisecore.config import load
from noisecore.errors import InputError


def config_of(tmp_path, text):
    (tmp_path / "c.toml").write_text(text)
    return load(tmp_path / "c.toml", AggregatorConfig)


@pytest.mark.parametrize("written", ["Via-Roma", "via_roma", "via-rmoa", "viaroma"])
def test_a_misspelt_table_is_named_with_the_station_meant(tmp_path, written):
    config = config_of(tmp_path, f"[sites.{written}]\n[sites.piazza]")
    [message] = config.unknown_sites(["via-roma", "piazza"])
    assert f"[sites.{written}] is not used" in message
    assert "did you mean [sites.via-roma]?" in message
    assert config.unknown_sites(["via-roma", "piazza", "new"], like={"new"}) == []


def test_a_table_for_another_aggregator_passes_but_a_slip_out_of_the_share_does_not(tmp_path):
    text = '[aggregator]\nstations = ["north-*"]\n[sites.south-1]\n[sites.nroth-1]'
    [message] = config_of(tmp_path, text).unknown_sites(["north-1"])
    assert "[sites.nroth-1]" in message


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[site.via-roma]\nfacade = true", r"go under \[sites.via-roma\]"),
        ("[site.event]", "did you mean 'events'"),
        ('[sites."via roma"]', "'via roma' cannot be a station id"),
    ],
)
def test_a_heading_that_can_name_no_station_is_refused(tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        config_of(tmp_path, text)
