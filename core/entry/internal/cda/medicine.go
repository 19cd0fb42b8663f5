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

// material gives the medicine of an act.
func material(act *etree.Element) *etree.Element {
	if medication := medicationOf(act); medication != nil {
		return firstChild(medication, "MedicationKind", "medicationKind")
	}
	product := cmp.Or(safexml.Child(act, "consumable", "manufacturedProduct"), safexml.Child(act, "product", "manufacturedProduct"))
	return cmp.Or(safexml.Child(product, "manufacturedMaterial"), safexml.Child(product, "manufacturedLabeledDrug"))
}

// productOf gives every name and code of a medicine, its package, its class and its ingredients.
func productOf(material *etree.Element) (p record.Product) {
	for _, e := range safexml.Descendants(material, func(*etree.Element) bool { return true }) {
		switch {
		case e.Tag == "name":
			p.AddName(startOf(e))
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
	if own := safexml.Child(act, "author", "assignedAuthor"); playerOf(own) != nil {
		m.Author = r.person(own, playerOf(own))
	}
	var f record.Fields
	m.Role, m.Warning = r.standing(act, &f)
	m.Name = r.product(material(act), &f)
	m.Dosage = r.dosage(act)
	f.AddText(say.T("Route of administration"), r.route(act))
	f.AddText(say.T("Site of administration"), r.concept(safexml.Child(act, "approachSiteCode")))
	r.supply(act, &f)
	for _, relation := range safexml.Children(act, "entryRelationship") {
		m.Dosage = say.Join("\n", m.Dosage, r.related(relation, m.Name, depth, &f))
	}
	if m.Warning = say.Join(", ", m.Warning, r.stopped(act)); depth == 0 {
		m.Doubt(r.notUnderstood(act))
	}
	f.Add(say.T("Text"), r.text(safexml.Child(act, "text")))
	f.AddText(say.T("Author"), r.party(safexml.Child(act, "author")))
	f.AddText(say.T("Carried out by"), r.party(safexml.Child(act, "performer")))
	f.Add(say.T("Identifier"), r.identifiers(act))
	m.Details = f
	return m
}

// standing adds an act's status, and gives what keeps it from being a live prescription.
func (r *reader) standing(act *etree.Element, f *record.Fields) (role, warning say.Text) {
	kind := safexml.Attr(safexml.Child(act, "code"), "code")
	switch mood := safexml.Attr(act, "moodCode"); {
	case mood == "EVN" && act.Tag == "supply", act.Tag == dispenseEvent:
		role = say.T("dispense")
	case mood == "RQO" && act.Tag == "supply":
		role = say.T("request to dispense")
	case !dutchRoles[kind].IsZero():
		role = dutchRoles[kind]
		r.markKind(act)
	case mood == "RQO" || mood == "" && act.Tag == prescriptionAct: // an order, in whatever document
	case mood == "EVN" || !r.prescribes():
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

// dutchRoles are the acts of the Dutch medication process that look like a prescription and are none, by their code
// in SNOMED CT.
var dutchRoles = map[string]say.Text{
	"422037009": say.T("as the pharmacy encoded it"),
	"395067002": say.T("variable dosing schedule"),
	"18629005":  say.T("administration"),
}

// stopped reads the Dutch stop type. It turns an order into one that ends, interrupts or cancels a treatment.
func (r *reader) stopped(act *etree.Element) say.Text {
	for _, e := range safexml.Children(act, "entryRelationship", "observation") {
		code := safexml.Child(e, "code")
		isStop := safexml.Attr(code, "codeSystem") == dutchObservations && safexml.Attr(code, "code") == "1"
		if isStop || strings.EqualFold(strings.ReplaceAll(safexml.Attr(code, "displayName"), " ", ""), "stoptype") {
			r.markKind(e)
			return say.Join(" ", say.T("stopped or interrupted"), codes.Aside(r.wording(safexml.Child(e, "value"))))
		}
	}
	return say.Text{}
}

const dutchObservations = "2.16.840.1.113883.2.4.3.11.60.20.77.5.2"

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
	for ingredient := range material.NotNil().ChildElementsSeq() {
		if !slices.Contains([]string{"ingredient", "activeIngredient", "otherIngredient"}, ingredient.Tag) {
			continue
		}
		kind := firstChild(ingredient, "ingredient", "ingredientSubstance", "activeIngredientMaterialKind", "ingredientMaterialKind")
		substance, code := r.named(kind)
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
	if act.Tag == "supply" || act.Tag == dispenseEvent {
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
			return r.step(relation, e)
		case e.Tag == "act" && safexml.Attr(relation, "typeCode") == "SPRT": // an instruction that goes with every dose
			r.mood(e)
			return r.wording(safexml.Child(e, "code"))
		case e.Tag == "act" && code == comment:
			r.markKind(e)
			f.Add(say.T("Remark"), r.text(safexml.Child(e, "text")))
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

// comment is the LOINC code of a remark.
const comment = "48767-8"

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
	if material(act) != nil && m.Label().String() != dispensed {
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
