package index

import (
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
)

// The budget of a bag's search fields, in terms. Each entry adds to it, so that one that names a crowd leaves room for
// those after it. It is enough for some 7,000 people in one entry.
const (
	bagBudget   = 60_000
	entryBudget = 40
	mentionCost = 4
)

// MostSubjects is the number of subjects from which no further bag should join a transaction.
const MostSubjects = 5000

// gathering is the search fields of a bag, under construction.
type gathering struct {
	search.Fields
	room int
}

// reading is what an entry gave.
type reading struct {
	entry.Fields
	unread bool
}

// add takes in the next entry. If not all its people are there, a field says so.
func (g *gathering) add(e store.Entry, r reading) {
	g.room += entryBudget
	if r.unread || !g.addPeople(e.ID, search.Patient, r.Patients) || !g.addPeople(e.ID, search.Author, r.Authors) {
		search.Note(&g.Fields, e.ID, search.UnreadTerms)
	}
	if store.IsOwn(e.Type) {
		g.Add(e.ID, search.Kind, e.Type)
	}
}

// addPeople reports whether there was room for all.
func (g *gathering) addPeople(id int64, role search.Role, people []entry.Person) bool {
	for _, p := range people {
		if g.room <= 0 {
			return false
		}
		g.room -= mentionCost + search.Note(&g.Fields, id, search.TermsOf(role, p.Name, []string{p.ID, p.OtherID}))
	}
	return true
}
