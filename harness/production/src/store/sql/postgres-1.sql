CREATE TABLE dotbench.format (version bigint NOT NULL);
INSERT INTO dotbench.format VALUES (0);

CREATE TABLE dotbench.lots (
    name text PRIMARY KEY,
    part text NOT NULL,
    simulated boolean NOT NULL
);

CREATE TABLE dotbench.documents (
    hash text PRIMARY KEY,
    content text NOT NULL
);

CREATE TABLE dotbench.records (
    sequence bigint NOT NULL,
    id text COLLATE "C" PRIMARY KEY,
    lot text NOT NULL REFERENCES dotbench.lots,
    serial text NOT NULL,
    verdict text NOT NULL,
    -- Not jsonb, which would rewrite it.
    record text NOT NULL
);
CREATE INDEX ON dotbench.records (lot, sequence, id);
CREATE INDEX ON dotbench.records (serial);

CREATE FUNCTION dotbench.refuse() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN RAISE 'a record is never changed'; END $$;
CREATE TRIGGER records_never_change BEFORE UPDATE OR DELETE OR TRUNCATE ON dotbench.records
EXECUTE FUNCTION dotbench.refuse();
