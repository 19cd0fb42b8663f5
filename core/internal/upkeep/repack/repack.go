package repack

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/consult"
	"tsdesk/core/internal/base/aside"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Authority is what repacking needs of authority.Client.
type Authority interface {
	consult.Authority
	Stamp(ctx context.Context, document []byte) (response []byte, err error)
}

// Repacker repacks bags of one buffer, whose lock the caller holds.
type Repacker struct {
	Buffer    *store.Buffer
	Archive   *store.Archive
	Authority Authority
	Checker   *token.Checker
	Now       func() time.Time
	Skew      time.Duration // how far the authority's clock may be from ours
}

// Outcome is what became of one bag.
type Outcome struct {
	Bag  int64
	Kept say.Text // why it stays as it is; empty when it was taken apart
}

// refused is a pending bag that the authority has just refused again.
type refused struct {
	id      int64
	hash    bag.Hash
	created time.Time
	why     error
}

// Run takes apart the pending bags with these ids, or all, where it can show that they have no stamp: the authority
// refuses them once more, and then lists no stamp on them since they were made.
func (r Repacker) Run(ctx context.Context, only []int64) (outcomes []Outcome, err error) {
	for _, id := range only {
		if _, err := r.Buffer.Pending(ctx, id); errors.Is(err, store.ErrNotFound) {
			return nil, fault.Usage(say.Errorf("Bag %d is not waiting for a stamp, so it cannot be repacked.", id))
		}
	}
	var candidates []refused
	err = EachPending(ctx, r.Buffer, func(row store.Bag) error {
		if len(only) > 0 && !slices.Contains(only, row.ID) {
			return nil
		}
		refusal, kept, err := r.sendOnceMore(ctx, row)
		if refusal != nil {
			candidates = append(candidates, refused{row.ID, bag.Sum(row.Content), row.Created, refusal})
		} else if err == nil {
			outcomes = append(outcomes, Outcome{row.ID, kept})
		}
		return err
	})
	if err != nil || len(candidates) == 0 {
		return outcomes, err
	}
	stamped, err := r.stampedSince(ctx, candidates[0])
	for i := 0; err == nil && i < len(candidates); i++ {
		c, outcome := candidates[i], Outcome{Bag: candidates[i].id}
		if response := stamped[c.hash]; response != nil {
			outcome.Kept, err = say.T("The authority stamped it earlier, and the reply was lost. The next run archives it with that token."), aside.Put(ctx, r.Buffer, c.id, response)
		} else {
			err = r.takeApart(ctx, c)
		}
		if err == nil {
			outcomes = append(outcomes, outcome)
		}
	}
	return outcomes, err
}

// EachPending visits the bags that wait in a buffer, oldest first.
func EachPending(ctx context.Context, buffer *store.Buffer, visit func(store.Bag) error) error {
	for after := int64(math.MinInt64); ; {
		row, err := buffer.NextPending(ctx, after)
		if errors.Is(err, store.ErrNotFound) {
			return nil
		} else if err == nil {
			after, err = row.ID, visit(row)
		}
		if err != nil {
			return err
		}
	}
}

// sendOnceMore gives the authority's refusal, or else why the bag has to stay.
func (r Repacker) sendOnceMore(ctx context.Context, row store.Bag) (refusal error, kept say.Text, err error) {
	if _, err := r.Archive.Bag(ctx, row.ID); !errors.Is(err, store.ErrNotFound) {
		return nil, say.T("It is archived already. The next run clears it from the buffer."), err
	}
	if response, err := aside.Token(ctx, r.Buffer, row.ID); err != nil || r.mayProve(response, row) {
		return nil, say.T("It has a token, which is archived once its signer is trusted."), err
	}
	response, err := r.Authority.Stamp(ctx, row.Content)
	if err == nil {
		return nil, say.T("The authority takes it now. The next run archives it."), aside.Put(ctx, r.Buffer, row.ID, response)
	}
	if e, ok := errors.AsType[*authority.Error](err); ok && IsRefusal(e.Code) {
		return err, say.Text{}, nil
	}
	return nil, say.Text{}, say.Errorf("Nothing was repacked, because it is not certain that the authority refuses bag %d: %w", row.ID, err)
}

// IsRefusal reports whether an incident's code may mean that the authority will not take a bag. It is not known how
// eHealth words the refusal of a seal, so its own errors count too. Being down does not.
func IsRefusal(code string) bool {
	return strings.HasPrefix(code, "SOA-03") || slices.Contains([]string{"SER_REFUSED", "SER_413", "SER_FAULT", "SOA-00001"}, code)
}

func (r Repacker) mayProve(response []byte, row store.Bag) bool {
	row.Response = response
	ruling := judge.Bag(row, r.Checker)
	return ruling.Covered && ruling.Check.Status != token.Invalid
}

// stampedSince gives, by the hash of their documents, the authority's tokens since a bag was made that the archive
// does not hold.
func (r Repacker) stampedSince(ctx context.Context, oldest refused) (map[bag.Hash][]byte, error) {
	margin, stamped := r.Skew+time.Minute, map[bag.Hash][]byte{}
	period := store.Period{Start: oldest.created.Add(-margin), End: r.Now().Add(margin)}
	comparison := consult.Compare(r.Authority, period, r.Now(), func(gap consult.Gap) error {
		if gap.Kept == nil {
			return say.Errorf("it lists stamp %.40s, and does not say what that is for", gap.Stamp.Serial)
		}
		stamped[bag.Sum(gap.Kept.Bag)] = gap.Kept.Response
		return nil
	})
	err := r.hold(ctx, comparison, period)
	if err == nil {
		err = comparison.AskUntil(ctx, period.End)
	}
	if checked, why := comparison.Checked(); err == nil && !checked {
		err = say.Errorf("%s", why)
	}
	if err != nil {
		return nil, say.Errorf("Nothing was repacked, because the authority has not confirmed that it gave no stamp: %w", err)
	}
	return stamped, nil
}

// hold names the archive's stamps in a period, so that the authority need not send their bags.
func (r Repacker) hold(ctx context.Context, comparison *consult.Comparison, p store.Period) error {
	hold := func(response []byte) {
		if t, err := token.Parse(response); err == nil {
			comparison.Hold(authority.Stamp{Serial: t.Serial.String(), Time: t.Time})
		}
	}
	renewals, err := r.Archive.Renewals(ctx, p)
	if err != nil {
		return err
	}
	for _, renewal := range renewals {
		hold(renewal.Response)
	}
	totals, err := r.Archive.Totals(ctx, p)
	for next := totals.FirstBag; err == nil && totals.Bags > 0 && next <= totals.LastBag; {
		var row store.Bag
		row, err = r.Archive.BagFrom(ctx, next)
		hold(row.Response)
		next = row.ID + 1
	}
	return err
}

// takeApart writes the record first. After a crash in between, the bag is still pending and the record does no harm.
func (r Repacker) takeApart(ctx context.Context, c refused) error {
	row, err := r.Buffer.Pending(ctx, c.id)
	if err != nil {
		return err
	}
	stores := ledger.Stores{Buffer: r.Buffer, Archive: r.Archive}
	if _, err := ledger.Of(r.Archive).Append(ctx, stores, record(row, c.why, r.Now())); err != nil {
		return err
	}
	return r.Buffer.Settle(ctx, c.id, nil)
}
