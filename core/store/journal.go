package store

import (
	"context"
	"database/sql"

	"tsdesk/core/internal/base/sqldb"
)

// drainJournal moves what was put in the deprecated table JOURNAL to JOURNAL_STAGING.
func (b *Buffer) drainJournal(ctx context.Context) (err error) {
	for more := true; more && err == nil; {
		err = b.db.Transact(ctx, func(tx sqldb.Session) error {
			// Nobody else can lock a row that is claimed, so the copy and the removal below skip none of them.
			ids, err := sqldb.Column[int64](ctx, tx, tx.First(sqldb.ListSize, `SELECT Id FROM JOURNAL`+tx.Past(sqldb.Claim)+` ORDER BY Id`))
			if more = len(ids) == sqldb.ListSize; err != nil || len(ids) == 0 {
				return err
			}
			if err := copyJournal(ctx, tx, ids); err != nil {
				return err
			}
			return execIn(ctx, tx, `DELETE FROM JOURNAL`+tx.Past(sqldb.SkipLocked)+` WHERE Id IN`, ids)
		})
	}
	return err
}

func copyJournal(ctx context.Context, tx sqldb.Session, ids []int64) error {
	from := tx.Table(journalTable).Content
	if from == sqldb.Binary && tx.Table(stagingTable).Content == sqldb.Binary {
		_, err := tx.Exec(ctx, `INSERT INTO JOURNAL_STAGING (Content, Type) SELECT BYTES, Type FROM JOURNAL`+tx.Past(sqldb.SkipLocked)+
			` WHERE Id IN (`+sqldb.Numbers(ids)+`) ORDER BY Id`)
		return err
	}
	// The server would convert between text and bytes in a way of its own.
	for _, id := range ids {
		e, err := only(sqldb.All(ctx, tx, scanEntry, `SELECT Id, NULL, Type, `+from.Read("BYTES")+` FROM JOURNAL WHERE Id = ?`, id))
		if err != nil {
			return err
		}
		if _, err := stage(ctx, tx, e); err != nil {
			return err
		}
	}
	return nil
}

// EachEntry visits all that the buffer holds and a run could stamp, in a bag or not, and also in the deprecated table.
// The content is valid only during the visit.
func (b *Buffer) EachEntry(ctx context.Context, visit func(Entry) error) error {
	each := func(table, content string) error {
		return b.db.Session().Each(ctx, func(rows *sql.Rows) error {
			e, err := scanEntry(rows)
			if err != nil {
				return err
			}
			return visit(e)
		}, `SELECT Id, NULL, Type, `+b.db.Table(table).Content.Read(content)+` FROM `+table+
			` WHERE `+b.db.Size(content)+` <= ?`, MaxEntrySize)
	}
	// In this order, a row that a run moves meanwhile is seen in one of the two.
	hasJournal, err := b.db.HasTable(ctx, b.db.Pool, journalTable)
	if err == nil && hasJournal {
		err = each(journalTable, "BYTES")
	}
	if err != nil {
		return err
	}
	return each(stagingTable, "Content")
}
