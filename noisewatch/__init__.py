"""Long-term environmental noise monitoring, from the microphone to Lden.

import noisewatch

with noisewatch.open("noisewatch-data") as network:
    table = network.station("via-roma").levels(by="month")
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from aggregator.api import Caution, NoClipError, Reporter, Rows, Station, Stations, Table
    from aggregator.api.network import limits
    from aggregator.api.verdict_queries import summarise
    from noisecore.errors import InputError, NoisewatchError
    from noisewatch.network import Network, open

__all__ = [
    "Caution",
    "InputError",
    "Network",
    "NoClipError",
    "NoisewatchError",
    "Reporter",
    "Rows",
    "Station",
    "Stations",
    "Table",
    "limits",
    "open",
    "summarise",
]

# Loaded on first use, so that a station, which runs from this package too, need not.
_HOMES = {
    "noisewatch.network": ("Network", "open"),
    "aggregator.api": ("Caution", "Reporter", "Rows", "Station", "Stations", "Table"),
    "aggregator.api.listening": ("NoClipError",),
    "aggregator.api.network": ("limits",),
    "aggregator.api.verdict_queries": ("summarise",),
    "noisecore.errors": ("InputError", "NoisewatchError"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
