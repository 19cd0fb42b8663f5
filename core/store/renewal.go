package store

import (
	"context"
	"database/sql"
	"strconv"
	"time"

	"tsdesk/core/internal/base/sqldb"
)

// Renewal is one token on the root of a hash tree over many bags. Only Response is evidence.
type Renewal struct {
	ID       int64
	Stamped  time.Time
	Root     []byte
	Response []byte
}

// RenewalPath is a bag's way up a renewal's tree. Leaves and Siblings are hashes side by side.
type RenewalPath struct {
	Bag, Step, Renewal int64 // Step counts the bag's renewals from 1
	Leaves, Siblings   []byte
}

// NoteRenewalAsked writes a root down before it is sent, so that its stamp can be explained if the reply is lost.
func (a *Archive) NoteRenewalAsked(ctx context.Context, root []byte, at time.Time) error {
	return a.db.Transact(ctx, func(tx sqldb.Session) error {
		if asked, err := renewalAsked(ctx, tx, root); asked || err != nil {
			return err
		}
		_, err := tx.Exec(ctx, `INSERT INTO TSDESK_RENEWAL_ASKED (Root, Asked) VALUES (?, ?)`, root, at.UnixMilli())
		return err
	})
}

// RenewalAsked reports whether a root was noted.
func (a *Archive) RenewalAsked(ctx context.Context, root []byte) (bool, error) {
	return renewalAsked(ctx, a.db.Session(), root)
}

func renewalAsked(ctx context.Context, s sqldb.Session, root []byte) (bool, error) {
	n, err := sqldb.Value[int64](ctx, s, `SELECT COUNT(*) FROM TSDESK_RENEWAL_ASKED WHERE Root = ?`, root)
	return n > 0, err
}

// AddRenewal adds a renewal under a new id with its paths, all or nothing. It fails when a bag has that step already,
// so two runs at once cannot fork a bag's chain.
func (a *Archive) AddRenewal(ctx context.Context, r Renewal, paths []RenewalPath) error {
	return a.db.Transact(ctx, func(tx sqldb.Session) error {
		last, err := sqldb.Value[int64](ctx, tx, `SELECT MAX(Id) FROM TSDESK_RENEWAL`)
		if err != nil {
			return err
		}
		if _, err := tx.Exec(ctx, `INSERT INTO TSDESK_RENEWAL (Id, Stamped, Root, Response) VALUES (?, ?, ?, ?)`,
			last+1, r.Stamped.UnixMilli(), r.Root, r.Response); err != nil {
			return err
		}
		return tx.ExecEach(ctx, `INSERT INTO TSDESK_RENEWAL_PATH (BagId, Step, RenewalId, Leaves, Siblings) VALUES (?, ?, ?, ?, ?)`, len(paths), func(i int) []any {
			return []any{paths[i].Bag, paths[i].Step, last + 1, paths[i].Leaves, append([]byte{}, paths[i].Siblings...)} // never NULL
		})
	})
}

const selectRenewals = `SELECT Id, Stamped, Root, Response FROM TSDESK_RENEWAL`

func scanRenewal(rows *sql.Rows) (r Renewal, err error) {
	err = rows.Scan(idColumn{&r.ID}, millisColumn{&r.Stamped}, &r.Root, &r.Response)
	return r, err
}

// Renewal gives one renewal, or ErrNotFound.
func (a *Archive) Renewal(ctx context.Context, id int64) (Renewal, error) {
	return only(sqldb.All(ctx, a.db.Session(), scanRenewal, selectRenewals+` WHERE Id = ?`, id))
}

// Renewals gives those that are filed under a period, in order of id.
func (a *Archive) Renewals(ctx context.Context, p Period) ([]Renewal, error) {
	start, end := p.millis()
	return sqldb.All(ctx, a.db.Session(), scanRenewal, selectRenewals+` WHERE Stamped >= ? AND Stamped < ? ORDER BY Id`, start, end)
}

// RenewalsOf gives those that are filed under a root.
func (a *Archive) RenewalsOf(ctx context.Context, root []byte) ([]Renewal, error) {
	return sqldb.All(ctx, a.db.Session(), scanRenewal, selectRenewals+` WHERE Root = ? ORDER BY Id`, root)
}

const selectPaths = `SELECT BagId, Step, RenewalId, Leaves, Siblings FROM TSDESK_RENEWAL_PATH`

// RenewalPaths gives the paths of the bags with ids from first to last, each bag's in order of step.
func (a *Archive) RenewalPaths(ctx context.Context, first, last int64) (map[int64][]RenewalPath, error) {
	paths := map[int64][]RenewalPath{}
	return paths, a.eachPath(ctx, func(p RenewalPath) { paths[p.Bag] = append(paths[p.Bag], p) },
		selectPaths+` WHERE BagId >= ? AND BagId <= ? ORDER BY BagId, Step`, first, last)
}

// EachPathOf visits a renewal's paths in order of bag.
func (a *Archive) EachPathOf(ctx context.Context, renewal int64, visit func(RenewalPath)) error {
	return a.eachPath(ctx, visit, selectPaths+` WHERE RenewalId = ? ORDER BY BagId`, renewal)
}

func (a *Archive) eachPath(ctx context.Context, visit func(RenewalPath), query string, args ...any) error {
	return a.db.Session().Each(ctx, func(rows *sql.Rows) error {
		var p RenewalPath
		err := rows.Scan(idColumn{&p.Bag}, idColumn{&p.Step}, idColumn{&p.Renewal}, &p.Leaves, &p.Siblings)
		if err == nil {
			visit(p)
		}
		return err
	}, query, args...)
}

const renewedSinceKey = "renewal.since"

// RenewedSince gives what SetRenewedSince stored, or the zero time. It serves a reminder, and is no evidence.
func (a *Archive) RenewedSince(ctx context.Context) (time.Time, error) {
	text, err := a.db.Session().Meta(ctx, renewedSinceKey)
	if ms, malformed := strconv.ParseInt(text, 10, 64); malformed == nil {
		return time.UnixMilli(ms).UTC(), err
	}
	return time.Time{}, err
}

// SetRenewedSince notes that no bag's newest token is older than t.
func (a *Archive) SetRenewedSince(ctx context.Context, t time.Time) error {
	return a.db.Transact(ctx, func(tx sqldb.Session) error {
		return tx.SetMeta(ctx, renewedSinceKey, strconv.FormatInt(t.UnixMilli(), 10))
	})
}
