package hl7v2

import (
	"cmp"
	"slices"
	"strings"

	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// showObservations adds those that the signature covers, and then the others.
func (r *reader) showObservations(p *page, covered int) {
	covered = min(max(covered, 0), len(p.message))
	for i, stretch := range []message{p.message[:covered], p.message[covered:]} {
		outside := r.signed && i == 1
		var headers []string
		var observations record.Fields
		for _, s := range stretch {
			if s.name != "OBX" {
				continue
			}
			r.technical.Add("OBX", record.Words(s.get(1), s.get(obxType), s.get(obxIdentifier)))
			switch {
			case isSeal(s):
			case identifier(s) == idHeader:
				headers = append(headers, observedValue(s))
			default:
				observations.AddText(say.Verbatim(observationName(s)), observation(s))
				if file, ok := attachment(s); ok {
					file.Patient, file.Unsigned = p.patient, outside
					r.Files = append(r.Files, file)
				}
			}
		}
		first := len(r.Sections)
		r.section(say.T("Signature header"), p.patient, nil, strings.Join(headers, "\n"))
		r.section(say.T("Observations"), p.patient, observations, "")
		for i := first; i < len(r.Sections); i++ {
			r.Sections[i].Unsigned = outside
		}
	}
}

// hasUnshownParts reports whether an observation holds signed values that its line in the view leaves out.
func hasUnshownParts(obx segment) bool {
	if identifier(obx) == idHeader {
		return obx.get(obxSubID)+obx.get(obxUnits)+obx.get(obxRange)+obx.get(obxFlags)+obx.get(obxTime) != "" || status(obx) != "F"
	}
	return obx.get(obxSubID) != "" || obx.get(obxUnits) != obx.at(obxUnits, 1)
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
	result := strings.TrimSpace(observedValue(obx) + " " + cmp.Or(obx.text(obxUnits, 1), obx.text(obxUnits, 2)))
	return say.Join("; ", say.Verbatim(cmp.Or(result, "–")), say.Join("; ", remarks...), say.Verbatim(record.ShowHL7Moment(obx.at(obxTime, 1))))
}

func observedValue(obx segment) string {
	var lines []string
	for _, parts := range signedValues(obx) {
		switch obx.get(obxType) {
		case "SN":
			parts = []string{strings.Join(parts, "")}
		case "ED":
			parts[len(parts)-1] = record.Abridge(parts[len(parts)-1], 40)
		case "DT", "TS":
			parts[0] = record.ShowHL7Moment(parts[0])
		}
		lines = append(lines, obx.plain(strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" || s == null }), " ")))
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
