-- The tables of the TS Client V2 guide. Those of an existing installation stay as they are.
IF NOT EXISTS (SELECT 1 FROM sys.tables WHERE name = N'JOURNAL_STAGING')
BEGIN
    CREATE TABLE dbo.JOURNAL_STAGING (
        Id         bigint IDENTITY(1, 1) NOT NULL PRIMARY KEY,
        Content    varbinary(max) NOT NULL,
        Type       nvarchar(255) NULL,
        BAGID      bigint NULL,
        DATEBAGGED datetimeoffset(3) NULL
    );
    CREATE INDEX TSDESK_STAGING_BAG ON dbo.JOURNAL_STAGING (BAGID);
END;

-- Deprecated, for hospital systems that were written for version 1 of the official client.
IF NOT EXISTS (SELECT 1 FROM sys.tables WHERE name = N'JOURNAL')
    CREATE TABLE dbo.JOURNAL (
        Id    bigint IDENTITY(1, 1) NOT NULL PRIMARY KEY,
        BYTES varbinary(max) NOT NULL,
        Type  nvarchar(255) NULL
    );
GO

-- Bags that wait for their token.
IF OBJECT_ID(N'dbo.TSDESK_BAG') IS NULL
    CREATE TABLE dbo.TSDESK_BAG (
        Id      bigint NOT NULL PRIMARY KEY,
        Content varbinary(max) NOT NULL,
        Created bigint NOT NULL
    );

-- One row for each sign run.
IF OBJECT_ID(N'dbo.TSDESK_RUN') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_RUN (
        Id       bigint IDENTITY(1, 1) NOT NULL PRIMARY KEY,
        Started  bigint NOT NULL,
        Finished bigint NOT NULL,
        Bags     bigint NOT NULL,
        Entries  bigint NOT NULL,
        Waiting  bigint NOT NULL,
        Code     nvarchar(max) NOT NULL,
        Cause    nvarchar(max) NOT NULL
    );
    CREATE INDEX TSDESK_RUN_STARTED ON dbo.TSDESK_RUN (Started);
END;

-- One row for each verification.
IF OBJECT_ID(N'dbo.TSDESK_VERIFICATION') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_VERIFICATION (
        Id          bigint IDENTITY(1, 1) NOT NULL PRIMARY KEY,
        Finished    bigint NOT NULL,
        PeriodStart bigint NOT NULL,
        PeriodEnd   bigint NOT NULL,
        Verdict     nvarchar(20) NOT NULL,
        Report      varbinary(max) NOT NULL
    );
    CREATE INDEX TSDESK_VERIFICATION_PERIOD ON dbo.TSDESK_VERIFICATION (PeriodEnd, PeriodStart);
    CREATE INDEX TSDESK_VERIFICATION_VERDICT ON dbo.TSDESK_VERIFICATION (Verdict);
END;
GO

-- The procedures below run as this user. It has no login, so nobody can connect as it, and it does not leave with a
-- person or stay behind on another server, as a database's owner does. DBCC CHECKIDENT needs db_ddladmin.
IF DATABASE_PRINCIPAL_ID(N'tsdesk_ids') IS NULL CREATE USER tsdesk_ids WITHOUT LOGIN;
EXEC sp_addrolemember 'db_ddladmin', 'tsdesk_ids';
GRANT SELECT ON dbo.JOURNAL_STAGING TO tsdesk_ids;
GO

-- Two procedures move an identity forward, never back, so that the signer need not own a table.
-- An identity that was never used gives its seed next; any other gives its seed plus one.
IF OBJECT_ID(N'dbo.TSDESK_RESERVE_ENTRY_IDS') IS NOT NULL DROP PROCEDURE dbo.TSDESK_RESERVE_ENTRY_IDS;
IF OBJECT_ID(N'dbo.TSDESK_RESERVE_BAG_IDS') IS NOT NULL DROP PROCEDURE dbo.TSDESK_RESERVE_BAG_IDS;
GO

