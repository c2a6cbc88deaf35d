"""The figures of a report, as tables."""
