package codes

import (
	"cmp"
	"strconv"
	"strings"
	"unicode"

	"tsdesk/internal/ground/say"
)

// Amount gives a number, or a range of them, with its unit.
func Amount(value string, unit Coded) say.Text {
	number := say.Verbatim(value)
	if unit.Table.System == UCUM.System && unit.Code == "1" && (unit.Display == "" || IsSymbol(unit.Display)) { // its code for no unit
		unit.Code = ""
	}
	if r, known := unit.Table.find(unit.Code); known {
		// French keeps the singular below two; English and Dutch, up to one.
		n, err := strconv.ParseFloat(strings.Replace(value, ",", ".", 1), 64)
		one := err == nil && n > 0 && n <= 1
		words := say.Versions(form(r.english, one), form(r.dutch, one), form(r.french, err == nil && n < 2))
		return say.Join(" ", number, unit.withDisplay(words, r))
	}
	// The sender's own word for a unit may start with a number too.
	name := cmp.Or(unit.Display, unit.Code)
	switch isAlone := unit.Code == "" || strings.EqualFold(unit.Code, unit.Display); {
	case isAlone && name != "" && strings.Trim(name, "0123456789") == "":
		unit.Code, unit.Display = name, ""
	case isAlone && name != "" && value != "" && !IsSymbol(name):
		return say.Join(" ", number, say.Verbatim("× "+name), unit.foreignSystem())
	case isAlone:
		return say.Join(" ", number, say.Verbatim(name), unit.foreignSystem())
	case unit.Display != "" && IsSymbol(unit.Display):
		return say.Join(" ", number, unit.Words())
	case unit.Display == "" && unit.readsAsItStands():
		return say.Join(" ", number, say.Verbatim(unit.Code))
	}
	return say.Join(" ", number, Aside(say.T("unit: %s", unit.Words())))
}

// readsAsItStands reports whether a unit's code can be read as it stands, as "mg" can.
func (c Coded) readsAsItStands() bool {
	system := cmp.Or(c.System, c.Table.System)
	return (system == "" || system == UCUM.System) && IsSymbol(c.Code)
}

func (c Coded) foreignSystem() say.Text {
	if c.System == UCUM.System {
		return say.Text{}
	}
	return Aside(say.Verbatim(c.System))
}

// IsSymbol reports whether s is there, and cannot be taken for a number.
func IsSymbol(s string) bool {
	return strings.IndexFunc(s, func(r rune) bool { return !unicode.IsDigit(r) && r != '.' }) == 0
}

func form(forms string, singular bool) string {
	one, many, differ := strings.Cut(forms, "|")
	if singular || !differ {
		return one
	}
	return many
}

// atMost starts a range that has only its high end.
const atMost = "≤ "

// Span gives a low and a high value as a range. Either may be missing.
func Span(low, high string) string {
	switch {
	case high == "" || low == high:
		return low
	case low == "":
		return atMost + high
	}
	return low + "–" + high
}

// Per gives a ratio. The denominator may be empty.
func Per(numerator, denominator say.Text) say.Text {
	if denominator.IsZero() {
		return numerator
	}
	for _, u := range []timeUnit{second, minute, hour, day, week, month, year} {
		if u.one.String() == denominator.String() {
			return say.Join(" ", numerator, u.per)
		}
	}
	return say.T("%s per %s", numerator, denominator)
}
