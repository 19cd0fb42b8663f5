-- The systems that hand in entries. Changed orders the versions of a row; Token is a SHA-256 in hexadecimal.
IF OBJECT_ID(N'dbo.TSDESK_SOURCE') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_SOURCE (
        Name        nvarchar(40) NOT NULL PRIMARY KEY,
        Changed     bigint NOT NULL,
        Added       bigint NOT NULL,
        Revoked     bigint NOT NULL,
        Token       nvarchar(64) NOT NULL,
        Fingerprint nvarchar(100) NOT NULL,
        Addresses   nvarchar(max) NOT NULL,
        Silence     bigint NOT NULL
    );
END;

-- When a source last handed in, and where its sequence numbers stand. A number is -1 while there is none.
IF OBJECT_ID(N'dbo.TSDESK_SOURCE_COUNTER') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_SOURCE_COUNTER (
        SourceName nvarchar(40) NOT NULL PRIMARY KEY,
        Heard      bigint NOT NULL,
        Series     bigint NOT NULL,
        Lowest     bigint NOT NULL,
        Highest    bigint NOT NULL,
        Latest     bigint NOT NULL
    );
END;

-- How many entries a source handed in during each quarter of an hour.
IF OBJECT_ID(N'dbo.TSDESK_SOURCE_TALLY') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_SOURCE_TALLY (
        Started    bigint NOT NULL,
        SourceName nvarchar(40) NOT NULL,
        Entries    bigint NOT NULL,
        PRIMARY KEY (Started, SourceName)
    );
END;

-- Gaps, doubles, refusals and excused silences. Cleared is 0 until a person has dealt with one.
IF OBJECT_ID(N'dbo.TSDESK_SOURCE_ALERT') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_SOURCE_ALERT (
        Id          bigint IDENTITY(1, 1) NOT NULL PRIMARY KEY,
        SourceName  nvarchar(40) NOT NULL,
        Kind        nvarchar(20) NOT NULL,
        Series      bigint NOT NULL,
        FirstNumber bigint NOT NULL,
        LastNumber  bigint NOT NULL,
        EntryId     bigint NOT NULL,
        Noticed     bigint NOT NULL,
        Cleared     bigint NOT NULL,
        ClearedBy   nvarchar(255) NOT NULL,
        Reason      nvarchar(max) NOT NULL
    );
    CREATE INDEX TSDESK_SOURCE_ALERT_NUMBER ON dbo.TSDESK_SOURCE_ALERT (SourceName, Kind, Series, LastNumber);
    CREATE INDEX TSDESK_SOURCE_ALERT_NOTICED ON dbo.TSDESK_SOURCE_ALERT (Noticed);
END;

-- What a source was told. EntryId is the id that it got then, and CurrentId where the bytes were last seen.
IF OBJECT_ID(N'dbo.TSDESK_RECEIPT') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_RECEIPT (
        Id         bigint IDENTITY(1, 1) NOT NULL PRIMARY KEY,
        SourceName nvarchar(40) NOT NULL,
        RepeatKey  binary(16) NOT NULL,
        Sha256     binary(32) NOT NULL,
        Bytes      bigint NOT NULL,
        EntryId    bigint NOT NULL,
        CurrentId  bigint NOT NULL,
        Numbered   bigint NOT NULL,
        Received   bigint NOT NULL
    );
    CREATE INDEX TSDESK_RECEIPT_KEY ON dbo.TSDESK_RECEIPT (RepeatKey);
    CREATE INDEX TSDESK_RECEIPT_ENTRY ON dbo.TSDESK_RECEIPT (EntryId);
    CREATE INDEX TSDESK_RECEIPT_CURRENT ON dbo.TSDESK_RECEIPT (CurrentId);
END;
GO

GRANT SELECT, INSERT, UPDATE ON dbo.TSDESK_SOURCE TO tsdesk_signer;
GRANT SELECT, INSERT, UPDATE ON dbo.TSDESK_SOURCE_TALLY TO tsdesk_signer;
GRANT SELECT, INSERT, UPDATE, DELETE ON dbo.TSDESK_RECEIPT TO tsdesk_signer;
GRANT INSERT ON dbo.TSDESK_SOURCE_COUNTER TO tsdesk_signer;

-- A reader sees the sources and clears their alerts, but admits nobody.
GRANT SELECT ON dbo.TSDESK_SOURCE TO tsdesk_reader;
GRANT SELECT ON dbo.TSDESK_SOURCE_TALLY TO tsdesk_reader;
GRANT SELECT ON dbo.TSDESK_RECEIPT TO tsdesk_reader;
GRANT SELECT, UPDATE ON dbo.TSDESK_SOURCE_COUNTER TO tsdesk_signer, tsdesk_reader;
GRANT SELECT, INSERT, UPDATE, DELETE ON dbo.TSDESK_SOURCE_ALERT TO tsdesk_signer, tsdesk_reader;
