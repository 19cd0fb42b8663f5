package store

import (
	"context"
	"database/sql"
	"math"
	"slices"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Archive holds stamped bags and their entries. Evidence is only ever added to it.
type Archive struct{ db *sqldb.DB }

// NewArchive is for the packages that open a database.
func NewArchive(db *sqldb.DB) *Archive { return &Archive{db} }

// Close closes the database.
func (a *Archive) Close() error { return a.db.Close() }

// Owner is the one client and environment that an archive belongs to.
type Owner struct{ ClientID, Environment string }

// CheckOwner gives an error when the archive belongs to someone else. Claim is for a caller that is about to add to
// it: an archive that has no owner yet becomes the caller's, and one that a move has closed is an error.
func (a *Archive) CheckOwner(ctx context.Context, want Owner, claim bool) error {
	const clientKey, environmentKey = "archive.client", "archive.environment"
	values, err := a.db.Session().Metas(ctx, clientKey, environmentKey, sqldb.Leaving("archive"), sqldb.Arriving("archive"))
	if err == nil && claim {
		err = sqldb.Refusal(sqldb.ParsePassage(values[2]), sqldb.ParsePassage(values[3]))
	}
	if err != nil {
		return err
	}
	have := Owner{values[0], values[1]}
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

// bags gives at most limit of the bags that a query's ending selects.
func (a *Archive) bags(ctx context.Context, limit int, where string, args ...any) ([]Bag, error) {
	t := a.db.Table(bagTable)
	var all []Bag
	var recovered bool
	err := a.db.Session().Together(ctx, func() []sqldb.Question {
		return []sqldb.Question{sqldb.IntoAll(&all, scanBag, a.db.First(limit, `SELECT Id, `+t.Content.Read("Content")+`, `+t.Response.Read("Response")+
			`, DateCreated, DateSent, TimestampId, TimestampDate FROM BAG_ARCHIVE `+where), args...), askRecovered(&recovered)}
	})
	if err != nil {
		return nil, err
	}
	for i := range all {
		resolveBag(t, &all[i])
	}
	if !recovered {
		return all, nil
	}
	return all, a.substituteBags(ctx, all)
}

// askRecovered asks whether anything was ever recovered. In most archives that saves the round trip for substitutes.
func askRecovered(some *bool) sqldb.Question {
	return sqldb.Into(some, `SELECT CASE WHEN EXISTS (SELECT 1 FROM TSDESK_RECOVERED) THEN 1 ELSE 0 END`)
}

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
	return a.bags(ctx, limit, `WHERE Id >= ? AND Id <= ? ORDER BY Id`, first, last)
}

// BagBefore gives the bag with the highest id below id, or ErrNotFound.
func (a *Archive) BagBefore(ctx context.Context, id int64) (Bag, error) {
	return only(a.bags(ctx, 1, `WHERE Id < ? ORDER BY Id DESC`, id))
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
	var all, found []Entry
	var recovered bool
	for part := range slices.Chunk(ids, sqldb.ListSize) {
		if err := a.db.Session().Together(ctx, func() []sqldb.Question {
			return []sqldb.Question{sqldb.IntoAll(&found, scanEntry, selectEntries(a.db, entryTable)+` WHERE Id IN (`+sqldb.Numbers(part)+`)`), askRecovered(&recovered)}
		}); err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	resolver := a.resolver()
	for i := range all {
		if err := resolver.resolve(ctx, &all[i]); err != nil {
			return nil, err
		}
	}
	if !recovered {
		return all, nil
	}
	return a.substituteEntries(ctx, ids, all)
}

// eachRow is EachEntry without what was recovered.
func (a *Archive) eachRow(ctx context.Context, first, last int64, visit func(Entry) error) error {
	var e Entry
	var content []byte
	resolver := a.resolver()
	var leftOut bool
	columns := []sql.Scanner{idColumn{&e.ID}, idColumn{&e.Bag}, textColumn{&e.Type}, sweptColumn{reusedColumn{&content}, &leftOut}}
	return a.db.Session().Sweep(ctx, columns, func() (err error) {
		if e.Content = content; leftOut {
			if e.Content, err = a.largeContent(ctx, e); err != nil {
				return err
			}
		}
		if err := resolver.resolve(ctx, &e); err != nil {
			return err
		}
		return visit(e)
	}, a.selectSwept()+` WHERE BagId >= ? AND BagId <= ? ORDER BY BagId, Id`, first, last)
}

// Strays gives, without their content, entries that no range of bag ids can reach: those whose BagId is empty, or
// outside the ids of the archive's bags. Of those that were recovered it gives all that have no bag.
func (a *Archive) Strays(ctx context.Context, limit int) ([]Entry, error) {
	var suspects []Entry
	for _, where := range []string{
		`BagId IS NULL`,
		`BagId < (SELECT MIN(Id) FROM BAG_ARCHIVE)`,
		`BagId > COALESCE((SELECT MAX(Id) FROM BAG_ARCHIVE), -9223372036854775807)`,
	} {
		// With a column that the index on BagId lacks, SQL Server may choose to read the whole table.
		found, err := sqldb.All(ctx, a.db.Session(), scanEntry, a.db.First(limit, `SELECT Id, BagId, NULL, NULL FROM JOURNAL_ARCHIVE WHERE `+where+`
			AND NOT EXISTS (SELECT 1 FROM TSDESK_RECOVERED r WHERE r.EntryId = JOURNAL_ARCHIVE.Id AND r.Content IS NOT NULL)`))
		if err != nil {
			return nil, err
		}
		suspects = append(suspects, found...)
	}
	strays, err := a.stillBagless(ctx, entryTable, suspects)
	if err != nil {
		return nil, err
	}
	if suspects, err = sqldb.All(ctx, a.db.Session(), scanEntry, a.db.First(limit, `SELECT m.Id, m.BagId, NULL, NULL FROM `+substitutesInForce+` m
		WHERE NOT EXISTS (SELECT 1 FROM BAG_ARCHIVE b WHERE b.Id = m.BagId)`)); err != nil {
		return nil, err
	}
	substitutes, err := a.stillBagless(ctx, substitutesInForce, suspects)
	return slices.Concat(strays, substitutes), err
}

// stillBagless looks again at entries that seemed to have no bag, and gives those that have none, with their types.
// On SQL Server one statement can see a new entry and not yet its bag. They are committed together, so the next sees both.
func (a *Archive) stillBagless(ctx context.Context, entries string, suspects []Entry) (all []Entry, err error) {
	for part := range slices.Chunk(suspects, sqldb.ListSize) {
		ids := make([]int64, len(part))
		for i, e := range part {
			ids[i] = e.ID
		}
		found, err := sqldb.All(ctx, a.db.Session(), scanEntry, `SELECT m.Id, m.BagId, m.Type, NULL FROM `+entries+` m
			WHERE m.Id IN (`+sqldb.Numbers(ids)+`) AND NOT EXISTS (SELECT 1 FROM BAG_ARCHIVE b WHERE b.Id = m.BagId) ORDER BY m.Id`)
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
