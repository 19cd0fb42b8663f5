// Package cda reads HL7 CDA documents: prescriptions and dispenses as eHDSI has them, and the medicines in any other.
// It also reads the Dutch HL7 v3 messages about medication, which are built of the same parts.
package cda

import (
	"cmp"
	"slices"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// The LOINC codes of eHDSI's documents.
const (
	prescription = "57833-6"
	dispense     = "60593-1"
	summary      = "60591-5"
)

// otherPrescriptions are further codes for a prescription: those of SNOMED CT.
var otherPrescriptions = []string{"440545006", "761938008"}

// dutchPrescription is the template of a Dutch one, whose code says only that it is about medication.
const dutchPrescription = "2.16.840.1.113883.2.4.3.11.60.20.77.10.9237"

var titles = map[string]say.Text{prescription: say.T("Prescription"), dispense: say.T("Dispense"), summary: say.T("Patient summary")}

// Format reads CDA documents.
type Format struct{}

// Name implements record.Format.
func (Format) Name() string { return "cda" }

// Recognise implements record.Format.
func (Format) Recognise(in *record.Input) bool {
	return in.Root != nil && in.Root.Tag == "ClinicalDocument"
}

// reader builds a record.
type reader struct {
	record.Record
	kind      string        // the document's code
	patient   record.Person // zero if it has several
	author    record.Person
	narrative map[string]*etree.Element // by ID
	quoted    map[*etree.Element]string // the text of those that were pointed at
	shown     record.Marks
	technical record.Technicalities
}

func newReader(root *etree.Element) *reader {
	kind := safexml.Attr(safexml.Child(root, "code"), "code")
	isDutch := func(id *etree.Element) bool { return safexml.Attr(id, "root") == dutchPrescription }
	if slices.Contains(otherPrescriptions, kind) || slices.ContainsFunc(safexml.Children(root, "templateId"), isDutch) {
		kind = prescription
	}
	return &reader{kind: kind, shown: record.Marks{}, quoted: map[*etree.Element]string{}}
}

// prescribes reports whether the document is a prescription, or a dispense, which repeats one.
func (r *reader) prescribes() bool { return r.kind == prescription || r.kind == dispense }

// Summarise implements record.Format.
func (Format) Summarise(in *record.Input) (s record.Summary) {
	r := newReader(in.Root)
	s.Patients, s.Authors = r.people(in.Root)
	addIDs(&s, record.MessageID, in.Root)
	for _, section := range sections(in.Root) {
		s.AddText(safexml.AllText(safexml.Child(section, "text")))
		for _, act := range acts(section) {
			summariseAct(&s, act)
		}
	}
	if file, ok := attachment(in.Root); ok {
		s.Files = append(s.Files, file)
	}
	s.Prose = s.Prose || len(s.Medicines) == 0 && r.prescribes()
	return s
}

func summariseAct(s *record.Summary, act *etree.Element) {
	addIDs(s, record.OrderID, act)
	s.AddMedicine(productOf(material(act)))
	for _, text := range safexml.Descendants(act, func(e *etree.Element) bool { return e.Tag == "text" }) {
		s.AddText(safexml.Text(text))
	}
}

func addIDs(s *record.Summary, kind record.IDKind, e *etree.Element) {
	for _, id := range safexml.Children(e, "id") {
		if extension := safexml.Attr(id, "extension"); extension != "" {
			s.AddID(kind, safexml.Attr(id, "root"), extension)
		} else {
			s.AddID(kind, "", safexml.Attr(id, "root"))
		}
	}
}

// Read implements record.Format.
func (Format) Read(in *record.Input, options record.Options) record.Record {
	root, r := in.Root, newReader(in.Root)
	r.narrative = narrativeByID(root)
	patients, authors := r.people(root)
	if len(patients) == 1 {
		r.patient = patients[0]
	}
	if len(authors) > 0 {
		r.author = authors[0]
	}
	for _, section := range sections(root) {
		r.section(section)
	}
	r.header(root)
	if len(r.Medicines)+len(r.Files) == 0 && r.prescribes() {
		r.Note(record.Problem, "missing-medicine", say.T("The medicine or substance is missing."))
	}
	r.CheckEnveloped(root, options)
	r.shown.SkipSignature(root)
	r.AddUninterpreted(say.T("Document"), r.patient, r.shown.Rest(root, r.isTechnical))
	r.AddTechnical(r.technical)
	return r.Record
}

func (r *reader) add(title say.Text, fields record.Fields, text string) {
	if len(fields) > 0 || text != "" {
		r.Sections = append(r.Sections, record.Section{Title: title, Fields: fields, Text: text, Patient: r.patient})
	}
}

func (r *reader) header(root *etree.Element) {
	r.Title = say.T("CDA document")
	if title, known := titles[r.kind]; known {
		r.Title = title
	}
	made := safexml.Child(root, "effectiveTime")
	if t, digits, ok := record.ParseHL7Time(safexml.Attr(made, "value")); ok {
		r.Time, r.DateOnly = t, digits == 8
	}
	var f record.Fields
	f.Add(say.T("Title"), r.shown.Text(root, "title"))
	if kind := r.concept(safexml.Child(root, "code")); titles[r.kind].IsZero() {
		f.AddText(say.T("Kind of document"), kind)
	} else {
		r.technical.Add("code", kind.String())
	}
	f.Add(say.T("Identifier"), r.identifiers(root))
	f.Add(say.T("Date"), r.time(made))
	for _, order := range safexml.Children(root, "inFulfillmentOf", "order") {
		f.Add(say.T("Prescription"), r.identifiers(order))
	}
	for _, author := range safexml.Children(root, "author") {
		f.AddText(say.T("Author"), r.party(author))
	}
	f.AddText(say.T("Signed off by"), r.party(safexml.Child(root, "legalAuthenticator")))
	f.AddText(say.T("Kept by"), r.organisation(safexml.Child(root, "custodian", "assignedCustodian", "representedCustodianOrganization")))
	if file, ok := attachment(root); ok {
		r.shown.Text(body(root))
		file.Patient, file.MediaType = r.patient, r.shown.Attr(body(root), "mediaType")
		r.Files = append(r.Files, file)
		f.Add(say.T("Attachment"), file.Describe())
	}
	r.add(say.T("Document"), f, "")
	if roles := safexml.Children(root, "recordTarget", "patientRole"); len(roles) == 1 {
		r.aboutPatient(roles[0])
	}
}

func (r *reader) aboutPatient(role *etree.Element) {
	var about record.Fields
	about.Add(say.T("Identifier"), r.identifiers(role))
	sex := safexml.Child(playerOf(role), "administrativeGenderCode")
	about.AddText(say.T("Sex"), r.concept(sex, codes.Sex.Named("AdministrativeGender")))
	about.Add(say.T("Address and telephone"), r.contacts(role))
	r.add(say.T("Patient"), about, "")
}

// addMedicine adds the medicine of an act, and lists what is left of that act.
func (r *reader) addMedicine(m record.Medicine, act *etree.Element) {
	r.Medicines = append(r.Medicines, m)
	r.AddUninterpreted(record.Medicine{Name: record.Shorten(m.Name, 60)}.Label(), r.patient, r.shown.Rest(act, r.isTechnical))
}

func (r *reader) section(section *etree.Element) {
	for _, act := range acts(section) {
		r.addMedicine(r.medicine(act, 0), act)
	}
	text := r.story(safexml.Child(section, "text"))
	if text == "" {
		return
	}
	var f record.Fields
	f.AddText(say.T("Kind of section"), r.concept(safexml.Child(section, "code")))
	f.Add(say.T("Identifier"), r.identifiers(section))
	title := say.Verbatim(r.shown.Text(section, "title"))
	if title.IsZero() {
		title = say.T("Text")
	}
	r.add(title, f, text)
}

func sections(root *etree.Element) []*etree.Element {
	return safexml.Descendants(safexml.Child(root, "component", "structuredBody"), func(e *etree.Element) bool { return e.Tag == "section" })
}

// acts gives a section's prescriptions and dispenses. One inside an observation is left out: it tells what was given
// for a reaction, or what caused it.
func acts(section *etree.Element) (found []*etree.Element) {
	var visit func(*etree.Element)
	visit = func(parent *etree.Element) {
		for e := range parent.ChildElementsSeq() {
			switch e.Tag {
			case "substanceAdministration", "supply":
				if material(e) != nil && !saysNoMedicine(e) {
					found = append(found, e)
				}
			case "act", "organizer", "entryRelationship", "component":
				visit(e)
			}
		}
	}
	for _, entry := range safexml.Children(section, "entry") {
		visit(entry)
	}
	return found
}

// noMedicine are the codes by which IHE (in SNOMED CT) and the International Patient Summary say that a patient takes
// no medicine, or that none is known.
var noMedicine = []string{"182849000", "182904002", "408350003", "no-known-medications", "no-medication-info"}

// saysNoMedicine reports whether an act only fills a section that may not be empty.
func saysNoMedicine(act *etree.Element) bool {
	return slices.Contains(noMedicine, safexml.Attr(safexml.Child(act, "code"), "code")) && len(material(act).ChildElements()) == 0
}

func body(root *etree.Element) *etree.Element {
	return safexml.Child(root, "component", "nonXMLBody", "text")
}

// attachment gives the body of a document that is not structured, which is mostly a PDF.
func attachment(root *etree.Element) (record.File, bool) {
	text := body(root)
	file := record.File{MediaType: cmp.Or(safexml.Attr(text, "mediaType"), "text/plain"), Content: []byte(safexml.Text(text))}
	if safexml.Attr(text, "representation") == "B64" {
		var err error
		if file.Content, err = safexml.Base64(safexml.Text(text)); err != nil {
			return file, false
		}
	}
	return file, len(file.Content) > 0
}

// structural are the attributes that only say how the document is built.
var structural = []string{
	"classCode", "typeCode", "determinerCode", "contextControlCode", "contextConductionInd", "inversionInd", "type", "schemaLocation",
	"codeSystemVersion", "nullFlavor", "representation", "ID", "styleCode", "use", "nil", "mediaType",
}

func (r *reader) isTechnical(e *etree.Element, attribute, value string) bool {
	switch {
	case e.Tag == "templateId" || e.Tag == "typeId" || e.Tag == "realmCode" || e.Tag == "languageCode" || e.Tag == "independentInd":
		r.technical.Add(e.Tag, value)
	case slices.Contains(structural, attribute):
		r.technical.Add(attribute, value)
	default:
		return false
	}
	return true
}
