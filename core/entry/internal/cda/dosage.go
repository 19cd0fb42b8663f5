package cda

import (
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// dosageParts are the children of an act that bear on how much is taken, and when.
var dosageParts = []string{
	"effectiveTime", "doseQuantity", "rateQuantity", "doseCheckQuantity", "maxDoseQuantity", "administrationUnitCode", "precondition",
}

func (r *reader) dosage(act *etree.Element) say.Text {
	if act.Tag == "supply" {
		return say.Text{}
	}
	dose := say.Join(" ", r.quantity(safexml.Child(act, "doseQuantity")), codes.Aside(r.concept(safexml.Child(act, "administrationUnitCode"))))
	if !dose.IsZero() {
		dose = say.T("%s at a time", dose)
	}
	parts := []say.Text{dose, r.rate(safexml.Child(act, "rateQuantity"))}
	if total := r.ratio(safexml.Child(act, "doseCheckQuantity")); !total.IsZero() {
		parts = append(parts, say.T("%s in all", total))
	}
	parts = append(parts, r.timings(safexml.Children(act, "effectiveTime")))
	for _, limit := range safexml.Children(act, "maxDoseQuantity") {
		if most := r.ratio(limit); !most.IsZero() {
			parts = append(parts, say.T("at most %s", most))
		}
	}
	for _, precondition := range safexml.Children(act, "precondition") {
		parts = append(parts, r.condition(firstChild(precondition, "criterion", "observationEventCriterion")))
	}
	return say.Join(", ", parts...)
}

// rate leaves one in days to be listed as written: it would read as a duration, while its sender may mean "a day".
func (r *reader) rate(e *etree.Element) say.Text {
	inTime := func(e *etree.Element) bool { return codes.IsTimeUnit(safexml.Attr(e, "unit")) }
	if len(safexml.Descendants(e, inTime)) > 0 {
		return say.Text{}
	}
	return r.quantity(e)
}

// asNeeded are the ways in which senders word a condition that says no more than that.
var asNeeded = []string{"zo nodig", "indien nodig", "as needed", "as required", "si besoin", "si nécessaire"}

func (r *reader) condition(criterion *etree.Element) say.Text {
	if safexml.Attr(criterion, "negationInd") == "true" {
		return say.Text{}
	}
	code := safexml.Child(criterion, "code")
	kind := r.wording(code)
	if safexml.Attr(code, "code") == "ASSERTION" { // the value says it all
		r.technical.Add("code", kind.String())
		kind = say.Text{}
	}
	words := say.Join("; ", kind, say.Verbatim(r.text(safexml.Child(criterion, "text"))), r.concept(safexml.Child(criterion, "value")))
	switch {
	case words.IsZero():
		return words
	case slices.Contains(asNeeded, strings.ToLower(words.String())):
		return say.Join(" ", say.T("as needed"), codes.Aside(words))
	}
	return say.T("on condition: %s", words)
}

// step gives one of the dosages inside an act.
func (r *reader) step(relation, act *etree.Element) say.Text {
	line := say.Join(", ", r.dosage(act), r.route(act), r.concept(safexml.Child(act, "approachSiteCode")),
		say.Verbatim(r.text(safexml.Child(act, "text"))))
	if number := safexml.Child(relation, "sequenceNumber"); safexml.Attr(number, "value") != "" {
		return say.Join(": ", say.T("step %s", r.shown.Attr(number, "value")), line)
	}
	return line
}

func (r *reader) route(act *etree.Element) say.Text {
	return r.concept(safexml.Child(act, "routeCode"), codes.EDQMRoute, codes.SNOMEDRoute)
}

// notUnderstood names what is left unshown of an act's dosage, that of its steps and of the prescription in a dispense.
func (r *reader) notUnderstood(act *etree.Element) (parts []string) {
	check := func(e *etree.Element) {
		if len(r.shown.Unshown(e, r.isTechnical)) > 0 {
			parts = append(parts, e.Tag)
		}
	}
	for e := range act.ChildElementsSeq() {
		if act.Tag != "supply" && slices.Contains(dosageParts, e.Tag) {
			check(e)
		}
	}
	for _, inner := range safexml.Children(act, "entryRelationship", "substanceAdministration") {
		if isStep := safexml.Attr(inner.Parent(), "typeCode") == "COMP"; isStep || act.Tag == "supply" {
			parts = append(parts, r.notUnderstood(inner)...)
			if isStep {
				for _, e := range aroundStep(inner) {
					check(e)
				}
			}
		}
	}
	return parts
}

// aroundStep gives what else can change a step: a pause before it, another medicine, a number of doses, an instruction,
// or a status that ends it.
func aroundStep(step *etree.Element) []*etree.Element {
	all := slices.Concat(safexml.Children(step.Parent(), "pauseQuantity"), safexml.Children(step, "consumable"),
		safexml.Children(step, "repeatNumber"), safexml.Children(step, "entryRelationship"))
	status := safexml.Child(step, "statusCode")
	if code := safexml.Attr(status, "code"); codes.Status.Halts(code) && code != "completed" {
		all = append(all, status)
	}
	return all
}
