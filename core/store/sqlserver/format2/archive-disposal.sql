-- The only way in which the signer can remove an entry. It calls this for what both custodians have decided to dispose
-- of. An entry that is removed without such a decision is a finding. The procedure and the tables have one owner, so
-- the tables' own rights are not consulted.
IF OBJECT_ID(N'dbo.TSDESK_DISPOSE') IS NOT NULL DROP PROCEDURE dbo.TSDESK_DISPOSE;
GO

CREATE PROCEDURE dbo.TSDESK_DISPOSE @first bigint, @last bigint AS
BEGIN
    DELETE FROM dbo.TSDESK_RECOVERED WHERE EntryId >= @first AND EntryId <= @last;
    DELETE FROM dbo.JOURNAL_ARCHIVE WHERE Id >= @first AND Id <= @last;
END;
GO

GRANT EXECUTE ON dbo.TSDESK_DISPOSE TO tsdesk_signer;
GO
