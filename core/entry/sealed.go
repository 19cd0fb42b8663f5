package entry

import (
	"strings"

	"tsdesk/core/entry/internal/kmehr"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/ground/wary"
)

// Fields is what the seal of a bag fixes about an entry.
type Fields struct {
	Format   string
	Patients []Person
	Authors  []Person
}

// Index gives the fields that seals fix. A verification works them out again, so they stay the same for the same
// bytes in every release: an entry that only a later reader understands is Unknown here. [Summarise] has the best
// reading. Index is safe for concurrent use.
func Index(content []byte) (fields Fields) {
	defer onPanic(func(error) { fields = Fields{Format: Unknown} })
	reading := wary.Begin(content, wary.People)
	if reading == nil {
		return Fields{Format: Unknown}
	}
	defer reading.End()
	if in := skim(content, kmehr.PeopleOutline); in != nil {
		return sealedFields(kmehr.Format{}, in)
	}
	in := parse(content)
	return sealedFields(sealedFormat(in), in)
}

// skim builds only the elements of an outline, which matters for a format that comes by the million. It gives nil
// for an entry that has to be parsed in full.
func skim(content []byte, outline safexml.Outline) *record.Input {
	if len(content) > small {
		return nil
	}
	if root := safexml.Skim(safexml.Decode(content).Text, outline); root != nil {
		return &record.Input{Root: root}
	}
	return nil
}

func decode(content []byte) *record.Input {
	decoded := safexml.Decode(content)
	return &record.Input{Bytes: content, Text: decoded.Text, Encoding: decoded.Encoding, Guessed: decoded.Guessed}
}

// parse decodes an entry, and parses it if it is XML.
func parse(content []byte) *record.Input {
	if len(content) > MaxSize {
		return &record.Input{Bytes: content, Err: safexml.PastLimit(say.Errorf("it is larger than %d MB", MaxSize>>20))}
	}
	in := decode(content)
	if strings.HasPrefix(strings.TrimSpace(in.Text), "<") {
		doc, err := safexml.ParseText(in.Text)
		if in.Err = err; err == nil {
			in.Root, in.Text = doc.Root(), ""
		}
	}
	return in
}

func sealedFormat(in *record.Input) record.Sealed {
	if in.Err != nil {
		return nil
	}
	for _, format := range sealedFormats {
		if format.Recognise(in) {
			return format
		}
	}
	return nil
}

func sealedFields(format record.Sealed, in *record.Input) Fields {
	if format == nil {
		return Fields{Format: Unknown}
	}
	patients, authors := format.People(in)
	return Fields{Format: format.Name(), Patients: record.Distinct(patients), Authors: record.Distinct(authors)}
}
