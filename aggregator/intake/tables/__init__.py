"""One tolerant reader for every table that users supply."""
