import json
import re
from pathlib import Path

from aggregator.outputs import web
from aggregator.outputs.wording import ITALIAN, PARTS

SCRIPTS = sorted(Path(web.__file__).with_name("static").rglob("*.js"))


def test_every_text_of_the_page_has_its_italian():
    texts = {
        json.loads(text)
        for script in SCRIPTS
        for text in re.findall(r'\bt\(\s*("(?:[^"\\]|\\.)*")', script.read_text())
    }
    assert "Network" in texts
    assert sorted(texts - ITALIAN.keys()) == []


def test_no_text_has_two_translations():
    """One that needs two names its context, as in `train|one`."""
    assert [
        (name, english, italian, ITALIAN[english])
        for name, part in PARTS.items()
        for english, italian in part.items()
        if italian != ITALIAN[english]
    ] == []
