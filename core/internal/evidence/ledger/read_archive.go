package ledger

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/trust"
)

// takeArchived takes the archive's new records in the order of their bags. It gives those that lie past the newest bag.
func (f *fold) takeArchived(ctx context.Context, gained store.Gained) (strays []found, err error) {
	err = eachEntry(ctx, f.Archive, gained.Rows, func(e store.Entry) (err error) {
		if r := decodeFound(e, archived); e.Bag > gained.Newest {
			strays = append(strays, r)
		} else {
			_, err = f.take(ctx, r)
		}
		return err
	})
	return strays, err
}

func (f *fold) checker() *token.Checker {
	if f.trusted == nil {
		var err error
		if f.trusted, err = f.options.Checker(); err != nil { // nothing is proven then, and Today reports the trust store
			f.trusted, f.unsure = token.NewChecker(trust.New()), true
		}
	}
	return f.trusted
}

// eachEntry visits archived entries of the ledger's types in order of bag and id, reading a few at a time.
func eachEntry(ctx context.Context, archive *store.Archive, rows []store.TypedRow, visit func(store.Entry) error) error {
	const mostRows, mostBytes = 200, 4 << 20
	rows = slices.Clone(rows)
	slices.SortFunc(rows, func(a, b store.TypedRow) int { return cmp.Or(cmp.Compare(a.Bag, b.Bag), cmp.Compare(a.ID, b.ID)) })
	rows = slices.CompactFunc(rows, func(a, b store.TypedRow) bool { return a.ID == b.ID })
	for len(rows) > 0 {
		var ids []int64
		for size := int64(0); len(rows) > 0 && len(ids) < mostRows && size < mostBytes; rows = rows[1:] {
			ids, size = append(ids, rows[0].ID), size+rows[0].Size
		}
		entries, err := archive.Entries(ctx, ids)
		if err != nil {
			return err
		}
		slices.SortFunc(entries, func(a, b store.Entry) int { return cmp.Or(cmp.Compare(a.Bag, b.Bag), cmp.Compare(a.ID, b.ID)) })
		for _, e := range entries {
			if !slices.Contains(types, e.Type) {
				continue
			}
			if err := visit(e); err != nil {
				return err
			}
		}
	}
	return nil
}

// stamp is what an entry's bag shows of it.
type stamp struct {
	at     time.Time // of a token that covers a bag which lists the entry; otherwise zero
	made   time.Time // when that bag was made, if its seal says
	proven bool      // the token is also from a trusted authority
}

func (f *fold) stampOf(ctx context.Context, r found) (s stamp, err error) {
	if r.source == waiting && r.bag != 0 {
		pending, err := f.Buffer.Pending(ctx, r.bag)
		if seal := bag.SealOf(pending.Content); seal != nil {
			s.made = seal.Created
		}
		return s, unlessAbsent(err)
	}
	if r.source != archived {
		return s, nil
	}
	if f.ruling == nil || f.ruled != r.bag {
		row, err := f.Archive.Bag(ctx, r.bag)
		if err := unlessAbsent(err); err != nil {
			return s, err
		}
		f.ruled, f.ruling = r.bag, new(judge.Bag(row, f.checker()))
	}
	if listed, ok := f.ruling.Bag.Find(r.entry); ok && listed == r.hash && f.ruling.Covered {
		s.at, s.proven = f.ruling.Token.Time, f.ruling.Proven()
	}
	if seal := f.ruling.Bag.Seal; seal != nil {
		s.made = seal.Created
	}
	return s, nil
}

// existed gives the earliest moment at which a record is known to have existed, without believing its author's clock.
// It is zero for an archived one that no token covers.
func (f *fold) existed(r found, s stamp) time.Time {
	if r.source == archived && s.at.IsZero() {
		return time.Time{}
	}
	now := f.options.Now()
	at := now
	for _, other := range []time.Time{s.made, s.at} {
		if !other.IsZero() && other.Before(at) {
			at = other
		}
	}
	f.unsure = f.unsure || r.source == archived && s.at.After(now.Add(ClockSlack)) && at.Equal(now)
	return at
}

func isDamaged(row store.Bag) bool {
	t, err := token.Parse(row.Response)
	return err != nil || !t.Covers(row.Content)
}

func unlessAbsent(err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}
