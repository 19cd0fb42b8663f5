package entry

import (
	"slices"
	"strings"
	"testing"

	"tsdesk/core/entry/internal/record"
)

// tripping is a reader with a fault: it panics in the method that the entry names after "trip ".
type tripping struct{}

func trip(in *record.Input, method string) {
	if in.Text == "trip "+method {
		panic("index out of range")
	}
}

func (tripping) Name() string { return "tripping" }

func (tripping) Recognise(in *record.Input) bool {
	trip(in, "Recognise")
	return strings.HasPrefix(in.Text, "trip ")
}

func (tripping) People(in *record.Input) (patients, authors []Person) {
	trip(in, "People")
	return nil, nil
}

func (f tripping) Summarise(in *record.Input) (s record.Summary) {
	trip(in, "Summarise")
	s.Patients, s.Authors = f.People(in)
	return s
}

func (tripping) Read(in *record.Input, _ Options) Record {
	trip(in, "Read")
	return Record{}
}

// AddTrippingReader adds that reader for the length of a test.
func AddTrippingReader(t *testing.T) {
	usual := sealedFormats
	sealedFormats = append(slices.Clone(usual), tripping{})
	t.Cleanup(func() { sealedFormats = usual })
}
