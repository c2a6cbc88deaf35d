-- What cannot be made again. Times are Unix milliseconds; a slot is a UTC quarter of an hour.

CREATE TABLE stations (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    timezone TEXT NOT NULL,
    settings TEXT NOT NULL DEFAULT '{}',
    -- Of its slots, each that another version of the rules derived is stale.
    rules INTEGER NOT NULL DEFAULT 1
);

CREATE TABLE imports (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    station INTEGER NOT NULL REFERENCES stations,
    files TEXT NOT NULL,
    imported_ms INTEGER NOT NULL,
    start_ms INTEGER NOT NULL,
    end_ms INTEGER NOT NULL,
    records INTEGER NOT NULL
);

-- Raw records, each in the slot in which it starts. Blocks of different origin overlap only
-- where they agree.
CREATE TABLE blocks (
    id INTEGER PRIMARY KEY,
    station INTEGER NOT NULL REFERENCES stations,
    slot INTEGER NOT NULL,
    start_ms INTEGER NOT NULL,
    end_ms INTEGER NOT NULL,
    import_id INTEGER REFERENCES imports,
    -- SHA-256 of the data.
    digest BLOB NOT NULL,
    data BLOB NOT NULL
);
CREATE INDEX blocks_by_time ON blocks (station, slot, start_ms, end_ms, import_id);

-- SHA-256 of the records that start in a slot, whatever blocks hold them.
CREATE TABLE seals (
    station INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    digest BLOB NOT NULL,
    PRIMARY KEY (station, slot)
) WITHOUT ROWID;

-- Good records whose place in time is unknown or taken. They count in no indicator.
CREATE TABLE unplaced (
    station INTEGER NOT NULL REFERENCES stations,
    reason TEXT NOT NULL,
    start_ms INTEGER NOT NULL,
    end_ms INTEGER NOT NULL,
    records INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE INDEX unplaced_by_time ON unplaced (station, end_ms, start_ms);

CREATE TABLE log (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    station INTEGER NOT NULL REFERENCES stations,
    recorded_ms INTEGER NOT NULL,
    kind TEXT NOT NULL,
    start_ms INTEGER NOT NULL,
    end_ms INTEGER NOT NULL,
    author TEXT NOT NULL,
    reason TEXT NOT NULL,
    details TEXT NOT NULL,
    -- Of the message that brought it, which may come twice.
    digest TEXT,
    UNIQUE (station, digest)
);
CREATE INDEX log_by_kind ON log (station, kind, end_ms);
CREATE TRIGGER log_is_never_changed BEFORE UPDATE ON log
BEGIN SELECT raise(ABORT, 'the log is append-only'); END;

CREATE TABLE presence (station INTEGER PRIMARY KEY, heard_ms INTEGER, online INTEGER, health TEXT);

-- Aircraft near the site, one position each in every five seconds.
CREATE TABLE positions (
    station INTEGER NOT NULL,
    tick INTEGER NOT NULL,
    address TEXT NOT NULL,
    time_ms INTEGER NOT NULL,
    latitude REAL NOT NULL,
    longitude REAL NOT NULL,
    -- Above sea level.
    altitude_m REAL NOT NULL,
    callsign TEXT NOT NULL,
    type TEXT NOT NULL,
    PRIMARY KEY (station, tick, address)
) WITHOUT ROWID;

-- The minutes in which the receiver was working, so that an empty sky says something.
CREATE TABLE watched_minutes (
    station INTEGER NOT NULL,
    minute INTEGER NOT NULL,
    PRIMARY KEY (station, minute)
) WITHOUT ROWID;

-- When trains or flights are due at the site.
CREATE TABLE timetable (
    station INTEGER NOT NULL,
    due_ms INTEGER NOT NULL,
    feed TEXT NOT NULL,
    source TEXT NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (station, due_ms, feed, source, name)
) WITHOUT ROWID;

-- Observations. One without a start reaches back to the one before it. Null is not observed.
CREATE TABLE weather (
    station INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,
    sensor TEXT NOT NULL,
    start_ms INTEGER,
    wind_m_s REAL,
    gust_m_s REAL,
    direction_deg REAL,
    rain_mm REAL,
    rain_total_mm REAL,
    rain_rate_mm_h REAL,
    temperature_c REAL,
    fog REAL,
    snow REAL,
    PRIMARY KEY (station, time_ms, sensor)
) WITHOUT ROWID;

-- The latest messages that could not be read.
CREATE TABLE rejected (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    received_ms INTEGER NOT NULL,
    topic TEXT NOT NULL,
    reason TEXT NOT NULL,
    payload BLOB NOT NULL
);

CREATE TABLE counters (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;

-- What is derived, and can be made again from the tables above.

-- Slots whose inputs have changed since they were last derived.
CREATE TABLE stale (
    station INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    PRIMARY KEY (station, slot)
) WITHOUT ROWID;

CREATE TABLE rollups (
    station INTEGER NOT NULL,
    -- 1 for the slot as it is without exclusions, kept only where that differs.
    unfiltered INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    totals BLOB NOT NULL,
    histogram BLOB NOT NULL,
    -- The version of the rules that derived the slot, with its details and events.
    rules INTEGER NOT NULL DEFAULT 1,
    PRIMARY KEY (station, unfiltered, slot)
);

-- Compressed arrays of the slot's valid time: its minutes with their spectra, and its impulses.
CREATE TABLE details (
    station INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    impulses BLOB NOT NULL,
    minutes BLOB NOT NULL,
    PRIMARY KEY (station, slot)
);

-- The events whose peaks lie in the slot, as a compressed array, and JSON about some of them.
CREATE TABLE events (
    station INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    data BLOB NOT NULL,
    remarks TEXT NOT NULL,
    PRIMARY KEY (station, slot)
);

-- Slots that have been derived since they were last copied to InfluxDB. Deriving a slot again gives
-- it a new serial, so the mirror can tell whether what it copied is still the latest.
CREATE TABLE unmirrored (
    serial INTEGER PRIMARY KEY AUTOINCREMENT,
    station INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    UNIQUE (station, slot)
);

-- Each site's figures for the overview, as JSON with what they rest on. Deriving a slot from
-- before `settled_ms` counts as a revision.
CREATE TABLE standings (
    station INTEGER PRIMARY KEY,
    settled_ms INTEGER NOT NULL,
    revisions INTEGER NOT NULL DEFAULT 0,
    tried_ms INTEGER NOT NULL,
    figures TEXT
);

-- What the mirror and the scheduler remember between runs, as JSON.
CREATE TABLE progress (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE alerts (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    -- Empty for one about the aggregator itself.
    station_id TEXT NOT NULL,
    subject TEXT NOT NULL,
    message TEXT NOT NULL,
    raised_ms INTEGER NOT NULL,
    cleared_ms INTEGER
);
CREATE INDEX alerts_open ON alerts (cleared_ms);

-- Notices of alerts that a destination has yet to take.
CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    destination TEXT NOT NULL,
    notice TEXT NOT NULL
);

-- Who may log in. The hash is argon2's, with its salt and parameters.
CREATE TABLE accounts (
    name TEXT PRIMARY KEY,
    role TEXT NOT NULL CHECK (role IN ('viewer', 'operator', 'administrator')),
    password_hash TEXT NOT NULL
) WITHOUT ROWID;
