package fhir

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/say"
)

func (r *reader) medicine(request *node) record.Medicine {
	// R5 wraps the same two choices in one element.
	reference := cmp.Or(request.first("medicationReference"), request.first("medication", "reference"))
	product := r.follow(reference)
	code := cmp.Or(request.first("medicationCodeableConcept"), request.first("medication", "concept"), product.first("code"))
	supply := request.first("dispenseRequest")

	var details record.Fields
	if request.raw("doNotPerform") == "true" {
		details.AddText(say.T("Remark"), say.T("This is an order NOT to give the medicine."))
	}
	for _, coding := range code.all("coding") {
		system := coding.raw("system")
		details.AddText(say.T("Code"), say.Join(" ", say.Verbatim(system[strings.LastIndex(system, "/")+1:]), shown(coding.first("code"))))
	}
	details.AddText(say.T("Dosage form"), concept(product.first("form")))
	details.AddText(say.T("Quantity"), quantity(supply.first("quantity")))
	details.AddText(say.T("Duration"), duration(supply.first("expectedSupplyDuration")))
	details.Add(say.T("Status"), request.raw("status"))
	var dosages []say.Text
	for _, d := range request.all("dosageInstruction") {
		dosages = append(dosages, dosage(d))
		details.AddText(say.T("Route of administration"), concept(d.first("route")))
		details.AddText(say.T("Instructions for the patient"), shown(d.first("patientInstruction")))
		for _, more := range d.all("additionalInstruction") {
			details.AddText(say.T("Other instructions"), concept(more))
		}
	}
	for _, text := range request.all("note", "text") {
		details.AddText(say.T("Remark"), shown(text))
	}
	name := concept(code)
	if name.IsZero() {
		name = shown(cmp.Or(reference.first("display"), reference.first("reference")))
	}
	if name.IsZero() {
		r.problem("missing-medicine", say.T("The medicine or substance is missing."))
	}
	return record.Medicine{
		Name: name.String(), Dosage: say.Join("\n", dosages...), Details: details,
		Patient: r.patient, Author: r.referred(request.first("requester"), nihdi),
	}
}

func concept(n *node) say.Text {
	return shown(cmp.Or(n.first("text"), n.first("coding", "display"), n.first("coding", "code")))
}

func quantity(n *node) say.Text {
	return say.Verbatim(record.Words(n.raw("comparator"), n.raw("value"), cmp.Or(n.raw("unit"), n.raw("code"))))
}

func duration(n *node) say.Text {
	if n.raw("value") == "" {
		return say.Text{}
	}
	return record.Lasting(n.raw("value"), cmp.Or(n.raw("code"), n.raw("unit")))
}

// dosage gives the text, and under it what is structured.
func dosage(d *node) say.Text {
	dose, repeat := d.first("doseAndRate"), d.first("timing", "repeat")
	parts := []say.Text{
		quantity(dose.first("doseQuantity")),
		say.Join(" – ", quantity(dose.first("doseRange", "low")), quantity(dose.first("doseRange", "high"))),
		quantity(dose.first("rateQuantity")),
		ratio(dose.first("rateRatio")),
		frequency(repeat),
		concept(d.first("timing", "code")),
	}
	for _, when := range slices.Concat(repeat.all("dayOfWeek"), repeat.all("timeOfDay"), repeat.all("when"), d.all("timing", "event")) {
		parts = append(parts, shown(when))
	}
	parts = append(parts, duration(repeat.first("boundsDuration")),
		say.Join(" – ", shown(repeat.first("boundsPeriod", "start")), shown(repeat.first("boundsPeriod", "end"))))
	if reason := d.first("asNeededCodeableConcept"); reason != nil || d.raw("asNeededBoolean") == "true" {
		parts = append(parts, say.Join(": ", say.T("as needed"), concept(reason)))
	}
	if most := ratio(d.first("maxDosePerPeriod")); !most.IsZero() {
		parts = append(parts, say.T("at most %s", most))
	}
	return say.Join("\n", shown(d.first("text")), say.Join(", ", parts...))
}

func ratio(n *node) say.Text {
	if n == nil {
		return say.Text{}
	}
	return say.T("%s per %s", quantity(n.first("numerator")), duration(n.first("denominator")))
}

func frequency(repeat *node) say.Text {
	var times, every say.Text
	if count := span(repeat, "frequency"); count != "" {
		times = say.Verbatim(count + "×")
	}
	period, unit := span(repeat, "period"), repeat.raw("periodUnit")
	if n, err := strconv.ParseFloat(period, 64); err == nil {
		every = record.Every(n, unit)
	} else if period != "" {
		every = say.T("every %s", record.Lasting(period, unit))
	}
	return say.Join(" ", times, every)
}

func span(repeat *node, name string) string {
	if most := repeat.raw(name + "Max"); most != "" {
		return repeat.raw(name) + "–" + most
	}
	return repeat.raw(name)
}
