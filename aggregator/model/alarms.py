"""A site's own rules for when a level is to raise an alert."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from aggregator.model.marks import Weekly
from noisecore.config import Table
from noisecore.errors import InputError

MOST_RULES, LONGEST_MIN = 20, 60
_ALWAYS = "daily 00:00-24:00"


class AlarmRule(Table):
    level: Literal["LAeq", "LAFmax"] = "LAeq"
    above_db: float = Field(ge=0, le=194)
    #: LAeq is of this many minutes up to now. An alert on LAFmax stands this long after the last.
    over_min: int = Field(15, ge=1, le=LONGEST_MIN)
    #: By the site's clock. Sound outside these hours does not count.
    when: str = _ALWAYS
    name: str = Field("", max_length=80, pattern=r"^[^\x00-\x1f]*$")

    @field_validator("when")
    @classmethod
    def _is_a_schedule(cls, text: str) -> str:
        Weekly.parse(text)
        return text

    @model_validator(mode="after")
    def _window_fits(self) -> Self:
        if self.level == "LAeq" and self.over_min > self.hours.end_min - self.hours.start_min:
            raise InputError(f"over_min is longer than the hours {self.when!r}; shorten it")
        return self

    @property
    def hours(self) -> Weekly:
        return Weekly.parse(self.when)

    @property
    def title(self) -> str:
        """What tells its alert from the others of the site."""
        over = f" over {self.over_min} min" if self.level == "LAeq" else ""
        hours = f", {self.when}" if self.when != _ALWAYS else ""
        return self.name or f"{self.level}{over} above {self.above_db:g} dB{hours}"
