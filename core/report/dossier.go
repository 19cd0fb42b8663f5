package report

import (
	"io"
	"strings"
	"time"

	"tsdesk/core/bundle"
	"tsdesk/core/entry"
	"tsdesk/core/internal/evidence/catalogue"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Answer is what a dossier comes to.
type Answer struct {
	bundle.Tally
	Question     say.Text
	Patients     int           // how many the entries are about
	Verification verify.Report // of the question's period
	Revocation   []say.Text    // for each signer of a token, whether it is revoked or that this was not checked
	Losses       []say.Text    // of that period, which the custodians have accepted
	Unindexed    bool          // some bags were not searchable yet, so entries may be missing
	InPart       catalogue.InPart
}

// Result is Passed only when the dossier proves each entry, the search covered the whole archive, and the verification
// did all four checks and found nothing.
func (a Answer) Result() verify.Result {
	t, _ := outcome(a.Verification)
	switch {
	case a.NotProven > 0, t == bad:
		return verify.Failed
	case a.Withheld > 0, a.Unindexed, len(a.InPart) > 0, t != good:
		return verify.NotChecked
	}
	return verify.Passed
}

// Statements gives what the reader has to know about the period before relying on the entries.
func (a Answer) Statements() []say.Text {
	return append(a.limits(), a.Losses...)
}

func (a Answer) limits() []say.Text {
	all := []say.Text{a.Verification.Sentence()}
	if a.Verification.Verdict == verify.VerdictFailed || len(a.Losses) > 0 {
		all = append(all, say.T("Entries that answer the question may be missing from this dossier: see the findings in its PDF."))
	}
	if a.Unindexed {
		all = append(all, say.T("Some older bags cannot be searched yet, so entries may be missing here."))
	}
	if len(a.InPart) > 0 {
		all = append(all, a.InPart.Text())
	}
	return all
}

// Listing is the table of a dossier's entries, under construction. It keeps only the words that it will print.
type Listing struct {
	heading Heading
	rows    []listed
}

type listed struct {
	bundle.Item
	kind, dated, patients, authors string
	gist                           string // what an entry without medicines says
	medicines                      []listedMedicine
}

type listedMedicine struct{ name, dosage string }

// NewListing starts a table.
func NewListing(h Heading) *Listing { return &Listing{heading: h} }

// Add adds an entry, with what may be shown of its record.
func (l *Listing) Add(item bundle.Item, r entry.Record) {
	// A clone lets go of the entry's text, of which a name may be a slice.
	words := func(t say.Text) string { return strings.Clone(t.In(l.heading.Language)) }
	row := listed{Item: item, kind: words(r.Title), patients: words(everyone(r.Patients)), authors: words(everyone(r.Authors))}
	if row.dated = words(l.heading.cellTime(r.Time)); r.DateOnly && !r.Time.IsZero() {
		row.dated = r.Time.Format(time.DateOnly)
	}
	for _, m := range r.Medicines {
		row.medicines = append(row.medicines, listedMedicine{words(medicineName(r, m)), strings.ReplaceAll(words(m.Dosage), "\n", "; ")})
	}
	if len(r.Medicines) == 0 {
		row.gist = say.Excerpt(words(gistOf(r)), 300)
	}
	l.rows = append(l.rows, row)
}

// gistOf gives a record's first running text or, if it has none, its first section.
func gistOf(r entry.Record) (gist say.Text) {
	for _, s := range r.Sections {
		if s.Kind == entry.Content && s.Text != "" {
			return say.Verbatim(s.Text)
		} else if s.Kind == entry.Content && gist.IsZero() {
			gist = sectionText(r, s)
		}
	}
	return gist
}

// CSV writes one row for each entry. The column with codes is the same in every language.
func (l *Listing) CSV(w io.Writer) error {
	h := l.heading
	return streamCSV(w, h.Language, func(yield func([]say.Text) bool) {
		more := yield([]say.Text{
			say.T("Entry"), say.T("Bag"), say.T("Stamped on"), say.T("Code"), say.T("Result"), say.T("Kind of record"), say.T("Dated by its author"),
			say.T("Patient"), say.T("Prescriber"), say.T("Medicine"), say.T("Dosage"), say.T("Content"), say.T("File"), say.T("Note"),
		})
		for i := 0; more && i < len(l.rows); i++ {
			row := l.rows[i]
			var names, dosages []string
			for _, m := range row.medicines {
				names, dosages = append(names, m.name), append(dosages, m.dosage)
			}
			more = yield([]say.Text{
				id(row.Entry), id(row.Bag), h.cellTime(row.Stamped), say.Verbatim(string(row.Result)), row.Word(), say.Verbatim(row.kind), say.Verbatim(row.dated),
				say.Verbatim(row.patients), say.Verbatim(row.authors), say.Verbatim(strings.Join(names, " | ")), say.Verbatim(strings.Join(dosages, " | ")),
				say.Verbatim(row.gist), say.Verbatim(row.File), say.Join(" ", row.Why, h.warning()),
			})
		}
	})
}
