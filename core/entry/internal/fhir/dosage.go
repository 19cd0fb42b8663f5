package fhir

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// dosages gives a medicine's dosages. Where there are several, each keeps what goes with it on its own line.
func (r *reader) dosages(resource *node, m *record.Medicine, f *record.Fields) {
	lines := []say.Text{shown(resource.first("renderedDosageInstruction"))}
	for _, rendered := range resource.extensionsNamed("extension-MedicationRequest.renderedDosageInstruction") {
		rendered.take("url")
		lines = append(lines, shown(cmp.Or(rendered.first("valueMarkdown"), rendered.first("valueString"))))
	}
	var unknown []string
	all := slices.Concat(resource.all("dosageInstruction"), resource.all("dosage"))
	for _, d := range all {
		line, details := r.dosage(d), r.dosageDetails(d)
		if len(all) == 1 {
			*f = append(*f, details...)
		} else {
			line = onOneLine(d, line, details)
		}
		lines, unknown = append(lines, line), append(unknown, d.unshown()...)
	}
	for _, action := range r.actions[resource] { // a group of orders may make this one an alternative, or conditional
		r.markFollowed(action.first("resource"))
		lines = append(lines, shown(action.first("description")))
		for _, name := range []string{"condition", "relatedAction", "timingTiming"} {
			if action.first(name) != nil {
				unknown = append(unknown, "action."+name)
			}
		}
	}
	m.Dosage = say.Join("\n", lines...)
	m.Doubt(unknown)
}

func (r *reader) dosageDetails(d *node) (f record.Fields) {
	route := r.concept(d.first("route"), codes.SNOMEDRoute, codes.HL7Route, codes.EDQMRoute, codes.KMEHRRoute)
	f.AddText(say.T("Route of administration"), route)
	f.AddText(say.T("Site of administration"), r.concept(d.first("site")))
	f.AddText(say.T("Method"), r.concept(d.first("method")))
	f.AddText(say.T("Instructions for the patient"), shown(d.first("patientInstruction")))
	return f
}

// onOneLine gives one of several dosages, with its number and its details.
func onOneLine(d *node, dosage say.Text, details record.Fields) say.Text {
	parts := []say.Text{dosage}
	for _, detail := range details {
		parts = append(parts, detail.Value)
	}
	if d.raw("sequence") == "" {
		return say.Join(", ", parts...)
	}
	return say.Join(": ", say.T("step %s", d.take("sequence")), say.Join(", ", parts...))
}

// unshown gives the paths of the values below n that were not put in words.
func (n *node) unshown() (paths []string) {
	for _, child := range n.children {
		if child.value != "" && !child.marked && child.name != "id" && !isTechnical(child) {
			paths = append(paths, child.name)
		}
		below := child.unshown()
		if len(below) > 0 && (child.name == "extension" || child.name == "modifierExtension") {
			paths = append(paths, child.name)
		} else if len(below) > 0 {
			paths = append(paths, child.name+"."+below[0])
		}
	}
	return paths
}

// dosage gives the text, and under it what is structured.
func (r *reader) dosage(d *node) say.Text {
	parts := append(r.schedule(r.doses(d), d.first("timing")), r.asNeeded(d))
	for _, most := range d.all("maxDosePerPeriod") {
		if limit := r.ratio(most); !limit.IsZero() {
			parts = append(parts, say.T("at most %s", limit))
		}
	}
	if most := d.first("maxDosePerAdministration"); most != nil {
		parts = append(parts, say.T("at most %s at a time", r.quantity(most)))
	}
	if most := d.first("maxDosePerLifetime"); most != nil {
		parts = append(parts, say.T("at most %s in a lifetime", r.quantity(most)))
	}
	for _, instruction := range d.all("additionalInstruction") { // often the condition under which this dose is due
		parts = append(parts, r.concept(instruction))
	}
	return say.Join("\n", shown(d.first("text")), say.Join(", ", parts...))
}

