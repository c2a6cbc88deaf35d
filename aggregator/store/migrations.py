"""From each version of the store to the next. A released step is never changed.

To add one, append it here and make the same change in schema.sql, with new columns last.
"""

from noisecore.migration import Migration

MIGRATIONS = (
    # 2: the rules that made what is derived. A service of the release before, if it still has the
    # store open, gives rollups one value too few: it goes on receiving, and can derive nothing.
    Migration(
        [
            "ALTER TABLE stations ADD COLUMN rules INTEGER NOT NULL DEFAULT 1",
            "ALTER TABLE rollups ADD COLUMN rules INTEGER NOT NULL DEFAULT 1",
        ]
    ),
    # 3: accounts.
    Migration(
        [
            """CREATE TABLE accounts (
                name TEXT PRIMARY KEY,
                role TEXT NOT NULL CHECK (role IN ('viewer', 'operator', 'administrator')),
                password_hash TEXT NOT NULL
            ) WITHOUT ROWID"""
        ]
    ),
    # 4: the standings of the overview.
    Migration(
        [
            """CREATE TABLE standings (
                station INTEGER PRIMARY KEY,
                settled_ms INTEGER NOT NULL,
                revisions INTEGER NOT NULL DEFAULT 0,
                tried_ms INTEGER NOT NULL,
                figures TEXT
            )"""
        ]
    ),
)
