"""Words, numbers and dates in a report's language. The English text is the key."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from aggregator.model.limits import LIMITS
from aggregator.outputs.wording import ITALIAN, LIMIT_WORDS
from noisecore.errors import InputError

ABSENT = "\N{EN DASH}"
_GLUE = "\N{NO-BREAK SPACE}"
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
_WEEKDAYS = "Mon Tue Wed Thu Fri Sat Sun"


@dataclass(frozen=True)
class Language:
    code: str

    def __post_init__(self) -> None:
        if self.code not in ("en", "it"):
            raise InputError(f"no report in the language {self.code!r}; choose en or it")

    def __call__(self, text: str, **values: object) -> str:
        return self.word(text).format(**values)

    def word(self, text: str) -> str:
        """What has no translation stays in English, which is better than no report."""
        return ITALIAN.get(text, text) if self.code == "it" else text

    def needs(self, text: str) -> str:
        return "; ".join(map(self.word, text.split("; ")))

    def bounds(self, least_db: float, most_db: float) -> str:
        least, most = self.number(least_db), self.number(most_db)
        if least == most:
            return self("silent") if most_db == -math.inf else least
        if ABSENT in (least, most):
            return f"≤{_GLUE}{most}" if least == ABSENT else f"≥{_GLUE}{least}"
        return f"{least}{_GLUE}…{_GLUE}{most}"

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

    def short_day(self, day: date) -> str:
        return f"{day.day} {self(_MONTHS).split()[day.month - 1]}"

    def span(self, start: datetime, end: datetime) -> str:
        """A day or a night goes by the date on which it begins."""
        is_short = end - start < timedelta(days=1)
        return self.time(start) + (f"-{end:%H:%M}" if is_short else f" - {self.time(end)}")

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
