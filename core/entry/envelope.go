package entry

import (
	"bytes"
	"compress/gzip"
	"io"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/audit"
	"tsdesk/core/entry/internal/cda"
	"tsdesk/core/entry/internal/kmehr"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/internal/ground/say"
)

// The limits of an envelope. What lies beyond them is listed with the envelope's own values.
const (
	maxParts  = 100
	maxLayers = 3 // of escaping, base64 and gzip around one record
)

// opened is an entry with the records that were found in it.
type opened struct {
	*record.Input
	sealed   Fields // what Index gives
	parts    []part
	envelope *envelope // nil when the entry is the record itself
}

// envelope is whatever stands around records: SOAP, a Recip-e notification, or any other XML, base64 or gzip.
type envelope struct {
	parts  []part
	roots  []*etree.Element // of the XML around the records
	taken  record.Marks
	lines  record.Fields // of syslog, around the records
	room   int           // how many more bytes may be unpacked
	budget *record.Budget
	cut    bool // a limit kept it from being searched to its end

	unpacking func() // called before a few bytes may become many
}

func open(content []byte, unpacking func()) opened {
	o := opened{Input: parse(content)}
	sealed := sealedFormat(o.Input)
	o.sealed = sealedFields(sealed, o.Input) // before the budget cuts anything
	budget := record.NewBudget()
	budget.Prune(o.Input)
	var format record.Format = sealed
	if sealed == nil || kmehr.IsWrapper(o.Root) {
		format = furtherFormat(o.Input)
	}
	if format != nil {
		o.parts = []part{prepared(format, o.Input, budget)}
		return o
	}
	e := &envelope{taken: record.Marks{}, room: MaxSize, budget: budget, unpacking: unpacking}
	if e.unwrap(o.Input, 0) {
		o.parts, o.envelope = e.parts, e
	}
	o.Cut = o.Cut || e.cut
	return o
}

func prepared(format record.Format, in *record.Input, budget *record.Budget) part {
	if p, ok := format.(record.Preparer); ok {
		p.Prepare(in, budget)
	}
	return part{format, in}
}

// isLarge reports whether what is read from the entry could pass a budget.
func (o opened) isLarge() bool {
	return len(o.Bytes) > small || o.envelope != nil && MaxSize-o.envelope.room > small
}

func furtherFormat(in *record.Input) record.Format {
	for _, format := range furtherFormats {
		if in.Err == nil && format.Recognise(in) {
			return format
		}
	}
	return nil
}

// take keeps in if it is a record, and reports whether it is.
func (e *envelope) take(in *record.Input) bool {
	if kmehr.IsWrapper(in.Root) {
		return false
	}
	var format record.Format = sealedFormat(in)
	if format == nil {
		format = furtherFormat(in)
	}
	if format != nil {
		e.parts = append(e.parts, prepared(format, in, e.budget))
	}
	e.cut = e.cut || safexml.IsPastLimit(in.Err)
	return format != nil
}

// unwrap looks for records inside what is none itself, and reports whether it found any.
func (e *envelope) unwrap(in *record.Input, layer int) bool {
	if in.Root != nil {
		before := len(e.parts)
		e.search(in.Root, in, layer)
		if len(e.parts) > before {
			e.roots = append(e.roots, in.Root)
		}
		return len(e.parts) > before
	}
	if audit.IsSyslog(in.Text) {
		return e.unwrapSyslog(in, layer)
	}
	if in.Err != nil {
		return false
	}
	if unpacked, err := gzip.NewReader(bytes.NewReader(in.Bytes)); err == nil {
		e.unpacking()
		data, err := io.ReadAll(io.LimitReader(unpacked, int64(max(0, e.room))+1))
		e.room -= len(data)
		e.cut = e.cut || e.room < 0
		return err == nil && e.room >= 0 && e.within(data, layer)
	}
	data, err := safexml.Base64(in.Text)
	return err == nil && e.within(data, layer)
}

// unwrapSyslog takes the audit messages that stand behind syslog headers.
func (e *envelope) unwrapSyslog(in *record.Input, layer int) bool {
	first := len(e.parts)
	for rest, tries := in.Text, 0; rest != ""; tries++ {
		if tries == maxParts || len(e.parts) == maxParts {
			e.cut = e.cut || strings.Trim(rest, blank) != ""
			break
		}
		var header, message string
		header, message, rest = audit.CutMessage(rest)
		if e.within([]byte(message), layer) {
			taken := e.parts[len(e.parts)-1].in
			taken.Encoding, taken.Guessed, message = in.Encoding, in.Guessed, ""
		}
		e.lines.Add(say.Verbatim("syslog"), record.Abridge(strings.Trim(header+message, blank+"\uFEFF"), record.MaxShown))
	}
	return len(e.parts) > first
}

// shortestRecord is a length under which text is not worth decoding.
const shortestRecord = 24

