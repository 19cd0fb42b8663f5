package store

import (
	"context"
	"database/sql"
	"slices"

	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/base/sqldb"
)

const disposalFeature sqldb.Feature = "archive-disposal"

// embedded is a database whose files are tsdesk's own concern. A server's files are its administrator's.
type embedded interface {
	Unguarded(ctx context.Context, tx sqldb.Session, work func() error) error
	Rewrite(ctx context.Context, db *sql.DB) error
	ClearLog(ctx context.Context, db *sql.DB) error
}

// Eraser removes entries for good, and what they leave behind in a database's files.
type Eraser struct{ db *sqldb.DB }

// ArchiveEraser gives the archive's.
func ArchiveEraser(a *Archive) Eraser { return Eraser{a.db} }

// BufferEraser gives the buffer's.
func BufferEraser(b *Buffer) Eraser { return Eraser{b.db} }

// Able says why the archive cannot remove entries, or gives nil.
func (e Eraser) Able(ctx context.Context) error { return e.db.Session().Need(ctx, disposalFeature) }

// Remove takes entries out of the archive with their search fields, all or nothing. Only a stamped decision of both
// custodians may lead here. Their bags, tokens and summaries stay.
func (e Eraser) Remove(ctx context.Context, byBag map[int64][]int64) error {
	return e.db.Transact(ctx, func(tx sqldb.Session) error {
		var all []int64
		subjects := map[search.Key]bool{}
		for bagID, ids := range byBag {
			if err := unmention(ctx, tx, bagID, ids, subjects); err != nil {
				return err
			}
			all = append(all, ids...)
		}
		for key := range subjects {
			if _, err := tx.Exec(ctx, `DELETE FROM TSDESK_TERM WHERE Subject = ? AND NOT EXISTS (SELECT 1 FROM TSDESK_MENTION m WHERE m.Subject = ?)`, key[:], key[:]); err != nil {
				return err
			}
		}
		return removeRows(ctx, tx, all)
	})
}

// unmention removes entries from both search indexes, and notes whom they mentioned.
func unmention(ctx context.Context, tx sqldb.Session, bagID int64, ids []int64, subjects map[search.Key]bool) error {
	for part := range slices.Chunk(ids, sqldb.ListSize) {
		if err := tx.Each(ctx, func(rows *sql.Rows) error {
			var key search.Key
			err := rows.Scan(&key)
			subjects[key] = true
			return err
		}, `SELECT Subject FROM TSDESK_MENTION WHERE BagId = ? AND EntryId IN (`+sqldb.Numbers(part)+`)`, bagID); err != nil {
			return err
		}
	}
	if err := execIn(ctx, tx, `DELETE FROM TSDESK_MENTION WHERE BagId = ? AND EntryId IN`, ids, bagID); err != nil {
		return err
	}
	return uncatalogue(ctx, tx, bagID)
}

func removeRows(ctx context.Context, tx sqldb.Session, ids []int64) error {
	if files, ok := tx.Dialect.(embedded); ok {
		return files.Unguarded(ctx, tx, func() error {
			if err := execIn(ctx, tx, `DELETE FROM TSDESK_RECOVERED WHERE EntryId IN`, ids); err != nil {
				return err
			}
			return execIn(ctx, tx, `DELETE FROM JOURNAL_ARCHIVE WHERE Id IN`, ids)
		})
	}
	for slices.Sort(ids); len(ids) > 0; {
		n := 1
		for n < len(ids) && ids[n] == ids[n-1]+1 {
			n++
		}
		if _, err := tx.Exec(ctx, `EXEC dbo.TSDESK_DISPOSE ?, ?`, ids[0], ids[n-1]); err != nil {
			return err
		}
		ids = ids[n:]
	}
	return nil
}

// Scrub makes sure that nothing which was deleted can be read in an embedded database's files. It rewrites them.
func (e Eraser) Scrub(ctx context.Context) error {
	if files, ok := e.db.Dialect.(embedded); ok {
		return files.Rewrite(ctx, e.db.Pool)
	}
	return nil
}

// scrubbedKey says that a buffer has been scrubbed of what a release left in it that did not overwrite its deletions.
const scrubbedKey = "buffer.scrubbed"

// Tidy is Scrub for the buffer after a run, and costs next to nothing.
func (e Eraser) Tidy(ctx context.Context) error {
	files, ok := e.db.Dialect.(embedded)
	if !ok {
		return nil
	}
	if scrubbed, err := e.db.Session().Meta(ctx, scrubbedKey); err != nil {
		return err
	} else if scrubbed == "" {
		if err := e.Scrub(ctx); err != nil {
			return err
		}
	}
	if err := e.db.Transact(ctx, func(tx sqldb.Session) error {
		// A table keeps its first page, with what was moved out of it. Only emptying it as a whole overwrites that.
		for _, table := range []string{stagingTable, journalTable} {
			some, err := sqldb.Value[bool](ctx, tx, `SELECT EXISTS (SELECT 1 FROM `+table+`)`)
			if err == nil && !some {
				_, err = tx.Exec(ctx, `DELETE FROM `+table)
			}
			if err != nil {
				return err
			}
		}
		return tx.SetMeta(ctx, scrubbedKey, "1")
	}); err != nil {
		return err
	}
	return files.ClearLog(ctx, e.db.Pool)
}
