// Package record shows what an entry says, in whatever format it was written.
package record

import (
	"slices"
	"strings"
	"time"

	"tsdesk/core/entry"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// most bounds each list of a record, so that an enormous entry cannot stall the window.
const most = 60

// layOut shows a record like a prescription: the people, then the medicines, then the rest.
func layOut(r entry.Record, zone *time.Location, documents, technical kit.Object) kit.Object {
	parts := []kit.Object{kit.Row(kit.Grow(kit.Heading(r.Title)), kit.Muted(written(r, zone)).Points(13))}
	if len(r.Patients)+len(r.Authors) > 0 {
		author := say.T("Author")
		if slices.ContainsFunc(r.Medicines, func(m entry.Medicine) bool { return m.Role.IsZero() }) {
			author = say.T("Prescriber")
		}
		parts = append(parts, kit.Columns(people(say.T("Patient"), r.Patients), people(author, r.Authors)))
	}
	if caveat := r.Caveat(); r.Partial {
		parts = append(parts, kit.Notice(kit.Warn, say.T("Read in part"), caveat))
	} else if !caveat.IsZero() {
		parts = append(parts, kit.Remark(kit.Info, caveat))
	}
	parts = append(parts, documents)
	parts = append(parts, each(r.Medicines, func(m entry.Medicine) kit.Object { return medicine(m, r) })...)
	parts = append(parts, sections(r, entry.Content)...)
	if len(r.Notes) > 0 {
		parts = append(parts, kit.Rule(), kit.Strong(say.T("Remarks on the content")), kit.Column(each(r.Notes, note)...).Gap(6))
	}
	return kit.Card(append(append(parts, sections(r, entry.Uninterpreted)...), technical)...).Gap(12)
}

func sections(r entry.Record, kind entry.SectionKind) []kit.Object {
	those := slices.DeleteFunc(slices.Clone(r.Sections), func(s entry.Section) bool { return s.Kind != kind })
	return each(those, func(s entry.Section) kit.Object { return section(s, r) })
}

func each[T any](items []T, show func(T) kit.Object) (shown []kit.Object) {
	for _, item := range items[:min(len(items), most)] {
		shown = append(shown, show(item))
	}
	if len(items) > most {
		shown = append(shown, kit.Notice(kit.Info, say.T("%d more are not shown here. The source has them all.", len(items)-most), say.Text{}))
	}
	return shown
}

// longest bounds one value, in bytes, for the same reason. Fifty pages of a PDF fit.
const longest = 200_000

func abridged(value say.Text) say.Text {
	text := value.String()
	if len(text) <= longest {
		return value
	}
	return say.Join("\n", say.Verbatim(strings.ToValidUTF8(text[:longest], "")+"…"), say.T("The rest is not shown here. The source has all of it."))
}

func written(r entry.Record, zone *time.Location) say.Text {
	switch {
	case r.Time.IsZero():
		return say.Text{}
	case r.DateOnly:
		return say.T("Dated %s", r.Time.Format(say.Date))
	}
	return say.T("Dated %s", r.Time.In(zone).Format(say.Date+" "+say.Clock))
}

func people(role say.Text, all []entry.Person) kit.Object {
	lines := append([]kit.Object{kit.Small(role).Bold()}, each(all, Person)...)
	if len(all) == 0 {
		lines = append(lines, kit.Muted(say.T("Not named in the entry")))
	}
	return kit.Column(lines...).Gap(3).Pad(14, 10).Fill(kit.Colours().Sunken, 8)
}

// Person is a name above its numbers.
func Person(p entry.Person) kit.Object {
	return kit.Column(kit.Strong(say.Verbatim(p.Name)).Points(16), kit.Muted(Numbers(p)).Points(13)).Gap(0)
}

// Numbers is what tells a person from a namesake.
func Numbers(p entry.Person) say.Text {
	var born say.Text
	if day, err := time.Parse(time.DateOnly, p.Born); err == nil {
		born = say.T("born %s", day.Format(say.Date))
	} else if p.Born != "" {
		born = say.T("born %s", p.Born)
	}
	return say.Join(" · ", entry.Person{ID: p.ID, Pseudonym: p.Pseudonym}.Label(), say.Verbatim(p.OtherID), born)
}

// Names is people in one line of a list.
func Names(people []entry.Person) say.Text {
	names := make([]say.Text, min(len(people), 3))
	for i := range names {
		if names[i] = say.Verbatim(people[i].Name); names[i].IsZero() {
			names[i] = people[i].Label()
		}
	}
	if len(people) > len(names) {
		names = append(names, say.Verbatim("…"))
	}
	return say.Join(", ", names...)
}

func unsigned(outside bool) kit.Object {
	return kit.If(outside, kit.Badge(kit.Warn, say.T("Outside the signature")))
}

// whose names the person that a part is about, if the record has several.
func whose(role say.Text, p entry.Person, all []entry.Person) kit.Object {
	return kit.If(len(all) > 1, kit.Fact(role, p.Label()))
}

func fields(all []entry.Field) kit.Object {
	return kit.If(len(all) > 0, kit.Column(each(all, func(f entry.Field) kit.Object { return kit.Fact(f.Label, abridged(f.Value)) })...).Gap(3))
}

func medicine(m entry.Medicine, r entry.Record) kit.Object {
	return kit.Column(kit.Rule(), kit.Row(kit.Glyph(kit.IconPill, kit.Colours().Accent, 22), kit.Grow(kit.Column(
		kit.Row(kit.Grow(kit.Strong(m.Title()).Points(16)), kit.If(!m.Role.IsZero(), kit.Tag(m.Role)), unsigned(m.Unsigned)),
		kit.If(!m.Warning.IsZero(), kit.Notice(kit.Warn, m.Warning, say.Text{})),
		dosage(m),
		whose(say.T("Patient"), m.Patient, r.Patients), whose(say.T("Prescriber"), m.Author, r.Authors),
		fields(m.Details),
	).Gap(4))).Top())
}

// dosage sets off one that was not understood whole.
func dosage(m entry.Medicine) kit.Object {
	if m.Doubtful {
		return kit.Notice(kit.Warn, say.T("Check this dosage in the source"), abridged(m.Dosage))
	}
	return kit.Text(abridged(m.Dosage)).Points(15)
}

func section(s entry.Section, r entry.Record) kit.Object {
	return kit.Column(kit.Rule(), kit.Column(
		kit.Row(kit.Grow(kit.Strong(s.Title)), unsigned(s.Unsigned)),
		whose(say.T("Patient"), s.Patient, r.Patients), fields(s.Fields), kit.Text(abridged(say.Verbatim(s.Text))).Points(13),
	).Gap(4))
}

func note(n entry.Note) kit.Object {
	status := kit.Status(kit.Info, say.T("Note"))
	switch n.Level {
	case entry.Problem:
		status = kit.Status(kit.Warn, say.T("Problem"))
	case entry.CannotTell:
		status = kit.Status(kit.Unknown, say.T("Cannot tell"))
	}
	return kit.Row(kit.Width(130, status), kit.Grow(kit.Text(n.Text).Points(13))).Top()
}
