package verify

import (
	"context"
	"errors"
	"math"
	"time"

	"tsdesk/core/consult"
	"tsdesk/core/store"
	"tsdesk/core/token"
)

// span is the range of bag ids that a verification looks at.
type span struct {
	first, last int64 // both included; the extreme values when there is no sound bag on that side of the period
	low, high   int64 // the ids of the archive's own bags within those, for progress
}

// findSpan finds the ids of the period's bags, and goes outwards to the nearest bag on each side that is proven to
// lie outside it. Everything between those two is looked at, whatever its columns say.
func (v *verification) findSpan(ctx context.Context) (s span, err error) {
	oldest, err := v.Archive.BagFrom(ctx, math.MinInt64)
	if errors.Is(err, store.ErrNotFound) {
		return span{first: math.MinInt64, last: math.MaxInt64}, nil
	} else if err != nil {
		return s, err
	}
	newest, err := v.Archive.BagBefore(ctx, math.MaxInt64)
	if err != nil {
		return s, err
	}
	from, to := oldest.ID, newest.ID+1 // the first id of the period, and the first after it
	if !v.Period.Start.IsZero() {
		if from, err = v.bisect(ctx, from, to, v.Period.Start); err != nil {
			return s, err
		}
	}
	if !v.Period.End.IsZero() {
		if to, err = v.bisect(ctx, from, to, v.Period.End); err != nil {
			return s, err
		}
	}
	// A bag that was refused for a while has a stamp out of order, which bisection cannot find.
	totals, err := v.Archive.Totals(ctx, v.Period)
	if err != nil {
		return s, err
	}
	if totals.Bags > 0 {
		from, to = min(from, totals.FirstBag), max(to, totals.LastBag+1)
	}
	if s.first, err = v.soundOutside(from, math.MinInt64, func(id int64) (store.Bag, error) { return v.Archive.BagBefore(ctx, id) }); err != nil {
		return s, err
	}
	s.last, err = v.soundOutside(to-1, math.MaxInt64, func(id int64) (store.Bag, error) {
		if id == math.MaxInt64 {
			return store.Bag{}, store.ErrNotFound
		}
		return v.Archive.BagFrom(ctx, id+1)
	})
	s.low, s.high = max(s.first, oldest.ID), min(s.last, newest.ID)
	return s, err
}

// bisect gives the lowest id from low on whose token is not before t, or high when there is none below high.
func (v *verification) bisect(ctx context.Context, low, high int64, t time.Time) (int64, error) {
	for low < high {
		middle := low + int64(uint64(high-low)/2)
		row, err := v.Archive.BagFrom(ctx, middle)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return 0, err
		}
		if err == nil && row.ID < high && ClaimedTime(row).Before(t) {
			low = row.ID + 1
		} else {
			high = middle
		}
	}
	return low, nil
}

// soundOutside steps away from an id until it meets a sound bag outside the period. Without one it gives end.
func (v *verification) soundOutside(id, end int64, step func(int64) (store.Bag, error)) (int64, error) {
	for {
		row, err := step(id)
		if errors.Is(err, store.ErrNotFound) {
			return end, nil
		} else if err != nil {
			return 0, err
		}
		if b := v.open(row); b.sound() && !v.Period.Contains(b.at) {
			return row.ID, nil
		}
		id = row.ID
	}
}

// ClaimedTime gives a bag's time before anything is checked.
func ClaimedTime(row store.Bag) time.Time {
	if t, err := token.Parse(row.Response); err == nil {
		return t.Time
	}
	return row.Stamped
}

// firstDay gives the start of the day on which the archive begins, or of today when it has no history. The run log
// has a say, so that erasing the oldest bags does not move that day.
func (v *verification) firstDay(ctx context.Context) (time.Time, error) {
	start := v.report.Started
	consider := func(t time.Time) {
		if !t.IsZero() && t.Before(start) {
			start = t
		}
	}
	row, err := v.Archive.BagFrom(ctx, math.MinInt64)
	if err == nil {
		consider(ClaimedTime(row))
	} else if !errors.Is(err, store.ErrNotFound) {
		return start, err
	}
	// A machine whose clock was reset may have logged a run long before the authority existed.
	online := v.report.Started.AddDate(-consult.OnlineYears, 0, 2)
	if v.Since.After(online) {
		consider(v.Since)
	}
	if v.Buffer != nil {
		run, err := v.Buffer.RunFrom(ctx, online)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return start, err
		}
		consider(run.Started)
	}
	return store.Day(start.In(v.report.Started.Location())).Start, nil
}

// wants reports whether a bag of the span has to be examined for this period. A sound bag belongs to the period of its
// token. One that is damaged could belong to any, and one whose summary or columns put it in this period is examined
// too, since they would then be wrong. The summary may be nil.
func (v *verification) wants(b *examined, s *store.Summary) bool {
	if !b.sound() || v.Period.Contains(b.at) || s != nil && v.Period.Contains(s.Stamped) || len(b.findings) > 0 && v.Period.Contains(b.row.Stamped) {
		return true
	}
	// A bag that was stamped days after it was made stands out of order, and the day of its token finds it only through
	// its summary. If that is gone or wrong, no other day would examine it, so the day on which it was made does.
	seal := b.bag.Seal
	return seal != nil && v.Period.Contains(seal.Created) && (s == nil || s.Stamped.UnixMilli() != b.at.UnixMilli())
}
