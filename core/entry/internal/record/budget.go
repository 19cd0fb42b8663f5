package record

import (
	"slices"

	"github.com/beevik/etree"
)

// MaxParts is how many elements, attributes and values of one entry are read. A reader makes up to a kilobyte of each.
const MaxParts = 100_000

// Budget is how many more parts of an entry may be read. The records in one envelope share it.
type Budget struct{ left int }

// NewBudget gives the budget of one entry.
func NewBudget() *Budget { return &Budget{MaxParts} }

// Left gives the number of parts that can still be had.
func (b *Budget) Left() int { return max(b.left, 0) }

// Spend takes some parts, and reports whether they were there. Once it has refused, it refuses all that follows.
func (b *Budget) Spend(parts int) bool {
	b.left -= parts
	return b.left >= 0
}

// Preparer is a format with parts of its own, beside those of XML.
type Preparer interface {
	// Prepare readies a recognised input for Summarise and Read. It leaves out what lies past the budget, and then
	// sets Input.Cut. A sealed format's People is asked before it.
	Prepare(*Input, *Budget)
}

// Prune cuts from an input's XML all that lies past the budget.
func (b *Budget) Prune(in *Input) {
	if in.Root != nil && !b.prune(in.Root) {
		in.Cut = true
	}
}

func (b *Budget) prune(e *etree.Element) (whole bool) {
	whole = b.Spend(1 + len(e.Attr))
	for i, token := range e.Child {
		if !whole {
			e.Child = slices.Clone(e.Child[:i]) // a copy, so that the rest can be freed
			break
		}
		if child, ok := token.(*etree.Element); ok {
			whole = b.prune(child)
		}
	}
	return whole
}
