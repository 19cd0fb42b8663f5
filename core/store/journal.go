package store

import (
	"context"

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
