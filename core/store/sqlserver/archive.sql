-- The tables of the TS Client V2 guide. Those of an existing archive stay as they are.
IF NOT EXISTS (SELECT 1 FROM sys.tables WHERE name = N'BAG_ARCHIVE')
BEGIN
    CREATE TABLE dbo.BAG_ARCHIVE (
        Id            bigint NOT NULL PRIMARY KEY,
        Content       varbinary(max) NOT NULL,
        DateCreated   datetimeoffset(3) NULL,
        DateSent      datetimeoffset(3) NULL,
        Response      varbinary(max) NOT NULL,
        TimestampId   nvarchar(255) NULL,
        TimestampDate datetimeoffset(3) NULL
    );
    CREATE TABLE dbo.JOURNAL_ARCHIVE (
        BagId   bigint NOT NULL,
        Id      bigint NOT NULL PRIMARY KEY,
        Type    nvarchar(255) NULL,
        Content varbinary(max) NOT NULL
    );
    CREATE INDEX TSDESK_JOURNAL_BAG ON dbo.JOURNAL_ARCHIVE (BagId);

    -- The archive is append-only, also for an account that is in db_datawriter.
    DENY UPDATE, DELETE ON dbo.BAG_ARCHIVE TO public;
    DENY UPDATE, DELETE ON dbo.JOURNAL_ARCHIVE TO public;
END;
GO

-- These three are derived from the evidence, for timelines and searches. They can be made again.
IF OBJECT_ID(N'dbo.TSDESK_SUMMARY') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_SUMMARY (
        BagId      bigint NOT NULL PRIMARY KEY,
        Stamped    bigint NOT NULL,
        Created    bigint NOT NULL,
        Entries    bigint NOT NULL,
        Own        bigint NOT NULL,
        FirstEntry bigint NOT NULL,
        LastEntry  bigint NOT NULL
    );
    CREATE INDEX TSDESK_SUMMARY_STAMPED ON dbo.TSDESK_SUMMARY (Stamped);
END;

IF OBJECT_ID(N'dbo.TSDESK_MENTION') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_MENTION (
        BagId   bigint NOT NULL,
        EntryId bigint NOT NULL,
        Subject binary(16) NOT NULL,
        PRIMARY KEY (BagId, EntryId, Subject)
    );
    CREATE INDEX TSDESK_MENTION_SUBJECT ON dbo.TSDESK_MENTION (Subject);
END;

IF OBJECT_ID(N'dbo.TSDESK_TERM') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_TERM (
        Subject binary(16) NOT NULL,
        Term    nvarchar(130) COLLATE Latin1_General_BIN2 NOT NULL,
        PRIMARY KEY (Subject, Term)
    );
    CREATE INDEX TSDESK_TERM_TERM ON dbo.TSDESK_TERM (Term);
END;
GO

-- Renewals (RFC 4998). These three are evidence, and append-only.
IF OBJECT_ID(N'dbo.TSDESK_RENEWAL_ASKED') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_RENEWAL_ASKED (
        Root  varbinary(64) NOT NULL PRIMARY KEY,
        Asked bigint NOT NULL
    );
    DENY UPDATE, DELETE ON dbo.TSDESK_RENEWAL_ASKED TO public;
END;

IF OBJECT_ID(N'dbo.TSDESK_RENEWAL') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_RENEWAL (
        Id       bigint NOT NULL PRIMARY KEY,
        Stamped  bigint NOT NULL,
        Root     varbinary(64) NOT NULL,
        Response varbinary(max) NOT NULL
    );
    DENY UPDATE, DELETE ON dbo.TSDESK_RENEWAL TO public;
END;

