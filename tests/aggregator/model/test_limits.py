import pytest

from aggregator.model.choices import Source
from aggregator.model.limits import find_limit
from aggregator.model.site import Site


def test_airport_zone_c_has_no_ceiling_and_takes_aircraft_out_of_the_zoning_limit():
    site = Site(limits=("class-IV", "airport-zone-C"))
    assert site.limit("airport-zone-C").day_db is None
    assert site.judged_apart(site.limit("class-IV")) == [Source.AIRCRAFT]


@pytest.mark.parametrize(("kind", "source"), [("road", Source.RESIDUAL), ("rail", Source.TRAIN)])
@pytest.mark.parametrize(
    ("room", "levels_db"),
    [("hospital", (None, 35)), ("dwelling", (None, 40)), ("school", (45, None))],
)
def test_indoor_limits_say_where_they_hold_and_make_no_strip(kind, source, room, levels_db):
    limit = find_limit(f"{kind}-indoor-{room}")
    assert (limit.day_db, limit.night_db, limit.source) == (*levels_db, source)
    assert "indoors, windows closed" in limit.origin
    assert not limit.is_strip
    assert not limit.is_zoning
