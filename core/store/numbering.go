package store

import (
	"context"
	"database/sql"
	"strconv"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/sqldb"
)

// Numbering looks after a buffer's ids, so that none is given out twice after a database was lost or put back.
type Numbering struct{ db *sqldb.DB }

// NumberingOf gives a buffer's numbering.
func NumberingOf(b *Buffer) Numbering { return Numbering{b.db} }

// Row is an entry in the buffer, without its content.
type Row struct {
	ID        int64
	Type      string
	Oversized bool
}

// EachRow visits the entries in the buffer, in order of id.
func (n Numbering) EachRow(ctx context.Context, visit func(Row)) error {
	return n.db.Session().Each(ctx, func(rows *sql.Rows) error {
		var r Row
		var size int64
		err := rows.Scan(idColumn{&r.ID}, textColumn{&r.Type}, idColumn{&size})
		r.Oversized = size > MaxEntrySize
		visit(r)
		return err
	}, `SELECT Id, Type, `+n.db.Size("Content")+` FROM `+uncommitted(n.db)+` WHERE `+handedIn(n.db)+` ORDER BY Id`)
}

// spentBagsKey holds the highest bag id that may not be used again, when that is above the last bag's.
const spentBagsKey = "buffer.spent-bags"

func spentBags(ctx context.Context, s sqldb.Session) (int64, error) {
	text, err := s.Meta(ctx, spentBagsKey)
	id, _ := strconv.ParseInt(text, 10, 64) // none gives 0
	return id, err
}

// GoOnFrom makes the next bag follow last in its seal, and gives it an id above both last's and spent.
func (n Numbering) GoOnFrom(ctx context.Context, last bag.Link, spent int64) error {
	return n.db.Transact(ctx, func(tx sqldb.Session) error {
		before, err := spentBags(ctx, tx)
		if err != nil {
			return err
		}
		if err := tx.SetMeta(ctx, spentBagsKey, strconv.FormatInt(max(before, spent), 10)); err != nil {
			return err
		}
		return tx.SetMeta(ctx, lastBagKey, last.String())
	})
}

// Renumber gives fresh ids to entries that have no bag, and adds the entry that report writes about it, all or nothing.
func (n Numbering) Renumber(ctx context.Context, ids []int64, report func(fresh []int64) Entry) error {
	return n.db.Transact(ctx, func(tx sqldb.Session) (err error) {
		fresh := make([]int64, len(ids))
		for i, id := range ids {
			// The server copies the row, so its bytes stay as they are in any type of column.
			if fresh[i], err = sqldb.Value[int64](ctx, tx, tx.WithID(`INSERT INTO JOURNAL_STAGING (Content, Type)
				SELECT Content, Type FROM JOURNAL_STAGING WHERE Id = ? AND BAGID IS NULL`), id); err != nil {
				return err
			}
			// One by one: a list may be done by a scan, which waits for rows that others have locked.
			if _, err := tx.Exec(ctx, `DELETE FROM JOURNAL_STAGING WHERE Id = ? AND BAGID IS NULL`, id); err != nil {
				return err
			}
		}
		_, err = stage(ctx, tx, report(fresh))
		return err
	})
}
