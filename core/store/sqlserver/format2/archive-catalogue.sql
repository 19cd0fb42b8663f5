-- The catalogue, by which medicines, words and own ids are found. It is derived, and can be made again.
IF OBJECT_ID(N'dbo.TSDESK_VOLUME') IS NULL
    CREATE TABLE dbo.TSDESK_VOLUME (
        LastBag  bigint NOT NULL PRIMARY KEY,
        FirstBag bigint NOT NULL,
        Edition  bigint NOT NULL,
        Oldest   bigint NOT NULL,
        Newest   bigint NOT NULL,
        Entries  bigint NOT NULL,
        Unsealed bigint NOT NULL
    );

IF OBJECT_ID(N'dbo.TSDESK_VOLUME_PAGE') IS NULL
    CREATE TABLE dbo.TSDESK_VOLUME_PAGE (
        LastBag bigint NOT NULL,
        Page    bigint NOT NULL,
        Content varbinary(max) NOT NULL,
        PRIMARY KEY (LastBag, Page)
    );
GO

GRANT SELECT ON dbo.TSDESK_VOLUME TO tsdesk_signer, tsdesk_reader;
GRANT SELECT ON dbo.TSDESK_VOLUME_PAGE TO tsdesk_signer, tsdesk_reader;
GRANT INSERT, DELETE ON dbo.TSDESK_VOLUME TO tsdesk_signer;
GRANT INSERT, DELETE ON dbo.TSDESK_VOLUME_PAGE TO tsdesk_signer;
GO
