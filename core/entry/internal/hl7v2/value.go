package hl7v2

import (
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// value is a segment or any part of one, which remembers whether it was shown. A nil value is an empty one.
type value struct {
	*delimiters
	raw   string
	depth depth
	parts []*value // once one was asked for
	shown bool
}

type depth int

const (
	wholeSegment depth = iota
	wholeField
	repetition
	component
	subcomponent
)

func valueOf(s segment) *value {
	fields := strings.TrimPrefix(s.line[len(s.name):], s.field)
	if s.name == "MSH" { // its first field is the separator itself
		fields = s.field + fields
	}
	return &value{delimiters: s.delimiters, raw: fields}
}

func (v *value) all() []*value {
	if v == nil || v.raw == "" {
		return nil
	}
	if v.depth == subcomponent {
		return []*value{v}
	}
	if v.parts == nil {
		for raw := range strings.SplitSeq(v.raw, [...]string{v.field, v.repetition, v.component, v.subcomponent}[v.depth]) {
			v.parts = append(v.parts, &value{delimiters: v.delimiters, raw: raw, depth: v.depth + 1})
		}
	}
	return v.parts
}

// part gives a part by its number, from 1. For a whole field that is a component of its first repetition.
func (v *value) part(n int) *value {
	if v != nil && v.depth == wholeField && v.raw != "" {
		v = v.all()[0]
	}
	if all := v.all(); n >= 1 && n <= len(all) {
		return all[n-1]
	}
	return nil
}

// peek gives the text without marking it.
func (v *value) peek() string {
	if v == nil {
		return ""
	}
	return v.plain(v.raw)
}

// take gives the text for display.
func (v *value) take() string {
	if v != nil {
		v.shown = true
	}
	return v.peek()
}

// lines gives a field of free text, a repetition a line.
func (v *value) lines() string {
	var lines []string
	for _, line := range v.all() {
		lines = append(lines, line.take())
	}
	return strings.TrimSpace(strings.Join(lines, "\n"))
}

func (v *value) time() string { return record.ShowHL7Moment(v.part(1).take()) }

// coded reads a code, its text and its system. The tables apply unless the sender names another system.
func (v *value) coded(tables ...codes.Table) codes.Coded {
	c := codes.Coded{Code: v.part(1).take(), Display: v.part(2).take(), System: v.part(3).take()}
	switch c.System {
	case "SCT", "SNM3":
		c.System = codes.SNOMED
	case "ISO+", "ISO", "ANS+":
		c.System = codes.UCUM.System
	}
	if i := slices.IndexFunc(tables, func(t codes.Table) bool { return t.System == c.System }); i >= 0 {
		c.Table = tables[i]
	} else if c.System == "" && len(tables) > 0 {
		c.Table = tables[0]
	}
	return c
}

// words gives each repetition of a coded field. Some senders put their text where the code belongs.
func (v *value) words(tables ...codes.Table) say.Text {
	var all []say.Text
	for _, one := range v.all() {
		c := one.coded(tables...)
		if c.Display == "" && c.System == "" && strings.Contains(c.Code, " ") {
			c.Code, c.Display = "", c.Code
		}
		all = append(all, c.Words())
	}
	return say.Join("; ", all...)
}

func (v *value) unit() codes.Coded {
	c := v.coded(codes.UCUM, codes.SNOMEDUnit)
	if c.System == "L" && c.Display == "" && codes.IsSymbol(c.Code) { // a local "mg" is still that
		c.Display = c.Code
	}
	return c
}

// quantity reads a number followed by its unit, as parts of one value.
func (v *value) quantity() say.Text { return codes.Amount(v.part(1).take(), v.part(2).unit()) }

// period reads such a quantity of time.
func (v *value) period(inWords func(value, unit string) say.Text) say.Text {
	unit := v.part(2)
	if v.part(1).peek() == "" || !codes.IsTimeUnit(unit.part(1).peek()) {
		return say.Text{}
	}
	if codes.IsTimeUnit(unit.part(2).peek()) {
		unit.part(2).take()
	}
	if slices.Contains([]string{"UCUM", "ISO+", "ANS+"}, unit.part(3).peek()) {
		unit.part(3).take()
	}
	return inWords(v.part(1).take(), unit.part(1).take())
}

// person reads a care provider.
func (v *value) person() record.Person {
	return record.Person{ID: v.part(1).take(), Name: record.Words(v.part(3).take(), v.part(4).take(), surname(v.part(2)))}
}

func (v *value) touched() bool { return v.shown || slices.ContainsFunc(v.parts, (*value).touched) }

// rest lists what was not shown, under names such as ORC-12.7. A second repetition is PID-3[2].
func (v *value) rest(name string, fields *record.Fields) {
	if v.shown || strings.Trim(v.raw, v.field+v.repetition+v.component+v.subcomponent+" ") == "" {
		return
	}
	if v.depth > wholeSegment && !v.touched() {
		fields.Add(say.Verbatim(name), record.Abridge(v.raw, record.MaxShown))
		return
	}
	for i, part := range v.all() {
		n := strconv.Itoa(i + 1)
		switch {
		case v.depth == wholeSegment:
			part.rest(name+"-"+n, fields)
		case v.depth == wholeField && i > 0:
			part.rest(name+"["+n+"]", fields)
		case v.depth == wholeField || len(v.parts) == 1:
			part.rest(name, fields)
		default:
			part.rest(name+"."+n, fields)
		}
	}
}
