package hl7v2

import (
	"cmp"
	"slices"
	"strings"

	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/say"
)

// page is what a message says about one patient, sorted by whether a signature covers it.
type page struct {
	patient         record.Person
	headers         [2][]string // by place
	observations    [2]record.Fields
	remainingFields record.Fields
}

const (
	inside = iota
	outside
)

// show adds a message's content. The observations among its first covered segments are signed.
func (r *reader) show(m message, covered int) {
	var p page
	var author record.Person
	for i, s := range m {
		place := outside
		if i < covered {
			place = inside
		}
		switch {
		case s.name == "PID":
			if p.patient != (record.Person{}) {
				r.addPage(p)
				p = page{}
			}
			p.patient = patient(s)
		case s.name == "ORC":
			author = s.provider(12)
		case s.name == "RXO" || s.name == "RXE":
			read := medicine(s)
			read.Patient, read.Author, read.Unsigned = p.patient, author, r.signed
			r.Medicines = append(r.Medicines, read)
		case isSeal(s):
			continue
		case identifier(s) == idHeader:
			p.headers[place] = append(p.headers[place], value(s))
		case s.name == "OBX":
			p.observations[place].AddText(say.Verbatim(observationName(s)), observation(s))
		}
		if s.name != "OBX" {
			p.remainingFields.Add(say.Verbatim(record.Shorten(s.name, 20)), record.Shorten(strings.TrimPrefix(s.line, s.name+s.field), 2000))
		} else if hasUnsignedParts(s) {
			p.remainingFields.Add(say.T("OBX in full"), record.Shorten(s.line, 2000))
		}
	}
	r.addPage(p)
}

func (r *reader) addPage(p page) {
	add := func(title say.Text, fields record.Fields, text string, place int) {
		if len(fields) > 0 || text != "" {
			r.Sections = append(r.Sections, record.Section{Title: title, Fields: fields, Text: text, Patient: p.patient, Unsigned: r.signed && place == outside})
		}
	}
	for _, place := range []int{inside, outside} {
		add(say.T("Signature header"), nil, strings.Join(p.headers[place], "\n"), place)
		add(say.T("Observations"), p.observations[place], "", place)
	}
	add(say.T("Other segments"), p.remainingFields, "", outside)
}

func observationName(obx segment) string {
	return cmp.Or(obx.text(obxIdentifier, 2), obx.text(obxIdentifier, 1), "OBX")
}

// observation uses only what the signed text holds.
func observation(obx segment) say.Text {
	var remarks []say.Text
	if reference := obx.plain(obx.get(obxRange)); reference != "" {
		remarks = append(remarks, say.T("reference range %s", reference))
	}
	if flags := obx.repeats(obxFlags); len(flags) > 0 {
		remarks = append(remarks, say.T("flag %s", obx.plain(strings.Join(flags, ", "))))
	}
	if status(obx) != "F" {
		remarks = append(remarks, say.T("status %s", status(obx)))
	}
	result := strings.TrimSpace(value(obx) + " " + cmp.Or(obx.text(obxUnits, 1), obx.text(obxUnits, 2)))
	return say.Join("; ", say.Verbatim(cmp.Or(result, "–")), say.Join("; ", remarks...), say.Verbatim(record.ShowHL7Time(obx.at(obxTime, 1))))
}

func value(obx segment) string {
	var lines []string
	for _, parts := range signedValues(obx) {
		switch obx.get(obxType) {
		case "SN":
			parts = []string{strings.Join(parts, "")}
		case "ED":
			parts[len(parts)-1] = record.Shorten(parts[len(parts)-1], 40)
		case "DT", "TS":
			parts[0] = record.ShowHL7Time(parts[0])
		}
		lines = append(lines, obx.plain(strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " ")))
	}
	return strings.Join(lines, "\n")
}

// hasUnsignedParts reports whether an observation holds more than the signed text takes from it.
func hasUnsignedParts(obx segment) bool {
	separators := strings.NewReplacer(obx.field, "", obx.component, "", obx.repetition, "", obx.subcomponent, "", ".", "")
	whole := separators.Replace(obx.line)
	signed := separators.Replace(obx.name + obx.get(1) + strings.TrimSuffix(signedText([]segment{obx}, false), "\r\n"))
	if obx.get(obxStatus) == "" {
		whole += status(obx)
	}
	return len(whole) > len(signed)
}

// medicine reads a pharmacy order (RXO) or its encoded form (RXE), which has the same fields one place later.
func medicine(s segment) record.Medicine {
	code, timing := 1, ""
	if s.name == "RXE" {
		code, timing = 2, record.Words(s.text(1, 2), s.text(1, 3))
	}
	dose := s.text(code+1, 1)
	if most := s.text(code+2, 1); most != "" && most != dose {
		dose += "–" + most
	}
	named := func(field int) string { return cmp.Or(s.text(field, 2), s.text(field, 1)) }
	dispensed := map[string]int{"RXO": 11, "RXE": 10}[s.name]
	var details record.Fields
	if s.text(code, 1) != "" {
		details.Add(say.T("Code"), record.Words(s.text(code, 3), s.text(code, 1)))
	}
	details.Add(say.T("Dosage form"), named(code+4))
	details.Add(say.T("Quantity"), record.Words(s.text(dispensed, 1), named(dispensed+1)))
	dosage := say.Join("\n", say.Verbatim(record.Words(dose, named(code+3), timing)), say.Verbatim(named(7)))
	return record.Medicine{Name: named(code), Dosage: dosage, Details: details}
}
