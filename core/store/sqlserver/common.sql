-- Run this in the database itself, as a member of db_owner: in Management Studio, or with sqlcmd -b -d DATABASE -i FILE.
-- It needs SQL Server 2008 R2 or later. It adds what is missing and changes no table that exists, so it can be run again.
--
-- Afterwards give each account one role, for example: EXEC sp_addrolemember 'tsdesk_signer', 'ACCOUNT';
--   tsdesk_hospital  the hospital system: adds entries, and can read nothing
--   tsdesk_signer    the service, or the scheduled sign command
--   tsdesk_reader    people who search, verify and sign off; they cannot write to the archive

IF DATABASE_PRINCIPAL_ID(N'tsdesk_hospital') IS NULL CREATE ROLE tsdesk_hospital;
IF DATABASE_PRINCIPAL_ID(N'tsdesk_signer') IS NULL CREATE ROLE tsdesk_signer;
IF DATABASE_PRINCIPAL_ID(N'tsdesk_reader') IS NULL CREATE ROLE tsdesk_reader;
GO

-- Format versions and bookmarks. In tsdesk's own tables a time is milliseconds since 1970, UTC.
IF OBJECT_ID(N'dbo.TSDESK_META') IS NULL
    CREATE TABLE dbo.TSDESK_META (
        Name  nvarchar(200) COLLATE Latin1_General_BIN2 NOT NULL PRIMARY KEY,
        Value nvarchar(max) NOT NULL
    );
GRANT SELECT ON dbo.TSDESK_META TO tsdesk_signer, tsdesk_reader;
GO

