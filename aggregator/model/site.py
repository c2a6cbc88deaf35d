"""The settings of a site: where a station stands, and how its records are judged."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from aggregator.model.alarms import MOST_RULES, AlarmRule
from aggregator.model.choices import Source
from aggregator.model.event import SEPARATED
from aggregator.model.limits import LIMITS, Basis, Limit, find_limit
from aggregator.model.schemes import find_scheme
from noisecore.config import ConfigPath, Table, ZoneName, beside_config, validate
from noisecore.errors import InputError

Text = Annotated[str, Field(max_length=2000)]
WindUnit = Literal["m/s", "km/h", "mph", "kn"]
RainKind = Literal["amount", "total", "rate"]
CERTIFICATE_YEARS = 2
MOST_NUMBER = 80
#: They say who is told of results. No report or fingerprint holds them.
OF_TELLING = frozenset({"public", "alarms", "night_warning"})
PICTURES = "logo", "photograph", "site_plan"


def _address(text: str, info: ValidationInfo) -> str:
    is_remote = text.startswith(("http://", "https://"))
    return text if is_remote else str(beside_config(Path(text), info))


class EventRules(Table):
    #: A peak must stand this far above the background, and reach `threshold_db`.
    above_background_db: float = Field(10, ge=3, le=60)
    threshold_db: float = Field(0, ge=0, le=140)
    min_duration_s: int = Field(2, ge=1, le=600)
    max_duration_s: int = Field(240, ge=5, le=900)
    #: A dip of up to this long does not end an event.
    bridge_s: int = Field(3, ge=0, le=60)
    #: Below this, the source is `unknown`.
    min_confidence: float = Field(0.6, ge=0.25, le=1)
    #: How late a train may be and still match its timetable entry.
    max_delay_s: int = Field(1080, ge=60, le=3600)
    #: Both unchecked against the decrees: for a railway's LAeq,TR, and an airport's LVA.
    max_invalidated_share: float = Field(0.1, ge=0, le=1)
    airport_night_db: float = 10.0
    #: Which of these the site has. A limit on one, or a feed of it, says so too.
    expected: tuple[Literal["train", "aircraft"], ...] | None = None
    #: From the microphone to the nearest track, and to the usual flight path at its closest.
    track_distance_m: float | None = Field(None, ge=1, le=5000)
    flight_path_distance_m: float | None = Field(None, ge=10, le=20000)

    @model_validator(mode="after")
    def _durations_fit(self) -> Self:
        if self.min_duration_s > self.max_duration_s:
            raise InputError("min_duration_s is above max_duration_s")
        return self


class WeatherRules(Table):
    max_wind_m_s: float = Field(5, gt=0)
    #: Judge by gusts where they are known, and not by the mean wind.
    use_gusts: bool = False
    #: A gauge notices rain late, so each amount is taken to have fallen over at least this long.
    rain_lag_s: int = Field(600, ge=0, le=3600)


class WeatherFeed(Table):
    topic: str = Field(pattern=r"^([^+#/\x00]*|\+)(/([^+#/\x00]*|\+))*(/#)?$", min_length=1)
    format: Literal["weewx", "rtl_433", "ecowitt", "json"]
    #: Only messages with these values, such as one sensor's model and id.
    match: dict[str, str | int] = Field(default_factory=dict)
    #: For keys that do not state their unit.
    wind_unit: WindUnit | None = None
    rain_unit: Literal["mm", "cm", "in"] | None = None
    temperature_unit: Literal["C", "F"] | None = None
    #: From a quantity to the message's key, with dots for nesting.
    fields: dict[
        Literal[
            "wind",
            "gust",
            "direction",
            "rain",
            "rain_total",
            "rain_rate",
            "temperature",
            "fog",
            "snow",
            "time",
        ],
        str,
    ] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _says_enough(self) -> Self:
        if self.format == "json" and not self.fields:
            raise InputError("the format json needs `fields`")
        if self.fields.keys() & {"wind", "gust"} and not self.wind_unit:
            raise InputError("a mapped wind needs wind_unit")
        return self


class RatingRules(Table):
    #: The edition of ISO 226.
    contours: Literal[1987, 2003, 2023] = 2003
    tone_window_min: int = Field(10, ge=1, le=960)
    #: Unchecked against the decree's text, from here down to the valid days of a week.
    tone_prominence_db: float = Field(5, gt=0)
    penalty_db: float = Field(3, ge=0)
    impulses_by_day: int = Field(10, ge=1)
    impulses_by_night: int = Field(2, ge=1)
    valid_days_a_week: int = Field(5, ge=1, le=7)
    #: LCeq - LAeq from which low frequencies need an assessment of their own. Our policy.
    low_frequency_db: float = 20
    #: The adjustments of ISO 1996-1, chosen from its ranges.
    train_db: float = Field(-5, ge=-6, le=0)
    aircraft_db: float = Field(5, ge=3, le=8)
    tonal_db: float = Field(5, ge=3, le=6)
    impulsive_db: Literal[5, 12] = 5


class UncertaintyRules(Table):
    """Standard uncertainties."""

    #: For class 1; 1.5 for class 2 (ISO 1996-2, unchecked).
    instrument_db: float = Field(0.5, ge=0)
    #: How much a time of year that was not measured may differ. Our policy.
    season_db: float = Field(1.0, ge=0)
    #: How far above the loudest that was measured an hour or a weekend day may lie that was missed
    #: once and has no like nearby. It bounds a level, and is no standard uncertainty. Our policy.
    unseen_db: float = Field(10, ge=0, le=40)


class CustomLimit(Table):
    basis: Basis = Basis.PERIOD
    day_db: float | None = None
    night_db: float | None = None
    source: Source = Source.TOTAL
    origin: Text = "the site's own"


def expiry(certified: date) -> date:
    day = min(certified.day, 28) if certified.month == 2 else certified.day
    return certified.replace(year=certified.year + CERTIFICATE_YEARS, day=day)


class Instrument(Table):
    """A link of the measuring chain."""

    name: Text
    serial: Text = ""
    certificate: Text = ""
    certified: date | None = None

    @property
    def valid_until(self) -> date | None:
        return self.certified and expiry(self.certified)


class About(Table):
    """What a report says of the site. It changes no result."""

    name: Annotated[str, Field(max_length=200)] = ""
    agency: Text = ""
    address: Text = ""
    description: Text = ""
    sources: Text = ""
    zone: Text = ""
    attendees: Text = ""
    technician: Text = ""
    notes: Text = ""
    conclusions: Text = ""
    #: It may hold {station}, {year}, {first}, {last} and {digest}.
    report_number: str = Field("", max_length=MOST_NUMBER, pattern=r"^[^\x00-\x1f]*$")
    #: PNG or JPEG files, which are read when a PDF is written.
    logo: ConfigPath | None = None
    photograph: ConfigPath | None = None
    site_plan: ConfigPath | None = None


class Site(Table):
    timezone: ZoneName | None = None
    scheme: Annotated[str, AfterValidator(lambda text: find_scheme(text).name)] = "it"
    min_coverage: float = Field(0.7, ge=0, le=1)
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    #: Of the microphone, above sea level.
    elevation_m: float = Field(0, ge=-500, le=6000)
    #: Sea level above the WGS84 ellipsoid. The default is an unchecked figure for Italy.
    geoid_m: float = Field(45, ge=-120, le=120)
    #: A receiver's aircraft.json, as a path or an http address.
    adsb: Annotated[str, AfterValidator(_address)] | None = None
    events: EventRules = Field(default_factory=EventRules)
    #: The microphone stands before a facade, whose reflection is taken out of Lden and its parts.
    facade: bool = False
    facade_db: float = Field(3, ge=0, le=6)
    height_m: Annotated[float, Field(gt=0)] | None = None
    #: The noise is that of a road, railway or airport, to which no penalty is added.
    infrastructure: bool = False
    limits: tuple[str, ...] = ()
    custom_limits: dict[str, CustomLimit] = Field(default_factory=dict)
    #: Whose public holidays: a country's code, perhaps with a region's, as in `IT-TO`.
    holidays: str = Field("IT", pattern=r"^[A-Za-z]{2}(-\w{1,5})?$")
    weather: WeatherRules = Field(default_factory=WeatherRules)
    weather_feeds: tuple[WeatherFeed, ...] = ()
    rating: RatingRules = Field(default_factory=RatingRules)
    uncertainty: UncertaintyRules = Field(default_factory=UncertaintyRules)
    #: A calibrator check that is repeated this soon can be superseded by the repeat. Our policy.
    repeat_check_min: int = Field(10, ge=1, le=60)
    chain: tuple[Instrument, ...] = ()
    about: About = Field(default_factory=About)
    #: Anyone may read its levels, passages and chosen reports.
    public: bool = False
    alarms: tuple[AlarmRule, ...] = Field((), max_length=MOST_RULES)
    #: Raise an alert as soon as a night is sure to exceed its limit.
    night_warning: bool = True

    def changed(self, changes: Mapping[str, Any], origin: str = "an option") -> "Site":
        """With these keys set anew, in nested tables too. None leaves a key as it is."""
        return validate(Site, _laid_over(self.model_dump(exclude_unset=True), changes), origin)

    def limit(self, name: str) -> Limit:
        custom = {key: Limit(key, **dict(own)) for key, own in self.custom_limits.items()}
        return find_limit(name, custom)

    @property
    def is_placed(self) -> bool:
        return self.latitude is not None and self.longitude is not None

    @property
    def applied_limits(self) -> list[Limit]:
        return [self.limit(name) for name in dict.fromkeys([*self.limits, *self.custom_limits])]

    def period_limit(self, name: str | None = None) -> Limit | None:
        """The one named, or else the site's for a day and a night, that on all sources first."""
        bases = Basis.PERIOD, Basis.WEEK, Basis.LONG_TERM
        if name and self.limit(name).basis not in bases:
            raise InputError(f"{name} is not a limit for a day or a night; `comply` judges it")
        limits = [self.limit(name)] if name else self.applied_limits
        return min(
            (limit for limit in limits if limit.basis in bases),
            key=lambda limit: (limit.source is not Source.TOTAL, bases.index(limit.basis)),
            default=None,
        )

    @property
    def sources(self) -> frozenset[str]:
        """Those of `SEPARATED` that the settings give it. Loaded feeds may add to them."""
        named = {
            *(str(limit.source) for limit in self.applied_limits),
            *(self.events.expected or ()),
        }
        distances_m = self.events.track_distance_m, self.events.flight_path_distance_m
        named |= {source for source, own in zip(SEPARATED, distances_m, strict=True) if own}
        return frozenset(SEPARATED).intersection(named | ({"aircraft"} if self.adsb else set()))

    def with_limit(self, limit: Limit | None) -> "Site":
        """A limit that a query names says as much of the site as one of its own."""
        if limit is None or limit.name in self.limits or LIMITS.get(limit.name) != limit:
            return self
        return self.model_copy(update={"limits": (*self.limits, limit.name)})

    def is_bound_by(self, limit: Limit) -> bool:
        """Attention values do not apply in a strip (DPCM 14/11/1997, art. 6)."""
        return not (limit.is_attention and self.judged_apart(limit))

    def judged_apart(self, limit: Limit | None) -> list[Source]:
        """The sources that this limit leaves to the limits of their own strips."""
        strips = {own.source for own in self.applied_limits if own.is_strip}
        return sorted(strips) if limit and limit.is_zoning else []

    @property
    def facade_correction_db(self) -> float:
        return -self.facade_db if self.facade else 0.0

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for name in self.limits:
            self.limit(name)
        if len({rule.title for rule in self.alarms}) < len(self.alarms):
            raise InputError("two of its alarms are called alike; give each a name of its own")
        return self

    def minimum(self, min_coverage: float | None) -> float:
        """The minimum coverage: a query's own, or else the site's."""
        return self.min_coverage if min_coverage is None else min_coverage

    @property
    def derivation(self) -> tuple[object, ...]:
        """The settings on which stored events and rollups depend."""
        place = self.latitude, self.longitude, self.elevation_m
        return self.events, self.weather, *place, self.sources


def _laid_over(base: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    return dict(base) | {
        key: _laid_over(base.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in top.items()
        if value is not None
    }
