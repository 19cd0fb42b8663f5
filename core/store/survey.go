package store

import (
	"context"
	"database/sql"
	"slices"

	"tsdesk/core/internal/base/sqldb"
)

// Survey reads across the buffer and the archive, to tell what the hospital system has handed in. An entry moves
// from the buffer to the archive, so whoever reads the buffer first cannot miss one, but may see it twice.
type Survey struct {
	Buffer  *Buffer
	Archive *Archive
}

// EachWaiting visits the hospital's entries in the buffer, leaving out those that are too large ever to be stamped.
// A row of the deprecated table JOURNAL has no entry id yet, and is given with 0.
func (s Survey) EachWaiting(ctx context.Context, visit func(Entry) error) error {
	db := s.Buffer.db
	scan := func(rows *sql.Rows) error {
		e, err := scanEntry(rows)
		if err != nil || IsOwn(e.Type) {
			return err
		}
		return visit(e)
	}
	deprecated, err := db.HasTable(ctx, db.Pool, journalTable)
	if err == nil && deprecated {
		err = db.Session().Each(ctx, scan, `SELECT 0, NULL, Type, `+db.Table(journalTable).Content.Read("BYTES")+
			` FROM JOURNAL`+db.Past(sqldb.SkipLocked)+` WHERE COALESCE(`+db.Size("BYTES")+`, 0) <= ? ORDER BY Id`, MaxEntrySize)
	}
	if err != nil {
		return err
	}
	var ids []int64
	err = NumberingOf(s.Buffer).EachRow(ctx, func(r Row) {
		if !r.Oversized && !IsOwn(r.Type) {
			ids = append(ids, r.ID)
		}
	})
	if err != nil {
		return err
	}
	return s.Buffer.eachStaged(ctx, ids, sqldb.SkipLocked, visit)
}

// HandedIn gives the ids of the hospital's entries in a bag, in order. Its summary tells them when they are a series.
func (s Survey) HandedIn(ctx context.Context, b Summary) (ids []int64, err error) {
	if b.Own == 0 && b.LastEntry-b.FirstEntry == int64(b.Entries-1) && b.Entries <= 1<<20 {
		for id := range int64(b.Entries) {
			ids = append(ids, b.FirstEntry+id)
		}
		return ids, nil
	}
	err = s.Archive.db.Session().Each(ctx, func(rows *sql.Rows) error {
		var e Entry
		err := rows.Scan(idColumn{&e.ID}, textColumn{&e.Type})
		if !IsOwn(e.Type) {
			ids = append(ids, e.ID)
		}
		return err
	}, `SELECT Id, Type FROM JOURNAL_ARCHIVE WHERE BagId = ? ORDER BY Id`, b.Bag)
	return ids, err
}

// EachBag visits those of some bags that the archive holds, a few at a time. The ids are in order.
func (s Survey) EachBag(ctx context.Context, ids []int64, visit func(Bag)) error {
	for part := range slices.Chunk(ids, 100) {
		bags, err := s.Archive.bags(ctx, len(part), `WHERE Id IN (`+sqldb.Numbers(part)+`) ORDER BY Id`)
		if err != nil {
			return err
		}
		for _, b := range bags {
			visit(b)
		}
	}
	return nil
}
