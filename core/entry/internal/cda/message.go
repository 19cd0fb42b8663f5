package cda

import (
	"cmp"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/internal/ground/say"
)

const namespace = "urn:hl7-org:v3"

// The acts of edition 6.12 of the Dutch medication standard. Edition 9 has CDA's acts, in an organizer.
const (
	prescriptionAct = "prescription"
	dispenseEvent   = "medicationDispenseEvent"
)

// Message reads HL7 v3 messages with Dutch prescriptions or dispenses, with or without their wrappers.
type Message struct{}

// Name implements record.Format.
func (Message) Name() string { return "hl7v3" }

// IsPayload reports whether e, though its name has no capital, may be such a message without its wrappers.
func IsPayload(e *etree.Element) bool {
	return e.Tag == "organizer" || e.Tag == "subject" || isMessageAct(e)
}

// Recognise implements record.Format.
func (Message) Recognise(in *record.Input) bool {
	if in.Root == nil || in.Root.NamespaceURI() != namespace {
		return false
	}
	isDocument := func(e *etree.Element) bool { return e.Tag == "ClinicalDocument" }
	return len(actsIn(in.Root)) > 0 && len(safexml.Descendants(in.Root, isDocument)) == 0
}

// medicationOf gives the part of such an act that holds the medicine and its dosages.
func medicationOf(act *etree.Element) *etree.Element {
	return cmp.Or(safexml.Child(act, "directTarget", "prescribedMedication"), safexml.Child(act, "product", "dispensedMedication"))
}

func isMessageAct(e *etree.Element) bool {
	return (strings.EqualFold(e.Tag, prescriptionAct) || e.Tag == dispenseEvent) && medicationOf(e) != nil
}

// placedAct is an act, with the role of the patient whom the nearest element around it names.
type placedAct struct{ act, patient *etree.Element }

func actsIn(root *etree.Element) (found []placedAct) {
	var visit func(e, patient *etree.Element)
	visit = func(e, patient *etree.Element) {
		subject := firstChild(safexml.Child(e, "subject"), "Patient", "patient")
		patient = cmp.Or(safexml.Child(e, "recordTarget", "patientRole"), subject, patient)
		switch {
		case isMessageAct(e), (e.Tag == "substanceAdministration" || e.Tag == "supply") && material(e) != nil:
			found = append(found, placedAct{e, patient})
		case e.Tag != "observation" && !xmlsig.IsSignature(e):
			for child := range e.ChildElementsSeq() {
				visit(child, patient)
			}
		}
	}
	visit(root, nil)
	return found
}

// authorOf gives who prescribed, or who answers for a dispense.
func (r *reader) authorOf(act *etree.Element) record.Person {
	role := roleIn(firstChild(act, "author", "responsibleParty", "performer"))
	return r.person(role, cmp.Or(playerOf(role), organisationOf(role)))
}

// Summarise implements record.Format.
func (Message) Summarise(in *record.Input) (s record.Summary) {
	r := newReader(in.Root)
	seen := map[*etree.Element]bool{}
	if !isMessageAct(in.Root) {
		addIDs(&s, record.MessageID, in.Root)
	}
	for _, placed := range actsIn(in.Root) {
		if !seen[placed.patient] {
			s.Patients, seen[placed.patient] = append(s.Patients, r.patientIn(placed.patient)), true
		}
		s.Authors = append(s.Authors, r.authorOf(placed.act))
		summariseAct(&s, placed.act)
	}
	return s
}

