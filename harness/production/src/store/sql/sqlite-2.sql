-- Each test, with the one that was started before it in this lot and this file. That orders them with
-- no clock, and a copy of the file that goes its own way is a branch.
CREATE TABLE starts (
    id TEXT NOT NULL UNIQUE,
    lot TEXT NOT NULL,
    follows TEXT NOT NULL,
    serial TEXT NOT NULL,
    role TEXT NOT NULL,
    station TEXT NOT NULL,
    label TEXT NOT NULL,
    -- The serial as it was meant.
    unit TEXT NOT NULL
) STRICT;
CREATE INDEX starts_by_lot ON starts (lot);
CREATE INDEX starts_by_unit ON starts (unit);

-- Format 1 kept the order in which tests ended. A test's own start is believed only if the clock that
-- ended it agrees with that order.
INSERT INTO starts
SELECT id, lot, lag(id, 1, '') OVER (PARTITION BY lot ORDER BY began, sequence), serial, role, station, serial, meant(serial)
FROM (
    SELECT id, lot, serial, sequence, coalesce(test ->> 'role', 'unit') AS role, test ->> 'station' AS station,
        CASE WHEN coalesce(abs(sequence - unixepoch(test ->> 'finished', 'subsec') * 1e6), 0) < 1e6
        THEN min(sequence, unixepoch(test ->> 'started', 'subsec') * 1e6) ELSE sequence END AS began
    FROM (
        SELECT id, lot, serial, sequence, record -> 'test' AS test FROM records
        UNION ALL SELECT id, lot, serial, 9e18, record -> 'test' FROM under_way
    )
)
ORDER BY began, sequence;

-- A trigger, so that it holds too for a station that was running while its file was migrated.
CREATE TRIGGER tests_start AFTER INSERT ON under_way BEGIN
    INSERT INTO starts VALUES (
        NEW.id, NEW.lot, coalesce((SELECT id FROM starts WHERE lot = NEW.lot ORDER BY rowid DESC LIMIT 1), ''),
        NEW.serial, coalesce(NEW.record ->> '$.test.role', 'unit'), NEW.record ->> '$.test.station',
        coalesce(NEW.record ->> '$.test.label', NEW.serial), NEW.serial
    );
END;

-- A lot's opening, voids and closing.
CREATE TABLE entries (
    id TEXT PRIMARY KEY,
    lot TEXT NOT NULL,
    kind TEXT NOT NULL,
    entry TEXT NOT NULL
) STRICT;
CREATE INDEX entries_by_lot ON entries (lot, kind);

CREATE TRIGGER entries_never_change BEFORE UPDATE ON entries
BEGIN SELECT RAISE(ABORT, 'a record is never changed'); END;
CREATE TRIGGER entries_never_go BEFORE DELETE ON entries
BEGIN SELECT RAISE(ABORT, 'a record is never changed'); END;
