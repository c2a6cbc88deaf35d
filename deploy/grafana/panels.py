"""Pieces of Grafana's dashboard JSON."""

import re
from collections.abc import Sequence
from typing import Any

Json = dict[str, Any]

DATASOURCE = {"type": "influxdb", "uid": "noisewatch"}
_COLUMNS, _HEIGHT = 24, 9
_REDUCE = {"calcs": ["lastNotNull"], "values": False}
_TEXT = {"showUnfilled": True, "namePlacement": "auto", "valueMode": "text", "sizing": "auto"}


def _panel(
    kind: str, title: str, queries: dict[str, str], options: Json, defaults: Json, **rest: Any
) -> Json:
    """`queries` are by the name of their series."""
    targets = [
        {
            "refId": chr(ord("A") + index),
            "datasource": DATASOURCE,
            "rawQuery": True,
            "query": query,
            "alias": alias,
            "resultFormat": "time_series" if kind == "timeseries" else "table",
        }
        for index, (alias, query) in enumerate(queries.items())
    ]
    return {
        "type": kind,
        "title": title,
        "datasource": DATASOURCE,
        "targets": targets,
        "options": options,
        "fieldConfig": {"defaults": defaults, "overrides": []},
    } | rest


def chart(
    title: str, queries: dict[str, str], unit: str = "dB", style: str = "line", **rest: Any
) -> Json:
    options = {
        "legend": {"calcs": [], "displayMode": "list", "placement": "bottom", "showLegend": True},
        "tooltip": {"mode": "multi", "sort": "none"},
    }
    custom: Json = {"drawStyle": style, "spanNulls": False}
    if style == "bars":
        custom |= {"fillOpacity": 70, "stacking": {"mode": "normal"}}
    return _panel("timeseries", title, queries, options, {"unit": unit, "custom": custom}, **rest)


def broken_at(gap_ms: int, panel: Json) -> Json:
    """No line is drawn across missing time."""
    panel["fieldConfig"]["defaults"]["custom"]["insertNulls"] = gap_ms
    return panel


def table(title: str, query: str, times: Sequence[str] = (), **rest: Any) -> Json:
    panel = _panel("table", title, {"": query}, {"showHeader": True, "frameIndex": 0}, {}, **rest)
    panel["fieldConfig"]["overrides"] = [
        {
            "matcher": {"id": "byName", "options": name},
            "properties": [{"id": "unit", "value": "dateTimeAsIso"}],
        }
        for name in times
    ]
    return panel


def bars(title: str, query: str) -> Json:
    """One for each column."""
    sizes = {"minVizWidth": 8, "minVizHeight": 16, "maxVizHeight": 300}
    options = {"displayMode": "basic", "orientation": "vertical", "reduceOptions": _REDUCE}
    legend = {"calcs": [], "displayMode": "list", "placement": "bottom", "showLegend": False}
    defaults = {"min": 0, "max": 100, "decimals": 0, "color": {"mode": "continuous-BlYlRd"}}
    return _panel(
        "bargauge", title, {"": query}, options | sizes | _TEXT | {"legend": legend}, defaults
    )


def station_map(title: str, query: str) -> Json:
    markers = {
        "type": "markers",
        "name": "Stations",
        "location": {"mode": "coords", "latitude": "latitude", "longitude": "longitude"},
        "config": {
            "showLegend": False,
            "style": {
                # A style with text and no symbol draws only the text.
                "symbol": {"mode": "fixed", "fixed": "img/icons/marker/circle.svg"},
                "opacity": 0.9,
                "size": {"fixed": 8, "min": 2, "max": 15},
                "color": {"field": "state", "fixed": "blue"},
                "text": {"mode": "field", "field": "station", "fixed": ""},
                "textConfig": {"offsetY": -16},
            },
        },
        "tooltip": True,
    }
    options = {
        "view": {"id": "fit", "allLayers": True, "zoom": 14},
        # The default one has a watermark unless it is given a key.
        "basemap": {"type": "osm-standard", "name": "Map"},
        "layers": [markers],
        "controls": {"showZoom": True, "showAttribution": True},
        "tooltip": {"mode": "details"},
    }
    colours = {"online": {"color": "green"}, "offline": {"color": "red"}}
    defaults = {"mappings": [{"type": "value", "options": colours}]}
    return _panel("geomap", title, {"": query}, options, defaults)


def annotation(name: str, query: str, colour: str, *, shown: bool) -> Json:
    target = {"query": query, "rawQuery": True, "fromAnnotations": True, "queryType": "tags"}
    columns = {"textColumn": "text", "tagsColumn": "kind"}
    # Grafana finds those two by a part of the name, but the end only by measurement and field.
    if ended := re.search(r'"end_ms" FROM "(\w+)"', query):
        columns["timeEndColumn"] = f"{ended[1]}.end_ms"
    required = {"refId": "A", "limit": 1000, "matchAny": False, "tags": [], "type": "dashboard"}
    return {
        "name": name,
        "datasource": DATASOURCE,
        "enable": shown,
        "iconColor": colour,
        "target": target | columns | required,
    }


def dashboard(
    name: str,
    since: str,
    rows: Sequence[Sequence[Json]],
    annotations: Sequence[Json] = (),
    *,
    of_station: bool = True,
    refresh: str = "1m",
) -> Json:
    panels: list[Json] = []
    for y, row in enumerate(rows):
        width = _COLUMNS // len(row)
        for x, panel in enumerate(row):
            place = {"x": x * width, "y": y * _HEIGHT, "w": width, "h": _HEIGHT}
            panels.append({"id": len(panels) + 1, "gridPos": place} | panel)
    station = {
        "type": "query",
        "name": "station",
        "label": "Station",
        "datasource": DATASOURCE,
        "query": 'SHOW TAG VALUES FROM "health" WITH KEY = "station"',
        "refresh": 1,
        "sort": 1,
    }
    flags = {"asDropdown": False, "includeVars": True, "keepTime": False, "targetBlank": False}
    others = {"type": "dashboards", "tags": ["noisewatch"], "title": "", "icon": "", "tooltip": ""}
    return {
        "uid": f"noisewatch-{name}",
        "title": f"Noise: {name}",
        "tags": ["noisewatch"],
        "schemaVersion": 41,
        "timezone": "browser",
        "time": {"from": since, "to": "now"},
        "refresh": refresh,
        "graphTooltip": 1,
        "links": [others | flags],
        "templating": {"list": [station] if of_station else []},
        "annotations": {"list": list(annotations)},
        "panels": panels,
    }
