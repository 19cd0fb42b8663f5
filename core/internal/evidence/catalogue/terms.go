package catalogue

import (
	"crypto/sha256"
	"math"
	"slices"
	"strings"
	"unicode"

	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
)

// A term is a word, a zero byte and a role. All roles of a word thus lie together, and so do all words with one start.
const (
	patientRole  = string(search.Patient)
	authorRole   = string(search.Author)
	medicineRole = "m"
	textRole     = "t"
)

// An exact term is this byte and the start of a hash. It is matched whole, and sorts before every word.
const (
	exactMark = "\x01"
	exactSize = 8
)

// longestWord is the number of bytes of a word that count.
const longestWord = 48

// mention is a term of an entry. Its slot says which of the entry's patients, authors or medicines has the term, so
// that "morphine 10" does not match morphine 20 beside paracetamol 10.
type mention struct {
	term string
	slot uint32
}

// reading is what the catalogue keeps of an entry.
type reading struct {
	mentions   []mention        // the people first, and the free text last
	seen       map[mention]bool // of a long text
	people     int              // the mentions up to here are needed to find its people
	lack       lack
	hash       bag.Hash
	unsealed   bool // it names someone whom the sealed fields lack
	unfinished bool // another try may give other words
}

func hashTerm(h bag.Hash) string { return exactMark + string(h[:exactSize]) }

func idTerm(id string) string {
	return hashTerm(sha256.Sum256([]byte("id " + strings.ToLower(strings.TrimSpace(id)))))
}

func typeTerm(entryType string) string {
	return hashTerm(sha256.Sum256([]byte("type " + strings.ToUpper(entryType))))
}

// add adds a mention, and reports whether there is room for more.
func (r *reading) add(m mention) bool {
	const few = 256 // among which a repeat costs less than looking for it
	switch {
	case r.seen[m]:
		return true
	case len(r.mentions) == mostMentions:
		r.cutAt(mostMentions)
		return false
	case r.seen != nil:
		r.seen[m] = true
	case len(r.mentions) == few:
		r.seen = map[mention]bool{}
	}
	r.mentions = append(r.mentions, m)
	return true
}

// cutAt notes that only some first mentions are kept.
func (r *reading) cutAt(kept int) {
	if r.lack = max(r.lack, lacksWords); kept < r.people {
		r.lack = lacksAnything
	}
}

// addSummary adds all that a record is found by.
func (r *reading) addSummary(s entry.Summary) {
	if r.unfinished = s.Unfinished; s.Partial {
		r.lack = lacksAnything
	} else if s.Unfinished {
		r.lack = lacksWords
	}
	r.people = math.MaxInt
	r.addPeople(search.Patient, s.Patients, s.Sealed.Patients)
	r.addPeople(search.Author, s.Authors, s.Sealed.Authors)
	r.people = len(r.mentions)
	for _, id := range s.IDs {
		r.add(mention{term: idTerm(id.Value)})
	}
	for slot, m := range s.Medicines {
		for _, name := range m.Names {
			r.addWords(name, medicineRole, slot)
		}
		for _, code := range m.Codes {
			r.addWord(search.Plain(code), medicineRole, slot)
		}
	}
	role, slot := textRole, 0
	if s.Prose { // as in the guide's §5, where the text is all that names the medicine
		role, slot = medicineRole, len(s.Medicines)
	}
	for _, text := range s.Text {
		r.addWords(text, role, slot)
	}
}

// addPeople adds the sealed people too, so that adding a medicine to a search by name never loses a name.
func (r *reading) addPeople(role search.Role, people, sealed []entry.Person) {
	all := sealed
	if !slices.Equal(people, sealed) {
		all = slices.Concat(people, sealed)
		r.unsealed = r.unsealed || len(people) > 0
	}
	for slot, p := range all {
		for _, term := range search.TermsOf(role, p.Name, []string{p.ID, p.OtherID}) {
			if !r.add(mention{term[len(role):] + "\x00" + string(role), uint32(slot)}) {
				return
			}
		}
	}
}

// addWords adds each word of a text. "10mg" also counts as "10" and "mg".
func (r *reading) addWords(text, role string, slot int) {
	for word := range search.Words(text) {
		if !r.addWord(word, role, slot) {
			return
		}
		for _, part := range quantityParts(word) {
			r.addWord(part, role, slot)
		}
	}
}

func (r *reading) addWord(word, role string, slot int) (more bool) {
	return word == "" || r.add(mention{spelling(word) + "\x00" + role, uint32(slot)})
}

// spelling gives a word as it is stored. A number loses the zeros in front, as a CNK code does in a spreadsheet.
func spelling(word string) string {
	if isNumber(word) {
		word = word[min(len(word)-len(strings.TrimLeft(word, "0")), len(word)-1):]
	}
	return word[:min(len(word), longestWord)]
}

func isNumber(word string) bool { return !strings.ContainsFunc(word, unicode.IsLetter) }

// quantityParts splits a word with digits at one end, such as "10mg" or "morphine10", and gives nothing for another.
func quantityParts(word string) []string {
	cut := strings.IndexFunc(word, unicode.IsLetter)
	if cut == 0 {
		cut = strings.IndexFunc(word, unicode.IsDigit)
	}
	if cut <= 0 {
		return nil
	}
	return []string{word[:cut], word[cut:]}
}
