package review

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Hole is a series of entry ids that neither the archive nor the buffer holds.
type Hole struct {
	First int64     `xml:"first,attr" json:"first"`
	Last  int64     `xml:"last,attr" json:"last"`
	Cause HoleCause `xml:"cause,attr,omitempty" json:"cause,omitempty"`
}

// HoleCause is why ids were passed over. It is empty when that is not known.
type HoleCause string

// The known causes.
const (
	IdentityJump HoleCause = "identity-jump" // it has the shape of SQL Server's jump after a restart
	PutBack      HoleCause = "put-back"      // in this period tsdesk skipped ids, after a database was lost or put back
)

// String gives "7" or "7-9".
func (h Hole) String() string {
	if h.First == h.Last {
		return strconv.FormatInt(h.First, 10)
	}
	return strconv.FormatInt(h.First, 10) + "-" + strconv.FormatInt(h.Last, 10)
}

func (h Hole) size() int64 { return h.Last - h.First + 1 }

// isIdentityJump reports whether a hole is what SQL Server leaves when it is restarted without a checkpoint. It hands
// out identities from a block of 1,000 (int) or 10,000 (bigint), and goes on after the block. So the hole is about
// one block long if few were used, and otherwise ends just after a multiple of 1,000.
func (h Hole) isIdentityJump() bool {
	const shortest, drift = 50, 10
	for _, block := range []int64{1000, 10_000} {
		if size := h.size(); size >= block*9/10 && size <= block+drift || size >= shortest && size <= block && h.Last%block <= drift {
			return true
		}
	}
	return false
}

// HolesNote names the holes and says what they can mean. It is empty when there are none.
func (s SignOff) HolesNote() say.Text {
	byCause, unexplained := map[HoleCause][]Hole{}, s.Missing
	for _, h := range s.Holes {
		if byCause[h.Cause] = append(byCause[h.Cause], h); h.Cause != "" {
			unexplained -= h.size()
		}
	}
	var notes []say.Text
	if unexplained > 0 {
		notes = append(notes,
			say.N(unexplained, "%d entry id is not used: %s.", "%d entry ids are not used: %s.", named(byCause[""])),
			say.T("An insert that the hospital system rolled back also leaves such a hole; compare with the hospital system's count."))
	}
	if jumps := byCause[IdentityJump]; len(jumps) > 0 {
		notes = append(notes, say.T("The entry ids jump over %s, as SQL Server's identity does after a restart. IT can confirm that restart; the jump itself loses no entry.", named(jumps)))
	}
	if skipped := byCause[PutBack]; len(skipped) > 0 {
		notes = append(notes, say.T("The entry ids %s are not used. In this period a database was lost or put back, after which tsdesk skips ids on purpose; the incident says what has to be handed in again.", named(skipped)))
	}
	return say.Join(" ", notes...)
}

func named(holes []Hole) string {
	const most = 10
	list := mapped(holes[:min(len(holes), most)], Hole.String)
	if len(holes) > most || len(holes) == 0 {
		list = append(list, "…")
	}
	return strings.Join(list, ", ")
}

const maxHoles = 100

// holes looks at the ids from just after those of the bag before the period up to the period's highest.
func (s Source) holes(ctx context.Context, p store.Period) (holes []Hole, missing int64, err error) {
	first, last, err := s.Archive.EntryRange(ctx, p)
	if err != nil || last == 0 {
		return nil, 0, err
	}
	before, err := optional(s.Archive.SummaryBefore(ctx, p.Start))
	if err != nil {
		return nil, 0, err
	}
	if before.Entries > 0 {
		first = before.LastEntry + 1
	}
	// An entry moves from the buffer to the archive, so in this order it cannot be missed.
	staged, err := s.Buffer.StagedIDs(ctx, first, last)
	if err != nil {
		return nil, 0, err
	}
	next := first
	held := func(id int64) {
		if id > next {
			if missing += id - next; len(holes) < maxHoles {
				holes = append(holes, Hole{First: next, Last: id - 1})
			}
		}
		next = max(next, id+1)
	}
	archived := func(id int64) {
		for ; len(staged) > 0 && staged[0] <= id; staged = staged[1:] {
			held(staged[0])
		}
		held(id)
	}
	if err := s.Archive.EachEntryID(ctx, first, last, archived); err != nil {
		return nil, 0, err
	}
	archived(min(last, math.MaxInt64-1) + 1)
	return holes, missing, s.findCauses(ctx, holes, store.Period{Start: cmp.Or(before.Stamped, p.Start), End: p.End})
}

// findCauses fills in why ids were passed over in a period, as far as that is known.
func (s Source) findCauses(ctx context.Context, holes []Hole, p store.Period) error {
	if len(holes) == 0 {
		return nil
	}
	runs, err := s.Buffer.Runs(ctx, p)
	putBack := slices.ContainsFunc(runs, func(r store.Run) bool { return continuity.IsAccident(r.Code) })
	for i, h := range holes {
		if putBack {
			holes[i].Cause = PutBack
		} else if s.SQLServer && h.isIdentityJump() {
			holes[i].Cause = IdentityJump
		}
	}
	return err
}
