package review

import (
	"context"
	"math"
	"strconv"
	"strings"

	"tsdesk/core/store"
	"tsdesk/internal/say"
)

// Hole is a series of entry ids that neither the archive nor the buffer holds.
type Hole struct {
	First int64 `xml:"first,attr" json:"first"`
	Last  int64 `xml:"last,attr" json:"last"`
}

// String gives "7" or "7-9".
func (h Hole) String() string {
	if h.First == h.Last {
		return strconv.FormatInt(h.First, 10)
	}
	return strconv.FormatInt(h.First, 10) + "-" + strconv.FormatInt(h.Last, 10)
}

// HolesNote names the holes and says what they can mean. It is empty when there are none.
func (s SignOff) HolesNote() say.Text {
	const named = 10
	if s.Missing == 0 {
		return say.Text{}
	}
	var list []string
	for _, h := range s.Holes[:min(len(s.Holes), named)] {
		list = append(list, h.String())
	}
	if len(s.Holes) > named {
		list = append(list, "…")
	}
	return say.Join(" ",
		say.N(s.Missing, "%d entry id is not used: %s.", "%d entry ids are not used: %s.", strings.Join(list, ", ")),
		say.T("An insert that the hospital system rolled back also leaves such a hole; compare with the hospital system's count."))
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
				holes = append(holes, Hole{next, id - 1})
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
	return holes, missing, nil
}
