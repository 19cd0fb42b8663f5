// Package codes puts the codes of published tables in words, in three languages. A code without words is labelled as
// a code of its system, so that it cannot be taken for a name or a quantity.
//
// Each table is a file in tables/, with tabs between its columns: the codes, with spaces between those that mean the
// same; the English, Dutch and French; and "halts" for a status under which an order is not simply to be carried out.
// A unit gives its singular and its plural with a bar between them.
package codes

import (
	"embed"
	"slices"
	"strings"
	"sync"

	"tsdesk/internal/ground/say"
)

//go:embed tables
var files embed.FS

// The tables. Each file's first line names its source.
var (
	AdministrationUnit  = load("kmehr-administration-unit", "CD-ADMINISTRATIONUNIT")
	KMEHRUnit           = load("kmehr-unit", "CD-UNIT")
	KMEHRRoute          = load("kmehr-route", "CD-DRUG-ROUTE")
	DayPeriod           = load("kmehr-day-period", "CD-DAYPERIOD")
	Temporality         = load("kmehr-temporality", "CD-TEMPORALITY")
	QuantityPrefix      = load("kmehr-quantity-prefix", "CD-QUANTITYPREFIX")
	Party               = load("kmehr-party", "CD-HCPARTY")
	Transaction         = load("kmehr-transaction", "CD-TRANSACTION")
	Item                = load("kmehr-item", "CD-ITEM")
	OrderControl        = load("hl7-order-control", "HL70119")
	OrderStatus         = load("hl7-order-status", "HL70038")
	Completion          = load("hl7-completion", "HL70322")
	Priority            = load("hl7-priority", "HL70485")
	HL7Route            = load("hl7-route", "HL70162")
	RepeatPattern       = load("repeat-pattern", "HL70335")
	EventTiming         = load("event-timing", "TimingEvent")
	Intent              = load("fhir-intent", "medicationrequest-intent")
	SNOMEDUnit          = load("snomed-unit", SNOMED)
	SNOMEDRoute         = load("snomed-route", SNOMED)
	EDQMRoute           = load("edqm-route", "EDQM")
	UCUM                = load("ucum", "UCUM")
	SubstitutionAllowed = load("substitution-allowed", "HL70161")
	SubstitutionMade    = load("substitution-made", "HL70167")
	Status              = load("status", "status")
	Weekday             = load("weekday", "days-of-week")
	Sex                 = load("sex", "gender")
)

// SNOMED is how that system is named to people.
const SNOMED = "SNOMED CT"

// Table gives words for the codes of one system. The zero Table knows none.
type Table struct {
	System string
	rows   func() map[string]row
}

type row struct {
	english, dutch, french string
	halts                  bool
}

// load reads a table on first use, so that signing and verifying never pay for it.
func load(name, system string) Table {
	return Table{system, sync.OnceValue(func() map[string]row {
		data, err := files.ReadFile("tables/" + name + ".tsv")
		if err != nil {
			panic(err) // the files are embedded
		}
		rows := map[string]row{}
		for line := range strings.Lines(string(data)) {
			if cells := strings.Split(strings.TrimRight(line, "\r\n"), "\t"); !strings.HasPrefix(line, "#") {
				for code := range strings.FieldsSeq(cells[0]) {
					rows[strings.ToLower(code)] = row{cells[1], cells[2], cells[3], len(cells) > 4}
				}
			}
		}
		return rows
	})}
}

// Named gives the same table under the name that another standard has for it.
func (t Table) Named(system string) Table { return Table{system, t.rows} }

func (t Table) find(code string) (row, bool) {
	if t.rows == nil {
		return row{}, false
	}
	r, known := t.rows()[strings.ToLower(code)]
	return r, known
}

// Lookup gives the words for a code, in whatever letter case it is written.
func (t Table) Lookup(code string) (words say.Text, known bool) {
	r, known := t.find(code)
	return say.Versions(r.english, r.dutch, r.french), known
}

// Knows reports whether the table has words for a code.
func (t Table) Knows(code string) bool {
	_, known := t.find(code)
	return known
}

// Halts reports whether a status keeps an order from being simply carried out. One that is not known might.
func (t Table) Halts(status string) bool {
	r, known := t.find(status)
	return status != "" && (!known || r.halts)
}

// Words puts a bare code of this table in words.
func (t Table) Words(code string) say.Text { return Coded{Table: t, Code: code}.Words() }

// Coded is a code as a record gives it. Any field may be empty.
type Coded struct {
	Table   Table  // the zero Table when the record names a system that has none here
	System  string // as the record names it
	Code    string
	Display string // the sender's own words
}

// Words gives the table's words, and the sender's where they say something else.
func (c Coded) Words() say.Text {
	if r, known := c.Table.find(c.Code); known {
		return c.withDisplay(say.Versions(r.english, r.dutch, r.french), r)
	}
	if c.Code == "" {
		return say.Join(" ", say.Verbatim(c.Display), Aside(say.Verbatim(c.System)))
	}
	if c.Display == "" {
		return c.label()
	}
	return say.Join(" ", say.Verbatim(c.Display), Aside(c.label()))
}

func (c Coded) label() say.Text {
	switch {
	case c.System == "L" || c.System == "LOCAL":
		return say.T("local code %s", c.Code)
	case c.System != "":
		return say.T("code %s in %s", c.Code, c.System)
	case c.Table.System != "":
		return say.T("code %s in %s", c.Code, c.Table.System)
	}
	return say.T("code %s", c.Code)
}

func (c Coded) withDisplay(words say.Text, r row) say.Text {
	forms := strings.Split(r.english+"|"+r.dutch+"|"+r.french+"|"+c.Code, "|")
	if slices.ContainsFunc(forms, func(form string) bool { return strings.EqualFold(form, c.Display) }) {
		return words
	}
	return say.Join(" ", words, Aside(say.Verbatim(c.Display)))
}

// Aside puts a text in brackets, unless it is empty.
func Aside(text say.Text) say.Text {
	if text.IsZero() {
		return text
	}
	return say.Join("", say.Verbatim("("), text, say.Verbatim(")"))
}
