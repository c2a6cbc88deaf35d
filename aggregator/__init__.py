"""The aggregator judges. Each of its packages imports only from those below it:

daemon     the running process: broker, pace of work, periodic jobs
outputs    what others see: web, report, export, mirror, alerts
api        the one way in for queries and decisions
results    answers to questions: indicators, verdicts, traceability
deriving   from a slot's inputs to what is stored about it: validity, events, summaries
intake     from messages and files to the store
store      all SQL, and migrations
model      plain types and settings
formulas   pure functions from the standards
"""

from noisecore.moved import MovedModules

#: From the paths of earlier releases to today's. Nothing of ours uses the former.
MOVED = {
    "alerts": "outputs.alerts",
    "alerts.conditions": "results.conditions",
    "alerts.ledger:COLUMNS": "results.alerts",
    "alerts.ledger:listing": "results.alerts",
    "analysis": "deriving.analysis",
    "assessment": "results.assessment",
    "assessment.compliance:LongTerm": "results.assessment.long_term",
    "assessment.impulses": "deriving.impulses",
    "assessment.limits": "model.limits",
    "assessment.period:Compared": "results.assessment.compared",
    "assessment.period:of_source": "results.assessment.compared",
    "assessment.period:without": "results.assessment.compared",
    "broker": "daemon.broker",
    "companions": "daemon.companions",
    "config": "model.config",
    "derive": "deriving.derive",
    "events": "deriving.events",
    "events.counts": "results.events.counts",
    "events.event": "model.event",
    "events.fusion:NO_LABEL": "model.event",
    "events.learning": "deriving.learning",
    "events.listing": "results.events.listing",
    "events.listing:find_event": "store.events",
    "export": "outputs.export",
    "export.layout": "model.export_layout",
    "feeds": "intake.feeds",
    "feeds.approaches": "deriving.events.approaches",
    "feeds.geometry": "model.geometry",
    "importers": "intake.importers",
    "importers.commit": "api.commit",
    "indicators": "results.indicators",
    "indicators.calendar": "model.calendar",
    "indicators.choices": "model.choices",
    "indicators.histogram": "model.histogram",
    "indicators.minutes": "deriving.minutes",
    "indicators.minutes:band_levels": "model.details",
    "indicators.minutes:exposure_of": "model.details",
    "indicators.schemes": "model.schemes",
    "indicators.summary": "deriving.summary",
    "indicators.summary:TOTALS": "model.totals",
    "indicators.summary:Totals": "model.totals",
    "indicators.summary:accumulate": "model.totals",
    "ingest": "intake.ingest",
    "jobs": "daemon.jobs",
    "mirror": "outputs.mirror",
    "network": "results.network",
    "pacing": "daemon.pacing",
    "report": "outputs.report",
    "report.basis:settings_of": "outputs.report.annex",
    "report.evidence": "results.figures.evidence",
    "report.evidence:Row": "results.figures.single_tables",
    "report.evidence:of_character": "results.figures.single_tables",
    "report.figures": "results.figures.gathering",
    "report.figures:WHOLE_FROM": "results.assessment.annual",
    "report.figures:worst": "results.assessment.tally",
    "report.italian": "outputs.wording",
    "report.patterns": "results.figures.patterns",
    "report.patterns:Row": "results.figures.single_tables",
    "report.patterns:of_events": "results.figures.single_tables",
    "report.patterns:of_levels": "results.figures.single_tables",
    "report.plots:Rows": "results.figures.single_tables",
    "report.results:airport": "outputs.report.transport",
    "report.results:character": "outputs.report.character",
    "report.results:periods": "outputs.report.periods",
    "report.results:rail": "outputs.report.transport",
    "report.results:weeks": "outputs.report.periods",
    "seconds": "model.seconds",
    "service": "daemon.service",
    "site": "model.site",
    "sliding": "model.sliding",
    "spans": "model.spans",
    "tables": "intake.tables",
    "trace": "results.trace",
    "validity": "deriving.validity",
    "validity.calibration:CERTIFICATE_YEARS": "model.site",
    "validity.calibration:mark_changed_cycles": "store.checks",
    "validity.reasons": "model.reasons",
    "weather": "intake.weather",
    "weather.conditions": "deriving.validity.weather",
    "web": "outputs.web",
    "web.queries:list_stations": "outputs.web.overview",
}

MovedModules({f"{__name__}.{old}": f"{__name__}.{new}" for old, new in MOVED.items()}).install()
