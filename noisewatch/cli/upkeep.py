"""`noisewatch rebuild`"""

from typing import Annotated

import typer

from noisewatch.cli.options import DataOption, FromOption, SiteConfigOption, ToOption
from noisewatch.cli.output import say

AnyStationOption = Annotated[str | None, typer.Option("--station", help="Default: all stations.")]


def rebuild(
    station: AnyStationOption = None,
    first: FromOption = None,
    last: ToOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
) -> None:
    """Derive everything again from the raw records and the log, under the config if given."""
    from aggregator import derive
    from aggregator.indicators.levels import site_calendar
    from aggregator.store import stations
    from aggregator.store.database import Store
    from noisecore.times import LATEST_MS
    from noisewatch.cli.opening import open_for_change, settings_of

    with Store(settings_of(data, config)[0]) as store:
        names = [station] if station else [each.id for each in stations.every(store)]
    for name in names:
        with open_for_change(data, config, name) as (store, found):
            start_ms, end_ms = site_calendar(found).parse_range(first, last)
            derive.invalidate(store, found, start_ms or 0, end_ms or LATEST_MS)
        say(f"Rebuilt {name}.")
