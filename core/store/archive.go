package store

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"math"
	"slices"

	"tsdesk/core/internal/sqldb"
	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

// Archive holds stamped bags and their entries. Evidence is only ever added to it.
type Archive struct{ db *sqldb.DB }

// NewArchive is for the packages that open a database.
func NewArchive(db *sqldb.DB) *Archive { return &Archive{db} }

// Close closes the database.
func (a *Archive) Close() error { return a.db.Close() }

// Owner is the one client and environment that an archive belongs to.
type Owner struct{ ClientID, Environment string }

// CheckOwner gives an error when the archive belongs to someone else. With claim, an archive that has no owner yet
// becomes the caller's.
func (a *Archive) CheckOwner(ctx context.Context, want Owner, claim bool) error {
	const clientKey, environmentKey = "archive.client", "archive.environment"
	var have Owner
	var err error
	if have.ClientID, err = a.db.Session().Meta(ctx, clientKey); err != nil {
		return err
	}
	if have.Environment, err = a.db.Session().Meta(ctx, environmentKey); err != nil {
		return err
	}
	switch {
	case have == want, have == Owner{} && !claim:
		return nil
	case have != Owner{}:
		return fault.Usage(say.Errorf("this archive belongs to client %q in environment %s, but the settings say %q in %s; each client and environment needs an archive of its own",
			have.ClientID, have.Environment, want.ClientID, want.Environment))
	}
	return a.db.Transact(ctx, func(tx sqldb.Session) error {
		if err := tx.SetMeta(ctx, clientKey, want.ClientID); err != nil {
			return err
		}
		return tx.SetMeta(ctx, environmentKey, want.Environment)
	})
}

// Append adds a bag with its entries and what is derived from them, all or nothing. When the archive has a bag with
// that id already it adds nothing, and reports so: false for the same content, ErrConflict for other content.
func (a *Archive) Append(ctx context.Context, b Bag, entries []Entry, derived Derived) (added bool, err error) {
	err = a.db.Transact(ctx, func(tx sqldb.Session) error {
		held, err := sqldb.Column[[]byte](ctx, tx, `SELECT Content FROM BAG_ARCHIVE WHERE Id = ?`, b.ID)
		if added = len(held) == 0; err != nil {
			return err
		}
		if !added {
			if !bytes.Equal(held[0], b.Content) {
				return fmt.Errorf("bag %d: %w", b.ID, ErrConflict)
			}
			return nil
		}
		if _, err := tx.Exec(ctx, `INSERT INTO BAG_ARCHIVE (Id, Content, DateCreated, DateSent, Response, TimestampId, TimestampDate)
			VALUES (?, ?, ?, ?, ?, ?, ?)`, b.ID, b.Content, tx.Time(b.Created), tx.Time(b.Sent), b.Response, b.Serial, tx.Time(b.Stamped)); err != nil {
			return err
		}
		if err := insertEntries(ctx, tx, b.ID, entries); err != nil {
			return err
		}
		return writeDerived(ctx, tx, derived)
	})
	return added && err == nil, err
}

func insertEntries(ctx context.Context, tx sqldb.Session, bagID int64, entries []Entry) error {
	return tx.ExecEach(ctx, `INSERT INTO JOURNAL_ARCHIVE (Id, BagId, Type, Content) VALUES (?, ?, ?, ?)`, len(entries), func(i int) []any {
		return []any{entries[i].ID, bagID, entries[i].Type, blob(entries[i].Content)}
	})
}

const selectBags = `SELECT Id, Content, Response, DateCreated, DateSent, TimestampId, TimestampDate FROM BAG_ARCHIVE`

func scanBag(rows *sql.Rows) (b Bag, err error) {
	err = rows.Scan(idColumn{&b.ID}, &b.Content, &b.Response, dateColumn{&b.Created}, dateColumn{&b.Sent}, textColumn{&b.Serial}, dateColumn{&b.Stamped})
	return b, err
}

