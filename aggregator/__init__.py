"""The aggregator judges: ingest, store, importers and indicators."""
