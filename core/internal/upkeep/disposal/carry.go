package disposal

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"strconv"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/leftover"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// progress is how far the orders have been carried out. It is kept in the archive, so an older archive that still has
// the entries also has the work to do again.
type progress struct {
	Orders  map[string]done `json:"orders"`            // by the id of the decision's entry
	Unclean bool            `json:"unclean,omitempty"` // the files have not been scrubbed since the last removal
	Tried   time.Time       `json:"tried,omitzero"`    // when a scrub last failed
	Trouble say.Text        `json:"trouble,omitzero"`
}

type done struct {
	Through int64  `json:"through"` // the last bag that was dealt with
	Holds   string `json:"holds"`   // that were in force then; with others, all is looked at again
}

const progressName = "archive.disposal"

// Carrier carries orders out. Its caller holds the buffer's lock.
type Carrier struct {
	Config  *config.Config
	Archive *store.Archive
	Buffer  *store.Buffer
	Orders  map[int64]Order // those that are stamped, by the id of the decision's entry
	Holds   Holds           // one that was placed after the decision still keeps its entries
	Now     func() time.Time
}

func (c Carrier) load(ctx context.Context) (p progress, err error) {
	text, err := store.ArchiveShelf(c.Archive).Get(ctx, progressName)
	if json.Unmarshal([]byte(text), &p) != nil || p.Orders == nil {
		p = progress{Orders: map[string]done{}} // all is done again, which does no harm
	}
	return p, err
}

func (c Carrier) save(ctx context.Context, p progress) error {
	return store.ArchiveShelf(c.Archive).Update(context.WithoutCancel(ctx), progressName, func(string) (string, error) {
		data, err := json.Marshal(p)
		return string(data), err
	})
}

// from gives the first bag of an order that is still to be dealt with; open is false when there is none.
func (c Carrier) from(p progress, entry int64) (first int64, open bool) {
	bags := c.Orders[entry].Bags
	d, begun := p.Orders[strconv.FormatInt(entry, 10)]
	if !begun || d.Holds != c.Holds.name() {
		return math.MinInt64, len(bags) > 0
	}
	return d.Through + 1, len(bags) > 0 && d.Through < bags[len(bags)-1].Last
}

// Pending reports whether there is work left, and why the last attempt failed, if it did.
func (c Carrier) Pending(ctx context.Context) (pending bool, trouble say.Text, err error) {
	p, err := c.load(ctx)
	for entry := range c.Orders {
		_, open := c.from(p, entry)
		pending = pending || open
	}
	return pending || p.Unclean, p.Trouble, err
}

// Again has all orders carried out once more, for an archive that may have got entries back.
func (c Carrier) Again(ctx context.Context) error {
	p, err := c.load(ctx)
	if clear(p.Orders); err != nil || len(c.Orders) == 0 {
		return err
	}
	return c.save(ctx, p)
}

// Run removes entries until all are gone or budget is spent, and gives how many. When all are gone it scrubs the files.
func (c Carrier) Run(ctx context.Context, budget time.Duration) (removed int, err error) {
	if pending, _, err := c.Pending(ctx); err != nil || !pending {
		return 0, err
	}
	p, err := c.load(ctx)
	if err != nil {
		return 0, err
	}
	deadline, finished := time.Now().Add(budget), true
	for entry := range c.Orders {
		for first, open := c.from(p, entry); open && err == nil; first, open = c.from(p, entry) {
			if finished = time.Now().Before(deadline); !finished {
				break
			}
			var n int
			n, err = c.step(ctx, &p, entry, first)
			removed += n
		}
	}
	// A scrub that fails, for lack of room, costs as much as one that works.
	if err == nil && finished && p.Unclean {
		if c.Now().Sub(p.Tried).Abs() < time.Hour {
			return removed, nil
		}
		if err = errors.Join(store.ArchiveEraser(c.Archive).Scrub(ctx), store.BufferEraser(c.Buffer).Scrub(ctx),
			leftover.Remove(ctx, c.Config)); err != nil {
			p.Tried = c.Now()
		}
		p.Unclean = err != nil
	}
	p.Trouble = say.Explain(err)
	return removed, errors.Join(err, c.save(ctx, p))
}

// step deals with the next few bags of an order.
func (c Carrier) step(ctx context.Context, p *progress, entry, first int64) (removed int, err error) {
	const bagsAtOnce = 200
	order, through := c.Orders[entry], first
	byBag, seen := map[int64][]int64{}, 0
	for _, span := range order.Bags {
		for id := max(span.First, first); id <= span.Last && seen < bagsAtOnce; id, seen = id+1, seen+1 {
			ids, err := c.removable(ctx, order, id)
			if err != nil {
				return 0, err
			}
			if through, removed = id, removed+len(ids); len(ids) > 0 {
				byBag[id] = ids
			}
		}
	}
	if removed > 0 {
		eraser := store.ArchiveEraser(c.Archive)
		p.Unclean = true // before the removal, so that no crash comes between the two
		if err := errors.Join(eraser.Able(ctx), c.save(ctx, *p)); err != nil {
			return 0, err
		}
		if err := eraser.Remove(ctx, byBag); err != nil {
			return 0, err
		}
	}
	p.Orders[strconv.FormatInt(entry, 10)] = done{through, c.Holds.name()}
	return removed, nil
}

func (c Carrier) removable(ctx context.Context, order Order, bagID int64) (ids []int64, err error) {
	var stamped time.Time
	if len(c.Holds) > 0 {
		row, err := c.Archive.Bag(ctx, bagID)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return nil, err
		}
		stamped = verify.ClaimedTime(row)
	}
	err = c.Archive.EachEntry(ctx, bagID, bagID, func(e store.Entry) error {
		// After the worst of accidents, another entry may have got the same id.
		if _, byHash := order.Hashes[e.ID]; !order.Entries.Has(e.ID) || byHash && !order.Covers(e) {
			return nil
		}
		if _, held := c.Holds.On(e, stamped); !held {
			ids = append(ids, e.ID)
		}
		return nil
	})
	return ids, err
}
