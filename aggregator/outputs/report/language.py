"""Words, numbers and dates in a report's language. The English text is the key."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime

from aggregator.model.limits import LIMITS
from aggregator.outputs.report.italian import ITALIAN, LIMIT_WORDS
from noisecore.errors import InputError

ABSENT = "\N{EN DASH}"
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
_WEEKDAYS = "Mon Tue Wed Thu Fri Sat Sun"


@dataclass(frozen=True)
class Language:
    code: str

    def __post_init__(self) -> None:
        if self.code not in ("en", "it"):
            raise InputError(f"no report in the language {self.code!r}; choose en or it")

    def __call__(self, text: str, **values: object) -> str:
        return (ITALIAN[text] if self.code == "it" else text).format(**values)

    def decimal(self, text: str) -> str:
        return text.replace(".", ",") if self.code == "it" else text

    def number(self, value: float | None, form: str = ".1f") -> str:
        if value is None or not math.isfinite(value):
            return ABSENT
        return self.decimal(format(value, f"+z{form[1:]}" if form[0] == "+" else f"z{form}"))

    def percent(self, share: float) -> str:
        """Never rounded up to a whole that it is not."""
        if not math.isfinite(share):
            return ABSENT
        return self.number(min(100 * share, 99.9 if share < 1 - 1e-9 else 100)) + "%"

    def day(self, day: date) -> str:
        return f"{day:%d/%m/%Y}" if self.code == "it" else f"{day:%Y-%m-%d}"

    def time(self, moment: datetime) -> str:
        return f"{self.day(moment)} {moment:%H:%M}"

    def month(self, day: date) -> str:
        return f"{self(_MONTHS).split()[day.month - 1]} {day.year}"

    @property
    def weekdays(self) -> list[str]:
        return self(_WEEKDAYS).split()

    def yes_no(self, holds: bool | None) -> str:
        return ABSENT if holds is None else self("yes") if holds else self("no")

    def limit(self, name: str) -> str:
        """A built-in limit's name in words. A site's own stays as it was written."""
        if name not in LIMITS:
            return name
        words = LIMIT_WORDS if self.code == "it" else {"who": "WHO"}
        parts = re.findall(r"high-speed|wind-turbines|[^-]+", name)
        return " ".join(words.get(part, part) for part in parts)

    def given(self, text: str) -> str:
        return text or self("not given")
