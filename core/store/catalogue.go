package store

import (
	"context"
	"database/sql"
	"time"

	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/base/sqldb"
)

const catalogueFeature sqldb.Feature = "archive-catalogue"

// Catalogue holds the rows of the index by which medicines, words and own ids are found. They are derived, and no
// evidence. What their pages mean is up to the caller.
type Catalogue struct{ db *sqldb.DB }

// CatalogueOf gives an archive's catalogue.
func CatalogueOf(a *Archive) Catalogue { return Catalogue{a.db} }

// BagRange is the bag ids from First to Last, both included.
type BagRange struct{ First, Last int64 }

// Volume is the part of the catalogue that covers a range of bags.
type Volume struct {
	BagRange
	Edition        int64     // of the readers and the layout that made it
	Oldest, Newest time.Time // of its bags' stamps
	Entries        int64
	Unsealed       int64 // entries that name someone whom the sealed search fields lack
}

// Need gives an error, which says what to do, when the archive has no tables for a catalogue.
func (c Catalogue) Need(ctx context.Context) error { return c.db.Session().Need(ctx, catalogueFeature) }

// Kept reports whether this program can keep the catalogue up to date.
func (c Catalogue) Kept(ctx context.Context) (bool, error) {
	has, err := c.db.Session().Has(ctx, catalogueFeature)
	return has && !c.db.ReadOnly(), err
}

const volumeColumns = `LastBag, FirstBag, Edition, Oldest, Newest, Entries, Unsealed`

// Volumes gives all volumes, in order of their last bag. An archive without the tables has none.
func (c Catalogue) Volumes(ctx context.Context) ([]Volume, error) {
	if has, err := c.db.Session().Has(ctx, catalogueFeature); !has {
		return nil, err
	}
	return sqldb.All(ctx, c.db.Session(), func(rows *sql.Rows) (v Volume, err error) {
		err = rows.Scan(numberColumn{&v.Last}, numberColumn{&v.First}, numberColumn{&v.Edition}, millisColumn{&v.Oldest}, millisColumn{&v.Newest},
			numberColumn{&v.Entries}, numberColumn{&v.Unsealed})
		return v, err
	}, `SELECT `+volumeColumns+` FROM TSDESK_VOLUME ORDER BY LastBag`)
}

// EachPage visits those of a volume's pages from first to last that there are, in order. The content is valid only
// during the visit.
func (c Catalogue) EachPage(ctx context.Context, v Volume, first, last int, visit func(page int, content []byte) error) error {
	var page int64
	var content sql.RawBytes
	return c.db.Session().Each(ctx, func(rows *sql.Rows) error {
		if err := rows.Scan(numberColumn{&page}, &content); err != nil {
			return err
		}
		return visit(int(page), content)
	}, `SELECT Page, Content FROM TSDESK_VOLUME_PAGE WHERE LastBag = ? AND Page >= ? AND Page <= ? ORDER BY Page`, v.Last, first, last)
}

// Bags gives the summaries of the bags in a range that were stamped in a period: the highest ids first, at most limit.
func (c Catalogue) Bags(ctx context.Context, r BagRange, p Period, limit int) ([]Summary, error) {
	start, end := p.millis()
	return sqldb.All(ctx, c.db.Session(), scanSummary, c.db.First(limit, selectSummaries+
		` WHERE BagId >= ? AND BagId <= ? AND Stamped >= ? AND Stamped < ? ORDER BY BagId DESC`), r.First, r.Last, start, end)
}

// UnreadBags gives, in order, the bags with an entry whose people are not all among the search fields.
func (c Catalogue) UnreadBags(ctx context.Context) ([]int64, error) {
	return sqldb.Column[int64](ctx, c.db.Session(), `SELECT BagId FROM TSDESK_MENTION WHERE Subject = ? ORDER BY BagId`, search.Unread[:])
}

// Basis is the state of a range of bags. It changes when one of them is archived or recovered.
type Basis struct {
	BagRange
	bags, repairs int64
}

// Basis gives the state of a range of bags. Take it before reading them for a volume.
func (c Catalogue) Basis(ctx context.Context, r BagRange) (Basis, error) {
	return basisOf(ctx, c.db.Session(), r)
}

func basisOf(ctx context.Context, s sqldb.Session, r BagRange) (b Basis, err error) {
	b.BagRange = r
	if b.bags, err = sqldb.Value[int64](ctx, s, `SELECT COUNT(*) FROM TSDESK_SUMMARY WHERE BagId >= ? AND BagId <= ?`, r.First, r.Last); err != nil {
		return b, err
	}
	b.repairs, err = sqldb.Value[int64](ctx, s, `SELECT COUNT(*) FROM TSDESK_RECOVERED WHERE BagId >= ? AND BagId <= ?`, r.First, r.Last)
	return b, err
}

// Put stores a volume in place of all that cover any of its bags. It stores nothing, and reports so, when the basis
// has changed since it was taken.
func (c Catalogue) Put(ctx context.Context, v Volume, pages [][]byte, basis Basis) (stored bool, err error) {
	err = c.db.Transact(ctx, func(tx sqldb.Session) error {
		now, err := basisOf(ctx, tx, basis.BagRange)
		if stored = now == basis; err != nil || !stored {
			return err
		}
		if err := dropVolumes(ctx, tx, v.BagRange); err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, `DELETE FROM TSDESK_VOLUME_PAGE WHERE LastBag >= ? AND LastBag <= ?`, v.First, v.Last); err != nil {
			return err // pages whose volume somebody deleted
		}
		if _, err := tx.Exec(ctx, `INSERT INTO TSDESK_VOLUME (`+volumeColumns+`) VALUES (?, ?, ?, ?, ?, ?, ?)`,
			v.Last, v.First, v.Edition, v.Oldest.UnixMilli(), v.Newest.UnixMilli(), v.Entries, v.Unsealed); err != nil {
			return err
		}
		return tx.ExecEach(ctx, `INSERT INTO TSDESK_VOLUME_PAGE (LastBag, Page, Content) VALUES (?, ?, ?)`, len(pages), func(i int) []any {
			return []any{v.Last, i, sqldb.Binary.Value(pages[i])}
		})
	})
	return stored && err == nil, err
}

// uncatalogue drops the volume that covers a bag, because that bag has just come or changed. Searches read those bags
// from their bytes until the volume has been made again.
func uncatalogue(ctx context.Context, tx sqldb.Session, bagID int64) error {
	if has, err := tx.Has(ctx, catalogueFeature); !has {
		return err
	}
	return dropVolumes(ctx, tx, BagRange{bagID, bagID})
}

func dropVolumes(ctx context.Context, tx sqldb.Session, r BagRange) error {
	lasts, err := sqldb.Column[int64](ctx, tx, `SELECT LastBag FROM TSDESK_VOLUME WHERE LastBag >= ? AND (FirstBag <= ? OR LastBag <= ?)`, r.First, r.Last, r.Last)
	for _, last := range lasts {
		for _, table := range []string{"TSDESK_VOLUME", "TSDESK_VOLUME_PAGE"} {
			if _, err := tx.Exec(ctx, `DELETE FROM `+table+` WHERE LastBag = ?`, last); err != nil {
				return err
			}
		}
	}
	return err
}
