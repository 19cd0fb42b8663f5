package fhir

import (
	"cmp"
	"slices"
	"strings"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// use is a kind of resource that tells of the use of a medicine.
type use struct {
	title, role say.Text
	dates       []string // the elements that may say when it was made, best first
}

var uses = map[string]use{
	"MedicationRequest":        {say.T("Prescription"), say.Text{}, []string{"authoredOn"}},
	"MedicationOrder":          {say.T("Prescription"), say.Text{}, []string{"dateWritten"}}, // its name in DSTU2
	"MedicationDispense":       {say.T("Dispense"), say.T("dispense"), []string{"whenHandedOver", "whenPrepared", "recorded"}},
	"MedicationAdministration": {say.T("Administration of a medicine"), say.T("administration"), []string{"effectiveDateTime", "occurenceDateTime", "occurrenceDateTime", "recorded"}},
	"MedicationStatement":      {say.T("Statement of medication"), say.T("reported use"), []string{"dateAsserted"}},
}

func isUse(resource *node) bool { return uses[resource.resource].dates != nil }

func (r *reader) medicine(resource *node) record.Medicine {
	medicine := r.itemOf(resource, "medication")
	m := record.Medicine{
		Role: uses[resource.resource].role, Product: r.product(medicine),
		Patient: r.patient, Author: r.referred(authorReference(resource), nihdi),
	}
	r.markReference(authorReference(resource), m.Author)
	var f record.Fields
	var dosage record.Fields
	r.dosages(resource, &m, &dosage)
	m.Warning = r.status(resource, &f)
	if m.Name = r.substance(medicine, &f); m.Name == "" {
		r.problem("missing-medicine", say.T("The medicine or substance is missing."))
	}
	f = append(f, dosage...)
	r.supply(resource, &f)
	for _, date := range uses[resource.resource].dates {
		label := say.T("Date")
		if date == "whenPrepared" {
			label = say.T("Prepared")
		}
		f.Add(label, moment(resource.first(date)))
	}
	if resource.resource == "MedicationStatement" {
		f.Add(say.T("When"), moment(resource.first("effectiveDateTime")))
	}
	for _, name := range []string{"effectivePeriod", "occurencePeriod", "occurrencePeriod", "effectiveDosePeriod"} {
		f.AddText(say.T("When"), period(resource.first(name)))
	}
	f.AddText(say.T("Used for"), r.concepts(slices.Concat(resource.all("reasonCode"), resource.all("reason"))))
	f.AddText(say.T("Kind of use"), r.concepts(slices.Concat(resource.all("courseOfTherapyType"), resource.all("category"))))
	f.AddText(say.T("Priority"), codes.Priority.Words(resource.take("priority")))
	f.AddText(say.T("Entered by"), r.reference(resource.first("recorder")))
	for _, prescription := range slices.Concat(resource.all("authorizingPrescription"), resource.all("request")) {
		f.AddText(say.T("Prescription"), r.reference(prescription))
	}
	for _, text := range resource.all("note", "text") {
		f.AddText(say.T("Remark"), shown(text))
	}
	m.Details = f
	return m
}

// status adds the status and the intent, and gives what in them keeps the medicine from being simply given.
func (r *reader) status(resource *node, f *record.Fields) say.Text {
	var warnings []say.Text
	status, intent := resource.take("status"), resource.take("intent")
	f.AddText(say.T("Status"), say.Join(", ", codes.Status.Words(status), codes.Intent.Words(intent)))
	// A dispense or an administration that is completed is as it should be; an order that is completed is over.
	isDone := status == "completed" && (resource.resource == "MedicationDispense" || resource.resource == "MedicationAdministration")
	if codes.Status.Halts(status) && !isDone {
		warnings = append(warnings, codes.Status.Words(status))
	}
	if codes.Intent.Halts(intent) {
		warnings = append(warnings, codes.Intent.Words(intent))
	}
	f.AddText(say.T("Reason"), r.concepts(slices.Concat(resource.all("statusReason"), resource.all("statusReasonCodeableConcept"))))
	for _, flag := range slices.Concat(resource.all("doNotPerform"), resource.all("notGiven")) {
		if flag.value == "true" {
			f.AddText(say.T("Remark"), say.T("The medicine is NOT to be given, or was not."))
			warnings = append(warnings, say.T("NOT to be given"))
		}
		flag.marked = flag.value == "true" || flag.value == "false"
	}
	// FHIR forbids to act on a resource without understanding such an extension.
	resource.walk(func(n *node) {
		if n.name == "modifierExtension" && !n.first("url").isMarked() && !slices.ContainsFunc(warnings, isModified) {
			warnings = append(warnings, modified)
		}
	})
	return say.Join(", ", warnings...)
}

var modified = say.T("an extension may change its meaning")

func isModified(warning say.Text) bool { return warning.String() == modified.String() }

// substance adds what the medicine is, and gives its name. A preparation without one is named by its ingredients.
func (r *reader) substance(medicine item, f *record.Fields) string {
	name, code := r.named(medicine)
	f.Add(say.T("Code"), code)
	product := medicine.target
	f.AddText(say.T("Dosage form"), r.concept(cmp.Or(product.first("form"), product.first("doseForm"))))
	var ingredients []string
	for _, ingredient := range product.all("ingredient") {
		part := r.itemOf(ingredient, "item")
		partName, partCode := r.named(part)
		if partName == "" {
			partName = cmp.Or(partCode, part.reference.take("reference"))
			partCode = ""
		}
		line := say.Join(" ", say.Verbatim(partName), r.ratio(cmp.Or(ingredient.first("strength"), ingredient.first("amount"))), r.amount(ingredient, "strength"))
		ingredients = append(ingredients, line.String())
		label := say.T("Ingredient")
		if active := ingredient.first("isActive"); active.raw() == "false" && active.take() != "" {
			label = say.T("Excipient")
		} else if active.raw() == "true" && active.take() != "" {
			label = say.T("Active ingredient")
		}
		f.AddText(label, say.Join(" ", line, codes.Aside(say.Verbatim(partCode))))
	}
	f.AddText(say.T("Contents of the package"), say.Join(", ", r.ratio(product.first("amount")), r.quantity(product.first("totalVolume"))))
	f.Add(say.T("Batch"), product.take("batch", "lotNumber"))
	f.Add(say.T("Expiry date"), moment(product.first("batch", "expirationDate")))
	if name = cmp.Or(name, strings.Join(ingredients, ", "), code); name == "" && medicine.reference.raw("reference") != "" {
		name = medicine.reference.take("reference")
		r.Notes = append(r.Notes, record.Note{Level: record.CannotTell, Code: "medicine-elsewhere", Patient: r.patient,
			Text: say.T("The medicine is only referred to, as %s. The entry does not say what it is.", name)})
	}
	return name
}

// named gives an item's name, and its codes with the other names that they come with.
func (r *reader) named(i item) (name, code string) {
	if i.target != nil {
		r.markFollowed(i.reference)
	}
	for _, candidate := range slices.Concat(i.concept.all("text"), i.concept.all("coding", "display"), i.reference.all("display")) {
		if name == "" || candidate.value == name {
			name = candidate.take()
		}
	}
	var listed []string
	for _, coding := range i.concept.all("coding") {
		c := r.coded(coding, "display")
		if c.Display == name {
			c.Display = ""
		}
		listed = append(listed, record.Words(cmp.Or(c.System, "code"), c.Code, codes.Aside(say.Verbatim(c.Display)).String()))
	}
	return name, strings.Join(listed, ", ")
}

// supply adds how much may be or was dispensed, and on what terms.
func (r *reader) supply(resource *node, f *record.Fields) {
	request := resource.first("dispenseRequest")
	f.AddText(say.T("Quantity"), r.quantity(cmp.Or(request.first("quantity"), resource.first("quantity"))))
	f.AddText(say.T("Duration"), r.quantity(cmp.Or(request.first("expectedSupplyDuration"), resource.first("daysSupply"))))
	f.AddText(say.T("First supply"), say.Join(", ", r.quantity(request.first("initialFill", "quantity")), r.quantity(request.first("initialFill", "duration"))))
	var interval say.Text
	if between := r.quantity(request.first("dispenseInterval")); !between.IsZero() {
		interval = say.T("at intervals of %s", between)
	}
	f.AddText(say.T("Repeats"), say.Join(", ", shown(request.first("numberOfRepeatsAllowed")), interval))
	f.Add(say.T("Valid from"), moment(request.first("validityPeriod", "start")))
	f.Add(say.T("Valid until"), moment(request.first("validityPeriod", "end")))
	substitution := resource.first("substitution")
	f.AddText(say.T("Substitution"), say.Join("; ",
		codes.SubstitutionAllowed.Words(cmp.Or(substitution.first("allowedBoolean"), substitution.first("allowed")).take()),
		r.concept(substitution.first("allowedCodeableConcept"), codes.SubstitutionAllowed, codes.SubstitutionAllowed.Named("substanceAdminSubstitution")),
		codes.SubstitutionMade.Words(substitution.take("wasSubstituted")),
		r.concept(substitution.first("type")), r.concepts(substitution.all("reason"))))
}
