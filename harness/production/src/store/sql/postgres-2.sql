CREATE TABLE dotbench.starts (
    id text COLLATE "C" PRIMARY KEY,
    lot text NOT NULL REFERENCES dotbench.lots,
    follows text NOT NULL,
    serial text NOT NULL,
    role text NOT NULL,
    station text NOT NULL,
    label text NOT NULL
);
CREATE INDEX ON dotbench.starts (lot);

CREATE TABLE dotbench.entries (
    id text COLLATE "C" PRIMARY KEY,
    lot text NOT NULL REFERENCES dotbench.lots,
    kind text NOT NULL,
    entry text NOT NULL
);
CREATE INDEX ON dotbench.entries (lot);

CREATE TABLE dotbench.syncs (
    lot text NOT NULL REFERENCES dotbench.lots,
    station text NOT NULL,
    time timestamptz NOT NULL,
    PRIMARY KEY (lot, station)
);

CREATE TRIGGER starts_never_change BEFORE UPDATE OR DELETE OR TRUNCATE ON dotbench.starts
EXECUTE FUNCTION dotbench.refuse();
CREATE TRIGGER entries_never_change BEFORE UPDATE OR DELETE OR TRUNCATE ON dotbench.entries
EXECUTE FUNCTION dotbench.refuse();

-- Whoever could read or sync still can.
DO $$ DECLARE given record; BEGIN
    FOR given IN
        SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END AS whom
        FROM pg_class, aclexplode(relacl)
        WHERE oid = 'dotbench.records'::regclass AND privilege_type IN ('SELECT', 'INSERT')
    LOOP
        EXECUTE format('GRANT %s ON dotbench.starts, dotbench.entries, dotbench.syncs TO %s', given.privilege_type, given.whom);
        IF given.privilege_type = 'INSERT' THEN
            EXECUTE format('GRANT UPDATE ON dotbench.syncs TO %s', given.whom);
        END IF;
    END LOOP;
END $$;
