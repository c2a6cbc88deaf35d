"""Rows of the reports that are kept in the data folder."""

from datetime import date, datetime

from aggregator.model.rows.base import Row


class EditionRow(Row):
    station: str
    name: str
    bytes: int
    first: date
    last: date
    language: str | None
    #: `pdf` or `xlsx`.
    form: str
    #: None for a scheduled report.
    edition: int | None
    written: datetime


class StandingRow(Row):
    station: str
    name: str
    #: `unchanged`; `changed`; `older rules`, with the same inputs; or `unknown`.
    state: str
    #: A line for each.
    changes: str
