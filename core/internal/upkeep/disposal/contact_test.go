package disposal

import (
	"testing"

	"tsdesk/core/entry"
)

func TestWhoMayBeTheSamePatient(t *testing.T) {
	const name, number, other = "Zoé Van Voorbeeld", "00990000001", "00990000002"
	type person = entry.Person
	for _, c := range []struct {
		what string
		a, b person
		same bool
	}{
		{"a new name", person{ID: number, Name: name}, person{ID: "00.99.00-000.01", Name: "Zoé Exemple"}, true},
		{"a number in the other place", person{ID: number, OtherID: "004711"}, person{ID: "4711"}, true},
		{"namesakes", person{ID: number, Name: name}, person{ID: other, Name: name}, false},
		{"namesakes with local numbers", person{ID: "4711", Name: name}, person{ID: number, OtherID: "4712", Name: name}, false},
		{"no number on one side", person{ID: number, Name: name}, person{Name: "VAN VOORBEELD, Zoe"}, true},
		{"no numbers", person{Name: name}, person{Name: "Zoe Vanvoorbeeld"}, true},
		{"numbers of two kinds", person{ID: number, Name: name}, person{ID: "4711", Name: name}, true},
		{"a pseudonym and a number", person{ID: "4711", Name: name}, person{ID: "QUJD", Pseudonym: true, Name: name}, true},
		{"zeros are no number", person{ID: number, Name: name}, person{ID: "00000000000", Name: name}, true},
		{"zeros join nobody", person{ID: "0", Name: name}, person{ID: "0", Name: "Pat Example"}, false},
		{"no names", person{ID: number}, person{}, false},
	} {
		for _, pair := range [][2]person{{c.a, c.b}, {c.b, c.a}} {
			younger := newPatients()
			younger.add(pair[0])
			if younger.mayHave(pair[1]) != c.same {
				t.Errorf("%s: %v and %v, want %v", c.what, pair[0], pair[1], c.same)
			}
		}
	}
}