// Read implements record.Format.
func (Message) Read(in *record.Input, options record.Options) record.Record {
	root, r := in.Root, newReader(in.Root)
	r.Title = say.T("HL7 v3 message about medication")
	made := safexml.Child(root, "creationTime")
	patients := map[*etree.Element]record.Person{}
	for _, placed := range actsIn(root) {
		var known bool
		if r.patient, known = patients[placed.patient]; !known {
			r.patient = r.patientIn(placed.patient)
			patients[placed.patient] = r.patient
			r.aboutPatient(placed.patient)
		}
		r.author = r.authorOf(placed.act)
		made = cmp.Or(made, safexml.Child(placed.act, "author", "time"))
		if isMessageAct(placed.act) {
			r.addMedicine(r.messageMedicine(placed.act), placed.act)
		} else {
			r.addMedicine(r.medicine(placed.act, 0), placed.act)
		}
	}
	if slices.ContainsFunc(r.Medicines, func(m record.Medicine) bool { return m.Role.IsZero() }) && !isAnswer(root) {
		r.Title = say.T("Prescription")
	}
	if t, digits, ok := record.ParseHL7Time(safexml.Attr(made, "value")); ok {
		r.Time, r.DateOnly = t, digits == 8
	}
	r.patient = record.Person{}
	var f record.Fields
	if !isMessageAct(root) {
		f.Add(say.T("Identifier"), r.identifiers(root))
	}
	f.Add(say.T("Date"), r.time(safexml.Child(root, "creationTime")))
	r.add(say.T("Message"), f, "")
	r.CheckEnveloped(root, options)
	r.shown.SkipSignature(root)
	r.AddUninterpreted(say.T("Message"), r.patient, r.shown.Rest(root, r.isTechnical))
	r.AddTechnical(r.technical)
	return r.Record
}

// isAnswer reports whether a message lists medication, rather than ordering it.
func isAnswer(root *etree.Element) bool {
	const prescriptionOrganizer = "95"
	if root.Tag == "organizer" {
		return safexml.Attr(safexml.Child(root, "code"), "code") != prescriptionOrganizer
	}
	return strings.HasPrefix(root.Tag, "QU") || strings.HasPrefix(root.Tag, "MCCI")
}

// messageMedicine reads a prescription or a dispense of edition 6.12.
func (r *reader) messageMedicine(act *etree.Element) record.Medicine {
	m := record.Medicine{Product: productOf(material(act)), Patient: r.patient, Author: r.author}
	medication := medicationOf(act)
	var f record.Fields
	m.Role, m.Warning = r.standing(act, &f)
	m.Name = r.product(material(act), &f)
	r.requests(safexml.Children(medication, "therapeuticAgentOf", "medicationAdministrationRequest"), &m)
	r.supply(act, &f)
	for _, request := range safexml.Children(medication, "productOf", "medicationDispenseRequest") {
		r.supply(request, &f)
		f.AddText(say.T("Carried out by"), r.party(safexml.Child(request, "performer")))
	}
	for _, reason := range safexml.Children(act, "reason", "diagnosisEvent", "value") {
		f.AddText(say.T("Used for"), r.concept(reason))
	}
	for _, order := range safexml.Children(medication, "directTargetOf", prescriptionAct) {
		f.Add(say.T("Prescription"), r.identifiers(order))
		f.AddText(say.T("Prescriber"), r.party(safexml.Child(order, "author")))
	}
	f.AddText(say.T("Author"), r.party(firstChild(act, "author", "responsibleParty")))
	f.AddText(say.T("Carried out by"), r.party(safexml.Child(act, "performer")))
	f.Add(say.T("Identifier"), r.identifiers(act))
	m.Details = f
	return m
}

// requests gives the dosage, a request a line. Each repeats the text of the whole, which is given once, above them.
func (r *reader) requests(all []*etree.Element, m *record.Medicine) {
	var texts, lines []say.Text
	var unknown []string
	said := map[string]bool{}
	for _, request := range all {
		if text := record.Words(r.shown.Text(request, "text")); !said[text] {
			texts, said[text] = append(texts, say.Verbatim(text)), true
		}
		var status record.Fields
		_, warning := r.standing(request, &status)
		r.technical.Add("statusCode", safexml.Attr(safexml.Child(request, "statusCode"), "code"))
		parts := []say.Text{r.dosage(request), r.wording(safexml.Child(request, "routeCode"))}
		for _, instruction := range safexml.Children(request, "support2", "medicationAdministrationInstruction", "code") {
			parts = append(parts, r.wording(instruction))
		}
		lines = append(lines, say.Join(": ", warning, say.Join(", ", parts...)))
		unknown = append(unknown, r.notUnderstood(request)...)
		if len(r.shown.Unshown(safexml.Child(request, "repeatNumber").NotNil(), r.isTechnical)) > 0 { // the number of doses
			unknown = append(unknown, "repeatNumber")
		}
	}
	m.Dosage = say.Join("\n", append(texts, lines...)...)
	m.Doubt(unknown)
}
