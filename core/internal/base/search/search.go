// Package search defines the fields by which entries are found.
//
// An entry mentions subjects: its patients, its authors and, for tsdesk's own entries, its kind. A subject is a set
// of terms, and its key is a hash of those terms, so stored terms can be checked without reading any entry.
package search

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"slices"
)

// Role is the first letter of a subject's terms.
type Role string

// What a subject is to an entry.
const (
	Patient Role = "p"
	Author  Role = "a"
	Kind    Role = "k"
)

// Key names a subject.
type Key [16]byte

// KeyOf gives the key of the subject that has these terms, which are in order.
func KeyOf(terms []string) Key {
	joined := make([]byte, 0, 256)
	for _, term := range terms {
		joined = append(append(joined, byte(len(term)>>8), byte(len(term))), term...)
	}
	sum := sha256.Sum256(joined)
	return Key(sum[:len(Key{})])
}

// Compare orders keys as the databases do.
func (k Key) Compare(other Key) int { return bytes.Compare(k[:], other[:]) }

// Scan reads a key from a column. Anything else reads as the zero key, which no subject has.
func (k *Key) Scan(value any) error {
	*k = Key{}
	if b, ok := value.([]byte); ok && len(b) == len(k) {
		*k = Key(b)
	}
	return nil
}

// Mention says that an entry is about a subject.
type Mention struct {
	Entry   int64
	Subject Key
}

// Fields are the search fields of a bag's entries.
type Fields struct {
	Mentions []Mention // in order of entry, then of subject
	Terms    map[Key][]string
}

// Add notes that an entry mentions someone. Entries are added in order of id.
func (f *Fields) Add(entry int64, role Role, name string, numbers ...string) {
	Note(f, entry, TermsOf(role, name, numbers))
}

// UnreadTerms are the terms of the subject Unread.
var UnreadTerms = TermsOf(Kind, "unread", nil)

// Unread is the subject of the entries whose people are not all among the search fields.
var Unread = KeyOf(UnreadTerms)

// Note is Fields.Add for a subject's terms. It gives the number of terms that the fields have grown by.
func Note(f *Fields, entry int64, terms []string) (grown int) {
	if len(terms) == 0 {
		return 0
	}
	m := Mention{entry, KeyOf(terms)}
	at, known := slices.BinarySearchFunc(f.Mentions, m, func(a, b Mention) int {
		return cmp.Or(cmp.Compare(a.Entry, b.Entry), a.Subject.Compare(b.Subject))
	})
	if known {
		return 0
	}
	f.Mentions = slices.Insert(f.Mentions, at, m)
	if f.Terms == nil {
		f.Terms = map[Key][]string{}
	}
	grown = len(terms) - len(f.Terms[m.Subject])
	f.Terms[m.Subject] = terms
	return grown
}
