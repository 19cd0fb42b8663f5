// Package kmehr reads KMEHR messages, the Belgian format that the guide proposes for prescriptions.
package kmehr

import (
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/safexml"
	"tsdesk/internal/say"
)

// Format reads KMEHR messages.
type Format struct{}

// Name implements record.Format.
func (Format) Name() string { return "kmehr" }

// Recognise goes by the root's name alone: the namespace changed over the years, and some systems write none.
func (Format) Recognise(in *record.Input) bool {
	return in.Root != nil && in.Root.Tag == "kmehrmessage"
}

// Read implements record.Format.
func (Format) Read(in *record.Input, options record.Options) record.Record {
	var r reader
	r.Title = say.T("KMEHR message")
	folders := safexml.Children(in.Root, "folder")
	for _, folder := range folders {
		r.folder(folder)
	}
	r.patient = record.Person{}
	if safexml.Child(in.Root, "EncryptedData") != nil || safexml.Child(in.Root, "Base64EncryptedData") != nil {
		r.note(record.CannotTell, "encrypted", say.T("Part of the message is encrypted, and cannot be read."))
	} else if len(folders) == 0 {
		r.note(record.Problem, "missing-patient", say.T("The message holds no patient folder."))
	}
	r.header(safexml.Child(in.Root, "header"))
	r.CheckEnveloped(in.Root, options)
	return r.Record
}

// reader builds a record, one folder after the other.
type reader struct {
	record.Record
	patient record.Person // of the current folder
	noted   map[noteKey]bool
}

type noteKey struct {
	patient record.Person
	text    string
}

// note adds a note once, however many transactions give cause for it.
func (r *reader) note(level record.Level, code string, text say.Text) {
	key := noteKey{r.patient, text.String()}
	if r.noted[key] {
		return
	}
	if r.noted == nil {
		r.noted = map[noteKey]bool{}
	}
	r.noted[key] = true
	r.Notes = append(r.Notes, record.Note{Level: level, Code: code, Text: text, Patient: r.patient})
}

func (r *reader) section(title say.Text, fields record.Fields, text string) {
	if len(fields) > 0 || text != "" {
		r.Sections = append(r.Sections, record.Section{Title: title, Fields: fields, Text: text, Patient: r.patient})
	}
}

func (r *reader) header(header *etree.Element) {
	r.dateFrom(header)
	r.checkMoments(header)
	var fields record.Fields
	fields.Add(say.T("Identifier"), coded(header, "id", "ID-KMEHR"))
	fields.Add(say.T("Date"), moment(header))
	fields.AddText(say.T("Sender"), parties(safexml.Child(header, "sender")))
	fields.AddText(say.T("Recipient"), parties(safexml.Child(header, "recipient")))
	fields.Add(say.T("Version of the standard"), safexml.Text(header, "standard", "cd"))
	r.section(say.T("Message"), fields, "")
}

func (r *reader) folder(folder *etree.Element) {
	r.patient = patient(folder)
	r.checkPatient(safexml.Child(folder, "patient"))
	r.checkMoments(folder)
	born := safexml.Child(folder, "patient", "birthdate")
	for _, transaction := range safexml.Children(folder, "transaction") {
		if isBefore(transaction, born) {
			r.note(record.Problem, "impossible-date", say.T("The patient's date of birth lies after the date of the record."))
		}
		r.transaction(transaction)
	}
	r.section(say.T("Text"), nil, freeText(folder))
}

