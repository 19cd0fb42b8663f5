// Package intake takes entries from named sources into the buffer, whichever way they came in.
//
// One transaction adds an entry, writes its receipt and moves its source's counter. So an answer of success means
// that the bytes are durable, and a sender that never got the answer can repeat itself without making a second entry.
//
// An entry's id can change when a buffer is put back or the archive is recovered. A receipt therefore keeps the
// SHA-256 of the bytes, and nothing is said about an entry until those bytes have been found.
//
// The packages web, mllp and drop are the ways in, and package ways runs them. What people do with sources is in
// tsdesk/core/sources.
package intake

import (
	"cmp"
	"context"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/store"
)

const feature sqldb.Feature = "buffer-intake"

// Site is what intake needs of a desk.Desk.
type Site interface {
	CreateStores(context.Context) error
	Buffer(context.Context) (*store.Buffer, error)
	Archive(context.Context) (*store.Archive, error)
	NoteWaiting(context.Context) error
	Record(context.Context, audit.Event) error
	Now() time.Time
}

// Open gives the buffer's database for work that needs the intake tables.
func Open(ctx context.Context, site Site) (*sqldb.DB, error) {
	db, err := database(ctx, site)
	if err != nil {
		return nil, err
	}
	return db, db.Session().Need(ctx, feature)
}

// database gives the buffer's database, which is made anew if it has gone.
func database(ctx context.Context, site Site) (*sqldb.DB, error) {
	buffer, err := site.Buffer(ctx)
	if err != nil {
		createErr := site.CreateStores(ctx) // entries can wait in a buffer whose archive is gone
		if buffer, err = site.Buffer(ctx); err != nil {
			return nil, cmp.Or(createErr, err)
		}
	}
	return store.BufferDatabase(buffer), nil
}

// Look is Open for a reader, which creates nothing. It gives nil for a buffer of format 1, which has no sources.
func Look(ctx context.Context, site Site) (*sqldb.DB, error) {
	buffer, err := site.Buffer(ctx)
	if err != nil {
		return nil, err
	}
	db := store.BufferDatabase(buffer)
	if has, err := db.Session().Has(ctx, feature); !has {
		return nil, err
	}
	return db, nil
}

// Millis is a time as the tables keep it: milliseconds since 1970, and 0 for none.
type Millis int64

// At gives a time as Millis.
func At(t time.Time) Millis { return Millis(t.UnixMilli()) }

// In gives the time in a zone, or the zero time.
func (m Millis) In(zone *time.Location) time.Time {
	if m == 0 {
		return time.Time{}
	}
	return time.UnixMilli(int64(m)).In(zone)
}

// upsert changes a row, or adds it when there is none. Both statements take the same arguments.
func upsert(ctx context.Context, tx sqldb.Session, update, insert string, args ...any) error {
	changed, err := tx.Exec(ctx, update, args...)
	if err == nil && changed == 0 {
		_, err = tx.Exec(ctx, insert, args...)
	}
	return err
}
