package hl7v2

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// reading is what one step of an order says.
type reading struct {
	segment      string
	name         string
	dose, timing say.Text
	details      record.Fields
	warning      say.Text
	provider     record.Person
	// The sender removed these with a null, so what an earlier step says must not take their place.
	noDose, noTiming bool
}

// stepNames say whose word a value is, where the steps of an order differ.
var stepNames = map[string]say.Text{
	"RXO": say.T("as requested"), "RXE": say.T("as the pharmacy encoded it"),
	"RXD": say.T("dispense"), "RXG": say.T("scheduled"), "RXA": say.T("administration"),
}

// medicine gives an order as one medicine. The pharmacy's encoding leads; the other steps add to it, and are named
// where they say something else.
func (p *page) medicine(o order) record.Medicine {
	var control *value
	if o.control >= 0 {
		control = p.values[o.control]
	}
	var readings []reading
	for _, s := range o.steps {
		readings = append(readings, p.step(s))
	}
	readings[0].timing = distinctLines(append(timingField(control.part(7)), readings[0].timing))
	if len(readings) > 1 && readings[1].segment == "RXE" {
		readings[0], readings[1] = readings[1], readings[0]
	}
	author := prescriber(control.part(12).person(), readings)
	lead, last := readings[0], readings[len(readings)-1]
	for _, other := range readings[1:] {
		lead.absorb(other)
	}
	m := record.Medicine{Name: lead.name, Dosage: say.Join("\n", lead.dose, lead.timing), Product: p.message.product(o), Author: author}
	if m.Name == "" {
		m.Name = record.Shorten(p.message.freeText(o), record.MaxShown)
		lead.details = slices.DeleteFunc(lead.details, func(f record.Field) bool { return f.Value.String() == m.Name })
	}
	m.Doubt(p.notUnderstood(o))
	if last.isEvent() {
		m.Role = stepNames[last.segment]
	}
	status, warning := orderStatus(control)
	m.Warning, m.Details = say.Join(", ", warning, lead.warning), slices.Concat(status, lead.details, orderFacts(control))
	return m
}

// prescriber gives the first ordering provider who has a name, or else a number. The others become details.
func prescriber(inControl record.Person, readings []reading) record.Person {
	all := []record.Person{inControl}
	for _, r := range readings {
		all = append(all, r.provider)
	}
	if all = record.Distinct(all); len(all) == 0 {
		return record.Person{}
	}
	chosen := max(0, slices.IndexFunc(all, func(p record.Person) bool { return p.Name != "" }))
	for i, other := range all {
		if i != chosen {
			readings[0].details.AddText(say.T("Ordering provider"), other.Label())
		}
	}
	return all[chosen]
}

// notUnderstood names what is left unshown of the fields that make up an order's dosage.
func (p *page) notUnderstood(o order) []string {
	var rest record.Fields
	check := func(at int, fields ...int) {
		for _, field := range fields {
			if v := p.values[at].part(field); v != nil {
				v.rest(p.message[at].name+"-"+strconv.Itoa(field), &rest)
			}
		}
	}
	if o.control >= 0 {
		check(o.control, 7)
	}
	for _, s := range o.steps {
		l := pharmacySegments[p.message[s.at].name]
		check(s.at, l.dose, l.doseMax, l.unit, l.per, l.timing, l.rate, l.daily)
		for _, at := range s.details {
			switch p.message[at].name {
			case "TQ1":
				check(at, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14)
			case "TQ2": // how it relates to other orders: after, instead of, in a cycle with
				check(at, 2, 6, 7, 8, 9, 10)
			}
		}
	}
	return rest.Labels()
}

// isEvent reports whether the step tells what was done, rather than what was ordered.
func (r reading) isEvent() bool { return r.segment != "RXO" && r.segment != "RXE" }

