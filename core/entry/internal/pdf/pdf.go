// Package pdf names PDF documents, and gives their text.
//
// The library that reads the text can be made to allocate or recurse without end by a damaged document, and Go cannot
// recover from either. So the program starts itself again for each document, and only that child can die.
package pdf

import (
	"bytes"

	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// MediaType is that of a PDF.
const MediaType = "application/pdf"

// Is reports whether content starts as a PDF does, perhaps after a byte-order mark or blank lines.
func Is(content []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(content, "\uFEFF \t\r\n"), []byte("%PDF-"))
}

// Format is an entry that is a PDF and nothing more.
type Format struct{}

// Name implements record.Format.
func (Format) Name() string { return "pdf" }

// Recognise implements record.Format.
func (Format) Recognise(in *record.Input) bool {
	if !Is(in.Bytes) {
		return false
	}
	in.Text, in.Guessed = "", false // it is not text, so it has no encoding
	return true
}

// Summarise implements record.Format.
func (Format) Summarise(in *record.Input) record.Summary {
	return record.Summary{Files: []record.File{{MediaType: MediaType, Content: in.Bytes}}, Prose: true}
}

// Read implements record.Format.
func (f Format) Read(in *record.Input, _ record.Options) record.Record {
	r := record.Record{Title: say.T("PDF document"), Files: f.Summarise(in).Files}
	r.Signature = record.Signature{Unread: true, Reason: say.T("tsdesk does not check signatures inside a PDF.")}
	r.Note(record.CannotTell, "pdf", say.T("A PDF has no fields for patient, prescriber or medicine, so it is found only by its text. Save it to see it as it was made."))
	return r
}
