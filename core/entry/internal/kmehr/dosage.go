package kmehr

import (
	"slices"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// dosage gives the posology, each dose of the regimen, and how often it all repeats, one a line.
func (r *reader) dosage(item *etree.Element) say.Text {
	var lines []say.Text
	for _, e := range safexml.Children(item, "posology") {
		lines = append(lines, r.posology(e))
	}
	for _, e := range safexml.Children(item, "regimen") {
		lines = append(lines, r.regimen(e)...)
	}
	for _, e := range safexml.Children(item, "dayperiod") {
		lines = append(lines, r.term(codes.DayPeriod, e))
	}
	if repeat := r.frequency(safexml.Child(item, "frequency")); !repeat.IsZero() {
		lines = append(lines, say.T("Frequency: %s", repeat))
	}
	return say.Join("\n", lines...)
}

// notUnderstood names what is left unshown of a dosage.
func (r *reader) notUnderstood(item *etree.Element) (parts []string) {
	for e := range item.ChildElementsSeq() {
		isDosage := slices.Contains([]string{"posology", "regimen", "dayperiod", "frequency"}, e.Tag)
		if isDosage && len(r.shown.Unshown(e, r.isTechnical)) > 0 {
			parts = append(parts, e.Tag)
		}
	}
	return parts
}

func (r *reader) posology(e *etree.Element) say.Text {
	dose := r.measured(codes.Span(r.shown.Text(e, "low"), r.shown.Text(e, "high")), safexml.Child(e, "unit"))
	// The schema requires only the high number of takes, so that alone is the number and not a maximum.
	low, takes := r.shown.Text(e, "takes", "low"), r.shown.Text(e, "takes", "high")
	if low != "" {
		takes = codes.Span(low, takes)
	}
	if takes != "" {
		dose = say.Join(", ", dose, say.T("number of takes: %s", takes))
	}
	return say.Join("\n", say.Verbatim(r.freeText(e)), dose)
}

// regimen reads a flat list in which each quantity closes one dose.
func (r *reader) regimen(e *etree.Element) []say.Text {
	var doses, when []say.Text
	for part := range e.ChildElementsSeq() {
		switch part.Tag {
		case "daynumber":
			when = append(when, say.T("day %s", r.shown.Text(part)))
		case "date":
			when = append(when, say.Verbatim(showDate(r.shown.Text(part))))
		case "weekday":
			if week := r.shown.Text(part, "weeknumber"); week != "" {
				when = append(when, say.T("week %s", week))
			}
			when = append(when, r.term(codes.Weekday, part))
		case "daytime":
			when = append(when, r.term(codes.DayPeriod, safexml.Child(part, "dayperiod")), say.Verbatim(showTime(r.shown.Text(part, "time"))))
		case "quantity":
			doses, when = append(doses, say.Join(": ", say.Join(", ", when...), r.amount(part))), nil
		}
	}
	return append(doses, say.Join(", ", when...))
}

func (r *reader) frequency(e *etree.Element) say.Text {
	times, per := safexml.Child(e, "nominator", "quantity"), safexml.Child(e, "denominator", "quantity")
	var ratio say.Text
	if unit := safexml.Text(per, "unit", "cd"); codes.IsTimeUnit(unit) && !lacksNumber(times) && safexml.Child(times, "unit") == nil {
		ratio = codes.Frequency(r.shown.Text(times, "decimal"), r.shown.Text(per, "decimal"), r.shown.Text(per, "unit", "cd"))
	} else {
		ratio = codes.Per(r.amount(times), r.duration(per))
	}
	return say.Join(", ", r.periodicity(safexml.Child(e, "periodicity", "cd")), ratio, r.amount(e), say.Verbatim(r.freeText(e)))
}

// In CD-PERIODICITY the first letter stands for a unit of time, and the second for a number.
var (
	periods   = map[string]string{"U": "h", "D": "d", "W": "wk", "M": "mo", "J": "a"}
	multiples = map[string]string{
		"": "1", "T": "2", "D": "3", "V": "4", "Q": "5", "Z": "6", "Z2": "6",
		"S": "7", "A": "8", "N": "9", "X": "10", "E": "11", "W": "12", "C": "18", "P": "24",
	}
)

func (r *reader) periodicity(cd *etree.Element) say.Text {
	code := r.shown.Text(cd)
	switch code {
	case "":
		return say.Text{}
	case "UH":
		return codes.Every("30", "min")
	case "O1":
		return codes.Every("2", "d")
	case "JH2":
		return codes.Every("6", "mo")
	case "ondemand":
		return say.T("as needed")
	}
	if count, period := multiples[code[1:]], periods[code[:1]]; count != "" && period != "" {
		return codes.Every(count, period)
	}
	return r.codeIn(codes.Table{}, cd).Words()
}
