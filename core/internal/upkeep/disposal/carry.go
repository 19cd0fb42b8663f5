package disposal

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strconv"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/upkeep/leftover"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// progress is how far the orders have been carried out. It is kept in the archive, so an older archive that still has
// the entries also has the work to do again.
type progress struct {
	Orders  map[string]done `json:"orders"`            // by the id of the decision's entry
	Unclean bool            `json:"unclean,omitempty"` // the files have not been scrubbed since the last removal
	Tried   time.Time       `json:"tried,omitzero"`    // when a scrub or a verification last failed
	Trouble say.Text        `json:"trouble,omitzero"`
}

type done struct {
	Through int64  `json:"through"` // the last bag that was dealt with
	Holds   string `json:"holds"`   // that were in force then; with others, all is looked at again
}

const progressName = "archive.disposal"

// Carrier carries out the disposals that are in force. The caller of Run holds the buffer's lock.
type Carrier struct {
	ledger.Stores
	Knowledge
	Now func() time.Time

	// Only Run needs these.
	Config  *config.Config
	Checker *token.Checker
	// Verify goes through the whole archive, and gives all findings that stand after that. Run calls it before it first
	// removes anything, unless Verified is set.
	Verify   func(context.Context) ([]verify.Finding, error)
	Verified bool
}

// orders gives the decisions to dispose that are stamped.
func (c *Carrier) orders() []ledger.Decided {
	return slices.DeleteFunc(c.State.InForce(), func(d ledger.Decided) bool { return d.Order == nil })
}

func (c *Carrier) load(ctx context.Context) (p progress, err error) {
	text, err := store.ArchiveShelf(c.Archive).Get(ctx, progressName)
	if json.Unmarshal([]byte(text), &p) != nil || p.Orders == nil {
		p = progress{Orders: map[string]done{}} // all is done again, which does no harm
	}
	return p, err
}

func (c *Carrier) save(ctx context.Context, p progress) error {
	return store.ArchiveShelf(c.Archive).Update(context.WithoutCancel(ctx), progressName, func(string) (string, error) {
		data, err := json.Marshal(p)
		return string(data), err
	})
}

// from gives the first bag of an order that is still to be dealt with; open is false when there is none.
func (c *Carrier) from(p progress, d ledger.Decided) (first int64, open bool) {
	bags := d.Order.Bags
	last, begun := p.Orders[strconv.FormatInt(d.Entry, 10)]
	if !begun || last.Holds != c.State.Holds().Name() {
		return math.MinInt64, len(bags) > 0
	}
	return last.Through + 1, len(bags) > 0 && last.Through < bags[len(bags)-1].Last
}

// next gives an order that has bags left, and the first of those.
func (c *Carrier) next(p progress) (d ledger.Decided, first int64, open bool) {
	for _, d := range c.orders() {
		if first, open := c.from(p, d); open {
			return d, first, true
		}
	}
	return d, 0, false
}

// Pending reports whether there is work left, and why the last attempt failed, if it did.
func (c *Carrier) Pending(ctx context.Context) (pending bool, trouble say.Text, err error) {
	if len(c.orders()) == 0 {
		return false, trouble, nil
	}
	p, err := c.load(ctx)
	_, _, open := c.next(p)
	return open || p.Unclean, p.Trouble, err
}

// Again has all orders carried out once more, for an archive that may have got entries back.
func (c *Carrier) Again(ctx context.Context) error {
	p, err := c.load(ctx)
	if clear(p.Orders); err != nil || len(c.orders()) == 0 {
		return err
	}
	return c.save(ctx, p)
}

// Result is what one run has done.
type Result struct {
	Removed   int
	OutOfTime bool // the next run goes on
}

// errInDoubt ends a run that has to wait. Today works out for what.
var errInDoubt = errors.New("the ledger may not be whole")

// Run removes entries until all are gone or budget is spent. When it has no more to remove, it scrubs the files.
func (c *Carrier) Run(ctx context.Context, budget time.Duration) (r Result, err error) {
	if pending, _, err := c.Pending(ctx); err != nil || !pending {
		return r, err
	}
	p, err := c.load(ctx)
	// A scrub or a verification that fails costs as much as one that works.
	if err != nil || c.Now().Sub(p.Tried).Abs() < time.Hour {
		return r, err
	}
	deadline := time.Now().Add(budget)
	for d, first, open := c.next(p); open && err == nil && !r.OutOfTime; d, first, open = c.next(p) {
		verified := c.Verified
		var n int
		n, err = c.step(ctx, &p, d, first)
		if r.Removed += n; c.Verified != verified {
			deadline = time.Now().Add(budget)
		}
		r.OutOfTime = c.Verified == verified && time.Now().After(deadline)
	}
	if errors.Is(err, errInDoubt) {
		err = nil
	}
	if err == nil && !r.OutOfTime && p.Unclean {
		err = errors.Join(store.ArchiveEraser(c.Archive).Scrub(ctx), store.BufferEraser(c.Buffer).Scrub(ctx), leftover.Remove(ctx, c.Config))
		if err != nil {
			p.Tried = c.Now()
		}
		p.Unclean = err != nil
	}
	p.Trouble = say.Explain(err)
	return r, errors.Join(err, c.save(ctx, p))
}
