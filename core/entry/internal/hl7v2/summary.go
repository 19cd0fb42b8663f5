package hl7v2

import (
	"slices"
	"strings"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
)

// textFields are the fields that hold free text, beside the instructions of the pharmacy segments.
var textFields = map[string][]int{"NTE": {3}, "TQ1": {10, 11}, "AL1": {3, 5}, "IAM": {3, 5}, "DG1": {3, 4}}

// Summarise implements record.Format.
func (Format) Summarise(in *record.Input) record.Summary {
	var sum record.Summary
	for _, m := range splitForReading(in.Text) {
		sum.Authors = append(sum.Authors, m.authors()...)
		orders := m.orders()
		if len(orders) == 0 && slices.ContainsFunc(m, isOrder) && slices.ContainsFunc(m, isText) {
			sum.Prose = true
		}
		for _, o := range orders {
			sum.AddMedicine(m.product(o))
		}
		for _, s := range m {
			summarise(&sum, s)
		}
	}
	return sum
}

func isOrder(s segment) bool { return s.name == "ORC" || s.name == "OBR" || s.name == "TXA" }

func isText(s segment) bool { return s.name == "NTE" || s.name == "OBX" && !isSeal(s) }

func summarise(sum *record.Summary, s segment) {
	fields := textFields[s.name]
	switch l, isPharmacy := pharmacySegments[s.name]; {
	case s.name == "MSH":
		sum.AddID(record.MessageID, "MSH-10", s.text(10, 1))
	case s.name == "PID":
		sum.Patients = append(sum.Patients, shownPatient(s))
	case s.name == "ORC" || s.name == "OBR":
		sum.AddID(record.OrderID, "placer", s.text(2, 1))
		sum.AddID(record.OrderID, "filler", s.text(3, 1))
		if s.name == "ORC" {
			sum.AddText(s.text(7, 7), s.text(7, 8))
		}
	case isPharmacy:
		if l.number > 0 {
			sum.AddID(record.OrderID, "prescription", s.text(l.number, 1))
		}
		if l.timing > 0 {
			sum.AddText(s.text(l.timing, 7), s.text(l.timing, 8))
		}
		fields = []int{l.instructions, l.pharmacy, l.indication}
	case s.name == "OBX" && !isSeal(s) && identifier(s) != idHeader:
		if file, ok := attachment(s); ok {
			sum.Files = append(sum.Files, file)
		} else if kind := s.get(obxType); kind == "FT" || kind == "TX" || kind == "ST" || kind == "CE" || kind == "CWE" {
			fields = []int{obxValue}
		}
	}
	for _, field := range fields {
		if field > 0 {
			for _, text := range s.repeats(field) {
				sum.AddText(s.plain(strings.ReplaceAll(text, s.component, " ")))
			}
		}
	}
}

// attachment gives the document that an observation holds.
func attachment(obx segment) (record.File, bool) {
	if obx.get(obxType) != "ED" || !strings.EqualFold(obx.at(obxValue, 4), "Base64") {
		return record.File{}, false
	}
	content, err := safexml.Base64(obx.text(obxValue, 5))
	return record.File{Content: content}, err == nil && len(content) > 0
}