func (r *reading) absorb(other reading) {
	apart := func(label, value say.Text) {
		r.details.AddText(say.Join(" ", label, codes.Aside(stepNames[other.segment])), value)
	}
	// What was ordered of the same product fills the gaps. Of another product it would mislead there.
	fills := !other.isEvent() && (r.name == "" || other.name == "" || r.name == other.name)
	fill := func(own *say.Text, removed bool, label, value say.Text) {
		if own.IsZero() && fills && !removed {
			*own = value
		} else if own.String() != value.String() {
			apart(label, value)
		}
	}
	if r.name = cmp.Or(r.name, other.name); r.name != other.name {
		apart(say.T("Medicine"), say.Verbatim(other.name))
	}
	fill(&r.dose, r.noDose, say.T("Dose"), other.dose)
	fill(&r.timing, r.noTiming, say.T("Timing"), other.timing)
	said := map[string][]string{}
	for _, f := range r.details {
		said[f.Label.String()] = append(said[f.Label.String()], f.Value.String())
	}
	for _, f := range other.details {
		switch values := said[f.Label.String()]; {
		case slices.Contains(values, f.Value.String()):
		case values == nil && fills:
			r.details = append(r.details, f)
		default:
			apart(f.Label, f.Value)
		}
	}
	r.warning = say.Join(", ", r.warning, other.warning)
}

func distinctLines(lines []say.Text) say.Text {
	return say.Join("\n", slices.CompactFunc(lines, func(a, b say.Text) bool { return a.String() == b.String() })...)
}

// orderStatus reads ORC-1 and ORC-5.
func orderStatus(control *value) (fields record.Fields, warning say.Text) {
	var words, warnings []say.Text
	for i, table := range []codes.Table{codes.OrderControl, codes.OrderStatus} {
		code := control.part([]int{1, 5}[i]).part(1).take()
		if words = append(words, table.Words(code)); table.Halts(code) {
			warnings = append(warnings, table.Words(code))
		}
	}
	same := func(a, b say.Text) bool { return a.String() == b.String() }
	fields.AddText(say.T("Status"), say.Join(", ", words...))
	fields.AddText(say.T("Reason"), control.part(16).words())
	return fields, say.Join(", ", slices.CompactFunc(warnings, same)...)
}

func orderFacts(control *value) (fields record.Fields) {
	fields.Add(say.T("Order number"), control.part(2).part(1).take())
	fields.Add(say.T("Number at the pharmacy"), control.part(3).part(1).take())
	fields.Add(say.T("Date"), control.part(9).time())
	fields.Add(say.T("In force from"), control.part(15).time())
	fields.AddText(say.T("Entered by"), control.part(10).person().Label())
	fields.AddText(say.T("Verified by"), control.part(11).person().Label())
	return fields
}

func (p *page) step(s step) reading {
	name, v := p.message[s.at].name, p.values[s.at]
	l := pharmacySegments[name]
	amount := func(field int) say.Text {
		if field == 0 {
			return say.Text{}
		}
		return codes.Amount(v.part(field).take(), v.part(field+1).unit())
	}
	r := reading{segment: name, provider: v.part(orderedBy[name]).person()}
	r.noDose, r.noTiming = p.message[s.at].isNull(l.dose), p.message[s.at].isNull(l.timing)
	f := &r.details
	var code string
	r.name, code = named(v.part(l.code))
	// A unit without a number would read as one of it, as "tablet" does.
	if number := codes.Span(v.part(l.dose).take(), v.part(l.doseMax).take()); number != "" {
		r.dose = codes.Per(codes.Amount(number, v.part(l.unit).unit()), letterPeriod(v.part(l.per), codes.Lasting))
	}
	if name == "RXA" {
		if r.dose.String() == "999" { // with no unit, this is how vaccination messages fill a field that may not be empty
			r.dose = say.T("amount not known (999)")
		}
		completion := v.part(20).take()
		f.AddText(say.T("Status"), codes.Completion.Words(completion))
		f.AddText(say.T("Reason"), v.part(18).words())
		if codes.Completion.Halts(completion) {
			r.warning = codes.Completion.Words(completion)
		}
		if v.part(21).peek() == "D" && v.part(21).take() != "" {
			r.warning = say.Join(", ", r.warning, codes.Status.Words("entered-in-error"))
		}
	}
	f.Add(say.T("Code"), code)
	f.AddText(say.T("Other codes"), v.part(l.supplementary).words())
	f.AddText(say.T("Dosage form"), v.part(l.form).words())
	f.AddText(say.T("Strength"), codes.Per(amount(l.strength), amount(l.volume)))
	f.AddText(say.T("Rate"), amount(l.rate))
	f.AddText(say.T("Daily dose"), v.part(l.daily).quantity())
	f.AddText(say.T("Quantity"), amount(l.supply))
	timings, ingredients := p.details(s, f)
	r.timing = distinctLines(append(timingField(v.part(l.timing)), timings...))
	if r.name == "" {
		r.name = strings.Join(ingredients, ", ")
	}
	substitution := codes.SubstitutionMade
	if name == "RXO" {
		substitution = codes.SubstitutionAllowed
	}
	f.AddText(say.T("Substitution"), substitution.Words(v.part(l.substitution).take()))
	f.Add(say.T("Repeats"), v.part(l.repeats).take())
	f.Add(say.T("Repeats left"), v.part(l.repeatsLeft).take())
	f.AddText(say.T("Used for"), v.part(l.indication).words())
	f.AddText(say.T("Instructions for administration"), instructions(v.part(l.instructions)))
	f.AddText(say.T("Instructions for the pharmacy"), instructions(v.part(l.pharmacy)))
	f.Add(say.T("Prescription number"), v.part(l.number).take())
	f.Add(say.T("When"), codes.Span(v.part(l.start).time(), v.part(l.end).time()))
	f.AddText(say.T("Carried out by"), v.part(l.by).person().Label())
	f.Add(say.T("Batch"), v.part(l.lot).lines())
	f.Add(say.T("Expiry date"), v.part(l.expiry).time())
	f.AddText(say.T("Manufacturer"), v.part(l.maker).words())
	return r
}

