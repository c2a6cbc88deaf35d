import re
from pathlib import Path

import pytest

from aggregator.model.config import AggregatorConfig
from noisecore.config import load
from noisecore.errors import InputError
from station.config import StationConfig

EXAMPLE = Path(__file__).parents[2] / "config.example.toml"
MINIMAL = '[station]\nid = "città"\ndata_dir = "d"\n[audio]\ndevice = "mic"\n'


def test_the_example_serves_both_sides():
    assert load(EXAMPLE, StationConfig).station.id == "via-roma"
    assert load(EXAMPLE, AggregatorConfig).default_zone == "Europe/Rome"


def test_every_key_that_the_example_comments_out_exists(tmp_path):
    text = re.sub(r"^# ?(\[[\w.\[\]-]+\]|\w+ = .*)$", r"\1", EXAMPLE.read_text(), flags=re.M)
    (tmp_path / "c.toml").write_text(re.sub(r"^device = .*", "", text, flags=re.M))
    assert load(tmp_path / "c.toml", StationConfig).audio.file
    assert load(tmp_path / "c.toml", AggregatorConfig).sites


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_config_saved_on_windows_is_read(tmp_path, encoding):
    (tmp_path / "c.toml").write_bytes(MINIMAL.replace("\n", "\r\n").encode(encoding))
    config = load(tmp_path / "c.toml", StationConfig)
    assert (config.station.id, config.station.data_dir) == ("città", tmp_path / "d")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MINIMAL + "fullscale_db = 120", "audio: unknown key 'fullscale_db'; did you mean 'full_s"),
        (MINIMAL + "[mqt]", "did you mean 'mqtt'"),
        (MINIMAL + "[mqtt]\nport = 70000", "mqtt.port"),
        (MINIMAL + "full_scale_db = nan", "audio.full_scale_db"),
        (MINIMAL + "full_scale_db = true", "cannot be true"),
        (MINIMAL + "full_scale_db = 93,98", "line 6"),
        (MINIMAL + 'file = "a.wav"', "either `device` or `file`"),
        (MINIMAL.replace("città", "a/#"), "cannot be a station id"),
        ('[audio]\ndevice = "mic"', "station: missing"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        load(tmp_path / "c.toml", StationConfig)


def test_a_site_inherits_what_it_does_not_state(tmp_path):
    (tmp_path / "c.toml").write_text('[site]\nscheme = "eu"\n[sites.a]\ntimezone = "asia/kolkata"')
    site = load(tmp_path / "c.toml", AggregatorConfig).site_of("a")
    assert (site.scheme, site.timezone) == ("eu", "Asia/Kolkata")
