package entry

import (
	"tsdesk/core/entry/internal/kmehr"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/wary"
)

// SummaryVersion goes up with every release that changes what Summarise gives for some entry. Whoever stores
// summaries stores this too, and works them out again when it differs.
const SummaryVersion = 1

// Summary is what an entry is found by, as the best reader sees it. It is never evidence.
type Summary struct {
	Format            string
	Patients, Authors []Person  // those that Read gives
	Medicines         []Product // prescribed, dispensed or given; one that a patient is allergic to is in Text
	Text              []string  // free text, in pieces
	IDs               []ID
	// Prose says that the entry may prescribe a medicine that only Text names, as a PDF does, or the form in the
	// guide's §5. A record of an allergy does not.
	Prose  bool
	Sealed Fields // what Index gives
	// Unfinished says that the text of a PDF could not be had in time, or that reading the entry has stopped the
	// program before. Only then can the same bytes give another summary on another try.
	Unfinished bool
	// Partial says that a budget stopped the reading, so the entry may hold what this does not find it by.
	Partial bool
}

// Summarise gives what an entry is found by. It checks no signature, is nearly as quick as Index, and is safe for
// concurrent use.
func Summarise(content []byte) (s Summary) {
	reading := wary.Begin(content, wary.Summary)
	if reading == nil {
		return Summary{Format: Unknown, Sealed: Index(content), Unfinished: true, Partial: true}
	}
	defer onPanic(func(error) { s = Summary{Format: Unknown, Sealed: Index(content)} })
	defer reading.End()
	if in := skim(content, kmehr.SummaryOutline); in != nil && safexml.Child(in.Root, "folder") != nil {
		s = summaryOf([]part{{kmehr.Format{}, in}})
		s.Sealed = Fields{s.Format, s.Patients, s.Authors} // KMEHR's people are still the sealed ones
		return s
	}
	return summariseInFull(content, reading.Alone)
}

func summariseInFull(content []byte, unpacking func()) Summary {
	o := open(content, unpacking)
	s := summaryOf(o.parts)
	s.Sealed = sealedFields(o.sealed, o.Input)
	s.Text = append(s.Text, o.ownText()...)
	s.Prose = s.Prose || len(o.parts) == 0 && len(s.Text) > 0
	return s
}

func summaryOf(parts []part) Summary {
	s := Summary{Format: Unknown}
	var files []File
	prose := false
	for i, p := range parts {
		found := p.Summarise(p.in)
		files, prose = append(files, found.Files...), prose || found.Prose
		if i == 0 {
			s = Summary{Format: p.Name(), Patients: found.Patients, Authors: found.Authors, Medicines: found.Medicines, Text: found.Text, IDs: found.IDs}
		} else {
			s.Patients, s.Authors = append(s.Patients, found.Patients...), append(s.Authors, found.Authors...)
			s.Medicines, s.Text, s.IDs = append(s.Medicines, found.Medicines...), append(s.Text, found.Text...), append(s.IDs, found.IDs...)
		}
	}
	s.Prose = prose
	s.addTextOf(files)
	s.Patients, s.Authors = record.Distinct(s.Patients), record.Distinct(s.Authors)
	return s
}
