package kmehr

import (
	"slices"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// requirement is something that the Royal Decree of 7 June 2009 wants on each prescribed medicine.
type requirement struct {
	code    string
	name    say.Text
	stated  bool // in a structured way
	mayHide bool // there is free text that could hold it
}

// checkLaw notes what a prescription lacks. Free text is never interpreted: what it could hold gets "cannot tell".
func (r *reader) checkLaw(transaction *etree.Element, medicines []medicine, hasText bool) {
	persons := authorPersons(transaction)
	if !slices.ContainsFunc(persons, func(e *etree.Element) bool { return party(e).Name != "" }) {
		r.note(record.Problem, "missing-prescriber-name", say.T("The prescriber's name is missing."))
	}
	if !slices.ContainsFunc(persons, func(e *etree.Element) bool { return coded(e, "id", "ID-HCPARTY") != "" }) {
		r.note(record.Problem, "missing-prescriber-number", say.T("The prescriber's RIZIV/INAMI number is missing."))
	}
	if r.patient.Name == "" {
		r.note(record.Problem, "missing-patient-name", say.T("The patient's name is missing."))
	}
	switch {
	case len(medicines) == 0 && hasText:
		r.note(record.CannotTell, "free-text", say.T("The content is free text: cannot tell whether it gives the medicine, daily dosage, form, strength and quantity or duration."))
	case len(medicines) == 0:
		r.note(record.Problem, "missing-medicine", say.T("The medicine or substance is missing."))
	}
	for _, m := range medicines {
		r.checkRequirements(m, hasText)
	}
}

func (r *reader) checkRequirements(m medicine, hasText bool) {
	var unclear []say.Text
	for _, need := range m.requirements(hasText) {
		switch {
		case need.stated:
		case need.mayHide:
			unclear = append(unclear, need.name)
		default:
			r.note(record.Problem, "missing-"+need.code, say.T("%s: required content is missing: %s.", m.label(), need.name))
		}
	}
	if len(unclear) > 0 {
		r.note(record.CannotTell, "free-text", say.T("%s: cannot tell whether the free text gives: %s.", m.label(), say.Join(", ", unclear...)))
	}
}

func (m medicine) requirements(hasText bool) []requirement {
	item, product, compound := m.item, m.product(), m.compound()
	posology := safexml.Child(item, "posology")
	remarks := hasText || hasFreeText(item) || safexml.Text(m.content("text")) != "" ||
		safexml.Text(compound) != "" || safexml.Text(compound, "magistraltext") != ""
	directions := remarks || hasFreeText(posology) || safexml.AllText(safexml.Child(item, "instructionforpatient")) != ""
	described := remarks || safexml.Text(product, "intendedname") != "" || safexml.Text(product, "tradename") != ""
	// Each of these codes stands for one form and one strength, as does a formulary's recipe.
	catalogued := coded(product, "intendedcd", "CD-DRUG-CNK", "CD-INNCLUSTER", "CD-VMPGROUP") != "" ||
		coded(m.content("cd").NotNil().Parent(), "cd", "CD-DRUG-CNK") != "" || safexml.Child(compound, "formularyreference") != nil

	doses := safexml.Children(item, "regimen", "quantity")
	dosed := safexml.Text(posology, "low")+safexml.Text(posology, "high") != "" || len(doses) > 0 && !slices.ContainsFunc(doses, lacksNumber)
	ingredients := safexml.Children(compound, "compound")
	weighed := !lacksNumber(m.strength()) ||
		slices.ContainsFunc(ingredients, func(e *etree.Element) bool { return !lacksNumber(safexml.Child(e, "quantity")) })
	bounded := safexml.AllText(m.quantity()) != "" || !lacksNumber(safexml.Child(compound, "quantity")) ||
		!lacksNumber(safexml.Child(item, "duration")) || safexml.AllText(safexml.Child(item, "endmoment")) != ""

	return []requirement{
		{"medicine", say.T("medicine or substance"), m.name != "", remarks},
		{"dosage", say.T("daily dosage"), dosed, directions},
		{"form", say.T("pharmaceutical form"), catalogued || safexml.AllText(m.form()) != "", described},
		{"strength", say.T("strength"), catalogued || weighed, described},
		{"quantity", say.T("quantity or duration"), bounded, directions},
	}
}

func lacksNumber(quantity *etree.Element) bool { return safexml.Text(quantity, "decimal") == "" }