// within looks for records in bytes that were unpacked.
func (e *envelope) within(data []byte, layer int) bool {
	if layer == maxLayers || len(data) < shortestRecord {
		return false
	}
	if e.budget.Left() == 0 {
		e.cut = true
		return false
	}
	in := parse(data)
	e.budget.Prune(in)
	e.cut = e.cut || in.Cut
	return e.take(in) || e.unwrap(in, layer+1)
}

// search looks for records in the text and the children of an element.
func (e *envelope) search(parent *etree.Element, outer *record.Input, layer int) {
	if len(e.parts) < maxParts && e.within([]byte(safexml.Text(parent)), layer) {
		e.taken.Text(parent)
	}
	for child := range parent.ChildElementsSeq() {
		switch {
		case len(e.parts) == maxParts:
			e.cut = true
			return
		case xmlsig.IsSignature(child):
		case mayBeRecord(child) && e.take(&record.Input{Root: child, Encoding: outer.Encoding, Guessed: outer.Guessed, Cut: outer.Cut}):
			e.taken.Skip(child)
		default:
			e.search(child, outer, layer)
		}
	}
}

// mayBeRecord spares the formats the many elements that plainly are none.
func mayBeRecord(e *etree.Element) bool {
	hasChildren := slices.ContainsFunc(e.Child, func(t etree.Token) bool { _, is := t.(*etree.Element); return is })
	return hasChildren && (e.Tag == "kmehrmessage" || cda.IsPayload(e) || e.Tag[0] >= 'A' && e.Tag[0] <= 'Z')
}

func isEncrypted(e *etree.Element) bool {
	return strings.Contains(e.Tag, "Encrypted") || strings.HasPrefix(e.Tag, "Secured")
}

// ownText gives the free text that stands outside any record: an envelope's message, or all of a plain text.
func (o opened) ownText() []string {
	var s record.Summary
	if o.envelope != nil {
		for _, root := range o.envelope.roots {
			for _, text := range safexml.Children(root, "text") {
				s.AddText(safexml.Text(text))
			}
		}
	} else if len(o.parts) == 0 && isPlainText(o.Input) {
		s.AddText(o.Text)
	}
	return s.Text
}

// describeEnvelope adds to a record what stood around it.
func (o opened) describeEnvelope(r *Record) {
	e := o.envelope
	if e == nil {
		return
	}
	name := "base64"
	if o.Root != nil && o.Root.Tag == "Envelope" {
		name = "SOAP"
	} else if o.Root != nil {
		name = say.Excerpt(o.Root.Tag, 60)
	} else if bytes.HasPrefix(o.Bytes, []byte{0x1f, 0x8b}) {
		name = "gzip"
	} else if audit.IsSyslog(o.Text) {
		name = "syslog"
	}
	r.Note(Info, "envelope", say.T("What is shown was taken out of an envelope (%s).", name))
	own := len(r.Sections)
	r.AddUninterpreted(say.T("envelope"), Person{}, e.lines)
	for _, root := range e.roots {
		for _, signature := range safexml.Descendants(root, xmlsig.IsSignature) {
			if e.taken.Skip(signature); r.Signature.Status == None {
				r.Signature.Unread, r.Signature.Reason = true, say.T("Its envelope holds a signature, which tsdesk does not check.")
			}
		}
		r.AddUninterpreted(say.T("envelope"), Person{}, e.taken.Rest(root, func(*etree.Element, string, string) bool { return false }))
	}
	for i := own; i < len(r.Sections); i++ {
		r.Sections[i].Unsigned = r.Signature.Status != None
	}
}

// merge puts the records of one envelope together. Beside a signed record, one without a signature is marked.
func merge(records []Record) Record {
	if len(records) == 1 {
		return records[0]
	}
	all := Record{Format: records[0].Format, Title: records[0].Title, Time: records[0].Time, DateOnly: records[0].DateOnly}
	var signatures []Signature
	for _, r := range records {
		signatures = append(signatures, r.Signature)
	}
	all.Signature = record.Weakest(signatures)
	all.Signature.Scope = say.Text{}
	for _, r := range records {
		outside := r.Signature.Status == None && all.Signature.Status != None
		// What is about a whole record is about its patient, now that the entry may have others.
		var only Person
		if len(r.Patients) == 1 {
			only = r.Patients[0]
		}
		for _, m := range r.Medicines {
			m.Unsigned = m.Unsigned || outside
			all.Medicines = append(all.Medicines, m)
		}
		for _, s := range r.Sections {
			if s.Unsigned = s.Unsigned || outside; s.Patient == (Person{}) {
				s.Patient = only
			}
			all.Sections = append(all.Sections, s)
		}
		for _, f := range r.Files {
			f.Unsigned = f.Unsigned || outside
			all.Files = append(all.Files, f)
		}
		if outside {
			r.Note(Problem, "outside-signature", say.T("One of the messages in this entry has no signature."))
		}
		all.Patients, all.Authors = append(all.Patients, r.Patients...), append(all.Authors, r.Authors...)
		all.Notes, all.Partial = append(all.Notes, r.Notes...), all.Partial || r.Partial
	}
	all.Patients, all.Authors = record.Distinct(all.Patients), record.Distinct(all.Authors)
	return all
}
