"""KI, KT and KB of a day or night, and the most that they can be where the records do not show."""

from dataclasses import dataclass

import numpy as np

from aggregator.formulas.penalties import most_in_an_hour
from aggregator.formulas.tones import LOW_FREQUENCY_HZ
from aggregator.model.bounds import Bounded, Need
from aggregator.model.site import RatingRules
from aggregator.results.assessment.period import Period
from noisecore.arrays import Bools

# Impulses can be ruled out only if nearly all the valid time was searched. A tone must be steady,
# and so any half of the time would show it.
_IMPULSES_SEARCHED, _TONES_SEARCHED = 0.9, 0.5


@dataclass(frozen=True)
class Penalties:
    #: By name, in dB; None for one that cannot be assessed.
    each: dict[str, float | None]
    together: Bounded
    #: The most impulses that count within any hour; None if none could be looked for.
    in_an_hour: int | None
    notes: tuple[str, ...]


def penalties_of(
    period: Period, rules: RatingRules, is_left_out: Bools, *, is_exempt: bool = False
) -> Penalties:
    """`is_left_out` has three rows, as `Knowledge.owners` gives them for the period's impulses."""
    minutes, is_night = period.minutes, period.name == "night"
    valid_ms = minutes["valid_ms"].astype(np.float64)
    most, counted, least = (
        most_in_an_hour((period.impulses["time_ms"][~is_out] / 1000).tolist())
        for is_out in is_left_out
    )
    in_an_hour = counted if minutes["searched_ms"].any() else None
    if is_exempt:
        note = "transport infrastructure: no K is added"
        return Penalties(
            dict.fromkeys(("KI", "KT", "KB"), 0.0), Bounded.exactly(0), in_an_hour, (note,)
        )

    def is_ruled_out(searched_ms: float, what: str, share: float) -> bool:
        known_ms = max(searched_ms, valid_ms[period.declared[what]].sum())
        return bool(known_ms > 0 and known_ms >= share * valid_ms.sum())

    enough = rules.impulses_by_night if is_night else rules.impulses_by_day
    earning = [tone for tone in period.tones.tones if tone.penalised_s]
    earned = {
        "KI": counted >= enough,
        "KT": bool(earning),
        "KB": is_night and any(tone.band_hz <= LOW_FREQUENCY_HZ for tone in earning),
    }
    knows_impulses = is_ruled_out(
        minutes["searched_ms"].sum(dtype=float), "impulses", _IMPULSES_SEARCHED
    )
    knows_tones = (
        is_ruled_out(1000 * period.tones.searched_s, "tones", _TONES_SEARCHED) or earned["KT"]
    )
    known = {"KI": knows_impulses or earned["KI"], "KT": knows_tones, "KB": knows_tones}
    tonal = earned["KT"] + earned["KB"]
    may_be_impulsive = most >= enough or not knows_impulses
    above = {
        Need.IMPULSES: not known["KI"],
        Need.LABELS: known["KI"] and may_be_impulsive and not earned["KI"],
        Need.TONES: not knows_tones,
    }
    together = Bounded(
        rules.penalty_db * sum(earned.values()),
        rules.penalty_db * ((least >= enough) + tonal),
        rules.penalty_db * (may_be_impulsive + (tonal if knows_tones else 1 + is_night)),
        (Need.LABELS,) * (earned["KI"] and least < enough),
        tuple(need for need, holds in above.items() if holds),
    )
    notes = {
        "KI not assessed: it needs LAImax, LASmax and LAF every 125 ms": not known["KI"],
        "KT and KB not assessed: they need one-third-octave minima": not knows_tones,
        "LV is a lower bound": not all(known.values()),
        "impulses within passages that are left out earn no KI": is_left_out[1].any(),
        "declared free of impulses": period.declared["impulses"].any() and not earned["KI"],
        "declared free of tones": period.declared["tones"].any() and not earned["KT"],
    }
    return Penalties(
        {name: rules.penalty_db * earned[name] if known[name] else None for name in earned},
        together,
        in_an_hour,
        tuple(text for text, holds in notes.items() if holds),
    )
