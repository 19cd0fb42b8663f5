package renew

import (
	"context"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/ers"
	"tsdesk/core/internal/evidence/renewed"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// renewBag puts a bag in a batch if it is due. Every bag is checked, as only a valid token can tell that it is not.
func (n *run) renewBag(ctx context.Context, row store.Bag, paths []store.RenewalPath) error {
	own, err := token.Parse(row.Response)
	if err != nil {
		return renewed.Damaged(err)
	}
	record, _, err := n.records.Checked(ctx, row.Content, own, paths)
	if err != nil {
		return err
	}
	if len(paths)+1 >= ers.MaxStamps {
		return renewed.Damaged(say.Errorf("it has been renewed %d times, which is the most that can be checked", len(paths)))
	}
	last := record.Last()
	m := member{bag: row.ID, step: int64(len(paths) + 1), newest: last.Time}
	if n.Rehash && last.Hash != strongHash {
		switch m.group, err = n.rehash(ctx, row, record.Rehasher(strongHash)); {
		case err == nil:
			m.rehash = true
			return n.add(ctx, strongHash, m)
		case !renewed.IsDamage(err):
			return err
		}
		// A timestamp renewal says nothing about the entries, and one that is lost must not cost the others theirs.
		n.skip(row.ID, err)
	}
	expires := n.Checker.Check(last.Token).Signer.NotAfter // the record was checked, so it has a signer
	if expiring := expires.Before(n.ExpiringBefore) && n.Now().Sub(last.Time) >= day; !expiring && !last.Time.Before(n.Before) {
		n.noteNewest(last.Time)
		remind(&n.signers, expires, last.Time)
		return nil
	}
	m.group = record.TimestampGroup()
	return n.add(ctx, last.Hash, m)
}

// rehash gives the new hashes of a bag and of every entry that it lists, from the very bytes that passed the old.
func (n *run) rehash(ctx context.Context, row store.Bag, hashOf func([]byte) []byte) ([][]byte, error) {
	b, err := bag.Parse(row.Content)
	if err != nil {
		return nil, renewed.Damaged(err)
	}
	wanted := make(map[int64]bag.Hash, len(b.Items))
	for _, item := range b.Items {
		wanted[item.ID] = item.Hash
	}
	group := [][]byte{hashOf(row.Content)}
	err = n.Archive.EachEntry(ctx, row.ID, row.ID, func(e store.Entry) error {
		if hash, listed := wanted[e.ID]; listed && hash == bag.Sum(e.Content) {
			group = append(group, hashOf(e.Content))
			delete(wanted, e.ID)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, item := range b.Items {
		if _, lacking := wanted[item.ID]; lacking && (n.Gone == nil || !n.Gone(row.ID, item.ID)) {
			return nil, renewed.Damaged(say.Errorf("entry %d is missing or was changed, so it cannot be hashed again", item.ID))
		}
	}
	return group, nil
}