-- Keeps new entries away from the ids that the archive holds, for example after the buffer was made anew or restored.
CREATE PROCEDURE dbo.TSDESK_RESERVE_ENTRY_IDS @through bigint WITH EXECUTE AS 'tsdesk_ids' AS
BEGIN
    DECLARE @unused int, @seed bigint;
    SELECT @unused = COUNT(*) FROM sys.identity_columns WHERE object_id = OBJECT_ID(N'dbo.JOURNAL_STAGING') AND last_value IS NULL;
    IF IDENT_CURRENT(N'dbo.JOURNAL_STAGING') - @unused < @through
    BEGIN
        -- Look again while nobody can insert.
        BEGIN TRANSACTION;
        SELECT @seed = MAX(Id) FROM dbo.JOURNAL_STAGING WITH (TABLOCKX, HOLDLOCK);
        SELECT @unused = COUNT(*) FROM sys.identity_columns WHERE object_id = OBJECT_ID(N'dbo.JOURNAL_STAGING') AND last_value IS NULL;
        SET @seed = @through + @unused;
        IF IDENT_CURRENT(N'dbo.JOURNAL_STAGING') < @seed
            DBCC CHECKIDENT (N'dbo.JOURNAL_STAGING', RESEED, @seed) WITH NO_INFOMSGS;
        COMMIT TRANSACTION;
    END;
END;
GO

-- TS Client V2 numbers its bags by the identity of its table "bag". This keeps that identity level with tsdesk's
-- bags, so that either program can take over from the other, and gives the highest id that is used up.
CREATE PROCEDURE dbo.TSDESK_RESERVE_BAG_IDS @through bigint WITH EXECUTE AS 'tsdesk_ids' AS
BEGIN
    DECLARE @unused int, @seed bigint;
    SELECT @unused = COUNT(*) FROM sys.identity_columns WHERE object_id = OBJECT_ID(N'dbo.bag') AND last_value IS NULL;
    SET @seed = @through + @unused;
    IF IDENT_CURRENT(N'dbo.bag') < @seed
        DBCC CHECKIDENT (N'dbo.bag', RESEED, @seed) WITH NO_INFOMSGS;
    SELECT CAST(IDENT_CURRENT(N'dbo.bag') - @unused AS bigint);
END;
GO

IF NOT EXISTS (SELECT 1 FROM dbo.TSDESK_META WHERE Name = N'feature.buffer-procedures')
    INSERT INTO dbo.TSDESK_META (Name, Value) VALUES (N'feature.buffer-procedures', N'1');
GO

GRANT INSERT ON dbo.JOURNAL_STAGING TO tsdesk_hospital;
GRANT INSERT ON dbo.JOURNAL TO tsdesk_hospital;

GRANT SELECT, INSERT, UPDATE, DELETE ON dbo.JOURNAL_STAGING TO tsdesk_signer;
GRANT SELECT, DELETE ON dbo.JOURNAL TO tsdesk_signer;
GRANT SELECT, INSERT, DELETE ON dbo.TSDESK_BAG TO tsdesk_signer;
GRANT SELECT, INSERT ON dbo.TSDESK_RUN TO tsdesk_signer;
GRANT INSERT, UPDATE ON dbo.TSDESK_META TO tsdesk_signer;
GRANT EXECUTE ON dbo.TSDESK_RESERVE_ENTRY_IDS TO tsdesk_signer;
GRANT EXECUTE ON dbo.TSDESK_RESERVE_BAG_IDS TO tsdesk_signer;

-- A sign-off is an entry, and a verification leaves its report.
GRANT SELECT, INSERT ON dbo.JOURNAL_STAGING TO tsdesk_reader;
GRANT SELECT ON dbo.JOURNAL TO tsdesk_reader;
GRANT SELECT ON dbo.TSDESK_BAG TO tsdesk_reader;
GRANT SELECT ON dbo.TSDESK_RUN TO tsdesk_reader;
GRANT SELECT, INSERT ON dbo.TSDESK_VERIFICATION TO tsdesk_signer, tsdesk_reader;
GO

IF NOT EXISTS (SELECT 1 FROM dbo.TSDESK_META WHERE Name = N'buffer.format')
    INSERT INTO dbo.TSDESK_META (Name, Value) VALUES (N'buffer.format', N'1');
GO
