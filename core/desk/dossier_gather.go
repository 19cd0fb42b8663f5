package desk

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/semaphore"

	"tsdesk/core/bundle"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
)

// gatherer fetches and proves the entries of a dossier. It reads a bag once for all its entries that follow each other.
type gatherer struct {
	desk    *Desk
	archive *store.Archive
	checker *token.Checker
	lists   bundle.Lists
	room    *semaphore.Weighted // for the bytes of the entries that wait to be packed

	bag       *verify.Evidence // of the last entry, without the entry itself
	recovered bool             // something of that bag has been got back
}

// gathered is a hit with its proof.
type gathered struct {
	entry   store.Entry
	lost    bool      // the archive does not hold it, so entry has no content
	stamped time.Time // as the search has it
	proof   verify.Proof
}

func (g gathered) size() int64 { return int64(min(len(g.entry.Content), store.MaxEntrySize)) }

func (g *gatherer) gather(ctx context.Context, hits []store.Hit, out chan<- gathered) (err error) {
	for _, hit := range hits {
		one := gathered{stamped: hit.Stamped}
		if one.entry, err = g.archive.Entry(ctx, hit.ID); errors.Is(err, store.ErrNotFound) {
			one.entry, one.lost = store.Entry{ID: hit.ID, Bag: hit.Bag}, true
		} else if err != nil {
			return err
		}
		if one.proof, err = g.prove(ctx, one.entry); err != nil {
			return err
		}
		if err := g.room.Acquire(ctx, one.size()); err != nil {
			return err
		}
		out <- one
	}
	return nil
}

func (g *gatherer) prove(ctx context.Context, e store.Entry) (p verify.Proof, err error) {
	first := g.bag == nil || g.bag.BagID != e.Bag
	if first {
		if err := g.readBag(ctx, e.Bag); err != nil {
			return p, err
		}
	}
	evidence := *g.bag
	evidence.EntryID, evidence.Entry = e.ID, e.Content
	if p = verify.Prove(evidence, g.checker); first {
		g.lists.Note(p, g.checker)
	}
	if g.recovered {
		p.Remark, err = g.desk.recovered(ctx, e)
	}
	return p, err
}

func (g *gatherer) readBag(ctx context.Context, id int64) error {
	row, err := g.archive.Bag(ctx, id)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	g.bag, g.recovered = &verify.Evidence{BagID: id, Bag: row.Content, Response: row.Response}, false
	if err := g.archive.EachRecovered(ctx, id, id, func(store.Recovered) { g.recovered = true }); err != nil {
		return err
	}
	return g.desk.addRenewals(ctx, g.bag, g.checker)
}
