package fhir

import (
	"cmp"
	"strings"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
)

// authorReference gives the reference to whoever prescribed, dispensed, gave or reported the medicine.
func authorReference(use *node) *node {
	return cmp.Or(use.first("requester", "agent"), use.first("requester"), use.first("prescriber"),
		use.first("performer", "actor", "reference").withChildren(), use.first("performer", "actor"), use.first("informationSource"))
}

// withChildren tells R5's reference element from the plain value that has the same name.
func (n *node) withChildren() *node {
	if n == nil || n.value != "" {
		return nil
	}
	return n
}

// item is a medicine or an ingredient, named by a concept, by a reference or by both.
type item struct{ concept, reference, target *node }

// itemOf reads a choice such as medication[x]. R5 wraps the same two choices in one element.
func (d *document) itemOf(n *node, name string) item {
	i := item{reference: cmp.Or(n.first(name+"Reference"), n.first(name, "reference"))}
	target := d.followByRule(i.reference)
	if byID := d.follow(i.reference); byID != nil && (byID.resource == "Medication" || byID.resource == "Substance") {
		target = byID
	}
	if target != nil && !d.isSpent() {
		i.target = target
		target.walk(func(n *node) { d.repeated += nodeWeight + len(n.value) })
	}
	i.concept = cmp.Or(n.first(name+"CodeableConcept"), n.first(name, "concept"), i.target.first("code"))
	return i
}

// The budget for document.repeated, in bytes, and what an element weighs beside its value.
const (
	maxRepeated = 32 << 20
	nodeWeight  = 100
)

func (d *document) isSpent() bool { return d.repeated > maxRepeated }

// product gives every name and code of a medicine and of its ingredients.
func (d *document) product(medicine item) (p record.Product) {
	seen := map[*node]bool{}
	var add func(item)
	add = func(i item) {
		p.AddName(plain(i.concept.first("text")), plain(i.reference.first("display")))
		for _, coding := range i.concept.all("coding") {
			p.AddName(plain(coding.first("display")))
			p.AddCode(plain(coding.first("code")))
		}
		p.AddCode(plain(i.reference.first("identifier", "value")))
		if !seen[i.target] && len(seen) < maxIngredients {
			seen[i.target] = true
			ingredients := i.target.all("ingredient")
			for _, ingredient := range ingredients[:min(len(ingredients), maxIngredients)] {
				add(d.itemOf(ingredient, "item"))
			}
		}
	}
	add(medicine)
	return p
}

// maxIngredients bounds the work for one medicine: ingredients can refer to each other.
const maxIngredients = 50

// Summarise implements record.Format.
func (Format) Summarise(in *record.Input) record.Summary {
	var s record.Summary
	d := documentOf(in)
	d.repeated = 0
	for _, resource := range d.resources {
		s.Patients = append(s.Patients, d.patientOf(resource))
		kind := record.MessageID
		if isUse(resource) {
			kind = record.OrderID
			s.Authors = append(s.Authors, d.referred(authorReference(resource), nihdi))
			s.AddMedicine(d.product(d.itemOf(resource, "medication")))
		} else if resource.resource != "Bundle" && resource.resource != "MessageHeader" && resource.resource != "Composition" {
			continue
		}
		s.AddID(kind, "id", plain(resource.first("id")))
		for _, value := range append(resource.all("identifier", "value"), resource.all("groupIdentifier", "value")...) {
			s.AddID(kind, value.parent.raw("system"), plain(value))
		}
	}
	d.resources[0].walk(func(n *node) {
		if file, ok := attachment(n); ok {
			s.Files = append(s.Files, file)
		} else if isFreeText(n) && !n.isPseudonym() {
			s.AddText(n.story())
		}
	})
	s.Partial = d.isSpent()
	s.Prose = s.Prose || len(s.Medicines) == 0 && len(s.Files) > 0
	return s
}

// isFreeText leaves out the names of people and of medicines, which are searched apart.
func isFreeText(n *node) bool {
	switch n.name {
	case "patientInstruction", "renderedDosageInstruction":
		return true
	case "valueMarkdown":
		return strings.HasSuffix(n.parent.raw("url"), "renderedDosageInstruction")
	case "display":
		return n.parent.name == "coding" && n.owner().resource == "AllergyIntolerance"
	case "text":
		return n.parent.name != "name" && n.parent.name != "address" && n.parent.name != "medicationCodeableConcept" && n.owner().resource != "Patient"
	}
	return false
}

// attachment gives the document in an Attachment or a Binary.
func attachment(n *node) (record.File, bool) {
	if n.name != "data" || n.parent.raw("contentType") == "" {
		return record.File{}, false
	}
	content, err := safexml.Base64(n.value)
	return record.File{MediaType: n.parent.raw("contentType"), Content: content}, err == nil && len(content) > 0
}

// story gives a text, or the words of a narrative without their markup.
func (n *node) story() string {
	div := n.raw("div")
	if n == nil {
		return ""
	} else if div == "" {
		return record.Words(n.value, n.narrative)
	}
	if strings.Count(div, "<")+strings.Count(div, "=") > record.MaxParts {
		return div
	}
	if doc, err := safexml.ParseText(div); err == nil {
		return safexml.AllText(doc.Root())
	}
	return div
}
