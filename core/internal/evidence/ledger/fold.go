package ledger

import (
	"context"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/memo"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// source is where a record was found.
type source int

const (
	archived source = iota
	waiting         // an entry in the buffer
	unqueued        // in the trail or the outbox, and in no store as an entry
)

// found is an entry of one of the ledger's types.
type found struct {
	Record
	readable bool
	source   source
	entry    int64
	bag      int64
	hash     bag.Hash
	size     int
}

// decoded spares each reading the signatures of the records that the one before it has checked. It holds no entry.
var decoded memo.Of[found]

func decodeFound(e store.Entry, from source) found {
	r := decoded.Get(slices.Concat([]byte(e.Type+" "), e.Content), func() found {
		r, ok := Decode(e)
		return found{Record: r, readable: ok, hash: bag.Sum(e.Content), size: len(e.Content)}
	})
	r.source, r.entry, r.bag = from, e.ID, e.Bag
	return r
}

// fold decides which records count, and adds them to a state.
type fold struct {
	*Ledger
	Stores
	state *State
	keys  keyring

	inTrail  func(ID) bool // reports whether the trail has a copy, which only this site's writer puts there
	released bool          // bags were made here before any release that signs its records ran
	unsure   bool          // the result rests on the clock, a missing trust store or a cut-over with no stamp

	trusted *token.Checker // nil until it is needed
	ruled   int64          // the bag that ruling is about
	ruling  *judge.Ruling
}

// Why a record counts for nothing.
var (
	errUnreadable   = say.Errorf("it cannot be read")
	errUnsigned     = say.Errorf("it is not signed with the hospital's key")
	errOtherArchive = say.Errorf("it is about another archive")
	errNotBoth      = say.Errorf("it does not come from both custodians")
	errNotReviewer  = say.Errorf("it does not come from a custodian or a deputy")
	errUnproven     = say.Errorf("it is not proven")
)

// mostForeignHold is the size of the largest hold of somebody else that the trail is given a copy of.
const mostForeignHold = 64 << 10

// take adds one record to the state, and reports whether it counts and is new. An error is a database's.
func (f *fold) take(ctx context.Context, r found) (counts bool, err error) {
	if r.readable && f.state.Seen.has(r.ID) && (r.Place == nil || f.keys.has(ctx, r.Signer)) {
		return false, nil // a copy
	}
	s, err := f.stampOf(ctx, r)
	if err != nil {
		return false, err
	}
	refusal, err := f.authenticate(ctx, r)
	if err != nil {
		return false, err
	}
	if refusal == nil {
		refusal = f.apply(ctx, r, s)
	}
	if refusal == nil {
		return true, nil
	}
	if r.source != unqueued {
		f.state.Strangers.add(Stranger{r.entry, s.at, say.Explain(refusal)})
		f.state.Strangers.LookReleased = f.state.Strangers.LookReleased || r.readable && r.Place == nil
	}
	// Whoever made it, a hold only keeps things.
	hold, isHold := r.Body.(*Hold)
	if !isHold || !r.readable || !f.hold(hold.bounded()) {
		return false, nil
	}
	if r.source != unqueued && !r.Broken && r.size <= mostForeignHold { // it may be that of an older tsdesk
		f.state.Lasting = append(f.state.Lasting, Filed{r.ID, r.entry})
	}
	return true, nil
}

// apply adds a record of this site's own to the state, unless whoever made it had no right to.
func (f *fold) apply(ctx context.Context, r found, s stamp) (refusal error) {
	state := f.state
	// Who was named is not asked of an unsigned record, nor of one that comes back after later ones had named it.
	vouched := r.Place == nil || slices.Contains(state.Missing, r.ID)
	mayReview := func(who string, c Capacity) bool { return c.Counts() && (vouched || state.Offices.MayReview(who)) }

	switch body := r.Body.(type) {
	case *Revocation:
		if r.source == archived {
			state.Revocations.Add(r.entry)
		}
		return nil
	case *TrailHead:
		state.noteHead(r, body)
		return nil
	case *Custody:
		refusal = f.changeCustody(body, r.Place.At, vouched)
	case *Decision:
		refusal = f.decide(ctx, r, body, s, vouched)
	case *Erasure:
		state.setErased(body.Decision, state.ErasedBy(body.Decision).With(body.Entries).Without(body.Kept))
	case *Hold:
		f.hold(body)
	case *Loss:
		if !slices.ContainsFunc(state.Losses, func(l Loss) bool { return l.ID == body.ID }) {
			state.Losses = append(state.Losses, *body)
		}
	case *Repack:
		state.Repacks = append(state.Repacks, *body)
	case *SignOff:
		before := state.Reviews.Last
		state.Reviews.signOff(Signed{*body, r.entry, r.source != archived}, mayReview(body.Who, body.Capacity), f.existed(r, s))
		if state.Reviews.Last != before {
			state.Strangers.New = nil
		}
	case *Explanation:
		if !mayReview(body.Who, body.Capacity) {
			return errNotReviewer
		}
		state.Reviews.explain(body)
	case *Comparison:
		state.Reviews.compare(body, mayReview(body.Who, body.Capacity))
	}
	if refusal == nil {
		f.file(r)
	}
	return refusal
}

// file notes that a record has counted.
func (f *fold) file(r found) {
	state := f.state
	state.link(r.Record)
	_, isOpening := r.Body.(*Opening)
	idle := isOpening && r.ID != state.Opening
	if r.Body.entryType() != store.TypeSignOff && r.source != unqueued && !idle {
		state.Lasting = append(state.Lasting, Filed{r.ID, r.entry})
	}
	if r.Place == nil && state.Opening == (ID{}) {
		state.Unsigned = append(state.Unsigned, r.ID)
	}
}

// hold reports whether a hold is new.
func (f *fold) hold(h *Hold) bool {
	known := slices.ContainsFunc(f.state.Placed, h.sameAs)
	if !known {
		f.state.Placed = append(f.state.Placed, *h)
	}
	return !known
}

func (f *fold) changeCustody(c *Custody, at time.Time, vouched bool) (refusal error) {
	state := f.state
	switch agreed := state.Offices.Same(c.Was) && len(c.AgreedBy) > 0; {
	case state.Offices.Same(c.Now):
	case agreed || !state.Offices.NeedAgreement(c.Now):
		state.Offices, state.OfficesSince = c.Now, at
	case !vouched:
		return errNotBoth
	}
	state.Keys = union(state.Keys, c.Keys)
	return nil
}

func (f *fold) decide(ctx context.Context, r found, d *Decision, s stamp, vouched bool) (refusal error) {
	state := f.state
	if r.Place == nil {
		d = new(*d)
		if refusal := f.complete(ctx, r, d); refusal != nil {
			return refusal
		}
	}
	if d.Terms == nil {
		return errUnreadable
	}
	decided, err := d.Terms.decided()
	switch {
	case err != nil:
		return errUnreadable
	case !vouched && !state.Offices.Decide(decided.ProposedBy.Account, decided.AcknowledgedBy.Account):
		return errNotBoth
	case r.source == archived && !s.proven:
		return errUnproven
	}
	decided.Entry, decided.Stamped, decided.Unsigned = r.entry, s.at, r.Place == nil
	if state.Decided(decided.ID) {
		return nil
	}
	state.Decisions = append(state.Decisions, decided)
	// Releases that did not sign kept no record of what they erased. The cut-over does, for the decisions that it knew.
	listed := slices.ContainsFunc(state.Erasures, func(e Erased) bool { return e.Decision == decided.ID })
	if decided.Unsigned && decided.Order != nil && r.source == archived && !listed {
		state.setErased(decided.ID, decided.Order.Entries)
	}
	return nil
}

func union(some, others []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(some, others))))
}

// noteHead takes in a TrailHead. Those are too many to remember each, so a copy is known by not being the newest.
func (s *State) noteHead(r found, head *TrailHead) {
	switch {
	case r.source != archived && r.Place == nil && s.Opening == (ID{}):
		s.Unsigned = append(s.Unsigned, r.ID)
	case r.source != archived:
	case r.Place == nil:
		s.TrailHead = head.Link()
	case r.Place.At.After(s.TrailHeadAt):
		s.TrailHead, s.TrailHeadAt = head.Link(), r.Place.At
	case head.Link() != s.TrailHead:
		s.Strangers.All.Add(r.entry)
	}
}
