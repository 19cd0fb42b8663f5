-- The audit trail: a chain of records, and the terms by which they are found.
IF OBJECT_ID(N'dbo.TSDESK_AUDIT') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_AUDIT (
        Id       bigint NOT NULL PRIMARY KEY,
        Happened bigint NOT NULL,
        Kind     nvarchar(20) NOT NULL,
        Content  varbinary(max) NOT NULL
    );
    CREATE INDEX TSDESK_AUDIT_KIND ON dbo.TSDESK_AUDIT (Kind, Id);
    CREATE INDEX TSDESK_AUDIT_HAPPENED ON dbo.TSDESK_AUDIT (Happened);
END;

IF OBJECT_ID(N'dbo.TSDESK_AUDIT_TERM') IS NULL
BEGIN
    CREATE TABLE dbo.TSDESK_AUDIT_TERM (
        Term     nvarchar(130) COLLATE Latin1_General_BIN2 NOT NULL,
        RecordId bigint NOT NULL,
        PRIMARY KEY (Term, RecordId)
    );
    CREATE INDEX TSDESK_AUDIT_TERM_RECORD ON dbo.TSDESK_AUDIT_TERM (RecordId);
END;
GO

GRANT SELECT, INSERT ON dbo.TSDESK_AUDIT TO tsdesk_signer, tsdesk_reader;
GRANT SELECT, INSERT ON dbo.TSDESK_AUDIT_TERM TO tsdesk_signer, tsdesk_reader;

-- The trail is append-only, also for an account that is in db_datawriter.
DENY UPDATE, DELETE ON dbo.TSDESK_AUDIT TO public;
DENY UPDATE, DELETE ON dbo.TSDESK_AUDIT_TERM TO public;
GO

IF NOT EXISTS (SELECT 1 FROM dbo.TSDESK_META WHERE Name = N'audit.format')
    INSERT INTO dbo.TSDESK_META (Name, Value) VALUES (N'audit.format', N'1');
GO