func (r *reader) transaction(transaction *etree.Element) {
	r.dateFrom(transaction)
	kind := strings.ToLower(coded(transaction, "cd", "CD-TRANSACTION"))
	var prescriber record.Person
	if authors := authors(transaction); len(authors) > 0 {
		prescriber = authors[0]
	}
	r.checkAuthors(transaction)

	var fields record.Fields
	var medicines []medicine
	var texts []string
	for _, part := range safexml.Descendants(transaction, isPart) {
		switch {
		case part.Tag != "item":
			texts = appendSome(texts, freeText(part))
		case isMedicine(part):
			medicines = append(medicines, medicine{part})
		default:
			fields.AddText(describe(part))
		}
	}
	for _, m := range medicines {
		read := m.read()
		read.Patient, read.Author = r.patient, prescriber
		if len(medicines) == 1 && len(texts) == 0 { // the other items are remarks on this medicine
			read.Details, fields = append(read.Details, fields...), nil
		}
		r.Medicines = append(r.Medicines, read)
		r.checkMedicine(m)
	}
	r.checkKind(kind, transaction, medicines, len(texts) > 0)

	for _, flag := range []string{"iscomplete", "isvalidated"} {
		if value := safexml.Text(transaction, flag); value == "false" || value == "0" {
			r.note(record.Problem, "not-final", say.T("The author marked the record as incomplete or not validated."))
		}
	}
	if len(fields) > 0 || len(texts) > 0 || len(medicines) == 0 {
		var head record.Fields
		head.Add(say.T("Date"), moment(transaction))
		head.AddText(say.T("Author"), prescriber.Label())
		r.section(kindName(kind), append(head, fields...), strings.Join(texts, "\n"))
	}
}

func isPart(e *etree.Element) bool {
	return e.Tag == "transaction" || e.Tag == "heading" || e.Tag == "item"
}

// checkKind names the record after its transactions, and holds prescriptions to the law.
func (r *reader) checkKind(kind string, transaction *etree.Element, medicines []medicine, hasText bool) {
	switch {
	case strings.HasPrefix(kind, "medicationscheme") || kind == "treatmentsuspension" || kind == "sumehr":
		if kind != "sumehr" {
			r.Title = say.T("Medication scheme")
		}
		r.note(record.Info, "not-a-prescription", say.T("A scheme or summary is no prescription, so its legal content was not checked."))
	case len(medicines) > 0 || strings.Contains(kind, "prescription") || kind == "treatment":
		r.Title = say.T("Prescription")
		r.checkLaw(transaction, medicines, hasText)
	case hasText:
		r.checkLaw(transaction, nil, true)
	}
}

func kindName(kind string) say.Text {
	switch kind {
	case "pharmaceuticalprescription", "treatment":
		return say.T("Prescription")
	case "medicationscheme", "medicationschemeelement":
		return say.T("Medication scheme")
	case "treatmentsuspension":
		return say.T("Suspension of treatment")
	case "":
		return say.T("Text")
	}
	return say.Verbatim(kind)
}

// describe gives an item that is no medicine as a label and a value.
func describe(item *etree.Element) (label, value say.Text) {
	label = say.Verbatim(safexml.Text(item, "cd"))
	var words []string
	for _, content := range safexml.Children(item, "content") {
		switch code := coded(content, "cd", "CD-ITEM-MS"); code {
		case "":
			words = appendSome(words, safexml.AllText(content))
		case "medicationuse":
			label = say.T("Used for")
		default:
			label = say.Verbatim(code)
		}
	}
	if label.IsZero() {
		label = say.T("Text")
	}
	return label, say.Verbatim(strings.Join(appendSome(words, freeText(item)), "; "))
}

// freeText gives the texts directly inside e, one a line. An attachment is named, not opened.
func freeText(e *etree.Element) string {
	if e == nil {
		return ""
	}
	var lines []string
	for child := range e.ChildElementsSeq() {
		switch child.Tag {
		case "text":
			lines = appendSome(lines, safexml.Text(child))
		case "text-with-layout":
			lines = appendSome(lines, safexml.AllText(child))
		case "lnk":
			if media := safexml.Attr(child, "MEDIATYPE"); media != "" {
				lines = append(lines, "["+media+"]")
			}
		}
	}
	return strings.Join(lines, "\n")
}

// coded gives the value of the first child with this name that belongs to one of the tables.
func coded(e *etree.Element, name string, tables ...string) string {
	if e == nil {
		return ""
	}
	for _, table := range tables {
		for _, token := range e.Child {
			if child, ok := token.(*etree.Element); ok && child.Tag == name && strings.EqualFold(safexml.Attr(child, "S"), table) {
				if value := safexml.Text(child); value != "" {
					return value
				}
			}
		}
	}
	return ""
}

func appendSome(list []string, value string) []string {
	if value == "" {
		return list
	}
	return append(list, value)
}
