package recovery

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/consult"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// proven is a bag that a valid token covers, with its columns worked out from the two.
type proven struct {
	row    store.Bag
	listed bag.Bag
}

func (r *recovery) prove(row store.Bag) (p proven, ok bool) {
	ruling := judge.Bag(row, r.Checker)
	if !ruling.Proven() || !ruling.OfClient(r.ClientID) {
		return p, false
	}
	return proven{ruling.Row(), ruling.Bag}, true
}

// provenIn gives the bag that an archive holds under an id, if it is proven under that id.
func (r *recovery) provenIn(ctx context.Context, archive *store.Archive, id int64) (proven, bool, error) {
	row, err := archive.Bag(ctx, id)
	if err != nil {
		return proven{}, false, unlessAbsent(err)
	}
	p, ok := r.prove(row)
	return p, ok && p.row.ID == id, nil
}

func unlessAbsent(err error) error {
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}

// fromArchives repairs a bag with the archive's own, if that is proven, or else with a backup's.
func (r *recovery) fromArchives(ctx context.Context, id int64) error {
	if own, ok, err := r.provenIn(ctx, r.Archive, id); err != nil {
		return err
	} else if ok && slices.Contains(r.damaged[id], verify.ColumnsAltered) && r.Report.Consulted {
		// Only the authority can tell a changed column from the trace of a bag that was stamped again.
		return r.repair(ctx, own, store.FromArchive)
	} else if ok {
		return r.repair(ctx, own, "")
	}
	for _, backup := range r.Backups.archives {
		p, ok, err := r.provenIn(ctx, backup, id)
		if err != nil {
			r.note(say.T("A backup could not be read: %w", err))
		} else if ok {
			if err := r.offer(ctx, p, store.FromBackup); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// offer repairs a damaged or missing bag with a proven one from elsewhere, unless the next bag's seal names another
// hash for that id. Two genuine bags can have the same id, if signing went on after both databases were replaced by
// older copies.
func (r *recovery) offer(ctx context.Context, p proven, origin store.Origin) error {
	id := p.row.ID
	if r.damaged[id] == nil {
		return nil
	}
	next, err := r.Archive.BagFrom(ctx, min(id, math.MaxInt64-1)+1)
	if unlessAbsent(err) != nil {
		return err
	}
	if after, ok := r.prove(next); ok && after.listed.Seal != nil {
		if link := after.listed.Seal.Previous; link.ID == id && link.Hash != bag.Sum(p.row.Content) {
			return nil
		}
	}
	return r.repair(ctx, p, origin)
}

func (r *recovery) fromAuthority(ctx context.Context) error {
	return r.eachUnheld(ctx, func(p proven) error { return r.offer(ctx, p, store.FromAuthority) })
}

// eachUnheld visits the authority's bags that the archive has no proven copy of, on the days of the bags that are still
// damaged.
func (r *recovery) eachUnheld(ctx context.Context, visit func(proven) error) error {
	days, err := r.daysToAsk(ctx)
	if err != nil || len(days) == 0 || r.Authority == nil {
		return err
	}
	for _, day := range days {
		comparison := consult.Compare(r.Authority, day, r.Now(), func(gap consult.Gap) error {
			if gap.Kept == nil {
				return nil
			}
			if p, ok := r.prove(store.Bag{Content: gap.Kept.Bag, Response: gap.Kept.Response}); ok {
				return visit(p)
			}
			return nil
		})
		held, err := r.Archive.Summaries(ctx, day)
		for i := 0; err == nil && i < len(held); i++ {
			err = r.hold(ctx, comparison, held[i].Bag)
		}
		if err != nil {
			return err
		}
		if err := comparison.AskUntil(ctx, day.End); err != nil {
			return err
		}
		if checked, why := comparison.Checked(); !checked {
			r.note(why)
		}
	}
	return nil
}

func (r *recovery) hold(ctx context.Context, comparison *consult.Comparison, id int64) error {
	p, ok, err := r.provenIn(ctx, r.Archive, id)
	if ok {
		comparison.Hold(authority.Stamp{Serial: p.row.Serial, Time: p.row.Stamped})
	}
	return err
}

// daysToAsk gives the days on which the damaged bags may have been stamped. A damaged bag's own time cannot be
// believed, so those of the bags on either side count too.
func (r *recovery) daysToAsk(ctx context.Context) ([]store.Period, error) {
	now, days := r.Now(), map[int64]store.Period{}
	add := func(t time.Time) {
		if day := store.Day(t.In(now.Location())); !t.IsZero() && day.Start.Before(now.Add(time.Hour)) {
			days[day.Start.Unix()] = day
		}
	}
	for _, f := range r.findings() {
		if r.damaged[f.Bag] == nil {
			continue
		}
		if add(f.At); f.Entry != 0 || r.damaged[f.Bag-1] != nil && r.damaged[f.Bag+1] != nil {
			continue
		}
		before, err := r.Archive.BagBefore(ctx, f.Bag)
		after, afterErr := r.Archive.BagFrom(ctx, f.Bag+1)
		if err := errors.Join(unlessAbsent(err), unlessAbsent(afterErr)); err != nil {
			return nil, err
		}
		add(verify.ClaimedTime(before))
		add(verify.ClaimedTime(after))
	}
	return slices.SortedFunc(maps.Values(days), func(a, b store.Period) int { return a.Start.Compare(b.Start) }), nil
}
