package store

import (
	"context"
	"strconv"

	"tsdesk/core/internal/base/sqldb"
)

// indexedKey holds the bag id up to which every bag has been indexed, so that looking for the others stays quick.
const indexedKey = "archive.indexed-through"

// Unindexed gives the oldest bags, at most limit, from which nothing was derived yet: those that another client
// program archived.
func (a *Archive) Unindexed(ctx context.Context, limit int) ([]int64, error) {
	through, err := a.IndexedThrough(ctx)
	if err != nil {
		return nil, err
	}
	if some, err := unindexed(ctx, a.db.Session(), through, 1); err != nil || len(some) == 0 {
		return nil, err
	}
	// That was a first look: on SQL Server one statement can see a bag that was just archived, and not yet its summary.
	return unindexed(ctx, a.db.Session(), through, limit)
}

func unindexed(ctx context.Context, s sqldb.Session, after int64, limit int) ([]int64, error) {
	return sqldb.Column[int64](ctx, s, s.First(limit, `SELECT b.Id FROM BAG_ARCHIVE b
		WHERE b.Id > ? AND NOT EXISTS (SELECT 1 FROM TSDESK_SUMMARY s WHERE s.BagId = b.Id) ORDER BY b.Id`), after)
}

// IndexedThrough gives the bag id up to which every bag has been indexed.
func (a *Archive) IndexedThrough(ctx context.Context) (int64, error) {
	return indexedThrough(ctx, a.db.Session())
}

func indexedThrough(ctx context.Context, s sqldb.Session) (int64, error) {
	text, err := s.Meta(ctx, indexedKey)
	id, notNumber := strconv.ParseInt(text, 10, 64)
	if notNumber != nil {
		id = -1
	}
	return id, err
}

// SetIndexedThrough records that every bag up to an id has been indexed.
func (a *Archive) SetIndexedThrough(ctx context.Context, id int64) error {
	return a.db.Transact(ctx, func(tx sqldb.Session) error { return tx.SetMeta(ctx, indexedKey, strconv.FormatInt(id, 10)) })
}

// advanceIndexed moves the mark to a bag that was just archived, unless an older one still waits to be indexed.
func advanceIndexed(ctx context.Context, tx sqldb.Session, id int64) error {
	through, err := indexedThrough(ctx, tx)
	if err != nil || through >= id {
		return err
	}
	if waiting, err := unindexed(ctx, tx, through, 1); err != nil || len(waiting) > 0 {
		return err
	}
	return tx.SetMeta(ctx, indexedKey, strconv.FormatInt(id, 10))
}
