package ledger

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/held"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// Loss names entries that were seen waiting in a buffer, and that went with it before they were archived. No bag lists
// them, so nothing else would ever show that they existed. It stands as a finding until they are proven after all, or
// both custodians have settled it.
type Loss struct {
	XMLName xml.Name    `xml:"urn:tsdesk:loss:1 Loss" json:"-"`
	ID      int64       `xml:"id,attr" json:"id"`       // the same for two records of one loss
	From    time.Time   `xml:"from,attr" json:"from"`   // the last time that nothing was waiting
	Found   time.Time   `xml:"found,attr" json:"found"` // when the loss was noticed
	Entries loss.IDs    `xml:"Entries" json:"entries"`
	Hashes  loss.Hashes `xml:"Hashes,omitempty" json:"hashes,omitempty"` // of those entries, as far as they are known
}

// Period is the time in which the lost entries were handed in.
func (l Loss) Period() store.Period {
	return store.Period{Start: l.From, End: l.Found.Add(time.Millisecond)}
}

// Text says that some of the entries are lost, and what to do.
func (l Loss) Text(lost loss.IDs, zone *time.Location) say.Text {
	return say.Join(" ",
		say.N(lost.Count(), "%d entry (id %s) waited in the buffer, and was lost with it before it was archived.",
			"%d entries (ids %s) waited in the buffer, and were lost with it before they were archived.", lost.Brief()),
		HandInAgain(l.Period(), zone))
}

// HandInAgain names the period whose entries the hospital system should send once more.
func HandInAgain(p store.Period, zone *time.Location) say.Text {
	return say.T("The period to hand in again is from %s to %s.", p.Start.In(zone).Format(say.DateTime), p.End.In(zone).Format(say.DateTime))
}

// Patience is how long after a loss the same bytes count as the lost entry, handed in again.
const Patience = 90 * 24 * time.Hour

// Outstanding gives the entries that are still lost: those that no proven bag holds, under their own id or, with the
// same bytes, under a later one. One that came back and was then disposed of is not lost; disposed may be nil.
func (l Loss) Outstanding(ctx context.Context, archive *store.Archive, checker *token.Checker, disposed func(int64) bool) (loss.IDs, error) {
	var failed error
	holds := func(id int64, hash bag.Hash, known bool) bool {
		e, err := archive.Entry(ctx, id)
		if errors.Is(err, store.ErrNotFound) {
			return disposed != nil && disposed(id)
		}
		failed = cmp.Or(failed, err)
		return err == nil && (!known || bag.Sum(e.Content) == hash)
	}
	wanted := held.Wanted{}
	for id, hash := range l.Hashes {
		if l.Entries.Has(id) {
			wanted[hash]++
		}
	}
	bags, err := archive.Totals(ctx, store.Period{Start: l.From.Add(-time.Hour), End: l.Found.Add(Patience)})
	if err == nil && bags.Bags > 0 {
		var ruled int64
		var proven bool
		err = held.Listed(ctx, archive, bags.FirstBag, bags.LastBag, wanted, func(row store.Bag, item bag.Item) error {
			if ruled != row.ID {
				ruled, proven = row.ID, judge.Bag(row, checker).Proven()
			}
			if proven && holds(item.ID, item.Hash, true) {
				wanted.Take(item.Hash)
			}
			return failed
		})
	}
	var archived loss.IDs // looked up first, so that a loss of millions is not read one by one
	for i := 0; err == nil && i < len(l.Entries); i++ {
		err = archive.EachEntryID(ctx, l.Entries[i].First, l.Entries[i].Last, archived.Add)
	}
	lost := l.Entries.Where(func(id int64) bool {
		hash, known := l.Hashes[id]
		if known && !wanted.Take(hash) {
			return false
		}
		// It may have come back under its own id, also after the time that was searched.
		there := archived.Has(id) || disposed != nil && disposed(id)
		return !there || !holds(id, hash, known)
	})
	return lost, cmp.Or(err, failed)
}
