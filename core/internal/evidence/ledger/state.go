package ledger

import (
	"cmp"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/internal/ground/say"
)

// State is what the records add up to. Nothing changes one that Read has given, and its reader may not either.
// A checkpoint stores it as JSON.
type State struct {
	Start   *Start // nil until a release that signs its records has run here
	Opening ID     // zero until the ledger has one

	Offices      Offices
	OfficesSince time.Time
	Keys         []string // the hospital's certificates that the records list

	Placed      []Hold // also those that were released since
	Decisions   []Decided
	Erasures    []Erased
	Losses      []Loss
	Repacks     []Repack
	Reviews     Reviews
	Revocations loss.IDs // the entries that hold one
	TrailHead   bag.Link // the last that an entry has had stamped
	TrailHeadAt time.Time
	Strangers   Strangers

	Seen    idSet // the records that count
	Newest  []ID  // those that no record names yet
	Missing []ID  // those that are known to have existed, and that no store has

	Lasting  []Filed // all but the daily review's
	Unsigned []ID    // the unsigned ones, until an Opening lists them

	// TrailErr says why the trail's copies could not be read. Nothing may then be erased.
	TrailErr error `json:"-"`
}

// Filed is a record that counts, with the entry that holds it.
type Filed struct {
	ID    ID
	Entry int64
}

// Strangers are the entries that have one of the ledger's types and count for nothing.
type Strangers struct {
	All    loss.IDs
	New    loss.IDs   // since the last sign-off
	Latest []Stranger // a few
	// LookReleased says that one would count on a site of an earlier release. Only a stamped opening rules that out for good.
	LookReleased bool
}

// Stranger is one of them.
type Stranger struct {
	Entry   int64
	Stamped time.Time // zero while it waits
	Why     say.Text
}

func (s *Strangers) add(one Stranger) {
	const named = 3
	if s.All.Has(one.Entry) {
		return
	}
	s.All.Add(one.Entry)
	s.New.Add(one.Entry)
	s.Latest = append(slices.Clone(s.Latest[max(0, len(s.Latest)-named+1):]), one)
}

// clone gives a state that can be changed. What is only ever added to shares its room until then.
func (s *State) clone() *State {
	c := *s
	c.Placed, c.Losses, c.Repacks = slices.Clip(s.Placed), slices.Clip(s.Losses), slices.Clip(s.Repacks)
	c.Keys, c.Lasting, c.Unsigned = slices.Clip(s.Keys), slices.Clip(s.Lasting), slices.Clip(s.Unsigned)
	c.Decisions, c.Erasures, c.Reviews = slices.Clone(s.Decisions), slices.Clone(s.Erasures), s.Reviews.clone()
	c.Newest, c.Missing, c.Revocations = slices.Clone(s.Newest), slices.Clone(s.Missing), slices.Clone(s.Revocations)
	c.Strangers.All, c.Strangers.New = slices.Clone(s.Strangers.All), slices.Clone(s.Strangers.New)
	c.Seen.shared = true
	return &c
}

// Opened reports whether the ledger has an Opening, and some store still holds that.
func (s *State) Opened() bool { return s.Seen.has(s.Opening) }

// InForce gives the decisions that are stamped, oldest first.
func (s *State) InForce() []Decided {
	return slices.DeleteFunc(slices.Clone(s.Decisions), func(d Decided) bool { return d.Stamped.IsZero() })
}

// Decided reports whether a proposal has been decided, stamped or not.
func (s *State) Decided(proposal ID) bool {
	return slices.ContainsFunc(s.Decisions, func(d Decided) bool { return d.ID == proposal })
}

// Holds gives the holds that no stamped decision has released, oldest first. A hold itself needs no stamp.
func (s *State) Holds() Holds {
	holds := slices.Clone(s.Placed)
	for _, d := range s.InForce() {
		if d.Release != nil {
			holds = slices.DeleteFunc(holds, func(h Hold) bool { return h.ID == d.Release.Hold })
		}
	}
	return holds
}

// ErasedBy gives the entries that were removed by a decision.
func (s *State) ErasedBy(decision ID) loss.IDs {
	for _, e := range s.Erasures {
		if e.Decision == decision {
			return e.Entries
		}
	}
	return nil
}

// Erased reports whether tsdesk has removed an entry.
func (s *State) Erased(entry int64) bool {
	return slices.ContainsFunc(s.Erasures, func(e Erased) bool { return e.Entries.Has(entry) })
}

// ErasedBytes reports whether an entry with some id and hash was disposed of by its id, and has been removed.
func (s *State) ErasedBytes(entry int64, hash bag.Hash) bool {
	return slices.ContainsFunc(s.Decisions, func(d Decided) bool {
		return d.Order != nil && d.Order.Hashes[entry] == hash && s.ErasedBy(d.ID).Has(entry)
	})
}

// ErasedHash is ErasedBytes for an entry whose id is not known.
func (s *State) ErasedHash(hash bag.Hash) bool {
	for _, d := range s.Decisions {
		for entry, listed := range cmp.Or(d.Order, &Order{}).Hashes {
			if listed == hash && s.ErasedBy(d.ID).Has(entry) {
				return true
			}
		}
	}
	return false
}

// ErasedForAge reports whether an entry was removed by a decision that lists no hashes.
func (s *State) ErasedForAge(entry int64) bool {
	return slices.ContainsFunc(s.Decisions, func(d Decided) bool {
		return d.Order != nil && len(d.Order.Hashes) == 0 && s.ErasedBy(d.ID).Has(entry)
	})
}

// Gaps gives the missing records that the custodians have not accepted as lost.
func (s *State) Gaps() []ID {
	return slices.DeleteFunc(slices.Clone(s.Missing), func(id ID) bool {
		return s.Accepted(Finding{Kind: RecordMissing, Mark: id.String()})
	})
}

// Accepted reports whether a stamped decision accepts a finding as lost.
func (s *State) Accepted(f Finding) bool {
	return slices.ContainsFunc(s.Decisions, func(d Decided) bool {
		return d.Settlement != nil && !d.Stamped.IsZero() && slices.Contains(d.Settlement.Covers, f)
	})
}

func (s *State) setErased(decision ID, entries loss.IDs) {
	s.Erasures = slices.DeleteFunc(s.Erasures, func(e Erased) bool { return e.Decision == decision })
	s.Erasures = append(s.Erasures, Erased{decision, entries})
}

// link notes a record that counts, and the records that it names.
func (s *State) link(r Record) {
	named := slices.Contains(s.Missing, r.ID) && !slices.Contains(s.Newest, r.ID)
	s.Seen.add(r.ID)
	s.Missing = slices.DeleteFunc(s.Missing, func(id ID) bool { return id == r.ID })
	if r.Place == nil {
		return
	}
	for _, id := range r.Place.After {
		s.Newest = slices.DeleteFunc(s.Newest, func(newest ID) bool { return newest == id })
		s.miss(id)
	}
	if !named && !slices.Contains(s.Newest, r.ID) {
		s.Newest = append(s.Newest, r.ID)
	}
}

// expect notes records that a witness knows of. One that is missing stays among the newest, so the next record names it.
func (s *State) expect(ids []ID) {
	for _, id := range ids {
		if s.miss(id) {
			s.Newest = append(s.Newest, id)
		}
	}
}

// miss notes a record as missing unless it was seen, and reports whether that is news.
func (s *State) miss(id ID) bool {
	if s.Seen.has(id) || slices.Contains(s.Missing, id) {
		return false
	}
	s.Missing = append(s.Missing, id)
	return true
}
