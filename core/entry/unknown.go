package entry

import (
	"encoding/json"
	"net/http"
	"strings"
	"unicode"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

func blankRecord() Record {
	return Record{Format: Unknown, Title: say.T("Entry in an unknown format"), Signature: Signature{Status: None, Revocation: NotChecked, Unread: true}}
}

// unknown is the record of an entry that no format recognises.
func unknown(in *record.Input) Record {
	r := blankRecord()
	r.Partial = safexml.IsPastLimit(in.Err)
	if in.Err != nil {
		r.Note(Problem, "unreadable", say.T("The entry cannot be read: %s. This does not affect its timestamp.", in.Err))
	} else {
		r.Note(Info, "unknown-format", say.T("The entry is in no format that tsdesk reads: %s. This does not affect its timestamp.", whatItIs(in)))
	}
	return r
}

// readerFailed is the record of an entry on which a reader panicked.
func readerFailed(cause error) Record {
	r := blankRecord()
	r.Note(CannotTell, "reader-failed", say.T("A fault in tsdesk kept it from reading this entry (%s). Please report that. The source can still be read, and the timestamp is not affected.",
		say.Excerpt(cause.Error(), 200)))
	return r
}

// unread is the record of an entry whose reading has stopped the program before.
func unread() Record {
	r := blankRecord()
	r.Title, r.Partial = say.T("Entry that was not read"), true
	r.Note(CannotTell, "unread", say.T(
		"This entry was not read, because tsdesk has stopped twice while reading it, probably for lack of memory. The source can still be read, and the timestamp is not affected."))
	return r
}

// whatItIs says as much as can be told of an entry that was parsed without error, and not recognised.
func whatItIs(in *record.Input) say.Text {
	text := strings.Trim(in.Text, blank)
	media, _, _ := strings.Cut(http.DetectContentType(in.Bytes), ";")
	switch {
	case in.Root != nil:
		return whatXMLItIs(in)
	case text == "":
		return say.T("it is empty")
	case startsAsHL7(text):
		return say.T("it starts as HL7 v2, but has no MSH segment with usable delimiters")
	case startsAsJSON(text) && json.Valid([]byte(text)):
		return say.T("it is JSON, but no FHIR resource")
	case startsAsJSON(text) && !strings.HasPrefix(text, `{\rtf`):
		return say.T("it starts as JSON, but is not well formed")
	case !strings.HasPrefix(media, "text/") && media != "application/octet-stream":
		return say.T("it is a file of type %s", media)
	case isPlainText(in):
		return say.T("it is plain text")
	}
	return say.T("it is binary data, perhaps encrypted")
}

func whatXMLItIs(in *record.Input) say.Text {
	root := say.Excerpt(in.Root.Tag, 60)
	switch {
	case in.Root.NamespaceURI() == "urn:hl7-org:v2xml":
		return say.T("it is HL7 v2 in the XML encoding")
	case len(safexml.Descendants(in.Root, isEncrypted)) > 0:
		return say.T("it is XML with the root element %s, and its content is encrypted", root)
	}
	return say.T("it is XML with the root element %s, and holds no known record", root)
}

// blank is white space, and what transports and fixed-width columns put around an entry.
const blank = " \t\r\n\x00\x0b\x1a\x1c"

func startsAsHL7(text string) bool {
	return len(text) > 3 && strings.ContainsRune("|^#!", rune(text[3])) && strings.Contains("MSH FHS BHS PID ORC", text[:3])
}

func startsAsJSON(text string) bool {
	return strings.HasPrefix(text, "{") || strings.HasPrefix(text, "[{")
}

func isPlainText(in *record.Input) bool {
	isBinary := func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }
	text := strings.Trim(in.Text, blank)
	return in.Err == nil && in.Root == nil && !startsAsJSON(text) && !strings.ContainsFunc(text, isBinary)
}
