CREATE TABLE lots (
    name TEXT PRIMARY KEY,
    part TEXT NOT NULL,
    simulated INTEGER NOT NULL
) STRICT;

CREATE TABLE documents (
    hash TEXT PRIMARY KEY,
    content TEXT NOT NULL
) STRICT;

CREATE TABLE records (
    -- Microseconds since 1970, but always above the last: a clock that is set back must not put
    -- a retest before the first test.
    sequence INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    lot TEXT NOT NULL REFERENCES lots,
    serial TEXT NOT NULL,
    verdict TEXT NOT NULL,
    record TEXT NOT NULL
) STRICT;
CREATE INDEX records_by_lot ON records (lot, sequence, id);
CREATE INDEX records_by_serial ON records (serial, lot, verdict);

-- Each test that has begun, as the record that it leaves if it never ends.
CREATE TABLE under_way (
    id TEXT PRIMARY KEY,
    lot TEXT NOT NULL REFERENCES lots,
    serial TEXT NOT NULL,
    record TEXT NOT NULL
) STRICT;

CREATE TRIGGER records_never_change BEFORE UPDATE ON records
BEGIN SELECT RAISE(ABORT, 'a record is never changed'); END;
CREATE TRIGGER records_never_go BEFORE DELETE ON records
BEGIN SELECT RAISE(ABORT, 'a record is never changed'); END;
