package kmehr

import (
	"cmp"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// codeIn reads a cd element. The table applies unless the sender says that the code is of its own making.
func (r *reader) codeIn(table codes.Table, cd *etree.Element) codes.Coded {
	c := codes.Coded{Code: r.shown.Text(cd), Display: r.shown.Attr(cd, "DN")}
	if !strings.EqualFold(safexml.Attr(cd, "S"), "LOCAL") {
		c.Table = table
	}
	if !c.Table.Knows(c.Code) && c.Code != "" {
		c.System = tableOf(cd)
	}
	return c
}

// term puts the codes of an element in words.
func (r *reader) term(table codes.Table, e *etree.Element) say.Text {
	var words []say.Text
	for _, cd := range safexml.Children(e, "cd") {
		words = append(words, r.codeIn(table, cd).Words())
	}
	return say.Join(", ", words...)
}

// code gives a code after the name of its table, as in "CNK 0318717".
func (r *reader) code(e *etree.Element) string {
	if safexml.Text(e) == "" {
		return ""
	}
	table := strings.TrimPrefix(strings.TrimPrefix(tableOf(e), "CD-"), "DRUG-")
	return record.Words(cmp.Or(table, "code"), record.Abridge(r.shown.Text(e), 80))
}

// amount gives a number with its unit.
func (r *reader) amount(e *etree.Element) say.Text {
	return r.measured(r.shown.FirstText(safexml.Child(e, "decimal"), e), safexml.Child(e, "unit"))
}

func (r *reader) measured(value string, unit *etree.Element) say.Text {
	cd := safexml.Child(unit, "cd")
	switch strings.ToUpper(safexml.Attr(cd, "S")) {
	case "CD-ADMINISTRATIONUNIT":
		return codes.Amount(value, r.codeIn(codes.AdministrationUnit, cd))
	case "CD-UNIT":
		if safexml.Text(cd) == "g" { // not in the table, but often written
			return codes.Amount(value, codes.Coded{Code: r.shown.Text(cd)})
		}
		return codes.Amount(value, r.codeIn(codes.KMEHRUnit, cd))
	case "CD-TIMEUNIT":
		return codes.Lasting(value, r.shown.Text(cd))
	case "UCUM":
		return codes.Amount(value, codes.Coded{Table: codes.UCUM, Code: r.shown.Text(cd), Display: r.shown.Attr(cd, "DN")})
	}
	if cd == nil {
		return codes.Amount(value, codes.Coded{Display: r.shown.Text(unit)})
	}
	return codes.Amount(value, r.codeIn(codes.Table{}, cd))
}

func (r *reader) duration(e *etree.Element) say.Text {
	if codes.IsTimeUnit(safexml.Text(e, "unit", "cd")) {
		return codes.Lasting(r.shown.Text(e, "decimal"), r.shown.Text(e, "unit", "cd"))
	}
	return r.amount(e)
}

// isTechnical takes the names and versions of tables, languages, and the numbers that only count the parts.
func (r *reader) isTechnical(e *etree.Element, attribute, value string) bool {
	switch attribute {
	case "":
		if e.Tag != "id" || !isPosition(e) {
			return false
		}
		r.technical.Add("id", e.Parent().Tag+" "+r.shown.Text(e))
	case "S", "SL", "SV":
		if !r.shown.HasText(e) && safexml.Text(e) != "" { // the table stays beside a code that was not interpreted
			return false
		}
		r.technical.Add("S, SV", record.Words(safexml.Attr(e, "S"), safexml.Attr(e, "SL"), safexml.Attr(e, "SV")))
	case "L", "schemaLocation":
		r.technical.Add(attribute, value)
	default:
		return false
	}
	return true
}
