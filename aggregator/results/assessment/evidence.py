"""The tones and impulses behind a period's penalties, as rows."""

from collections.abc import Iterator

from aggregator.model.rows.verdicts import ImpulseRow, ToneRow
from aggregator.results.assessment.assess import Assessment
from noisecore.times import to_datetime


def tone_rows(assessed: Assessment) -> Iterator[ToneRow]:
    period = assessed.row
    for tone in assessed.tones.tones:
        yield ToneRow(
            start=period.start,
            period=period.period,
            band_hz=tone.name,
            suspected=tone.suspected,
            present_s=tone.present_s,
            penalised_s=tone.penalised_s,
            window=to_datetime(tone.window_ms).astimezone(period.start.tzinfo),
            level_db=tone.level_db,
            prominence_db=tone.prominence_db,
            phon=tone.phon,
            highest_other_phon=tone.highest_other_phon,
        )


def impulse_rows(assessed: Assessment) -> Iterator[ImpulseRow]:
    period = assessed.row
    for time_ms, fast_db, impulse_db, slow_db, width_s in assessed.impulses.tolist():
        yield ImpulseRow(
            time=to_datetime(time_ms).astimezone(period.start.tzinfo),
            period=period.period,
            LAFmax=fast_db,
            LAImax=impulse_db,
            LASmax=slow_db,
            width_s=width_s,
        )
