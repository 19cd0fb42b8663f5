package record

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"unicode/utf8"

	"tsdesk/internal/ground/say"
)

// A reader marks each value as it shows it. What is left unmarked is listed, so nothing is dropped in silence.

// AddUninterpreted lists values that the reader did not put in words. part says where they stand, and may be empty.
func (r *Record) AddUninterpreted(part say.Text, patient Person, fields Fields) {
	if len(fields) > 0 {
		title := say.Join(": ", say.T("Not interpreted"), part)
		r.Sections = append(r.Sections, Section{Title: title, Fields: fields, Patient: patient, Kind: Uninterpreted})
	}
}

// Labels gives the label of each field.
func (f Fields) Labels() (labels []string) {
	for _, field := range f {
		labels = append(labels, field.Label.String())
	}
	return labels
}

// Technicalities gathers the values that only say how a record is built, each once under its label.
type Technicalities struct {
	labels []string
	values map[string][]string
	seen   map[[2]string]bool
}

// Add notes a value, unless it is empty.
func (t *Technicalities) Add(label, value string) {
	if value == "" || t.seen[[2]string{label, value}] {
		return
	}
	if t.seen == nil {
		t.values, t.seen = map[string][]string{}, map[[2]string]bool{}
	}
	if t.values[label] == nil {
		t.labels = append(t.labels, label)
	}
	t.seen[[2]string{label, value}], t.values[label] = true, append(t.values[label], value)
}

// AddTechnical lists them.
func (r *Record) AddTechnical(t Technicalities) {
	var fields Fields
	for _, label := range t.labels {
		fields.Add(say.Verbatim(label), Abridge(strings.Join(t.values[label], ", "), 600))
	}
	if len(fields) > 0 {
		r.Sections = append(r.Sections, Section{Title: say.T("Technical details"), Fields: fields, Kind: Technical})
	}
}

// MaxShown is the length at which a value that was not interpreted is abridged.
const MaxShown = 2000

// Abridge is Shorten with the start of a hash of the whole, so that two values that differ never look the same.
func Abridge(s string, most int) string {
	if utf8.RuneCountInString(s) <= most {
		return s
	}
	return Shorten(s, most) + " [" + Fingerprint([]byte(s)) + "]"
}

// PathEnd keeps the end of a long path, which would otherwise be repeated for every value under it.
func PathEnd(path string) string {
	const most = 160
	if len(path) <= most {
		return path
	}
	return "…" + strings.ToValidUTF8(path[len(path)-most:], "")
}

// Fingerprint tells data apart that are not shown in full.
func Fingerprint(data []byte) string {
	sum := sha256.Sum256(data)
	return fmt.Sprintf("SHA-256 %x…", sum[:6])
}

// Describe names a file without opening it.
func (f File) Describe() string {
	return Words(f.MediaType, fmt.Sprintf("(%d bytes, %s)", len(f.Content), Fingerprint(f.Content)))
}