// doses gives the dose and the rate. A dosage may state them more than once, as ordered and as calculated: those are
// one dose, and must not read as two.
func (r *reader) doses(d *node) say.Text {
	var parts []say.Text
	all, ordered, stated := d.all("doseAndRate"), 0, false
	for _, dose := range append(all, d) { // before R4, and in an administration, the dose stands in d itself
		if quantity := dose.first("doseQuantity"); quantity != nil && quantity.raw("value") == "" {
			continue // a unit alone would read as one of it, as "tablet" does
		}
		amount := say.Join(", ", r.amount(dose, "dose"), r.quantity(dose.first("dose")))
		isDose := !amount.IsZero()
		if rate := r.amount(dose, "rate"); !rate.IsZero() && !amount.IsZero() {
			amount = say.Join(", ", amount, say.T("at a rate of %s", rate))
		} else if !rate.IsZero() {
			amount = rate
		}
		if amount.IsZero() {
			continue
		}
		basis, kind := r.basis(dose), r.concept(dose.first("type"))
		if amount = say.Join(" ", amount, basis); isDose && basis.IsZero() {
			if stated && kind.IsZero() {
				amount = say.T("also stated as %s", amount)
			}
			stated = true
		}
		switch strings.ToLower(cmp.Or(dose.raw("type", "coding", "code"), dose.raw("type", "text"))) {
		case "ordered":
			if r.technical.Add("type", kind.String()); len(all) > 1 {
				parts = slices.Insert(parts, ordered, say.T("%s ordered", amount))
				ordered++
				continue
			}
		case "calculated":
			r.technical.Add("type", kind.String())
			amount = say.T("calculated as %s", amount)
		default:
			amount = say.Join(" ", amount, codes.Aside(kind))
		}
		parts = append(parts, amount)
	}
	return say.Join(", ", parts...)
}

// basis names the one ingredient of a preparation that a dose counts, as French prescriptions do.
func (r *reader) basis(dose *node) say.Text {
	for _, extension := range dose.extensionsNamed("fr-basis-of-dose-component") {
		if i := r.itemOf(extension, "value"); i.target != nil {
			if name, _ := r.named(i); name != "" && extension.take("url") != "" {
				return say.T("of %s", name)
			}
		}
	}
	return say.Text{}
}

// schedule says how often and for how long an amount is due.
func (r *reader) schedule(amount say.Text, timing *node) []say.Text {
	repeat := timing.first("repeat")
	often, when := say.Join(", ", frequency(repeat), r.timingCode(timing.first("code"))), r.moments(timing)
	parts := []say.Text{amount, often, when}
	if often.IsZero() && len(repeat.all("when")) > 0 && len(repeat.all("dayOfWeek")) == 0 && !hasOffset(repeat) {
		parts = []say.Text{say.Join(" ", amount, when)}
	}
	for _, exact := range repeat.extensionsNamed("timing-exact") {
		if value := exact.raw("valueBoolean"); value == "true" || value == "false" {
			if r.technicalExtension(exact); value == "true" {
				parts = append(parts, codes.Exactly)
			}
		}
	}
	if value := span(repeat, "duration"); value != "" {
		parts = append(parts, say.T("over %s", codes.Lasting(value, repeat.take("durationUnit"))))
	}
	if count := span(repeat, "count"); count != "" {
		parts = append(parts, say.T("%s in all", codes.Times(count)))
	}
	if bounds := r.amount(repeat, "bounds"); !bounds.IsZero() {
		parts = append(parts, codes.For(bounds))
	}
	for _, cycle := range timing.all("modifierExtension") {
		if strings.HasSuffix(cycle.raw("url"), "RepeatPeriodCyclicalSchedule") && cycle.raw("valueDuration", "value") != "" {
			cycle.take("url")
			parts = append(parts, codes.Cycle(r.quantity(cycle.first("valueDuration"))))
		}
	}
	return append(parts, period(repeat.first("boundsPeriod")))
}

