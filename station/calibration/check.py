"""A check with a calibrator: what is asked, and the note that it ends in."""

from pydantic import BaseModel, Field

from noisecore.errors import InputError
from noisecore.notes import Calibration
from station.calibration.recogniser import Tone
from station.calibration.sensitivity import Sensitivity

#: Two checks may differ by this much (DM 16/3/1998).
TOLERANCE_DB = 0.5
# Further than this from a usual level, a 94 dB calibrator could be taken for one of 114 dB.
_GUESSED_WITHIN_DB = 3.0
_NOMINAL_DB = {1000.0: (94.0, 114.0), 250.0: (114.0, 124.0)}


class CheckRequest(BaseModel):
    #: Default: the nearest of the usual levels and that of the last good check.
    reference_db: float | None = Field(None, ge=70, le=140)
    adjust: bool = False
    author: str = Field("", max_length=200)
    calibrator: str = Field("", max_length=200)
    timeout_s: float = Field(120, gt=0, le=900)


def observed(tone: Tone, sensitivity: Sensitivity) -> Calibration:
    """A calibrator that the station noticed by itself. It changes nothing."""
    return _note(tone, _nearest_db(tone, sensitivity), sensitivity).model_copy(
        update={"automatic": True}
    )


def conclude(request: CheckRequest, tone: Tone, sensitivity: Sensitivity) -> Calibration:
    """A station without a calibration takes this one. Any other is adjusted only on request."""
    if tone.overloaded:
        raise InputError("the calibrator overloads the input; lower the gain, or use 94 dB")
    is_first = sensitivity.known_db is None
    reference_db = request.reference_db or (94.0 if is_first else _nearest_db(tone, sensitivity))
    in_doubt = sensitivity.problem or abs(tone.level_db - reference_db) > _GUESSED_WITHIN_DB
    if in_doubt and not (request.reference_db or is_first):
        raise InputError(
            f"it reads {tone.level_db:.2f} dB, and the gain is in doubt; give the calibrator's"
            " level with --level"
        )
    note = _note(tone, reference_db, sensitivity)
    if request.adjust or is_first:
        sensitivity.confirm(
            round(sensitivity.full_scale_db + reference_db - tone.level_db, 2), reference_db
        )
    elif abs(tone.level_db - reference_db) <= TOLERANCE_DB + 1e-9:
        sensitivity.confirm(None, reference_db)
    return note.model_copy(
        update={
            "adjusted": request.adjust or is_first,
            "full_scale_db": sensitivity.known_db,
            "author": request.author,
            "calibrator": request.calibrator,
        }
    )


def _nearest_db(tone: Tone, sensitivity: Sensitivity) -> float:
    """A calibrator's certificate may give it a level beside the usual ones."""
    known_db = filter(None, [*_NOMINAL_DB[tone.frequency_hz], sensitivity.last_reference_db])
    return min(known_db, key=lambda level_db: abs(level_db - tone.level_db))


def _note(tone: Tone, reference_db: float, sensitivity: Sensitivity) -> Calibration:
    return Calibration(
        start_ms=tone.start_ms,
        end_ms=tone.end_ms,
        reference_db=reference_db,
        measured_db=None if sensitivity.known_db is None else tone.level_db,
        frequency_hz=tone.frequency_hz,
        full_scale_db=sensitivity.known_db,
    )
