-- Buffer, format 1. AUTOINCREMENT keeps ids from repeating when the table is empty.
CREATE TABLE IF NOT EXISTS JOURNAL_STAGING (
    Id         INTEGER PRIMARY KEY AUTOINCREMENT,
    Content    BLOB NOT NULL,
    Type       TEXT,
    BAGID      INTEGER,
    DATEBAGGED TEXT
);
CREATE INDEX IF NOT EXISTS TSDESK_STAGING_BAG ON JOURNAL_STAGING (BAGID);

-- Deprecated, for hospital systems that were written for version 1 of the official client.
CREATE TABLE IF NOT EXISTS JOURNAL (
    Id    INTEGER PRIMARY KEY AUTOINCREMENT,
    BYTES BLOB NOT NULL,
    Type  TEXT
);

-- Bags that wait for their token. In tsdesk's own tables a time is milliseconds since 1970, UTC.
CREATE TABLE TSDESK_BAG (
    Id      INTEGER PRIMARY KEY,
    Content BLOB NOT NULL,
    Created INTEGER NOT NULL
);

CREATE TABLE TSDESK_RUN (
    Id       INTEGER PRIMARY KEY,
    Started  INTEGER NOT NULL,
    Finished INTEGER NOT NULL,
    Bags     INTEGER NOT NULL,
    Entries  INTEGER NOT NULL,
    Waiting  INTEGER NOT NULL,
    Code     TEXT NOT NULL,
    Cause    TEXT NOT NULL
);
CREATE INDEX TSDESK_RUN_STARTED ON TSDESK_RUN (Started);

CREATE TABLE TSDESK_VERIFICATION (
    Id          INTEGER PRIMARY KEY,
    Finished    INTEGER NOT NULL,
    PeriodStart INTEGER NOT NULL,
    PeriodEnd   INTEGER NOT NULL,
    Verdict     TEXT NOT NULL,
    Report      BLOB NOT NULL
);
CREATE INDEX TSDESK_VERIFICATION_PERIOD ON TSDESK_VERIFICATION (PeriodEnd, PeriodStart);
CREATE INDEX TSDESK_VERIFICATION_VERDICT ON TSDESK_VERIFICATION (Verdict);
