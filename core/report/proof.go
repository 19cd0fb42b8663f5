package report

import (
	"cmp"
	"io"
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/config"
	"tsdesk/core/entry"
	"tsdesk/core/report/internal/sheet"
	"tsdesk/core/trust"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// ProofPDF writes the proof of an entry on one page. Record is what the entry says; what does not fit of it is left
// out, and the page says so.
func ProofPDF(w io.Writer, h Heading, proof verify.Proof, record entry.Record) error {
	if proof.Sandbox {
		h.Environment = config.Sandbox
	}
	p := start(h, say.T("Timestamp proof for entry %d", proof.EntryID))
	p.conclusion(proof)
	rest := func() {
		p.steps(proof)
		p.ownSignature(record.Signature)
	}
	p.record(proof, record, sheet.Bottom-p.Measure(rest))
	rest()
	return p.finish(w)
}

func (p page) conclusion(proof verify.Proof) {
	sentence := proof.Sentence(p.Zone)
	if proof.Holds() {
		p.verdict(good, say.T("PROVEN"), sentence)
		return
	}
	for _, step := range proof.AllSteps() {
		if step.Result == verify.Failed {
			sentence = say.Join(" ", sentence, step.Sentence)
			break
		}
	}
	p.verdict(bad, say.T("NOT PROVEN"), sentence)
}

// record draws as much of the record as goes above limit.
func (p page) record(proof verify.Proof, r entry.Record, limit float64) {
	if proof.Holds() {
		p.section(say.T("What the entry says"))
	} else {
		p.section(say.T("What the entry says now (not proven)"))
	}
	parts := []func(){
		func() { p.field(say.T("Kind of record"), 1, r.Title) },
		func() { p.field(say.T("Patient"), 2, people(r.Patients)) },
		func() { p.field(say.T("Author"), 2, people(r.Authors)) },
		func() { p.field(say.T("Dated by its author"), 1, p.dated(r)) },
	}
	for _, m := range r.Medicines {
		parts = append(parts, func() {
			p.field(say.T("Medicine"), 5, say.Join("\n", medicineName(r, m), m.Dosage))
		})
	}
	for _, s := range r.Sections {
		if len(r.Medicines) == 0 && s.Kind != entry.Technical {
			parts = append(parts, func() { p.field(s.Title, 6, sectionText(r, s)) })
		}
	}
	if len(r.Medicines) > 0 {
		parts = append(parts, func() { p.line(small, 2, say.T("This is a summary: the entry itself says more.")) })
	}
	more := func() {
		p.line(small, 1, say.T("The entry holds more than fits on this page. The proof is about the whole entry."))
	}
	for _, part := range parts {
		if p.Y+p.Measure(part)+p.Measure(more) > limit {
			more()
			return
		}
		part()
	}
}

func (p page) dated(r entry.Record) say.Text {
	if r.DateOnly && !r.Time.IsZero() {
		return say.Verbatim(r.Time.Format(say.Date))
	}
	return say.Verbatim(p.time(r.Time))
}

func people(all []entry.Person) say.Text {
	return everyone(all[:min(len(all), 40)]) // more than two lines hold
}

func everyone(all []entry.Person) say.Text {
	var labels []say.Text
	for _, person := range all {
		labels = append(labels, person.Label())
	}
	return say.Join("; ", labels...)
}

func medicineName(r entry.Record, m entry.Medicine) say.Text {
	return say.Join(" ", outside(m.Unsigned), m.Label(), forWhom(r, m.Patient))
}

func outside(unsigned bool) say.Text {
	if unsigned {
		return say.T("[outside the record's own signature]")
	}
	return say.Text{}
}

// forWhom keeps a part of a record with several patients from being read as another's.
func forWhom(r entry.Record, patient entry.Person) say.Text {
	if len(r.Patients) < 2 || patient == (entry.Person{}) {
		return say.Text{}
	}
	return say.T("for %s", patient.Label())
}

func sectionText(r entry.Record, s entry.Section) say.Text {
	var fields []say.Text
	for _, f := range s.Fields {
		fields = append(fields, say.Join(": ", f.Label, f.Value))
	}
	return say.Join(" ", outside(s.Unsigned), forWhom(r, s.Patient), say.Join("\n", say.Join("; ", fields...), say.Verbatim(s.Text)))
}

func (p page) steps(proof verify.Proof) {
	if proof.Renewal == nil {
		p.section(say.T("The timestamp, checked in three steps"))
	} else {
		p.section(say.T("The timestamp and its renewals, checked in four steps"))
	}
	p.field(say.T("Bag"), 1, say.Verbatim(strconv.FormatInt(proof.BagID, 10)))
	if proof.Token != nil {
		p.field(say.T("Token"), 1, say.T("states the time %s, serial number %s", proof.Time().In(p.Zone).Format(say.DateTime+" MST"), proof.Token.Serial.String()))
	}
	if proof.Signer != nil && proof.Steps[0].Result == verify.Passed {
		p.field(say.T("Authority"), 1, say.Verbatim(trust.Name(proof.Signer)))
	}
	for i, step := range proof.AllSteps() {
		t, fill, border := toneOf(step.Result), white, faint
		if step.Result != verify.Passed {
			fill, border = t.pale, t.dark
		}
		p.Y += 1.6
		p.Box(fill, border, func() { p.step(i+1, step, t) })
	}
}

func (p page) step(number int, step verify.Step, t tone) {
	const resultWidth, half = 40.0, inWidth / 2
	p.Beside(
		func() { p.put(inLeft, inWidth-resultWidth, strong, 1, say.T("Step %d. %s", number, step.Title)) },
		func() {
			p.put(inLeft+inWidth-resultWidth+4, resultWidth-4, strong.In(t.dark), 1, say.Join(" ", say.Verbatim(t.sign), step.Result.Label()))
		})
	p.inside(body, 3, step.Sentence)
	label := func(x float64, v verify.Value) func() { return func() { p.put(x, half-4, small, 2, v.Label) } }
	value := func(x float64, v verify.Value) func() {
		return func() { p.Text(x, half-4, code, 4, inRows(cmp.Or(v.Text, "-"))) }
	}
	p.Y += 0.8
	p.Beside(label(inLeft, step.Left), label(inLeft+half, step.Right))
	p.Beside(value(inLeft, step.Left), value(inLeft+half, step.Right))
}

// inRows breaks a hash or a fingerprint after each sixteen bytes, so that two can be compared row by row.
func inRows(value string) string {
	width := 32
	if strings.Contains(value, ":") {
		width = 48
	}
	var rows []string
	for row := range slices.Chunk([]rune(value), width) {
		rows = append(rows, string(row))
	}
	return strings.Join(rows, "\n")
}

func (p page) ownSignature(s entry.Signature) {
	p.section(say.T("The record's own signature"))
	style := body
	if s.Status == entry.Invalid {
		style = strong.In(bad.dark)
	}
	p.line(style, 3, say.Join(" ", s.Summary(), say.Verbatim(s.Fault)))
	p.line(body, 2, s.Scope)
	p.line(small, 2, say.T("A signature says who wrote a record; a timestamp says when it existed. Neither verdict affects the other."))
}