// Timing puts a FHIR Timing in words, for Dutch HL7 v3, which borrows that type. whole says that nothing is left of it.
func Timing(e *etree.Element, technical *record.Technicalities) (words say.Text, whole bool) {
	timing := &node{}
	timing.fillFromXML(e)
	r := reader{document: newDocument(timing), technical: *technical}
	words = say.Join(", ", r.schedule(say.Text{}, timing)...)
	*technical = r.technical
	return words, len(timing.unshown()) == 0
}

// hasOffset reports whether the doses are due some minutes from their events.
func hasOffset(repeat *node) bool {
	minutes, err := strconv.ParseFloat(repeat.raw("offset"), 64)
	return err == nil && minutes > 0
}

func (r *reader) asNeeded(d *node) say.Text {
	reasons, needed := r.concepts(slices.Concat(d.all("asNeededCodeableConcept"), d.all("asNeededFor"))), false
	for _, flag := range slices.Concat(d.all("asNeededBoolean"), d.all("asNeeded")) {
		if flag.value == "true" || flag.value == "false" {
			needed = flag.take() == "true"
		}
	}
	if !needed && reasons.IsZero() {
		return say.Text{}
	}
	return say.Join(": ", say.T("as needed"), reasons)
}

// timingCode reads an abbreviation such as BID.
func (r *reader) timingCode(n *node) say.Text {
	for _, coding := range n.all("coding") {
		system := systemName(coding.raw("system"))
		if words, known := codes.Pattern(coding.raw("code")); known && (system == "" || system == "GTSAbbreviation" || system == codes.RepeatPattern.System) {
			c := r.coded(coding, "display")
			said := slices.DeleteFunc([]string{c.Display, n.take("text")}, func(s string) bool { return s == "" || s == c.Code })
			return say.Join(" ", words, codes.Aside(say.Verbatim(strings.Join(slices.Compact(said), "; "))))
		}
	}
	return r.concept(n)
}

// moments gives the days, the times of day and the meals at which a dose is due.
func (r *reader) moments(timing *node) say.Text {
	repeat := timing.first("repeat")
	var parts []say.Text
	for _, day := range repeat.all("dayOfWeek") {
		parts = append(parts, codes.Weekday.Words(day.take()))
	}
	for _, clock := range repeat.all("timeOfDay") {
		value := clock.take()
		if len(value) == len("08:00:00") {
			value = strings.TrimSuffix(value, ":00")
		}
		parts = append(parts, say.T("at %s", value))
	}
	var events []string
	for _, when := range repeat.all("when") {
		if when.value != "" {
			events = append(events, when.take())
		}
	}
	if len(events) > 0 && hasOffset(repeat) {
		parts, events = append(parts, codes.Offset(codes.Lasting(repeat.take("offset"), "min"), events)), nil
	} else if repeat.raw("offset") == "0" {
		r.technical.Add("offset", repeat.take("offset"))
	}
	for _, event := range events {
		parts = append(parts, codes.EventTiming.Words(event))
	}
	for _, event := range timing.all("event") {
		parts = append(parts, say.Verbatim(moment(event)))
	}
	return say.Join(", ", parts...)
}

// frequency takes a count and a unit without a period for so many times in one. A period without its unit is left to
// be listed as not understood.
func frequency(repeat *node) say.Text {
	counted, timed := repeat.raw("frequency")+repeat.raw("frequencyMax") != "", repeat.raw("period")+repeat.raw("periodMax") != ""
	switch hasUnit := repeat.raw("periodUnit") != ""; {
	case timed && hasUnit:
		return codes.Frequency(span(repeat, "frequency"), span(repeat, "period"), repeat.take("periodUnit"))
	case counted && hasUnit:
		return codes.Frequency(span(repeat, "frequency"), "1", repeat.take("periodUnit"))
	case timed:
		return say.Text{}
	}
	return codes.Times(span(repeat, "frequency"))
}

func span(repeat *node, name string) string {
	return codes.Span(repeat.take(name), repeat.take(name+"Max"))
}
