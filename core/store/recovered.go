package store

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/say"
)

// Origin is where something that was recovered came from.
type Origin string

// The origins.
const (
	FromAuthority Origin = "authority"
	FromBackup    Origin = "backup"
	FromBuffer    Origin = "buffer"
	FromArchive   Origin = "archive" // its bytes were intact, and only a column beside them was wrong
	FromCopy      Origin = "copy"    // the same bytes had been handed in again, and archived under another id
)

// Recovered says that a bag or an entry was missing or damaged, and has been got back.
type Recovered struct {
	When    time.Time
	Origin  Origin
	Bag     int64
	Entry   int64 // 0 for the bag itself
	Damaged bool  // its row is still in the archive, as it was found; otherwise there was none
}

// Text says so in a sentence.
func (r Recovered) Text(zone *time.Location) say.Text {
	what, from := say.T("Entry %d", r.Entry), say.T("the archive's own intact bytes")
	if r.Entry == 0 {
		what = say.T("Bag %d", r.Bag)
	}
	switch r.Origin {
	case FromAuthority:
		from = say.T("the authority's copy")
	case FromBackup:
		from = say.T("a backup")
	case FromCopy:
		from = say.T("the same bytes, handed in again")
	case FromBuffer:
		from = say.T("the buffer")
	}
	if r.Damaged {
		return say.T("%s was found damaged, and was recovered on %s using %s; the damaged row is kept.", what, r.When.In(zone).Format(say.Date), from)
	}
	return say.T("%s was found missing, and was recovered on %s using %s.", what, r.When.In(zone).Format(say.Date), from)
}

// Repair is what has been got back for one bag. The caller has checked it against the bag's token.
type Repair struct {
	When    time.Time
	Bag     Bag
	Origin  Origin // of Bag; empty when the archive's is in order
	Entries []RepairedEntry
	Derived *Derived // nil to keep what there is
}

// RepairedEntry is an entry that has been got back.
type RepairedEntry struct {
	Entry
	Origin Origin
}

// Repair adds what was got back, all or nothing. It changes and removes no evidence: what is missing goes to the
// guide's tables, and what takes the place of a damaged row goes beside them.
func (a *Archive) Repair(ctx context.Context, r Repair) (done []Recovered, err error) {
	err = a.db.Transact(ctx, func(tx sqldb.Session) error {
		last, err := sqldb.Value[int64](ctx, tx, `SELECT MAX(Id) FROM TSDESK_RECOVERED`)
		w := repairer{tx: tx, Repair: r, last: last}
		if err == nil && r.Origin != "" {
			err = w.bag(ctx)
		}
		for i := 0; err == nil && i < len(r.Entries); i++ {
			err = w.entry(ctx, r.Entries[i])
		}
		if done = w.done; err != nil || r.Derived == nil {
			return err
		}
		return writeDerived(ctx, tx, *r.Derived)
	})
	if err != nil {
		return nil, fmt.Errorf("bag %d: %w", r.Bag.ID, err)
	}
	return done, nil
}

type repairer struct {
	Repair
	tx   sqldb.Session
	last int64
	done []Recovered
}

// log adds a row with the columns that every row has, and some more.
func (w *repairer) log(ctx context.Context, r Recovered, columns string, values ...any) error {
	r.When, r.Bag = w.When, w.Bag.ID
	w.last, w.done = w.last+1, append(w.done, r)
	values = append([]any{w.last, w.When.UnixMilli(), string(r.Origin), r.Bag, w.Bag.Stamped.UnixMilli()}, values...)
	_, err := w.tx.Exec(ctx, `INSERT INTO TSDESK_RECOVERED (Id, Recovered, Origin, BagId, Stamped`+columns+`) VALUES (`+sqldb.Marks(len(values))+`)`, values...)
	return err
}

func (w *repairer) bag(ctx context.Context) error {
	b := w.Bag
	held, _, err := holdsBag(ctx, w.tx, b)
	if err != nil {
		return err
	}
	if held {
		return w.log(ctx, Recovered{Origin: w.Origin, Damaged: true}, `, Content, Response, Created, Serial`, b.Content, b.Response, b.Created.UnixMilli(), b.Serial)
	}
	if err := insertBag(ctx, w.tx, b); err != nil {
		return err
	}
	return w.log(ctx, Recovered{Origin: w.Origin}, ``)
}

func (w *repairer) entry(ctx context.Context, e RepairedEntry) error {
	filed, err := sqldb.All(ctx, w.tx, func(rows *sql.Rows) (id int64, err error) {
		err = rows.Scan(idColumn{&id})
		return id, err
	},
		`SELECT BagId FROM JOURNAL_ARCHIVE WHERE Id = ? UNION ALL SELECT BagId FROM TSDESK_RECOVERED WHERE EntryId = ? AND Content IS NOT NULL`, e.ID, e.ID)
	if err != nil {
		return err
	}
	if len(filed) > 0 {
		return w.log(ctx, Recovered{Origin: e.Origin, Entry: e.ID, Damaged: true}, `, EntryId, FiledIn, Type, Content`, e.ID, filed[0], e.Type, sqldb.Binary.Value(e.Content))
	}
	if err := insertEntries(ctx, w.tx, w.Bag.ID, []Entry{e.Entry}); err != nil {
		return err
	}
	return w.log(ctx, Recovered{Origin: e.Origin, Entry: e.ID}, `, EntryId`, e.ID)
}

// EachRecovered visits what was recovered for the bags with ids from first to last, oldest first.
func (a *Archive) EachRecovered(ctx context.Context, first, last int64, visit func(Recovered)) error {
	return a.db.Session().Each(ctx, func(rows *sql.Rows) error {
		var r Recovered
		err := rows.Scan(millisColumn{&r.When}, textColumn{(*string)(&r.Origin)}, idColumn{&r.Bag}, idColumn{&r.Entry}, &r.Damaged)
		visit(r)
		return err
	}, `SELECT Recovered, Origin, BagId, EntryId, CASE WHEN Content IS NULL THEN 0 ELSE 1 END FROM TSDESK_RECOVERED
		WHERE BagId >= ? AND BagId <= ? ORDER BY Id`, first, last)
}