// Bag gives one bag, or ErrNotFound.
func (a *Archive) Bag(ctx context.Context, id int64) (Bag, error) {
	return only(a.Bags(ctx, id, id, 1))
}

// Bags gives the bags with ids from first to last, both included, in order of id and at most limit.
func (a *Archive) Bags(ctx context.Context, first, last int64, limit int) ([]Bag, error) {
	return sqldb.All(ctx, a.db.Session(), scanBag, a.db.First(limit, selectBags+` WHERE Id >= ? AND Id <= ? ORDER BY Id`), first, last)
}

// BagBefore gives the bag with the highest id below id, or ErrNotFound.
func (a *Archive) BagBefore(ctx context.Context, id int64) (Bag, error) {
	return only(sqldb.All(ctx, a.db.Session(), scanBag, a.db.First(1, selectBags+` WHERE Id < ? ORDER BY Id DESC`), id))
}

// BagFrom gives the bag with the lowest id from id up, or ErrNotFound.
func (a *Archive) BagFrom(ctx context.Context, id int64) (Bag, error) {
	return only(a.Bags(ctx, id, math.MaxInt64, 1))
}

// Entry gives one entry, or ErrNotFound.
func (a *Archive) Entry(ctx context.Context, id int64) (Entry, error) {
	return only(a.Entries(ctx, []int64{id}))
}

// Entries gives those of the entries with these ids that the archive holds.
func (a *Archive) Entries(ctx context.Context, ids []int64) ([]Entry, error) {
	var all []Entry
	for part := range slices.Chunk(ids, sqldb.ListSize) {
		found, err := sqldb.All(ctx, a.db.Session(), scanEntry, `SELECT `+entryColumns+` FROM JOURNAL_ARCHIVE WHERE Id IN (`+sqldb.Numbers(part)+`)`)
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// EachEntry visits the entries whose BagId is from first to last, in order of bag and id. An entry's Content is
// valid only during the visit.
func (a *Archive) EachEntry(ctx context.Context, first, last int64, visit func(Entry) error) error {
	var e Entry
	var content sql.RawBytes
	columns := []any{idColumn{&e.ID}, idColumn{&e.Bag}, textColumn{&e.Type}, &content}
	return a.db.Session().Each(ctx, func(rows *sql.Rows) error {
		if err := rows.Scan(columns...); err != nil {
			return err
		}
		e.Content = content
		return visit(e)
	}, `SELECT `+entryColumns+` FROM JOURNAL_ARCHIVE WHERE BagId >= ? AND BagId <= ? ORDER BY BagId, Id`, first, last)
}

// Strays gives, without their content, entries that no range of bag ids can reach: those whose BagId is empty, or
// outside the ids of the archive's bags.
func (a *Archive) Strays(ctx context.Context, limit int) ([]Entry, error) {
	var all []Entry
	for _, where := range []string{
		`BagId IS NULL`,
		`BagId < (SELECT MIN(Id) FROM BAG_ARCHIVE)`,
		`BagId > COALESCE((SELECT MAX(Id) FROM BAG_ARCHIVE), -9223372036854775807)`,
	} {
		found, err := sqldb.All(ctx, a.db.Session(), scanEntry, a.db.First(limit, `SELECT Id, BagId, Type, NULL FROM JOURNAL_ARCHIVE WHERE `+where))
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

// LastEntry gives the highest entry id, or 0.
func (a *Archive) LastEntry(ctx context.Context) (int64, error) {
	return sqldb.Value[int64](ctx, a.db.Session(), `SELECT MAX(Id) FROM JOURNAL_ARCHIVE`)
}

// EntryIDs gives the ids from first to last, both included, that the archive holds, in order.
func (a *Archive) EntryIDs(ctx context.Context, first, last int64) ([]int64, error) {
	return sqldb.Column[int64](ctx, a.db.Session(), `SELECT Id FROM JOURNAL_ARCHIVE WHERE Id >= ? AND Id <= ? ORDER BY Id`, first, last)
}
