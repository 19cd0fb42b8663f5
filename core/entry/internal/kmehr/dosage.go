package kmehr

import (
	"cmp"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/safexml"
	"tsdesk/internal/say"
)

// dosage gives the posology, each dose of the regimen, and how often it all repeats, one a line.
func dosage(item *etree.Element) say.Text {
	lines := append([]say.Text{posology(safexml.Child(item, "posology"))}, regimen(safexml.Child(item, "regimen"))...)
	if repeat := frequency(safexml.Child(item, "frequency")); !repeat.IsZero() {
		lines = append(lines, say.T("Frequency: %s", repeat))
	}
	return say.Join("\n", lines...)
}

func posology(e *etree.Element) say.Text {
	dose := say.Join(" ", say.Verbatim(span(e)), unit(safexml.Child(e, "unit")))
	if takes := span(safexml.Child(e, "takes")); takes != "" {
		dose = say.Join(", ", dose, say.T("number of takes: %s", takes))
	}
	return say.Join("\n", say.Verbatim(freeText(e)), dose)
}

// span gives a low and a high value as a range.
func span(e *etree.Element) string {
	low, high := safexml.Text(e, "low"), safexml.Text(e, "high")
	if low == "" || high == "" || low == high {
		return cmp.Or(low, high)
	}
	return low + "–" + high
}

// regimen reads a flat list in which each quantity closes one dose.
func regimen(e *etree.Element) []say.Text {
	if e == nil {
		return nil
	}
	var doses, when []say.Text
	for part := range e.ChildElementsSeq() {
		switch part.Tag {
		case "daynumber":
			when = append(when, say.T("day %s", safexml.Text(part)))
		case "date":
			when = append(when, say.Verbatim(showDate(safexml.Text(part))))
		case "weekday":
			if week := safexml.Text(part, "weeknumber"); week != "" {
				when = append(when, say.T("week %s", week))
			}
			when = append(when, word(safexml.Text(part, "cd")))
		case "daytime":
			when = append(when, word(safexml.Text(part, "dayperiod", "cd")), say.Verbatim(showTime(safexml.Text(part, "time"))))
		case "quantity":
			doses, when = append(doses, say.Join(": ", say.Join(", ", when...), amount(part))), nil
		}
	}
	return append(doses, say.Join(", ", when...))
}

func frequency(e *etree.Element) say.Text {
	if code := safexml.Text(e, "periodicity", "cd"); code != "" {
		return periodicity(code)
	}
	if times := safexml.Child(e, "nominator", "quantity"); times != nil {
		per := safexml.Child(e, "denominator", "quantity")
		return say.T("%s per %s", amount(times), duration(per))
	}
	return amount(e)
}

// The second letter of a periodicity stands for a number.
var multiples = map[string]float64{
	"": 1, "H": 0.5, "H2": 0.5, "T": 2, "D": 3, "V": 4, "Q": 5, "Z": 6, "Z2": 6,
	"S": 7, "A": 8, "N": 9, "X": 10, "E": 11, "W": 12, "C": 18, "P": 24,
}

var periods = map[string]string{"U": "h", "D": "d", "W": "wk", "M": "mo", "J": "a"}

func periodicity(code string) say.Text {
	switch code {
	case "O1":
		return record.Every(2, "d")
	case "ondemand":
		return say.T("as needed")
	}
	count, period := multiples[code[1:]], periods[code[:1]]
	if count == 0 || period == "" {
		return say.Verbatim(code)
	}
	return record.Every(count, period)
}

// amount gives a number with its unit.
func amount(e *etree.Element) say.Text {
	return say.Join(" ", say.Verbatim(cmp.Or(safexml.Text(e, "decimal"), safexml.Text(e))), unit(safexml.Child(e, "unit")))
}

func duration(e *etree.Element) say.Text {
	if value := safexml.Text(e, "decimal"); value != "" {
		return record.Lasting(value, safexml.Text(e, "unit", "cd"))
	}
	return say.Text{}
}

func unit(e *etree.Element) say.Text {
	if name, ok := administrationUnits[coded(e, "cd", "CD-ADMINISTRATIONUNIT")]; ok {
		return name
	}
	return say.Verbatim(term(e))
}

// word puts a code in words. One that is not in the table is shown as written.
func word(code string) say.Text {
	if text, ok := words[strings.ToLower(code)]; ok {
		return text
	}
	return say.Verbatim(code)
}
