package fhir

import (
	"slices"
	"strings"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/internal/ground/say"
)

// dosage gives the text, and under it what is structured.
func (r *reader) dosage(d *node) say.Text {
	var amounts []say.Text
	for _, dose := range append(d.all("doseAndRate"), d) { // before R4, and in an administration, the dose stands in d itself
		amounts = append(amounts, r.amount(dose, "dose"), r.quantity(dose.first("dose")), r.amount(dose, "rate"))
		if kind := dose.first("type", "coding"); kind.raw("code") == "ordered" {
			r.technical.Add("type", r.concept(dose.first("type")).String())
		}
	}
	timing := d.first("timing")
	repeat := timing.first("repeat")
	often, when := say.Join(", ", frequency(repeat), r.timingCode(timing.first("code"))), r.moments(timing)
	parts := []say.Text{say.Join(", ", amounts...), often, when}
	if often.IsZero() && len(repeat.all("when")) > 0 && len(repeat.all("dayOfWeek")) == 0 {
		parts = []say.Text{say.Join(" ", parts[0], when)}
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
	parts = append(parts, period(repeat.first("boundsPeriod")), r.asNeeded(d))
	for _, most := range d.all("maxDosePerPeriod") {
		parts = append(parts, say.T("at most %s", r.ratio(most)))
	}
	if most := d.first("maxDosePerAdministration"); most != nil {
		parts = append(parts, say.T("at most %s at a time", r.quantity(most)))
	}
	if most := d.first("maxDosePerLifetime"); most != nil {
		parts = append(parts, say.T("at most %s in a lifetime", r.quantity(most)))
	}
	return say.Join("\n", shown(d.first("text")), say.Join(", ", parts...))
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
	for _, when := range repeat.all("when") {
		parts = append(parts, codes.EventTiming.Words(when.take()))
	}
	if offset := repeat.take("offset"); offset != "" {
		parts = append(parts, say.T("with %s in between", codes.Lasting(offset, "min")))
	}
	for _, event := range timing.all("event") {
		parts = append(parts, say.Verbatim(moment(event)))
	}
	return say.Join(", ", parts...)
}

func frequency(repeat *node) say.Text {
	return codes.Frequency(span(repeat, "frequency"), span(repeat, "period"), repeat.take("periodUnit"))
}

func span(repeat *node, name string) string {
	return codes.Span(repeat.take(name), repeat.take(name+"Max"))
}
