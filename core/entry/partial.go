package entry

import (
	"slices"
	"strings"

	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// The budgets for what a reader gives, in bytes. That for what it takes in is record.MaxParts.
const (
	maxSearched = 2 << 20 // of the text and the medicines in a summary
	maxShown    = 8 << 20 // of a record
	maxValue    = 1 << 20 // of one value in it
	maxName     = 16 << 10
	overhead    = 64 // what it costs to hold a value, beside its bytes
)

// small is the size up to which an entry has fewer than record.MaxParts parts of XML, and less text than any budget.
const small = 4*record.MaxParts - 4

// allowance is what is left of such a budget.
type allowance struct {
	left int
	cut  bool
}

// take gives as much of a value as fits. That is a copy, so that a short value does not keep a large entry in memory.
func (a *allowance) take(value string, most int) string {
	if value == "" {
		return ""
	}
	most = max(0, min(most, a.left))
	if a.left -= min(len(value), most) + overhead; len(value) <= most {
		return strings.Clone(value)
	}
	a.cut = true
	// A word or a number that is cut short would read as another.
	end := max(0, strings.LastIndexAny(value[:most], " \r\n\t"))
	return value[:end] + " …"
}

func (a *allowance) takeText(text say.Text) say.Text {
	english, dutch, french := text.In(say.English), text.In(say.Dutch), text.In(say.French)
	if english == dutch && english == french {
		return say.Verbatim(a.take(english, maxValue))
	}
	return say.Versions(a.take(english, maxValue), a.take(dutch, maxValue), a.take(french, maxValue))
}

// takeEach fits the items of a list one by one, and drops those for which nothing is left.
func takeEach[T any](a *allowance, items []T, fit func(T) T) (kept []T) {
	for _, item := range items {
		if a.left -= overhead; a.left <= 0 {
			a.cut = true
			break
		}
		kept = append(kept, fit(item))
	}
	return kept
}

func (a *allowance) takeAll(values []string) []string {
	return takeEach(a, values, func(value string) string { return a.take(value, maxValue) })
}

func (a *allowance) takeProduct(p Product) Product {
	return Product{Names: a.takeAll(p.Names), Codes: a.takeAll(p.Codes)}
}

func (a *allowance) takeFields(fields []Field) []Field {
	return takeEach(a, fields, func(f Field) Field { return Field{Label: a.takeText(f.Label), Value: a.takeText(f.Value)} })
}

// takePerson gives the same for the same person, whatever is left: the parts of a record are tied to people by value.
func (a *allowance) takePerson(p Person) Person {
	for _, value := range []*string{&p.ID, &p.OtherID, &p.Name, &p.Born} {
		own := allowance{left: maxName}
		*value = own.take(*value, maxName)
		a.left, a.cut = a.left-len(*value), a.cut || own.cut
	}
	return p
}

func (a *allowance) takePeople(people []Person) []Person {
	own := allowance{left: maxSearched}
	people = takeEach(&own, people, own.takePerson)
	a.cut = a.cut || own.cut
	return people
}

// fit holds a summary to its budget.
func (s *Summary) fit() {
	a := allowance{left: maxSearched}
	s.Patients, s.Authors = a.takePeople(s.Patients), a.takePeople(s.Authors)
	s.Medicines = takeEach(&a, s.Medicines, a.takeProduct)
	s.IDs = takeEach(&a, s.IDs, func(id ID) ID {
		return ID{Kind: id.Kind, Scheme: a.take(id.Scheme, maxName), Value: a.take(id.Value, maxName)}
	})
	s.Text = a.takeAll(s.Text)
	s.Partial = s.Partial || a.cut
}

// fit holds a record to its budget. Its notes have one of their own, so that content cannot crowd them out.
func fit(r *Record) {
	a, notes := allowance{left: maxShown}, allowance{left: maxValue}
	r.Patients, r.Authors = a.takePeople(r.Patients), a.takePeople(r.Authors)
	r.Medicines = takeEach(&a, r.Medicines, func(m Medicine) Medicine {
		m.Name, m.Recipe, m.Product = a.take(m.Name, maxName), a.takeText(m.Recipe), a.takeProduct(m.Product)
		m.Patient, m.Author, m.Role = a.takePerson(m.Patient), a.takePerson(m.Author), a.takeText(m.Role)
		m.Warning, m.Dosage, m.Details = a.takeText(m.Warning), a.takeText(m.Dosage), a.takeFields(m.Details)
		return m
	})
	r.Sections = takeEach(&a, r.Sections, func(s Section) Section {
		s.Title, s.Patient, s.Fields, s.Text = a.takeText(s.Title), a.takePerson(s.Patient), a.takeFields(s.Fields), a.take(s.Text, maxValue)
		return s
	})
	r.Notes = takeEach(&notes, r.Notes, func(n Note) Note {
		n.Text, n.Patient = notes.takeText(n.Text), notes.takePerson(n.Patient)
		return n
	})
	for i := range r.Files {
		r.Files[i].Patient = a.takePerson(r.Files[i].Patient)
	}
	r.Partial = r.Partial || a.cut || notes.cut
}

// distrust withdraws what a record that was cut short cannot tell: the rest may hold its signature, a part that
// seems to be missing, the end of its last dosage, or the word that stops an order.
func distrust(r *Record) {
	r.Partial = true
	r.Signature = Signature{Status: None, Revocation: NotChecked, Unread: true,
		Reason: say.T("The entry was read only in part.")}
	r.Notes = slices.DeleteFunc(r.Notes, func(n Note) bool { return n.Level == Problem })
	for i := range r.Medicines {
		r.Medicines[i].Warning = say.Join(", ", r.Medicines[i].Warning, say.T("the unread rest may change it"))
	}
	if last := len(r.Medicines) - 1; last >= 0 {
		m := &r.Medicines[last]
		m.Dosage, m.Doubtful, m.Details = say.Text{}, false, nil
	}
}
