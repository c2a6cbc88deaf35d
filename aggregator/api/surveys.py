"""The figures of an attended survey's report, and the trace of what they rest on."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from aggregator.api.source_queries import Interval, SourceQueries
from noisecore.times import to_ms

if TYPE_CHECKING:
    from aggregator.api.figures import Figures


class Surveys(SourceQueries):
    def survey_figures(
        self, observed: Sequence[Interval], measured: Sequence[Interval], limit: str | None
    ) -> "tuple[Figures, dict[str, Any]]":
        """What `Network.survey_report` writes, from one view of the store."""
        from importlib.metadata import version

        from aggregator.api.figures import Figures
        from aggregator.results.figures.gathering import add_site_history, enclosing_checks
        from aggregator.results.figures.patterns import weather_by_month
        from aggregator.results.records import mask_rows
        from aggregator.results.trace.fingerprint import fingerprint

        with self._viewing(self._chosen[0]) as view:
            store, station = view.store, view.station
            samples = self.samples(observed, measured)
            times = [{"start": row.measured_from, "end": row.measured_to} for row in samples]
            first, last = samples[0].measured_from, samples[-1].measured_to
            figures = Figures(station, first.date(), last.date(), (to_ms(first), to_ms(last)))
            results = self.survey(observed, measured, limit=limit)
            figures.tables |= {
                "survey": results,
                "samples": samples,
                "weather": list(weather_by_month(store, station, times)),
                "calibration": enclosing_checks(store, figures),
                "masks": list(mask_rows(store, station, *figures.span_ms)),
            }
            add_site_history(store, figures)
            traced = fingerprint(store, station, to_ms(samples[0].start), to_ms(samples[-1].end))
        return figures, {"software": version("noisewatch"), "stations": [traced]}
