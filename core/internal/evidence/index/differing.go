package index

import (
	"slices"

	"tsdesk/core/internal/base/search"
)

// Differing gives the entries whose stored search fields are not those that Fields has just given.
//
// An entry that is stored as unread hides nothing, since searches look for it in the catalogue. One that a release
// without a budget has indexed may have more fields than fit in that budget.
func Differing(stored, fresh []search.Mention) (ids []int64) {
	balance, excused := map[search.Mention]int{}, map[int64]bool{}
	for _, m := range stored {
		balance[m]++
		if m.Subject == search.Unread {
			excused[m.Entry] = true
		}
	}
	cut, named := map[int64]bool{}, map[int64]bool{}
	for _, m := range fresh {
		if m.Subject == search.Unread {
			cut[m.Entry] = true
		} else {
			named[m.Entry] = true
			balance[m]--
		}
	}
	for id := range cut {
		if !named[id] && !excused[id] { // it could not be read at all, so nothing vouches for what is stored
			ids = append(ids, id)
		}
	}
	for m, n := range balance {
		if !excused[m.Entry] && (n < 0 || n > 0 && !cut[m.Entry]) {
			ids = append(ids, m.Entry)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}
