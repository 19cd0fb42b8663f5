package audit

import (
	"cmp"
	"context"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/memo"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// ledgerPort is embedded under this name, so that a Trail exports nothing by it.
type ledgerPort = ledger.Port

// keeper is the trail as the ledger's second store. It implements ledger.Trail.
type keeper struct{ trail *Trail }

// keptEntry is the copy of a record of the ledger. That has a signature of its own.
type keptEntry struct {
	Type    string `json:"type"`
	Content []byte `json:"content"`
}

// keeperPatience bounds each question, since a trail that hangs may not hold up a sign run.
const keeperPatience = 5 * time.Second

func (k keeper) Keep(ctx context.Context, e store.Entry, what say.Text) error {
	ctx, cancel := context.WithTimeout(ctx, keeperPatience)
	defer cancel()
	message := k.trail.message(Event{Kind: keptRecord, Detail: what, note: &note{Kept: &keptEntry{e.Type, e.Content}}})
	return k.trail.write(ctx, func(sqldb.Session) ([]draft, error) { return []draft{message}, nil })
}

func (k keeper) EachKept(ctx context.Context, from bag.Link, visit func(bag.Link, store.Entry) error) (held bool, err error) {
	const page = 50
	held = from.ID == 0
	for next := from.ID; ; {
		found, err := k.rows(ctx, page, `WHERE a.Kind = ? AND a.Id >= ? ORDER BY a.Id`, string(keptRecord), next)
		if err != nil {
			return held, err
		}
		more := len(found) == page
		if !held {
			if first, _ := linkOf(found, nil); first != from {
				_, err := k.EachKept(ctx, bag.Link{}, visit)
				return false, err
			}
			held, found = true, found[1:]
		}
		for _, one := range found {
			next = one.id + 1
			if kept := keptIn(one.content); kept != nil { // Trail.Verify reports one that is damaged
				err = visit(bag.Link{ID: one.id, Hash: bag.Sum(one.content)}, store.Entry{Type: kept.Type, Content: kept.Content})
			}
			if err != nil {
				return held, err
			}
		}
		if !more {
			return held, nil
		}
	}
}

var keptEntries memo.Of[*keptEntry]

func keptIn(content []byte) *keptEntry {
	return keptEntries.Get(content, func() *keptEntry {
		r, _, _ := parse(content)
		return cmp.Or(r.note, &note{}).Kept
	})
}

func (k keeper) Holds(ctx context.Context, record bag.Link) (bool, error) {
	have, err := linkOf(k.rows(ctx, 1, `WHERE a.Id = ?`, record.ID))
	return record.ID != 0 && have == record, err
}

// rows makes no trail where there is none: one may still have to be restored there.
func (k keeper) rows(ctx context.Context, limit int, clauses string, args ...any) ([]row, error) {
	if k.trail.storage.absent() {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, keeperPatience)
	defer cancel()
	db, err := k.trail.storage.open(ctx)
	if err != nil {
		return nil, k.trail.unwritable(err)
	}
	found, err := rows(ctx, db.Session(), limit, clauses, args...)
	return found, k.trail.unwritable(err)
}

func (k keeper) Keys(ctx context.Context) (keys []string) {
	ctx, cancel := context.WithTimeout(ctx, keeperPatience)
	defer cancel()
	for _, c := range slices.Concat(k.trail.usedCertificates(), k.signers(ctx)) {
		keys = append(keys, c.Fingerprint)
	}
	return keys
}

// signers gives the hospital's certificates as the trail knows them. It needs no key, and knows none when it fails.
func (k keeper) signers(ctx context.Context) []certificate {
	t := k.trail
	if t.storage.absent() || t.writing.Acquire(ctx, 1) != nil {
		return nil
	}
	defer t.writing.Release(1)
	db, err := t.storage.open(ctx)
	if err != nil {
		return nil
	}
	_ = t.loadIdentity()
	l, _ := t.readRegister(ctx, db.Session())
	return l.signers
}

func (k keeper) Complete(d *ledger.Decision) (signers []string, err error) {
	pair, err := k.trail.pairIn(d)
	if err != nil {
		return nil, err
	}
	d.Terms = termsIn(pair)
	return []string{pair[0].signer.Fingerprint, pair[1].signer.Fingerprint}, nil
}

func (k keeper) Agreed(ctx context.Context, state *ledger.State, insist bool) (agreed ledger.Agreed, err error) {
	ctx, cancel := context.WithTimeout(ctx, keeperPatience)
	defer cancel()
	t := k.trail
	if err := t.writing.Acquire(ctx, 1); err != nil {
		return agreed, err
	}
	defer t.writing.Release(1)
	l, err := t.registerAtHand(ctx)
	if err != nil {
		return agreed, err
	}
	for _, pair := range l.agreed {
		if pair[0].note.Client == t.owner && !state.Decided(ledger.IDOf(pair[0].Content)) {
			agreed.Decisions = append(agreed.Decisions, recordOf(pair))
		}
	}
	agreed.Custody = l.custodyAfter(state, t.options.Now())
	return agreed, t.askAbout(ctx, l, agreed.Custody.Now, insist)
}

// registerAtHand is currentRegister with one round trip less when no settings file has changed. That the trail was put
// back is then left for the run's own look at it. The caller holds t.writing.
func (t *Trail) registerAtHand(ctx context.Context) (register, error) {
	db, err := t.storage.open(ctx)
	if err != nil || t.watchedFiles() != t.watched.files {
		return t.currentRegister(ctx)
	}
	l, err := t.readRegister(ctx, db.Session())
	if err != nil || l.latest != nil {
		return l, err
	}
	return t.currentRegister(ctx)
}
