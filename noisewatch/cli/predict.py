"""`noisewatch predict`"""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from aggregator.intake.importers.intervals import Position
from aggregator.model.choices import RoadModel
from noisecore.errors import InputError
from noisewatch.cli.options import (
    ColumnsOption,
    DataOption,
    DateOrderOption,
    EncodingOption,
    FromOption,
    SiteConfigOption,
    ToOption,
    ZoneOption,
    column_choices,
    finite,
    numbers,
)
from noisewatch.cli.output import Format, FormatOption, print_rows, say, warn

app = typer.Typer(no_args_is_help=True, help="Estimate levels with simple empirical models.")

Measuring = Annotated[list[str] | None, typer.Option("--station", help="Use this station's data.")]
Correction = Annotated[float, typer.Option(callback=finite, help="A correction of cnr or turbo.")]


def _amount(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(min=0, callback=finite, help=text)
    return option


@app.command()
def road(
    model: Annotated[RoadModel, typer.Option(case_sensitive=False)] = RoadModel.CNR,
    flow: Annotated[float | None, _amount("Vehicles an hour.")] = None,
    heavy_percent: Annotated[float, typer.Option(min=0, max=100, callback=finite)] = 0,
    speed: Annotated[float | None, _amount("km/h.")] = None,
    distance: Annotated[float | None, _amount("Metres from the road's axis.")] = None,
    width: Annotated[float | None, _amount("josse: metres between the buildings.")] = None,
    speed_db: Annotated[float, typer.Option(callback=finite, help="A correction of cnr.")] = 0,
    surface_db: Correction = 0,
    gradient_db: Correction = 0,
    junction_db: Correction = 0,
    arcades: Annotated[bool, typer.Option("--arcades", help="For turbo.")] = False,
    canyon: Annotated[bool, typer.Option("--canyon", help="For turbo: higher than wide.")] = False,
    counts: Annotated[Path | None, typer.Option(help="A table of traffic counts.")] = None,
    station: Measuring = None,
    column: ColumnsOption = None,
    stamp: Annotated[Position, typer.Option(help="Where a count is stamped.")] = Position.START,
    date_order: DateOrderOption = None,
    timezone: ZoneOption = None,
    encoding: EncodingOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Road noise from one flow, or from a table of counts beside what a station measured."""
    from aggregator.api import prediction as traffic
    from noisewatch.cli.asking import open_station, show

    street = traffic.Road(
        distance, width, speed_db, surface_db, gradient_db, junction_db, arcades, canyon
    )
    usual = traffic.Traffic(flow or 0, heavy_percent, speed)
    if unused := traffic.unused_options(model, street, speed):
        warn(f"the model {model} has no term for {', '.join(unused)}")
    if counts is None:
        if flow is None:
            raise InputError("give --flow, or --counts with a table")
        row = {"model": str(model), **traffic.predict_road(model, street, usual)}
        print_rows([row], list(row), output)
        return
    with open_station(data, config, station) if station else nullcontext() as measuring:
        rows = traffic.predict_from_counts(
            counts,
            model,
            street,
            usual,
            measuring,
            columns=column_choices(column),
            stamp=stamp,
            timezone=timezone,
            date_order=date_order,
            encoding=encoding,
        )
    show(rows, output)
    if errors_db := [row["difference"] for row in rows if abs(row["difference"]) >= 0]:
        say(f"Predicted less measured: {sum(errors_db) / len(errors_db):+.1f} dB on average.")


@app.command()
def rail(
    train: Annotated[
        list[str], typer.Option(metavar="KMH,METRES[,COUNT]", help="Speed and length. Repeatable.")
    ],
    distance: Annotated[float, _amount("Metres from the track.")],
    hours: Annotated[float, _amount("The time in which they pass.")] = 16,
    output: FormatOption = Format.TABLE,
) -> None:
    """Railway Leq by Cato's model."""
    from aggregator.formulas.prediction import cato

    trains = [[*numbers(text, "--train", (2, 3)), 1] for text in train]
    speeds_kmh, lengths_m = [each[0] for each in trains], [each[1] * each[2] for each in trains]
    row = {"model": "cato", "LAeq": cato(speeds_kmh, lengths_m, distance, 3600 * hours)}
    print_rows([row], list(row), output)
    say("Leq alone says too little about trains: give their maxima too.")


@app.command()
def indoor(
    element: Annotated[
        list[str],
        typer.Option(metavar="M2,R125,...,R4000", help="A part of the facade. Repeatable."),
    ],
    volume: Annotated[float, _amount("Of the room, in cubic metres.")],
    reverberation: Annotated[str, typer.Option(help="Seconds: one, or one an octave.")] = "0.5",
    outside: Annotated[str | None, typer.Option(help="Six levels, from 125 to 4000 Hz.")] = None,
    station: Measuring = None,
    first: FromOption = None,
    last: ToOption = None,
    data: DataOption = None,
    config: SiteConfigOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """The level in a room, from a given spectrum outside or from a station's."""
    from aggregator.formulas import prediction
    from noisewatch.cli.asking import open_station

    if outside:
        outside_db = numbers(outside, "--outside", (6,))
    elif station:
        with open_station(data, config, station) as found:
            spectrum = found.octaves(first, last)
        outside_db = [band.LZeq for band in spectrum]
        for text in spectrum.cautions:
            warn(text)
        say("The spectrum is as measured, with no facade correction.")
    else:
        raise InputError("give --outside, or a --station whose spectrum to use")
    parts = [numbers(text, "--element", (7,)) for text in element]
    times_s = (numbers(reverberation, "--reverberation", (1, 6)) * 6)[:6]
    power_db = prediction.power_through_facade(
        outside_db, [p[0] for p in parts], [p[1:] for p in parts]
    )
    inside_db = prediction.level_in_room(power_db.tolist(), times_s, volume).tolist()
    columns = ("band_hz", "outside", "Lw", "inside")
    rows = zip(
        map(str, prediction.OCTAVES_HZ), outside_db, power_db.tolist(), inside_db, strict=True
    )
    total = "A", prediction.a_weighted_sum(outside_db), None, prediction.a_weighted_sum(inside_db)
    print_rows((dict(zip(columns, row, strict=True)) for row in (*rows, total)), columns, output)
