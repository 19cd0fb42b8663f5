-- Archive, format 1: tsdesk's own tables. A time is milliseconds since 1970, UTC.

-- These three are derived from the evidence; tsdesk reindex makes them again.
CREATE TABLE TSDESK_SUMMARY (
    BagId      INTEGER PRIMARY KEY,
    Stamped    INTEGER NOT NULL,
    Created    INTEGER NOT NULL,
    Entries    INTEGER NOT NULL,
    Own        INTEGER NOT NULL,
    FirstEntry INTEGER NOT NULL,
    LastEntry  INTEGER NOT NULL
);
CREATE INDEX TSDESK_SUMMARY_STAMPED ON TSDESK_SUMMARY (Stamped);

CREATE TABLE TSDESK_MENTION (
    BagId   INTEGER NOT NULL,
    EntryId INTEGER NOT NULL,
    Subject BLOB NOT NULL,
    PRIMARY KEY (BagId, EntryId, Subject)
) WITHOUT ROWID;
CREATE INDEX TSDESK_MENTION_SUBJECT ON TSDESK_MENTION (Subject);

CREATE TABLE TSDESK_TERM (
    Subject BLOB NOT NULL,
    Term    TEXT NOT NULL,
    PRIMARY KEY (Subject, Term)
) WITHOUT ROWID;
CREATE INDEX TSDESK_TERM_TERM ON TSDESK_TERM (Term);
