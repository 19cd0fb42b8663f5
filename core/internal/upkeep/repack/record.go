// Package repack frees the entries of a bag that the authority refuses, so that they get a new bag under a new id.
//
// Later seals may name the old bag, so its id must not just vanish. A record in the ledger keeps the old bag's bytes.
// That explains the id only while every entry that the old bag lists is there, unchanged. Nor does it answer the
// authority: a stamp on the old bag stays a finding.
package repack

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/core/token"
)

func record(old store.Bag, refusal error, now time.Time) *ledger.Repack {
	reason := fmt.Sprint("The bag was taken apart, and its entries got a new one. The authority holds no stamp on it, and answered: ", refusal)
	return &ledger.Repack{ID: old.ID, At: now, Reason: reason, Bag: base64.StdEncoding.EncodeToString(old.Content)}
}

// Records looks repacked bags up for one verification.
type Records struct {
	Buffer  *store.Buffer // may be nil
	Archive *store.Archive
	Checker *token.Checker
	State   *ledger.State

	ruling judge.Ruling // on the bag that was needed last
}

// Explain gives the bytes of the repacked bag with an id, or nil if there is none that accounts for all its entries.
// If named is the link to that id, the bytes have to be those that it names.
func (r *Records) Explain(ctx context.Context, id int64, named bag.Link) (_ []byte, err error) {
	for _, repacked := range r.State.Repacks {
		content, old := repacked.Old()
		if old.ID != id || named.ID == id && named.Hash != bag.Sum(content) {
			continue
		}
		whole := true
		for i := 0; whole && i < len(old.Items); i++ {
			whole, err = r.isThere(ctx, old.Items[i])
		}
		if err != nil || whole {
			return content, err
		}
	}
	return nil, nil
}

// isThere reports whether an entry waits in the buffer, or is listed by a proven bag. Whether the archive still holds
// what that bag lists is for the bag's own verification to say.
func (r *Records) isThere(ctx context.Context, item bag.Item) (bool, error) {
	if r.Buffer != nil { // first, because an entry is archived before it leaves the buffer
		if e, err := r.Buffer.Staged(ctx, item.ID); err == nil && bag.Sum(e.Content) == item.Hash {
			return true, nil
		} else if err != nil && !errors.Is(err, store.ErrNotFound) {
			return false, err
		}
	}
	if r.lists(item) || r.State.ErasedBytes(item.ID, item.Hash) || r.State.ErasedForAge(item.ID) {
		return true, nil
	}
	e, err := r.Archive.Entry(ctx, item.ID)
	var row store.Bag
	if err == nil {
		row, err = r.Archive.Bag(ctx, e.Bag)
	}
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	r.ruling = judge.Bag(row, r.Checker)
	return err == nil && r.lists(item), err
}

func (r *Records) lists(item bag.Item) bool {
	hash, listed := r.ruling.Bag.Find(item.ID)
	return listed && hash == item.Hash && r.ruling.Proven()
}
