// Package hl7v2 reads HL7 version 2 messages, and checks the signature or hash that Medical-Objects' scheme puts in
// their last OBX segment. That scheme covers observations only: never the patient, order or medication segments.
package hl7v2

import (
	"slices"
	"strings"
	"unicode"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

const maxSegments = 20_000

// Format reads HL7 v2 messages in their classic encoding.
type Format struct{}

// Name implements record.Format.
func (Format) Name() string { return "hl7v2" }

// Recognise also decodes the entry anew if MSH-18 names its character set.
func (Format) Recognise(in *record.Input) bool {
	if _, ok := delimitersOf(strings.TrimLeft(in.Text, framing+" \t\r\n")); !ok {
		return false
	}
	if max(strings.Count(in.Text, "\r"), strings.Count(in.Text, "\n")) > maxSegments {
		in.Err = safexml.PastLimit(say.Errorf("it has more than %d parts", maxSegments))
		return false
	}
	messages := split(in.Text)
	if len(messages) == 0 {
		return false
	}
	if part, ok := strings.CutPrefix(messages[0][0].at(18, 1), "8859/"); ok {
		decoded := safexml.DecodeAs(in.Bytes, "iso-8859-"+part)
		in.Text, in.Encoding, in.Guessed = decoded.Text, decoded.Encoding, decoded.Guessed
	}
	return true
}

// People implements record.Sealed.
func (Format) People(in *record.Input) (patients, authors []record.Person) {
	for _, m := range split(in.Text) {
		for _, s := range m {
			if s.name == "PID" {
				patients = append(patients, patient(s))
			}
		}
		authors = append(authors, m.sealedAuthors()...)
	}
	return patients, authors
}

// Read implements record.Format.
func (Format) Read(in *record.Input, options record.Options) record.Record {
	r := reader{options: options, encoding: in.Encoding}
	messages := splitForReading(in.Text)
	all := slices.Concat(messages...)
	if len(all) == 0 {
		return r.Record
	}
	r.Title = say.T("HL7 v2 message %s", record.Shorten(record.Words(all[0].text(9, 1), all[0].text(9, 2)), 20))
	if t, digits, ok := record.ParseHL7Time(all[0].at(7, 1)); ok {
		r.Time, r.DateOnly = t, digits == 8
	}
	r.signed = slices.ContainsFunc(all, isSignature)
	seals := len(slices.DeleteFunc(all, func(s segment) bool { return !isSeal(s) }))
	var verdicts []record.Signature
	for _, m := range messages {
		covered := 0
		if seals <= record.MaxSignatures {
			var found []record.Signature
			found, covered = r.checkMessage(m)
			verdicts = append(verdicts, found...)
		}
		r.show(m, covered)
	}
	if len(r.Medicines) == 0 && len(r.warnings) > 0 { // a list shows only the title
		r.Title = say.Join(": ", r.Title, r.warnings[0])
	}
	first := len(r.Sections)
	r.AddUninterpreted(say.Text{}, record.Person{}, batchLines(in.Text))
	r.AddTechnical(r.technical)
	for i := first; i < len(r.Sections); i++ {
		r.Sections[i].Unsigned = r.signed
	}
	switch {
	case seals > record.MaxSignatures:
		r.Signature = record.TooManySignatures()
	case seals > 0:
		r.Signature = record.Weakest(verdicts)
	}
	if r.signed && !slices.ContainsFunc(verdicts, func(s record.Signature) bool { return s.Status == record.Invalid }) && len(verdicts) > 0 {
		r.Signature.Scope = say.T("The signature covers only the observations above it and the signature header. The patient, the author and the medicines come from outside it: compare them with the header.")
	}
	return r.Record
}

// reader builds a record, one message after the other.
type reader struct {
	record.Record
	options   record.Options
	encoding  string
	signed    bool       // the entry has a signature, so what lies outside it is to be marked
	warnings  []say.Text // about orders that name no medicine
	technical record.Technicalities
}

// checkMessage checks every signature and hash, and gives the number of segments above the last signature that holds.
func (r *reader) checkMessage(m message) (verdicts []record.Signature, covered int) {
	end := -1 // of what is claimed to be protected; a hash added after a signature does not extend that
	for i, s := range m {
		if !isSeal(s) {
			continue
		}
		verdict := r.checkSeal(m[:i+1])
		verdicts = append(verdicts, verdict)
		if isSignature(s) || !r.signed {
			end = i
		}
		if isSignature(s) && verdict.Certificate != nil && verdict.Checks[0].Result == record.Passed {
			covered = i
		}
	}
	if end < 0 && r.signed {
		r.Note(record.Problem, "outside-signature", say.T("One of the messages in this entry has no signature."))
	} else if end >= 0 && slices.ContainsFunc(m[end+1:], func(s segment) bool { return s.name == "OBX" && !isSeal(s) }) {
		r.Note(record.Problem, "outside-signature", say.T("Some observations are not covered by the signature or hash. They may have been added later."))
	}
	r.compareHeader(m[:end+1])
	return verdicts, covered
}

// compareHeader notes a patient whom the protected header does not name: the PID segment can be swapped freely.
func (r *reader) compareHeader(protected message) {
	var header strings.Builder
	for _, s := range protected {
		if identifier(s) == idHeader {
			header.WriteString(s.plain(s.get(obxValue)) + " ")
		}
	}
	named := map[string]bool{}
	for _, word := range words(record.Shorten(header.String(), maxSignatureSize)) {
		named[word] = true
	}
	for _, s := range protected {
		name := words(record.Shorten(s.familyName(s.at(5, 1))+" "+s.text(5, 2), record.MaxShown))
		if s.name == "PID" && header.Len() > 0 && slices.ContainsFunc(name, func(word string) bool { return !named[word] }) {
			r.Notes = append(r.Notes, record.Note{Level: record.Problem, Code: "header-mismatch", Patient: shownPatient(s),
				Text: say.T("The signature header does not give the same patient name as the rest of the message.")})
		}
	}
}

func words(s string) []string {
	return strings.FieldsFunc(strings.ToLower(s), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}