IF OBJECT_ID(N'dbo.TSDESK_RENEWAL_PATH') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_RENEWAL_PATH (
        BagId     bigint NOT NULL,
        Step      bigint NOT NULL,
        RenewalId bigint NOT NULL,
        Leaves    varbinary(max) NOT NULL,
        Siblings  varbinary(max) NOT NULL,
        PRIMARY KEY (BagId, Step)
    );
    CREATE INDEX TSDESK_RENEWAL_PATH_RENEWAL ON dbo.TSDESK_RENEWAL_PATH (RenewalId, BagId);
    DENY UPDATE, DELETE ON dbo.TSDESK_RENEWAL_PATH TO public;
END;
GO

-- What tsdesk recover got back. A row that was missing is put back in the guide's table, and has no Content here.
-- A damaged row stays as it is, and the newest row here that has Content is read in its place.
IF OBJECT_ID(N'dbo.TSDESK_RECOVERED') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_RECOVERED (
        Id        bigint NOT NULL PRIMARY KEY,
        Recovered bigint NOT NULL,
        Origin    nvarchar(20) NOT NULL,
        BagId     bigint NOT NULL,
        EntryId   bigint NULL,
        FiledIn   bigint NULL,
        Type      nvarchar(255) NULL,
        Content   varbinary(max) NULL,
        Response  varbinary(max) NULL,
        Created   bigint NULL,
        Serial    nvarchar(255) NULL,
        Stamped   bigint NOT NULL
    );
    CREATE INDEX TSDESK_RECOVERED_BAG ON dbo.TSDESK_RECOVERED (BagId);
    CREATE INDEX TSDESK_RECOVERED_ENTRY ON dbo.TSDESK_RECOVERED (EntryId);
    CREATE INDEX TSDESK_RECOVERED_FILED ON dbo.TSDESK_RECOVERED (FiledIn);
    DENY UPDATE, DELETE ON dbo.TSDESK_RECOVERED TO public;
END;
GO

GRANT SELECT ON dbo.TSDESK_RECOVERED TO tsdesk_signer, tsdesk_reader;
GRANT INSERT ON dbo.TSDESK_RECOVERED TO tsdesk_signer;
GO

GRANT SELECT ON dbo.BAG_ARCHIVE TO tsdesk_signer, tsdesk_reader;
GRANT SELECT ON dbo.JOURNAL_ARCHIVE TO tsdesk_signer, tsdesk_reader;
GRANT SELECT ON dbo.TSDESK_SUMMARY TO tsdesk_signer, tsdesk_reader;
GRANT SELECT ON dbo.TSDESK_MENTION TO tsdesk_signer, tsdesk_reader;
GRANT SELECT ON dbo.TSDESK_TERM TO tsdesk_signer, tsdesk_reader;
GRANT SELECT ON dbo.TSDESK_RENEWAL_ASKED TO tsdesk_signer, tsdesk_reader;
GRANT SELECT ON dbo.TSDESK_RENEWAL TO tsdesk_signer, tsdesk_reader;
GRANT SELECT ON dbo.TSDESK_RENEWAL_PATH TO tsdesk_signer, tsdesk_reader;

GRANT INSERT ON dbo.BAG_ARCHIVE TO tsdesk_signer;
GRANT INSERT ON dbo.JOURNAL_ARCHIVE TO tsdesk_signer;
GRANT INSERT ON dbo.TSDESK_RENEWAL_ASKED TO tsdesk_signer;
GRANT INSERT ON dbo.TSDESK_RENEWAL TO tsdesk_signer;
GRANT INSERT ON dbo.TSDESK_RENEWAL_PATH TO tsdesk_signer;
GRANT INSERT, DELETE ON dbo.TSDESK_SUMMARY TO tsdesk_signer;
GRANT INSERT, DELETE ON dbo.TSDESK_MENTION TO tsdesk_signer;
GRANT INSERT, DELETE ON dbo.TSDESK_TERM TO tsdesk_signer;
GRANT INSERT, UPDATE ON dbo.TSDESK_META TO tsdesk_signer;
GO

IF NOT EXISTS (SELECT 1 FROM dbo.TSDESK_META WHERE Name = N'archive.format')
    INSERT INTO dbo.TSDESK_META (Name, Value) VALUES (N'archive.format', N'1');
GO
