package verify

import (
	"slices"
	"time"

	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Disposal is a stamped decision of both custodians to remove the content of some entries.
type Disposal struct {
	Decision
	// Covers reports whether it is about an entry, which is in a bag.
	Covers func(bag, entry int64) bool
	// Erased reports whether such an entry was really removed; a hold may have kept it. When it is nil, all were.
	Erased func(entry int64) bool
	// TypeOf gives the type that an entry which stayed in such a bag was stamped with. The bag's seal cannot tell any more.
	TypeOf func(entry int64) (string, bool)
}

// Text gives the decision in a sentence.
func (d Disposal) Text(zone *time.Location) say.Text {
	return say.T("Disposed of on %s by %s and %s (entry %d). Their reason: “%s”", d.Stamped.In(zone).Format(say.Date), d.ProposedBy, d.AcknowledgedBy, d.Entry, d.Reason)
}

// Disposed is the entries of a report's period that one decision has removed.
type Disposed struct {
	Decision Decision   `json:"decision"`
	Count    int64      `json:"count"`
	IDs      [][2]int64 `json:"ids"` // as first and last of each series; at most maxDisposedSeries of those
}

const maxDisposedSeries = 1000

// disposalOf gives the place in Disposals of the first that has removed an entry, or -1.
func (v *verification) disposalOf(bag, entry int64) int {
	return slices.IndexFunc(v.Disposals, func(d Disposal) bool { return d.Covers(bag, entry) && (d.Erased == nil || d.Erased(entry)) })
}

// checkKeptTypes holds the entries that stay in a bag against the types that a disposal recorded.
func (v *verification) checkKeptTypes(b *examined, entries []store.Entry) {
	for _, e := range entries {
		for _, d := range v.Disposals {
			if stamped, known := d.TypeOf(e.ID); known && stamped != e.Type {
				b.find(EntryRelabelled, e.ID, say.T("Entry %d was stamped with type %.40q and now has type %.40q.", e.ID, stamped, e.Type))
				break
			}
		}
	}
}

func (v *verification) takeInDisposed(b *examined) {
	if len(v.Disposals) == 0 {
		return
	}
	if v.disposed == nil {
		v.disposed = make([]loss.IDs, len(v.Disposals))
	}
	for _, id := range b.disposed {
		v.disposed[v.disposalOf(b.row.ID, id)].Add(id)
	}
	for _, e := range b.entries {
		if slices.ContainsFunc(v.Disposals, func(d Disposal) bool { return d.Covers(b.row.ID, e.ID) }) {
			v.undisposed++
		}
	}
}

func (v *verification) noteDisposed() {
	r := &v.report
	var notes []say.Text
	for i, ids := range v.disposed {
		if len(ids) == 0 {
			continue
		}
		one := Disposed{Decision: v.Disposals[i].Decision, Count: ids.Count()}
		for _, s := range ids[:min(len(ids), maxDisposedSeries)] {
			one.IDs = append(one.IDs, [2]int64{s.First, s.Last})
		}
		r.Disposed = append(r.Disposed, one)
		notes = append(notes, say.Join(" ", say.N(one.Count, "%d entry (id %s) was disposed of; its bag and hash remain.",
			"%d entries (ids %s) were disposed of; their bags and hashes remain.", ids.Brief()), v.Disposals[i].Text(v.zone())))
	}
	if v.undisposed > 0 {
		notes = append(notes, say.N(v.undisposed, "%d entry that the custodians decided to dispose of is still there: it waits for a sign run, or is under a legal hold.",
			"%d entries that the custodians decided to dispose of are still there: they wait for a sign run, or are under a legal hold."))
	}
	r.Notes = append(notes, r.Notes...)
}
