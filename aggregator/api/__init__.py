"""The one way in. The command line, the web, reports, jobs, the mirror and notebooks all ask here.

Its methods load what they need when they are called, since a command's time goes mostly to that.
"""

from aggregator.api.access import BusyError, NoAnswerError, Reporter, UnknownStationError
from aggregator.api.cautions import Caution
from aggregator.api.listening import NoClipError
from aggregator.api.network import Network
from aggregator.api.station import Station, Stations
from aggregator.api.table import Rows, Table

__all__ = [
    "BusyError",
    "Caution",
    "Network",
    "NoAnswerError",
    "NoClipError",
    "Reporter",
    "Rows",
    "Station",
    "Stations",
    "Table",
    "UnknownStationError",
]
