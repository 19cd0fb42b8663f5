// Package disposal removes the content of entries that need not, or must not, be kept any longer.
//
// It takes three steps. A plan names exactly the entries that would go. Both custodians agree to it, and that decision
// is stamped. Only then are the entries and their search fields removed. Bags and tokens stay, so every other proof
// holds, and a verification can tell an entry that was disposed of from one that is missing.
package disposal

import (
	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
)

// Order is what the custodians decide on. It is stored as JSON in their decision, which every later release has to read.
type Order struct {
	Reason  string   `json:"reason"`
	Entries loss.IDs `json:"entries"`
	Bags    loss.IDs `json:"bags"` // that they are in

	// Types gives the entries that stay in those bags, by type. A bag's seal fixes the types of all its entries together,
	// salted with the first one's content, so it cannot be checked any more. It was checked when this list was made.
	Types map[string]loss.IDs `json:"types,omitempty"`
	// Hashes lets a run recognise the entries in an older buffer. Those that go for their age are in none.
	Hashes loss.Hashes `json:"hashes,omitempty"`
}

// TypeOf gives the type that an entry which stays was stamped with, if the order knows.
func (o Order) TypeOf(id int64) (string, bool) {
	for name, ids := range o.Types {
		if ids.Has(id) {
			return name, true
		}
	}
	return "", false
}

// Covers reports whether an entry in a buffer is one that the order removes.
func (o Order) Covers(e store.Entry) bool {
	hash, known := o.Hashes[e.ID]
	return known && hash == bag.Sum(e.Content)
}
