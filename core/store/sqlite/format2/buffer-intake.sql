-- The systems that hand in entries. Changed orders the versions of a row; Token is a SHA-256 in hexadecimal.
CREATE TABLE TSDESK_SOURCE (
    Name        TEXT PRIMARY KEY,
    Changed     INTEGER NOT NULL,
    Added       INTEGER NOT NULL,
    Revoked     INTEGER NOT NULL,
    Token       TEXT NOT NULL,
    Fingerprint TEXT NOT NULL,
    Addresses   TEXT NOT NULL,
    Silence     INTEGER NOT NULL
);

-- When a source last handed in, and where its sequence numbers stand. A number is -1 while there is none.
CREATE TABLE TSDESK_SOURCE_COUNTER (
    SourceName TEXT PRIMARY KEY,
    Heard      INTEGER NOT NULL,
    Series     INTEGER NOT NULL,
    Lowest     INTEGER NOT NULL,
    Highest    INTEGER NOT NULL,
    Latest     INTEGER NOT NULL
);

-- How many entries a source handed in during each quarter of an hour.
CREATE TABLE TSDESK_SOURCE_TALLY (
    Started    INTEGER NOT NULL,
    SourceName TEXT NOT NULL,
    Entries    INTEGER NOT NULL,
    PRIMARY KEY (Started, SourceName)
) WITHOUT ROWID;

-- Gaps, doubles, refusals and excused silences. Cleared is 0 until a person has dealt with one.
CREATE TABLE TSDESK_SOURCE_ALERT (
    Id          INTEGER PRIMARY KEY,
    SourceName  TEXT NOT NULL,
    Kind        TEXT NOT NULL,
    Series      INTEGER NOT NULL,
    FirstNumber INTEGER NOT NULL,
    LastNumber  INTEGER NOT NULL,
    EntryId     INTEGER NOT NULL,
    Noticed     INTEGER NOT NULL,
    Cleared     INTEGER NOT NULL,
    ClearedBy   TEXT NOT NULL,
    Reason      TEXT NOT NULL
);
CREATE INDEX TSDESK_SOURCE_ALERT_NUMBER ON TSDESK_SOURCE_ALERT (SourceName, Kind, Series, LastNumber);
CREATE INDEX TSDESK_SOURCE_ALERT_NOTICED ON TSDESK_SOURCE_ALERT (Noticed);

-- What a source was told. EntryId is the id that it got then, and CurrentId where the bytes were last seen.
CREATE TABLE TSDESK_RECEIPT (
    Id         INTEGER PRIMARY KEY,
    SourceName TEXT NOT NULL,
    RepeatKey  BLOB NOT NULL,
    Sha256     BLOB NOT NULL,
    Bytes      INTEGER NOT NULL,
    EntryId    INTEGER NOT NULL,
    CurrentId  INTEGER NOT NULL,
    Numbered   INTEGER NOT NULL,
    Received   INTEGER NOT NULL
);
CREATE INDEX TSDESK_RECEIPT_KEY ON TSDESK_RECEIPT (RepeatKey);
CREATE INDEX TSDESK_RECEIPT_ENTRY ON TSDESK_RECEIPT (EntryId);
CREATE INDEX TSDESK_RECEIPT_CURRENT ON TSDESK_RECEIPT (CurrentId);