// details reads the segments that belong to a step.
func (p *page) details(s step, f *record.Fields) (timings []say.Text, ingredients []string) {
	for _, at := range s.details {
		switch v := p.values[at]; p.message[at].name {
		case "TQ1":
			timings = append(timings, timingSegment(v))
		case "RXR":
			f.AddText(say.T("Route of administration"), v.part(1).words(codes.HL7Route, codes.SNOMEDRoute))
			f.AddText(say.T("Site of administration"), v.part(2).words())
			f.AddText(say.T("Method"), say.Join(", ", v.part(3).words(), v.part(4).words()))
		case "NTE":
			f.Add(say.T("Remark"), v.part(3).lines())
		case "RXC":
			label, known := map[string]say.Text{"B": say.T("Base"), "A": say.T("Additive")}[v.part(1).peek()]
			if known {
				v.part(1).take()
			} else {
				label = say.T("Ingredient")
			}
			name, code := named(v.part(2))
			ingredient := say.Join(" ", say.Verbatim(name), codes.Amount(v.part(3).take(), v.part(4).unit()))
			ingredients = append(ingredients, ingredient.String())
			var strength say.Text
			if v.part(5).peek() != "" {
				strength = say.T("strength %s", codes.Amount(v.part(5).take(), v.part(6).unit()))
			}
			f.AddText(label, say.Join(" ", say.Join(", ", ingredient, strength), codes.Aside(say.Verbatim(code))))
		}
	}
	return timings, ingredients
}

// named reads a product: its name, or else its code, and its codes with their systems.
func named(v *value) (name, code string) {
	id, system := v.part(1).take(), v.part(3).take()
	if system == "L" {
		system = "local"
	}
	code = record.Words(system, id)
	name = v.part(2).take()
	for _, other := range []int{5, 9} {
		if name == "" {
			name = v.part(other).take()
		}
	}
	if v.part(4).peek() != "" {
		code = strings.TrimPrefix(code+", "+record.Words(v.part(6).take(), v.part(4).take()), ", ")
	}
	switch {
	case name != "":
		return name, code
	case system == "" && codes.IsSymbol(id) && code == id: // the sender wrote just the name
		return id, ""
	case system == "" && code != "":
		return "code " + code, code
	}
	return code, code
}

// instructions reads a coded field whose first part is often plain text.
func instructions(field *value) say.Text {
	var lines []say.Text
	for _, one := range field.all() {
		if len(one.all()) == 1 {
			lines = append(lines, say.Verbatim(one.take()))
		} else {
			lines = append(lines, one.coded().Words())
		}
	}
	return say.Join("\n", lines...)
}
