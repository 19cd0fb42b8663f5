package entry

import (
	"tsdesk/core/entry/internal/kmehr"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/wary"
)

// SummaryVersion goes up with every release that changes what Summarise gives for some entry. Whoever stores
// summaries stores this too, and works them out again when it differs.
const SummaryVersion = 2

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
		o := opened{Input: in, parts: []part{{kmehr.Format{}, in}}}
		found := summarise(o.parts)
		o.sealed = Fields{kmehr.Format{}.Name(), found[0].Patients, found[0].Authors} // KMEHR's people are still the sealed ones
		return o.summaryWithFiles(found)
	}
	return summariseInFull(content, reading.Alone)
}

func summariseInFull(content []byte, unpacking func()) Summary {
	o := open(content, unpacking)
	return o.summaryWithFiles(summarise(o.parts))
}

func summarise(parts []part) []record.Summary {
	all := make([]record.Summary, len(parts))
	for i, p := range parts {
		all[i] = p.Summarise(p.in)
		all[i].Patients, all[i].Authors = record.Distinct(all[i].Patients), record.Distinct(all[i].Authors)
	}
	return all
}

func (o opened) summaryWithFiles(found []record.Summary) Summary {
	s := o.summary(found)
	var files []File
	for _, one := range found {
		files = append(files, one.Files...)
	}
	s.addTextOf(files)
	return s
}

// summary puts together what was found in each part. It leaves out the text of documents, which takes a moment.
func (o opened) summary(parts []record.Summary) Summary {
	s := Summary{Format: Unknown, Sealed: o.sealed, Partial: o.Cut || safexml.IsPastLimit(o.Err)}
	files := 0
	for i, found := range parts {
		s.Format, files = o.parts[0].Name(), files+len(found.Files)
		s.Patients, s.Authors = append(s.Patients, found.Patients...), append(s.Authors, found.Authors...)
		s.Medicines, s.Text, s.IDs = append(s.Medicines, found.Medicines...), append(s.Text, found.Text...), append(s.IDs, found.IDs...)
		s.Prose, s.Partial = s.Prose || found.Prose, s.Partial || found.Partial || o.parts[i].in.Cut
	}
	s.Patients, s.Authors = record.Distinct(s.Patients), record.Distinct(s.Authors)
	s.Partial = s.Partial || files > maxFiles
	s.Text = append(s.Text, o.ownText()...)
	s.Prose = s.Prose || len(parts) == 0 && len(s.Text) > 0
	if o.isLarge() {
		s.fit()
	}
	return s
}
