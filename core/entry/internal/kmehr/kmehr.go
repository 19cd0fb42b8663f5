// Package kmehr reads KMEHR messages, the Belgian format that the guide proposes for prescriptions.
package kmehr

import (
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// Format reads KMEHR messages.
type Format struct{}

// Name implements record.Format.
func (Format) Name() string { return "kmehr" }

// Recognise goes by the root's name alone: the namespace changed over the years, and some systems write none.
func (Format) Recognise(in *record.Input) bool {
	return in.Root != nil && in.Root.Tag == "kmehrmessage"
}

// IsWrapper reports whether a message only stands around another, as one for a vault does before it is encrypted.
func IsWrapper(e *etree.Element) bool {
	isMessage := func(e *etree.Element) bool { return e.Tag == "kmehrmessage" }
	return e != nil && isMessage(e) && safexml.Child(e, "folder") == nil && len(safexml.Descendants(e, isMessage)) > 1
}

// Read implements record.Format.
func (Format) Read(in *record.Input, options record.Options) record.Record {
	r := reader{shown: record.Marks{}}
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
	r.shown.SkipSignature(in.Root)
	r.rest(in.Root, say.T("Message"))
	r.AddTechnical(r.technical)
	if r.Title.IsZero() {
		r.Title = say.T("KMEHR message")
	}
	return r.Record
}

// reader builds a record, one folder after the other.
type reader struct {
	record.Record
	patient   record.Person // of the current folder
	noted     map[noteKey]bool
	shown     record.Marks
	technical record.Technicalities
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

// rest lists what was not shown of an element.
func (r *reader) rest(e *etree.Element, part say.Text) {
	r.AddUninterpreted(part, r.patient, r.shown.Rest(e, r.isTechnical))
}

func (r *reader) header(header *etree.Element) {
	r.dateFrom(header)
	r.checkMoments(header)
	var fields record.Fields
	fields.Add(say.T("Identifier"), r.identifiers(header))
	fields.Add(say.T("Date"), r.moment(header))
	fields.Add(say.T("Valid until"), showDate(r.shown.Text(header, "expirationdate")))
	fields.AddText(say.T("Sender"), r.parties(safexml.Child(header, "sender")))
	for _, recipient := range safexml.Children(header, "recipient") {
		fields.AddText(say.T("Recipient"), r.parties(recipient))
	}
	fields.Add(say.T("Version of the standard"), r.shown.Text(header, "standard", "cd"))
	r.section(say.T("Message"), fields, r.freeText(header))
}

func (r *reader) folder(folder *etree.Element) {
	r.patient = patient(folder)
	about := safexml.Child(folder, "patient")
	r.checkPatient(about)
	r.checkMoments(folder)
	for _, transaction := range safexml.Children(folder, "transaction") {
		if isBefore(transaction, safexml.Child(about, "birthdate")) {
			r.note(record.Problem, "impossible-date", say.T("The patient's date of birth lies after the date of the record."))
		}
		r.transaction(transaction)
	}
	var attached record.Fields
	attached.Add(say.T("Attachment"), r.attachments(folder))
	r.section(say.T("Text"), attached, r.freeText(folder))
	r.section(say.T("Patient"), r.aboutPatient(about), "")
	r.rest(folder, say.T("Patient"))
}

// freeText gives the texts directly inside e, one a line.
func (r *reader) freeText(e *etree.Element) string {
	var lines []string
	for child := range e.NotNil().ChildElementsSeq() {
		switch child.Tag {
		case "text":
			lines = appendSome(lines, r.shown.Text(child))
		case "text-with-layout":
			lines = appendSome(lines, r.shown.AllText(child))
		}
	}
	return strings.Join(lines, "\n")
}

func hasFreeText(e *etree.Element) bool {
	return slices.ContainsFunc(safexml.Children(e, "text"), func(text *etree.Element) bool { return safexml.Text(text) != "" })
}

// attachments adds the documents directly inside e to the record's files, and names them.
func (r *reader) attachments(e *etree.Element) string {
	var names []string
	for _, link := range safexml.Children(e, "lnk") {
		if file, ok := attachment(link); ok {
			r.shown.Text(link)
			file.Patient, file.MediaType = r.patient, r.shown.Attr(link, "MEDIATYPE")
			r.Files, names = append(r.Files, file), append(names, file.Describe())
		}
	}
	return strings.Join(names, "\n")
}

// coded gives the value of the first child with this name that belongs to one of the tables.
func coded(e *etree.Element, name string, tables ...string) string {
	return safexml.Text(codeOf(e, name, tables...))
}

// codeOf gives that child itself.
func codeOf(e *etree.Element, name string, tables ...string) *etree.Element {
	if e == nil {
		return nil
	}
	for _, table := range tables {
		for _, token := range e.Child {
			child, ok := token.(*etree.Element)
			if ok && child.Tag == name && strings.EqualFold(safexml.Attr(child, "S"), table) && safexml.Text(child) != "" {
				return child
			}
		}
	}
	return nil
}

func appendSome(list []string, value string) []string {
	if value == "" {
		return list
	}
	return append(list, value)
}
