package intake

import (
	"cmp"
	"context"
	"crypto/sha256"
	"database/sql"
	"errors"
	"slices"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/core/token"
)

// Memory is how long a receipt is kept: for so long a repeat is recognised, and a source can ask after its entry.
const Memory = 90 * 24 * time.Hour

// receipt is what a source was told about an entry.
type receipt struct {
	row            int64
	sum            [sha256.Size]byte
	size           int
	given, current int64 // the entry's id then, and when its bytes were last seen
}

// receiptWhere gives the newest receipt that meets a condition, or nil.
func receiptWhere(ctx context.Context, s sqldb.Session, condition string, args ...any) (*receipt, error) {
	all, err := sqldb.All(ctx, s, func(rows *sql.Rows) (r receipt, err error) {
		var sum []byte
		err = rows.Scan(&r.row, &sum, &r.size, &r.given, &r.current)
		copy(r.sum[:], sum)
		return r, err
	}, `SELECT Id, Sha256, Bytes, EntryId, CurrentId FROM TSDESK_RECEIPT WHERE `+condition+` ORDER BY Id DESC`, args...)
	if len(all) == 0 {
		return nil, err
	}
	return &all[0], nil
}

func insertReceipt(ctx context.Context, tx sqldb.Session, j *job, now Millis) error {
	_, err := tx.Exec(ctx, `INSERT INTO TSDESK_RECEIPT (SourceName, RepeatKey, Sha256, Bytes, EntryId, CurrentId, Numbered, Received) VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
		j.Source, j.key, j.sum[:], len(j.Content), j.id, j.id, j.Number, now)
	return err
}

func (r receipt) move(ctx context.Context, tx sqldb.Session, to int64) error {
	_, err := tx.Exec(ctx, `UPDATE TSDESK_RECEIPT SET CurrentId = ? WHERE Id = ?`, to, r.row)
	return err
}

// Forget removes the receipts that are older than Memory, a few at a time.
func (g *Gate) Forget(ctx context.Context) error {
	before := At(g.Site.Now().Add(-Memory))
	for more := true; more; {
		err := g.Change(ctx, func(tx sqldb.Session) error {
			removed, err := tx.Exec(ctx, `DELETE FROM TSDESK_RECEIPT WHERE Id < (SELECT MIN(Id) FROM TSDESK_RECEIPT) + 1000 AND Received < ?`,
				before)
			more = removed > 0
			return err
		})
		if err != nil {
			return err
		}
	}
	return g.Change(ctx, func(tx sqldb.Session) error { return forgetRuns(ctx, tx, before) })
}

// Whereabouts is where an entry's bytes are now.
type Whereabouts struct {
	ID      int64 // differs from the id that was given when the entry had to move
	SHA256  [sha256.Size]byte
	Stamped time.Time // zero while it waits
	bag     int64     // in the archive
}

// Ask tells a source where an entry is that it handed in. The error is ErrUnknown for any other entry,
// ErrDisposed when it was erased, and ErrLost when neither store holds the bytes for another reason.
func (g *Gate) Ask(ctx context.Context, source string, id int64) (Whereabouts, error) {
	db, err := Open(ctx, g.Site)
	if err != nil {
		return Whereabouts{}, err
	}
	r, err := receiptWhere(ctx, db.Session(), `EntryId = ? AND SourceName = ?`, id, source)
	if r == nil && err == nil {
		r, err = receiptWhere(ctx, db.Session(), `CurrentId = ? AND SourceName = ?`, id, source)
	}
	if err != nil {
		return Whereabouts{}, err
	} else if r == nil {
		return Whereabouts{}, ErrUnknown
	}
	release, err := g.Limits.Hold(ctx, source, r.size)
	if err != nil {
		return Whereabouts{}, err
	}
	defer release()
	found, err := g.locate(ctx, *r)
	if err == nil && found.bag != 0 {
		found.Stamped, err = g.stampOf(ctx, found.bag)
	}
	return found, err
}

// stampOf gives the time in an archived bag's token.
func (g *Gate) stampOf(ctx context.Context, bagID int64) (time.Time, error) {
	archive, err := g.Site.Archive(ctx)
	if err != nil {
		return time.Time{}, err
	}
	b, err := archive.Bag(ctx, bagID)
	if err != nil {
		return time.Time{}, err
	}
	t, err := token.Parse(b.Response)
	if err != nil {
		return time.Time{}, err
	}
	return t.Time, nil
}

// locate finds a receipt's bytes: under their id, or else under a later one.
func (g *Gate) locate(ctx context.Context, r receipt) (Whereabouts, error) {
	buffer, err := g.Site.Buffer(ctx)
	if err != nil {
		return Whereabouts{}, err
	}
	// An entry moves from the buffer to the archive, so in this order it cannot be missed.
	found, err := r.inBuffer(ctx, buffer, []int64{r.current})
	if !errors.Is(err, ErrLost) {
		return found, err
	}
	archive, err := g.Site.Archive(ctx)
	if err != nil {
		return Whereabouts{}, err
	}
	if found, err = r.inArchive(ctx, archive, []int64{r.current}); !errors.Is(err, ErrLost) {
		return found, err
	}
	if found, err = r.search(ctx, buffer, archive); err == nil {
		_ = g.Change(ctx, func(tx sqldb.Session) error { return r.move(ctx, tx, found.ID) }) // only saves the next search
	}
	if errors.Is(err, ErrLost) {
		err = cmp.Or(r.checkDisposed(ctx, ledger.Stores{Buffer: buffer, Archive: archive}, g.Site.Now()), err)
	}
	return found, err
}

func (r receipt) search(ctx context.Context, buffer *store.Buffer, archive *store.Archive) (Whereabouts, error) {
	ids, err := store.StagedOfSize(ctx, buffer, r.given-1, r.size)
	if err != nil {
		return Whereabouts{}, err
	}
	if found, err := r.inBuffer(ctx, buffer, ids); !errors.Is(err, ErrLost) {
		return found, err
	}
	if ids, err = store.ArchivedOfSize(ctx, archive, r.given-1, r.size); err != nil {
		return Whereabouts{}, err
	}
	return r.inArchive(ctx, archive, ids)
}

func (r receipt) inBuffer(ctx context.Context, buffer *store.Buffer, ids []int64) (Whereabouts, error) {
	for _, id := range ids {
		if e, err := buffer.Staged(ctx, id); err == nil && sha256.Sum256(e.Content) == r.sum {
			return Whereabouts{ID: id, SHA256: r.sum}, nil
		} else if err != nil && !errors.Is(err, store.ErrNotFound) {
			return Whereabouts{}, err
		}
	}
	return Whereabouts{}, ErrLost
}

func (r receipt) inArchive(ctx context.Context, archive *store.Archive, ids []int64) (Whereabouts, error) {
	for part := range slices.Chunk(ids, 1+batchBytes/(r.size+1)) {
		entries, err := archive.Entries(ctx, part)
		if err != nil {
			return Whereabouts{}, err
		}
		for _, e := range entries {
			if sha256.Sum256(e.Content) == r.sum {
				return Whereabouts{ID: e.ID, SHA256: r.sum, bag: e.Bag}, nil
			}
		}
	}
	return Whereabouts{}, ErrLost
}
