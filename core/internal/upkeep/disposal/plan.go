package disposal

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// The most entries in one plan.
const (
	MaxByAge = 5_000_000
	MaxByID  = 1000
)

// maxSpans bounds the lists of ids in a plan, which entries that stay cut up. Its decision has to fit in one entry.
var maxSpans = 100_000

const bagsInPage = 50

// Planner works out what a disposal would remove. It changes nothing.
type Planner struct {
	Buffer  *store.Buffer
	Archive *store.Archive
	Checker *token.Checker
	Holds   Holds
	Earlier []Order // the disposals that are in force
	// PlainAge lets an entry go for its age although its patient has a younger one.
	PlainAge bool

	younger *patients // whose entries stay; nil for nobody
}

// Plan is an order without its reason, and what it leaves out.
type Plan struct {
	Order
	Oldest, Newest time.Time // the stamps of the entries that go
	Held           int       // entries that a legal hold keeps
	Younger        int       // entries that stay because their patient has a younger one
	YoungerInPart  int       // younger entries that were not read in full, and so may be of a patient whose entries go
	Unproven       int       // entries that stay because they or their bag are damaged: removing them would hide that
	More           bool      // there are more than one plan takes
}

// ByAge plans for all the hospital's entries that were stamped before some time. The time in the token counts.
// A medical record is kept from the patient's last contact, so those of a patient with a younger entry stay.
func (p Planner) ByAge(ctx context.Context, before time.Time) (plan Plan, err error) {
	totals, err := p.Archive.Totals(ctx, store.Period{End: before})
	if err != nil || totals.Bags == 0 {
		return plan, err
	}
	if !p.PlainAge {
		if p.younger, err = p.patientsSince(ctx, before); err != nil {
			return plan, err
		}
		plan.YoungerInPart = p.younger.unread
	}
	count := int64(0)
	for next := totals.FirstBag; next <= totals.LastBag && !plan.More; {
		rows, err := p.Archive.Bags(ctx, next, totals.LastBag, bagsInPage)
		if err != nil || len(rows) == 0 {
			return plan, err
		}
		for _, row := range rows {
			ruling := judge.Bag(row, p.Checker)
			if ruling.Token != nil && !ruling.Token.Time.Before(before) {
				continue
			}
			if plan.More = count+int64(len(ruling.Bag.Items)) > MaxByAge || plan.spans() >= maxSpans; plan.More {
				break
			}
			taken, err := p.take(ctx, &plan, row.ID, ruling, func(store.Entry) bool { return true })
			if count += int64(len(taken)); err != nil {
				return plan, err
			}
		}
		next = min(rows[len(rows)-1].ID, math.MaxInt64-1) + 1
	}
	return plan, nil
}

// ByID plans for some entries, whatever their age. It is an error when one of them cannot go.
func (p Planner) ByID(ctx context.Context, ids []int64) (plan Plan, err error) {
	wanted := loss.IDsOf(ids...)
	if wanted.Count() > MaxByID {
		return plan, fault.Usage(say.Errorf("Name at most %d entries at a time.", MaxByID))
	}
	plan.Hashes = loss.Hashes{}
	for id := range wanted.All() {
		if plan.Entries.Has(id) {
			continue
		}
		e, err := p.Archive.Entry(ctx, id)
		if errors.Is(err, store.ErrNotFound) {
			return plan, fault.Usage(say.Errorf("Entry %d is %w, so there is nothing of it to dispose of.", id, err))
		} else if err != nil {
			return plan, err
		}
		row, err := p.Archive.Bag(ctx, e.Bag)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return plan, err
		}
		taken, err := p.take(ctx, &plan, e.Bag, judge.Bag(row, p.Checker), func(e store.Entry) bool { return wanted.Has(e.ID) })
		if err != nil {
			return plan, err
		}
		for _, item := range taken {
			plan.Hashes[item.ID] = item.Hash
		}
		if !plan.Entries.Has(id) {
			return plan, p.refusal(e, row)
		}
	}
	return plan, nil
}

