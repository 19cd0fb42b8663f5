package cda

import (
	"cmp"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// material gives the medicine of a substanceAdministration or a supply.
func material(act *etree.Element) *etree.Element {
	product := cmp.Or(safexml.Child(act, "consumable", "manufacturedProduct"), safexml.Child(act, "product", "manufacturedProduct"))
	return cmp.Or(safexml.Child(product, "manufacturedMaterial"), safexml.Child(product, "manufacturedLabeledDrug"))
}

// productOf gives every name and code of a medicine, its package, its class and its ingredients.
func productOf(material *etree.Element) (p record.Product) {
	for _, e := range safexml.Descendants(material, func(*etree.Element) bool { return true }) {
		switch {
		case e.Tag == "name":
			p.AddName(safexml.AllText(e))
		case e.Tag == "originalText" && e.Parent().Tag == "code":
			p.AddName(safexml.Text(e))
		case e.Tag == "code", e.Tag == "translation" && e.Parent().Tag == "code":
			p.AddName(safexml.Attr(e, "displayName"))
			p.AddCode(safexml.Attr(e, "code"))
		}
	}
	return p
}

// medicine reads a prescription or a dispense. depth is 1 for the prescription that a dispense repeats.
func (r *reader) medicine(act *etree.Element, depth int) record.Medicine {
	m := record.Medicine{Product: productOf(material(act)), Patient: r.patient, Author: r.author}
	if own := safexml.Child(act, "author", "assignedAuthor"); safexml.Child(own, "assignedPerson") != nil {
		m.Author = r.person(own, "assignedPerson")
	}
	var f record.Fields
	m.Role, m.Warning = r.standing(act, &f)
	m.Name = r.product(material(act), &f)
	m.Dosage = r.dosage(act)
	f.AddText(say.T("Route of administration"), r.concept(safexml.Child(act, "routeCode"), codes.EDQMRoute, codes.SNOMEDRoute))
	f.AddText(say.T("Site of administration"), r.concept(safexml.Child(act, "approachSiteCode")))
	r.supply(act, &f)
	for _, relation := range safexml.Children(act, "entryRelationship") {
		m.Dosage = say.Join("\n", m.Dosage, r.related(relation, m.Name, depth, &f))
	}
	f.Add(say.T("Text"), r.text(safexml.Child(act, "text")))
	f.AddText(say.T("Author"), r.party(safexml.Child(act, "author"), "assignedAuthor"))
	f.AddText(say.T("Carried out by"), r.party(safexml.Child(act, "performer"), "assignedEntity"))
	f.Add(say.T("Identifier"), r.identifiers(act))
	m.Details = f
	return m
}

// standing adds an act's status, and gives what keeps it from being a live prescription.
func (r *reader) standing(act *etree.Element, f *record.Fields) (role, warning say.Text) {
	switch mood := safexml.Attr(act, "moodCode"); {
	case mood == "EVN" && act.Tag == "supply":
		role = say.T("dispense")
	case mood == "EVN" || r.kind != prescription && r.kind != dispense:
		role = say.T("reported use")
	case mood == "PRP":
		warning = codes.Intent.Words("proposal")
	}
	r.mood(act)
	status := r.shown.Attr(safexml.Child(act, "statusCode"), "code")
	f.AddText(say.T("Status"), codes.Status.Words(status))
	// IHE's templates fix the status at "completed", meaning that the act was written down.
	if codes.Status.Halts(status) && status != "completed" {
		warning = say.Join(", ", warning, codes.Status.Words(status))
	}
	if negated := safexml.Attr(act, "negationInd"); negated == "true" || negated == "false" {
		if r.shown.Attr(act, "negationInd") == "true" {
			warning = say.Join(", ", warning, say.T("NOT to be given"))
			f.AddText(say.T("Remark"), say.T("The medicine is NOT to be given, or was not."))
		}
	}
	return role, warning
}

// mood takes the usual moods, which the act's place already tells.
func (r *reader) mood(act *etree.Element) {
	if slices.Contains([]string{"INT", "RQO", "EVN"}, safexml.Attr(act, "moodCode")) {
		r.technical.Add("moodCode", act.Tag+" "+r.shown.Attr(act, "moodCode"))
	}
}

// product adds what the medicine is, and gives its name. One without a name is named by its ingredients.
func (r *reader) product(material *etree.Element, f *record.Fields) string {
	name, code := r.named(material)
	f.AddText(say.T("Code"), code)
	f.Add(say.T("Description"), r.shown.Text(material, "desc"))
	f.AddText(say.T("Dosage form"), r.concept(safexml.Child(material, "formCode")))
	var ingredients []string
	for _, ingredient := range safexml.Children(material, "ingredient") {
		substance, code := r.named(cmp.Or(safexml.Child(ingredient, "ingredient"), safexml.Child(ingredient, "ingredientSubstance")))
		line := say.Join(" ", say.Verbatim(substance), r.ratio(safexml.Child(ingredient, "quantity")))
		if !line.IsZero() {
			ingredients = append(ingredients, line.String())
		}
		f.AddText(say.T("Ingredient"), say.Join("; ", line, code))
	}
	for _, kind := range safexml.Children(material, "asSpecializedKind") {
		class, code := r.named(cmp.Or(safexml.Child(kind, "generalizedMedicineClass"), safexml.Child(kind, "generalizedMaterialKind")))
		f.AddText(say.T("Class of medicine"), say.Join("; ", say.Verbatim(class), code))
	}
	for content := safexml.Child(material, "asContent"); content != nil; {
		box := cmp.Or(safexml.Child(content, "containerPackagedMedicine"), safexml.Child(content, "containerPackagedProduct"))
		label, code := r.named(box)
		f.AddText(say.T("Package"), say.Join("; ", say.Verbatim(label), code, say.Verbatim(r.shown.Text(box, "desc")), r.concept(safexml.Child(box, "formCode")),
			r.holds(safexml.Child(box, "capacityQuantity")), r.holds(safexml.Child(content, "quantity"))))
		content = safexml.Child(box, "asContent")
	}
	f.Add(say.T("Batch"), r.shown.Text(material, "lotNumberText"))
	if name == "" && len(ingredients) == 0 {
		return code.String()
	}
	return cmp.Or(name, strings.Join(ingredients, ", "))
}

func (r *reader) holds(quantity *etree.Element) say.Text {
	if amount := r.quantity(quantity); !amount.IsZero() {
		return say.T("holds %s", amount)
	}
	return say.Text{}
}

// named gives the name of a product or a substance, and its codes with the other names that they come with.
func (r *reader) named(e *etree.Element) (name string, code say.Text) {
	cd := safexml.Child(e, "code")
	original := r.text(safexml.Child(cd, "originalText"))
	name = cmp.Or(r.shown.AllText(safexml.Child(e, "name")), safexml.Attr(cd, "displayName"), original)
	var parts []say.Text
	for _, one := range append(safexml.Children(e, "code"), safexml.Children(cd, "translation")...) {
		c := r.coded(one)
		if name = cmp.Or(name, c.Display); c.Display == name {
			c.Display = ""
		}
		parts = append(parts, c.Words())
	}
	if original != name && original != safexml.Attr(cd, "code") {
		parts = append(parts, say.Verbatim(original))
	}
	return name, say.Join("; ", parts...)
}

// supply adds how much is to be, or was, dispensed.
func (r *reader) supply(act *etree.Element, f *record.Fields) {
	f.AddText(say.T("Quantity"), r.quantity(safexml.Child(act, "quantity")))
	f.AddText(say.T("Number of dispenses"), r.quantity(safexml.Child(act, "repeatNumber")))
	f.AddText(say.T("Duration"), r.timing(safexml.Child(act, "expectedUseTime")))
	if act.Tag == "supply" {
		label := say.T("Valid")
		if safexml.Attr(act, "moodCode") == "EVN" {
			label = say.T("When")
		}
		f.AddText(label, r.timing(safexml.Child(act, "effectiveTime")))
	}
}

// related adds what hangs under an act, and gives a further line of dosage if it is one.
func (r *reader) related(relation *etree.Element, name string, depth int, f *record.Fields) say.Text {
	for e := range relation.ChildElementsSeq() {
		code := safexml.Attr(safexml.Child(e, "code"), "code")
		switch {
		case safexml.Attr(e, "negationInd") == "true" || safexml.Attr(relation, "negationInd") == "true": // it is listed as written
		case e.Tag == "supply" && safexml.Attr(e, "moodCode") != "EVN":
			r.mood(e)
			r.supply(e, f)
		case e.Tag == "substanceAdministration" && safexml.Attr(relation, "typeCode") == "COMP":
			r.mood(e)
			line := r.dosage(e)
			if number := safexml.Child(relation, "sequenceNumber"); safexml.Attr(number, "value") != "" {
				line = say.Join(": ", say.T("step %s", r.shown.Attr(number, "value")), line)
			}
			return line
		case e.Tag == "substanceAdministration" && relation.Parent().Tag == "supply" && depth == 0:
			return r.prescribed(e, name, f)
		case e.Tag == "act" && (code == "PINSTRUCT" || code == "FINSTRUCT"):
			label := map[string]say.Text{"PINSTRUCT": say.T("Instructions for the patient"), "FINSTRUCT": say.T("Instructions for the pharmacy")}[code]
			r.markKind(e)
			f.Add(label, r.text(safexml.Child(e, "text")))
		case e.Tag == "observation" && code == "SUBST":
			r.markKind(e)
			f.AddText(say.T("Substitution"), r.concept(safexml.Child(e, "value"), codes.SubstitutionAllowed.Named("substanceAdminSubstitution")))
		case e.Tag == "act" && code == "SUBST" && relation.Parent().Tag == "supply":
			r.markKind(e)
			f.AddText(say.T("Substitution"), codes.SubstitutionMade.Words("true"))
		}
	}
	return say.Text{}
}

// markKind takes the code and the fixed status by which a related act was recognised.
func (r *reader) markKind(act *etree.Element) {
	r.mood(act)
	r.technical.Add("code", r.concept(safexml.Child(act, "code")).String())
	if status := safexml.Child(act, "statusCode"); safexml.Attr(status, "code") == "completed" {
		r.shown.Attr(status, "code")
	}
}

// prescribed adds where the prescription differs from its dispense, and gives its dosage.
func (r *reader) prescribed(act *etree.Element, dispensed string, f *record.Fields) say.Text {
	m := r.medicine(act, 1)
	if m.Label().String() != dispensed {
		m.Details = append(record.Fields{{Label: say.T("Medicine"), Value: m.Label()}}, m.Details...)
	}
	said := map[[2]string]bool{}
	for _, field := range *f {
		said[[2]string{field.Label.String(), field.Value.String()}] = true
	}
	for _, field := range m.Details {
		if !said[[2]string{field.Label.String(), field.Value.String()}] {
			f.AddText(say.Join(" ", field.Label, codes.Aside(say.T("as requested"))), field.Value)
		}
	}
	return m.Dosage
}

func (r *reader) dosage(act *etree.Element) say.Text {
	if act.Tag == "supply" {
		return say.Text{}
	}
	dose := say.Join(" ", r.quantity(safexml.Child(act, "doseQuantity")), codes.Aside(r.concept(safexml.Child(act, "administrationUnitCode"))))
	if !dose.IsZero() {
		dose = say.T("%s at a time", dose)
	}
	parts := []say.Text{dose}
	// A rate in days would read as a duration, while its sender may mean "a day". It is left to be listed as written.
	if rate := safexml.Child(act, "rateQuantity"); !codes.IsTimeUnit(safexml.Attr(rate, "unit")) {
		parts = append(parts, r.quantity(rate))
	}
	for _, time := range safexml.Children(act, "effectiveTime") {
		parts = append(parts, r.timing(time))
	}
	if most := r.ratio(safexml.Child(act, "maxDoseQuantity")); !most.IsZero() {
		parts = append(parts, say.T("at most %s", most))
	}
	for _, criterion := range safexml.Children(act, "precondition", "criterion") {
		condition := say.Join("; ", say.Verbatim(r.text(safexml.Child(criterion, "text"))), r.concept(safexml.Child(criterion, "value")))
		if !condition.IsZero() {
			parts = append(parts, say.T("on condition: %s", condition))
		}
	}
	return say.Join(", ", parts...)
}

// timing reads a moment, a period, an interval, a daily event, or a set of them.
func (r *reader) timing(e *etree.Element) say.Text {
	if e == nil {
		return say.Text{}
	}
	parts := []say.Text{say.Verbatim(r.time(e)), codes.Between(r.time(safexml.Child(e, "low")), r.time(safexml.Child(e, "high"))), r.interval(e)}
	if width := r.quantity(safexml.Child(e, "width")); !width.IsZero() {
		parts = append(parts, codes.For(width))
	}
	parts = append(parts, r.concept(safexml.Child(e, "event"), codes.EventTiming))
	if offset := r.quantity(safexml.Child(e, "offset")); !offset.IsZero() {
		parts = append(parts, say.T("with %s in between", offset))
	}
	for _, inner := range append(safexml.Children(e, "phase"), safexml.Children(e, "comp")...) {
		parts = append(parts, r.timing(inner))
	}
	words := say.Join(", ", parts...)
	switch operator := safexml.Attr(e, "operator"); operator {
	case "E":
		words = say.T("except %s", words)
		fallthrough
	case "A", "I":
		r.technical.Add("operator", r.shown.Attr(e, "operator"))
	}
	return words
}

// interval reads the period of what repeats.
func (r *reader) interval(e *etree.Element) say.Text {
	period := safexml.Child(e, "period")
	if safexml.Attr(period, "value") == "" {
		if span := r.quantity(period); !span.IsZero() {
			return say.T("every %s", span)
		}
		return say.Text{}
	}
	every := codes.Every(r.shown.Attr(period, "value"), r.shown.Attr(period, "unit"))
	switch safexml.Attr(e, "institutionSpecified") {
	case "true":
		every = say.T("%s, the exact times being free", every)
		fallthrough
	case "false":
		r.shown.Attr(e, "institutionSpecified")
	}
	return every
}
