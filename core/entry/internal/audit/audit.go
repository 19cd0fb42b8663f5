// Package audit reads the records of the eHDSI audit trail profiles: RFC 3881 messages and ETSI REM evidence.
package audit

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// Format reads audit messages and evidence.
type Format struct{}

// Name implements record.Format.
func (Format) Name() string { return "audit" }

// Recognise implements record.Format.
func (Format) Recognise(in *record.Input) bool {
	return in.Root != nil && (in.Root.Tag == "AuditMessage" || in.Root.Tag == submission || in.Root.Tag == receipt)
}

// People gives a message's patients and the people who asked. Evidence names only systems.
func (Format) People(in *record.Input) (patients, authors []record.Person) {
	m := readMessage(in.Root)
	for _, o := range m.patients() {
		patients = append(patients, o.person())
	}
	for _, p := range m.withRole(human) {
		authors = append(authors, p.person())
	}
	return patients, authors
}

// Summarise implements record.Format.
func (Format) Summarise(in *record.Input) (s record.Summary) {
	m := readMessage(in.Root)
	for _, o := range m.patients() {
		s.Patients = append(s.Patients, inReadingOrder(o.person()))
	}
	for _, p := range m.withRole(human) {
		s.Authors = append(s.Authors, inReadingOrder(p.person()))
	}
	for _, p := range m.withRole(system) {
		if userID.MatchString(p.attr("UserID")) { // OpenNCP gives the person who asked DICOM's role of source
			s.Authors = append(s.Authors, inReadingOrder(p.person()))
		}
	}
	s.AddID(record.MessageID, "", safexml.Text(in.Root, "EvidenceIdentifier"))
	return s
}

// inReadingOrder turns a name as HL7 v2 and DICOM write it, family^given^middle, into one as people do.
// Free text that has a caret, with no given name after it, stays as it is.
func inReadingOrder(p record.Person) record.Person {
	parts := strings.SplitN(p.Name, "^", 4)
	if len(parts) == 1 || parts[1] != "" && !strings.ContainsFunc(parts[1], unicode.IsLetter) {
		return p
	}
	family, _, _ := strings.Cut(parts[0], "&")
	p.Name = cmp.Or(record.Words(record.Words(parts[1:min(3, len(parts))]...), family), p.Name)
	return p
}

// needsSignature reports whether a record is eHDSI's or tsdesk's own. Other ATNA messages have none.
func needsSignature(root *etree.Element) bool {
	m := readMessage(root)
	_, isEHDSI := m.schema()
	return root.Tag != "AuditMessage" || isEHDSI || m.isOwn()
}

// Read implements record.Format.
func (Format) Read(in *record.Input, options record.Options) record.Record {
	r := reader{shown: record.Marks{}}
	r.CheckEnveloped(in.Root, options)
	if r.Signature.Status == record.None && needsSignature(in.Root) {
		r.Note(record.Problem, "missing-signature", say.T("The audit trail profile requires a signature on each record, and this one has none."))
	}
	if in.Root.Tag == "AuditMessage" {
		m := readMessage(in.Root)
		r.show(m)
		r.checkMessage(m)
	} else {
		r.evidence(in.Root)
	}
	r.shown.SkipSignature(in.Root)
	r.AddUninterpreted(say.Text{}, record.Person{}, r.shown.Rest(in.Root, r.isTechnical))
	r.AddTechnical(r.technical)
	return r.Record
}

type reader struct {
	record.Record
	shown     record.Marks
	technical record.Technicalities
}

// isTechnical takes the names of code systems, and the codes that only say what kind of thing an element is.
func (r *reader) isTechnical(e *etree.Element, attribute, value string) bool {
	is := strings.HasPrefix(attribute, "codeSystem") || strings.Contains(attribute, "TypeCode") ||
		slices.Contains([]string{"schemaLocation", "noNamespaceSchemaLocation", "version", "Version", "Id", "Algorithm", "isNotification"}, attribute)
	if is {
		r.technical.Add(attribute, e.Tag+" "+value)
	}
	return is
}

// The rules name elements and attributes as the profile does, since they are for whoever builds the sending system.

func (r *reader) require(what, value string) bool {
	if value == "" {
		r.Note(record.Problem, "missing-field", say.T("%s is required, and missing.", what))
	}
	return value != ""
}

// expect wants a value that is there and fits. The rule is shown when it does not.
func (r *reader) expect(what, value string, fits bool, rule string) {
	if r.require(what, value) && !fits {
		r.Note(record.Problem, "wrong-value", say.T("%s is %.80q, but must be: %s.", what, value, rule))
	}
}

func (r *reader) expectOneOf(what, value string, allowed ...string) {
	r.expect(what, value, slices.Contains(allowed, value), strings.Join(allowed, " | "))
}

func (r *reader) expectTime(what, value string) time.Time {
	t, err := time.Parse(time.RFC3339, value)
	if err != nil {
		t, err = time.Parse("2006-01-02T15:04:05", value) // RFC 3881 times are UTC
	}
	r.expect(what, value, err == nil, "YYYY-MM-DDThh:mm:ssZ")
	return t
}

func (r *reader) section(title say.Text, fields record.Fields, patient record.Person) {
	if len(fields) > 0 {
		r.Sections = append(r.Sections, record.Section{Title: title, Fields: fields, Patient: patient})
	}
}
