"""The system of record: one SQLite file of raw records and what is derived from them."""
