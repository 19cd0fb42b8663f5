package verify

import (
	"context"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"tsdesk/core/internal/link/authority"
	"tsdesk/core/store"
)

// A worker takes pageSize bags at a time, or fewer once their lists fill pageBytes. That is about 4,000 entries, so a
// few large bags are shared out as evenly as many small ones.
const (
	pageSize  = 32
	pageBytes = 512 << 10
)

// workers is the number of readers at a time. Each has a connection, and a cache with it.
func workers() int { return min(runtime.GOMAXPROCS(0), 6) }

// page is a run of bags, with every entry and derived row whose bag id lies from first to last.
type page struct {
	first, last int64
	rows        []store.Bag
	all         bool // every bag is wanted, whatever its time
	done        chan struct{}

	bags     []*examined
	vanished []store.Summary // of bags that are not there
	findings []Finding       // about entries under an id that no bag has
}

// walk examines the span's pages on all cores, and takes in their results in order of id.
func (v *verification) walk(ctx context.Context) error {
	s, err := v.findSpan(ctx)
	if err != nil {
		return err
	}
	v.span = s
	group, ctx := errgroup.WithContext(ctx)
	work, ordered := make(chan *page), make(chan *page, 2*workers())
	group.Go(func() error {
		defer close(work)
		defer close(ordered)
		return v.readPages(ctx, s, ordered, work)
	})
	for range workers() {
		group.Go(func() error {
			for p := range work {
				if err := v.examineTwice(ctx, p); err != nil {
					return err
				}
				close(p.done)
			}
			return nil
		})
	}
	group.Go(func() error {
		var previous *examined
		for p := range ordered {
			select {
			case <-p.done:
			case <-ctx.Done():
				return ctx.Err()
			}
			var err error
			if previous, err = v.takeIn(ctx, p, previous); err != nil {
				return err
			}
			if v.Progress != nil && previous != nil {
				v.Progress(Progress{min(1, float64(previous.row.ID-s.low+1)/float64(s.high-s.low+1)), v.report.Bags, v.report.Entries})
			}
		}
		if s.last != math.MaxInt64 || ctx.Err() != nil {
			return ctx.Err()
		}
		return v.checkTail(ctx, previous)
	})
	return group.Wait()
}

func (v *verification) readPages(ctx context.Context, s span, queues ...chan<- *page) error {
	var rows []store.Bag
	var atEnd bool
	for next := s.first; ; {
		if len(rows) == 0 {
			var err error
			if rows, err = v.Archive.Bags(ctx, next, s.last, pageSize); err != nil {
				return err
			}
			atEnd = len(rows) < pageSize
		}
		n := 0
		for size := 0; n < len(rows) && size < pageBytes; n++ {
			size += len(rows[n].Content)
		}
		p := &page{first: next, last: s.last, rows: rows[:n], done: make(chan struct{})}
		if rows = rows[n:]; len(rows) > 0 || !atEnd {
			p.last = p.rows[n-1].ID
		}
		for _, queue := range queues {
			select {
			case queue <- p:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		if p.last == s.last {
			return nil
		}
		next = p.last + 1
	}
}

// takeIn adds a page's results to the report, and gives its last bag.
func (v *verification) takeIn(ctx context.Context, p *page, previous *examined) (*examined, error) {
	for _, s := range p.vanished {
		if err := v.noteVanished(ctx, s); err != nil {
			return nil, err
		}
	}
	for _, f := range p.findings {
		// The signer may have archived that bag since the page was read.
		if held, err := v.archived(ctx, f.Bag); err != nil {
			return nil, err
		} else if held {
			continue
		}
		if err := v.add(ctx, f); err != nil {
			return nil, err
		}
	}
	for _, b := range p.bags {
		if err := v.checkLink(ctx, previous, b); err != nil {
			return nil, err
		}
		previous, v.walked = b, b.row.ID
		if v.comparison != nil && b.genuine {
			v.neighbour = authority.Stamp{Serial: b.token.Serial.String(), Time: b.at}
			v.comparison.Hold(v.neighbour)
		}
		if !b.wanted {
			v.passedOver[b.row.ID] = true
			continue
		}
		v.terms.want(b)
		if err := v.catalogue.add(ctx, b); err != nil {
			return nil, err
		}
		if err := v.takeInBag(ctx, b); err != nil {
			return nil, err
		}
	}
	if v.terms.full() {
		if err := v.checkTerms(ctx); err != nil {
			return nil, err
		}
	}
	if v.comparison == nil || len(p.bags) == 0 {
		return previous, nil
	}
	return previous, v.comparison.AskUntil(ctx, slices.MinFunc(p.bags, func(a, b *examined) int { return a.at.Compare(b.at) }).at)
}

func (v *verification) takeInBag(ctx context.Context, b *examined) error {
	if v.report.Bags++; v.report.Bags == 1 {
		v.lowest, v.highest = b.row.ID, b.row.ID
	}
	v.lowest, v.highest = min(v.lowest, b.row.ID), max(v.highest, b.row.ID)
	v.report.Entries += len(b.entries)
	if b.unindexed {
		v.unindexed++
	}
	v.takeInDisposed(b)
	open := false
	for _, f := range b.findings {
		stands, err := v.take(ctx, f)
		if err != nil {
			return err
		}
		open = open || stands && f.Entry == 0
	}
	if !b.proven && open {
		v.unproven++
	}
	return nil
}