func (p Planner) refusal(e store.Entry, row store.Bag) error {
	if store.IsOwn(e.Type) {
		return fault.Usage(say.Errorf("Entry %d is one of tsdesk's own records. Those are evidence for the others, and stay.", e.ID))
	}
	if ruling := judge.Bag(row, p.Checker); ruling.Token != nil {
		if hold, held := p.Holds.On(e, ruling.Token.Time); held {
			return fault.Failed(say.Errorf("Entry %d is under legal hold %s (“%s”). Both custodians have to release that first.", e.ID, hold.ID, hold.Reason))
		}
	}
	return fault.Failed(say.Errorf("Entry %d or its bag is damaged, and removing it would hide that. Verify its day, and recover it first.", e.ID))
}

// take adds those of a bag's entries to the plan that are wanted and can go, and gives them.
func (p Planner) take(ctx context.Context, plan *Plan, bagID int64, ruling judge.Ruling, wanted func(store.Entry) bool) (taken []bag.Item, err error) {
	entries, err := index.Entries(ctx, p.Archive, bagID)
	if err != nil {
		return nil, err
	}
	listed := make(map[int64]bag.Hash, len(entries))
	for _, item := range ruling.Bag.Items {
		listed[item.ID] = item.Hash
	}
	intact := func(e store.Entry) bool { return listed[e.ID] == bag.Sum(e.Content) }
	whole := len(entries) == len(ruling.Bag.Items) && !slices.ContainsFunc(entries, func(e store.Entry) bool { return !intact(e) })
	known, sound := p.typesHold(ruling, entries, whole)
	stay := slices.DeleteFunc(entries, func(e store.Entry) bool {
		if !wanted(e) || store.IsOwn(e.Type) {
			return false
		}
		if !sound || !whole && !intact(e) {
			plan.Unproven++
			return false
		}
		if _, held := p.Holds.On(e, ruling.Token.Time); held {
			plan.Held++
			return false
		}
		if p.younger != nil && p.younger.mayBeIn(e.Content) {
			plan.Younger++
			return false
		}
		taken = append(taken, bag.Item{ID: e.ID, Hash: listed[e.ID]})
		return true
	})
	if len(taken) > 0 {
		plan.add(bagID, ruling.Token.Time, taken)
		if known {
			plan.keepTypes(stay)
		}
	}
	return taken, nil
}

// typesHold reports whether the seal vouches for the types of a bag's entries, and whether nothing speaks against the bag.
func (p Planner) typesHold(ruling judge.Ruling, entries []store.Entry, whole bool) (known, sound bool) {
	if !ruling.Sound() {
		return false, false
	}
	if seal := ruling.Bag.Seal; seal != nil && whole && len(entries) > 0 {
		holds := index.SaltOf(entries[0].Content).Types(entries) == seal.Types
		return holds, holds
	}
	relabelled := func(e store.Entry) bool {
		return slices.ContainsFunc(p.Earlier, func(o Order) bool { name, ok := o.TypeOf(e.ID); return ok && name != e.Type })
	}
	return false, !slices.ContainsFunc(entries, relabelled)
}

func (plan *Plan) add(bagID int64, stamped time.Time, taken []bag.Item) {
	for _, item := range taken {
		plan.Entries.Add(item.ID)
	}
	if plan.Bags.Add(bagID); plan.Oldest.IsZero() || stamped.Before(plan.Oldest) {
		plan.Oldest = stamped
	}
	if stamped.After(plan.Newest) {
		plan.Newest = stamped
	}
}

func (plan *Plan) spans() int {
	n := len(plan.Entries) + len(plan.Bags)
	for _, ids := range plan.Types {
		n += len(ids)
	}
	return n
}

func (plan *Plan) keepTypes(stay []store.Entry) {
	if plan.Types == nil {
		plan.Types = map[string]loss.IDs{}
	}
	for _, e := range stay {
		ids := plan.Types[e.Type]
		ids.Add(e.ID)
		plan.Types[e.Type] = ids
	}
}
