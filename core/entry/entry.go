// Package entry reads what a journal entry says and who signed it.
//
// The journal takes any bytes, so nothing here fails: what cannot be read has the format "unknown" and a note that
// says why. A [Record] has the same shape for every format, so whoever shows one needs to know none of them.
//
// A record's own signature says who wrote it. Its timestamp, which other packages check, says when it existed.
// Neither verdict affects the other.
package entry

import (
	"strings"
	"time"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/safexml"
	"tsdesk/internal/say"
)

// Unknown is the format of an entry that no format recognises.
const Unknown = "unknown"

// MaxSize is the size in bytes of the largest entry that is read. Larger ones are stamped all the same.
const MaxSize = safexml.MaxSize

// Fields is what an entry is found by.
type Fields struct {
	Format   string
	Patients []Person
	Authors  []Person
}

// Read gives an entry as people read it, and checks its own signature.
func Read(content []byte, options Options) Record {
	if options.At.IsZero() {
		options.At = time.Now()
	}
	in, format := recognise(content)
	if format == nil {
		return unreadable(in)
	}
	r := format.Read(in, options)
	found := fields(format, in)
	r.Format, r.Patients, r.Authors = found.Format, found.Patients, found.Authors
	if r.Signature.Status == "" {
		r.Signature.Status = None
	}
	if r.Signature.Revocation == "" {
		r.Signature.Revocation = NotChecked
	}
	if in.Guessed {
		r.Note(Info, "encoding", say.T("The entry does not state its real encoding. It was read as %s; check the accented letters.", in.Encoding))
	}
	return r
}

// Index gives the format and the people that Read gives, but faster. It depends on the bytes alone, and is safe for
// concurrent use.
func Index(content []byte) Fields {
	if found, ok := skim(content); ok {
		return found
	}
	in, format := recognise(content)
	if format == nil {
		return Fields{Format: Unknown}
	}
	return fields(format, in)
}

var lineFeeds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Source gives the entry as text for display, with line feeds for line ends. It is not evidence; the bytes are.
func Source(content []byte) string {
	if len(content) > MaxSize {
		return safexml.Decode(content[:MaxSize]).Text + "…"
	}
	in, _ := recognise(content)
	return lineFeeds.Replace(in.Text)
}

func skim(content []byte) (Fields, bool) {
	if len(content) > MaxSize {
		return Fields{}, false
	}
	text := safexml.Decode(content).Text
	for _, format := range formats {
		if skimmer, ok := format.(record.Skimmer); ok {
			if root := safexml.Skim(text, skimmer.Outline()); root != nil {
				return fields(format, &record.Input{Root: root}), true
			}
		}
	}
	return Fields{}, false
}

func recognise(content []byte) (*record.Input, record.Format) {
	in := &record.Input{Bytes: content}
	if len(content) > MaxSize {
		in.Err = say.Errorf("it is larger than %d MB", MaxSize>>20)
		return in, nil
	}
	decoded := safexml.Decode(content)
	in.Text, in.Encoding, in.Guessed = decoded.Text, decoded.Encoding, decoded.Guessed
	if strings.HasPrefix(strings.TrimSpace(in.Text), "<") {
		doc, err := safexml.ParseText(in.Text)
		if err != nil {
			in.Err = err
			return in, nil
		}
		in.Root = doc.Root()
	}
	for _, format := range formats {
		if format.Recognise(in) {
			return in, format
		}
	}
	return in, nil
}

func fields(format record.Format, in *record.Input) Fields {
	patients, authors := format.People(in)
	return Fields{Format: format.Name(), Patients: record.Distinct(patients), Authors: record.Distinct(authors)}
}

func unreadable(in *record.Input) Record {
	r := Record{Format: Unknown, Title: say.T("Entry in an unknown format")}
	r.Signature = Signature{Status: None, Revocation: NotChecked, Unread: true}
	if in.Err != nil {
		r.Note(Problem, "unreadable", say.T("The entry cannot be read: %s. This does not affect its timestamp.", in.Err))
	} else {
		r.Note(Info, "unknown-format", say.T("The entry is in no format that tsdesk reads. This does not affect its timestamp."))
	}
	return r
}
