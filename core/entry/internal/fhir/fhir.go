// Package fhir reads FHIR R4 resources in JSON and XML, and holds them to the Belgian rules on pseudonyms and on the
// intended profile. It resolves no pseudonym, and follows no reference out of the entry.
package fhir

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/say"
)

const namespace = "http://hl7.org/fhir"

// Format reads FHIR resources.
type Format struct{}

// Name implements record.Format.
func (Format) Name() string { return "fhir" }

// Recognise implements record.Format.
func (Format) Recognise(in *record.Input) bool {
	root := parse(in)
	if root != nil {
		in.Tree = newDocument(root)
	}
	return root != nil
}

func documentOf(in *record.Input) *document { return in.Tree.(*document) }

func parse(in *record.Input) *node {
	if in.Root != nil {
		if in.Root.NamespaceURI() != namespace {
			return nil
		}
		root := &node{resource: in.Root.Tag}
		root.fillFromXML(in.Root)
		return root
	}
	if !strings.HasPrefix(strings.TrimSpace(in.Text), "{") || !strings.Contains(in.Text, `"resourceType"`) {
		return nil
	}
	root, err := fromJSON(in.Text)
	if in.Err = err; err != nil || root.resource == "" {
		return nil
	}
	return root
}

// People gives every patient, and the subject and requester of every prescription. Seals fix what it gives.
func (Format) People(in *record.Input) (patients, authors []record.Person) {
	d := documentOf(in)
	for _, resource := range d.resources {
		patients = append(patients, d.patientOf(resource))
		if resource.resource == "MedicationRequest" {
			authors = append(authors, d.referred(resource.first("requester"), nihdi))
		}
	}
	return patients, authors
}

// Read implements record.Format.
func (Format) Read(in *record.Input, _ record.Options) record.Record {
	r := reader{document: documentOf(in)}
	root := r.resources[0]
	r.Title = say.T("FHIR resource %s", record.Shorten(root.resource, 40))
	for _, resource := range r.resources {
		r.patient = r.patientOf(resource)
		if resource.resource == "MedicationRequest" {
			r.Title = say.T("Prescription")
			r.Medicines = append(r.Medicines, r.medicine(resource))
			r.dateFrom(resource.raw("authoredOn"))
		}
		if resource.first("signature") != nil {
			r.Signature = record.Signature{Unread: true, Reason: say.T("It holds a FHIR signature, which tsdesk does not check.")}
		}
		if resource.owner() == resource {
			r.resource(resource)
		}
	}
	r.dateFrom(cmp.Or(root.raw("timestamp"), root.raw("meta", "lastUpdated")))
	return r.Record
}

// reader builds a record, one resource after the other.
type reader struct {
	record.Record
	*document
	patient record.Person // whom the current resource is about
}

func (r *reader) problem(code string, text say.Text) {
	r.Notes = append(r.Notes, record.Note{Level: record.Problem, Code: code, Text: text, Patient: r.patient})
}

func (r *reader) dateFrom(value string) {
	if !r.Time.IsZero() {
		return
	}
	if t, err := time.Parse(time.RFC3339, value); err == nil {
		r.Time = t
	} else if t, err := time.ParseInLocation(time.DateOnly, value, record.Belgium); err == nil {
		r.Time, r.DateOnly = t, true
	}
}

// resource checks a resource with all that it contains, and gives it a section.
func (r *reader) resource(resource *node) {
	var fields record.Fields
	fields.AddText(say.T("Identifier"), shown(cmp.Or(resource.first("identifier", "value"), resource.first("id"))))
	if resource.resource == "Patient" || resource.resource == "Practitioner" {
		fields = nil // its number is shown with the person
	}
	fields.Add(say.T("Kind of bundle"), resource.raw("type"))
	fields = append(fields, r.checkProfile(resource)...)
	keys := r.checkKeys(resource)
	var visit func(*node)
	visit = func(n *node) {
		if n.isPseudonym() {
			fields.AddText(say.Verbatim(n.path()), say.T("pseudonym %s", n.value))
			r.checkPseudonym(n, keys)
		} else {
			r.checkValue(n)
		}
		for _, child := range n.children {
			if child.resource == "" || child.name == "contained" {
				visit(child)
			}
		}
	}
	visit(resource)
	if len(fields) > 0 {
		r.Sections = append(r.Sections, record.Section{Title: say.Verbatim(resource.resource), Fields: fields, Patient: r.patient})
	}
}

// checkProfile wants one intended profile with its version. Bundles and parameters cannot have extensions.
func (r *reader) checkProfile(resource *node) (fields record.Fields) {
	stated := slices.Concat(resource.extensions(extIntendedProfile), resource.first("meta").extensions(extIntendedProfile))
	switch {
	case len(stated) > 1:
		r.problem("intended-profile-repeated", say.T("%s names more than one intended profile.", resource.path()))
	case len(stated) == 0 && !slices.Contains([]string{"Bundle", "Parameters", "Binary"}, resource.resource):
		r.problem("intended-profile-missing", say.T("%s names no intended profile, so a vault would refuse it.", resource.path()))
	}
	for _, extension := range stated {
		profile, version, _ := strings.Cut(extension.raw("valueCanonical"), "|")
		if profile == "" || version == "" {
			r.problem("intended-profile-version", say.T("The intended profile of %s must give both a canonical address and a version.", resource.path()))
		}
		fields.Add(say.T("Intended profile"), profile)
		fields.Add(say.T("Version of the profile"), version)
	}
	return fields
}
