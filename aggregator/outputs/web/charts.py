"""The routes behind a site's time history: the chart, and a selection's spectrum and export."""

import io
from dataclasses import asdict
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse

from aggregator import api
from aggregator.api.charts import Layers
from aggregator.model.rows.levels import BandRow
from aggregator.outputs.web.context import Format, Range, open_station, respond, schema_of
from aggregator.outputs.web.queries import MAX_DAYS, MAX_DAYS_IN_DETAIL, numbers
from aggregator.outputs.web.roles import VIEWER, public
from noisecore.rows import flat
from noisecore.times import to_ms

router = APIRouter(prefix="/api/stations/{station}")

# The evidence is left out: it holds the name and the note of whoever labelled the passage.
_OF_PASSAGE = ("id", "source", "confidence", "flags", "LAE", "LAFmax", "LAeq_max", "duration_s")
_OF_LIMIT = ("name", "basis", "source", "day_db", "night_db")
_OF_CHART = (
    *("timezone", "from_ms", "to_ms", "first_ms", "last_ms", "start_ms", "step_ms", "record_ms"),
    *("LAeq", "LAFmax", "valid_s", "LAeq_excluded", "exclusions", "cause", "excluded_s", "limits"),
    *("cautions", "layers", "period_edges_ms", "passages", "peak_ms", "passage_count"),
    *("wind_m_s", "rain_mm_h"),
)
_MOST_DAYS_EXPORTED = {"seconds": 2, "rollups": MAX_DAYS_IN_DETAIL, "events": 35}


@router.get("/chart", dependencies=[public(*_OF_CHART, *_OF_PASSAGE, *_OF_LIMIT)])
def chart(request: Request, station: str, span: Range) -> Response:
    """Levels and exclusions in equal steps, with the limits. Up to 35 days, `layers` has passages
    and weather. Without a range: the last 24 hours, or the whole of a log with long records."""
    with open_station(request, station) as found:
        try:
            is_open = not (span.first or span.last)
            drawn = found.chart() if is_open else found.chart(*span.within(found, MAX_DAYS))
        except api.NoAnswerError:
            raise HTTPException(404, "no data in this range") from None
        zone, steps = found.zone, drawn.steps
    bounds = ("from_ms", "to_ms", "first_ms", "last_ms")
    return JSONResponse(
        {
            "timezone": zone.key,
            **dict(zip(bounds, (*drawn.span_ms, *drawn.held_ms), strict=True)),
            "start_ms": steps.start_ms,
            "step_ms": steps.step_ms,
            "record_ms": steps.record_ms,
            "LAeq": numbers(steps.laeq_db),
            "LAFmax": numbers(steps.lafmax_db),
            "valid_s": numbers(steps.valid_ms / 1000),
            "LAeq_excluded": numbers(steps.excluded_db),
            "exclusions": [
                {"cause": reason, "excluded_s": numbers(own_ms / 1000)}
                for reason, own_ms in steps.excluded_ms.items()
            ],
            "limits": [flat(asdict(limit), _OF_LIMIT) for limit in drawn.limits],
            "layers": drawn.layers and _layers(drawn.layers),
            "cautions": drawn.cautions,
        }
    )


def _layers(layers: Layers) -> dict[str, Any]:
    return {
        "period_edges_ms": layers.period_edges_ms.tolist(),
        "passages": [
            {**flat(row, _OF_PASSAGE), "peak_ms": to_ms(row.peak_time)} for row in layers.passages
        ],
        "passage_count": layers.passage_count,
        "wind_m_s": numbers(layers.wind_m_s),
        "rain_mm_h": numbers(layers.rain_mm_h),
    }


@router.get("/spectrum", responses=schema_of(BandRow), dependencies=[public("band_hz", "LZeq")])
def spectrum(request: Request, station: str, span: Range, output: Format = "json") -> Response:
    """The Leq of valid time in each band that was logged, with no facade correction."""
    with open_station(request, station) as found:
        return respond(found.spectrum(*span.within(found, MAX_DAYS_IN_DETAIL)), output)


@router.get("/export", response_class=Response, dependencies=[VIEWER])
def export(
    request: Request,
    station: str,
    span: Range,
    what: Literal["seconds", "rollups", "events"] = "seconds",
    italian: bool = False,
) -> Response:
    """As `noisewatch export`, in CSV: up to 2 days of records, 35 of events or 400 of rollups."""
    from aggregator.outputs.export.choosing import chosen_sheet
    from aggregator.outputs.export.writing import write_csv

    with open_station(request, station) as found:
        bounds = span.within(found, _MOST_DAYS_EXPORTED[what])
        with chosen_sheet(found, what, *bounds) as (sheet, _):
            write_csv(sheet, file := io.BytesIO(), italian=italian)
    headers = {"Content-Disposition": f'attachment; filename="{what}.csv"'}
    return Response(file.getvalue(), media_type="text/csv", headers=headers)
