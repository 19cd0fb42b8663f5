package catalogue

import (
	"slices"
	"strconv"
	"strings"

	"tsdesk/internal/ground/say"
)

// InPart are the ids, in order, of entries that may match a search in a part that was not read.
type InPart []int64

// With adds those of another page of the search.
func (entries InPart) With(more InPart) InPart {
	all := slices.Concat(entries, more)
	slices.Sort(all)
	return slices.Compact(all)
}

// Text says that the search could not look inside them. It is empty for none.
func (entries InPart) Text() say.Text {
	const mostNamed = 20
	if len(entries) == 0 {
		return say.Text{}
	}
	var named []string
	for _, id := range entries[:min(len(entries), mostNamed)] {
		named = append(named, strconv.FormatInt(id, 10))
	}
	if len(entries) > mostNamed {
		named = append(named, "…")
	}
	return say.N(len(entries), "%d entry was read only in part: entry %s. The search could not look inside the rest of it.",
		"%d entries were read only in part: entries %s. The search could not look inside the rest of them.", strings.Join(named, ", "))
}
