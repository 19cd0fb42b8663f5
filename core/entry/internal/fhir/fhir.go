// Package fhir reads FHIR R4 resources in JSON and XML, and holds them to the Belgian rules on pseudonyms and on the
// intended profile. It resolves no pseudonym, and follows no reference out of the entry.
package fhir

import (
	"cmp"
	"slices"
	"strings"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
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

// Prepare implements record.Preparer. The parts of XML have been counted already.
func (Format) Prepare(in *record.Input, budget *record.Budget) {
	root := documentOf(in).resources[0]
	if in.Root == nil {
		in.Text, in.Cut = "", !root.prune(budget)
	} else if in.Cut {
		root = parse(in)
	}
	in.Tree = newDocument(root)
	documentOf(in).lenient = true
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
	r.repeated, r.actions = 0, r.groupActions()
	r.Title = say.T("FHIR resource %s", record.Shorten(root.resource, 40))
	for _, resource := range r.resources {
		r.patient = r.patientOf(resource)
		r.markReference(cmp.Or(resource.first("subject"), resource.first("patient")), r.patient)
		if isUse(resource) {
			if len(r.Medicines) == 0 || resource.resource == "MedicationRequest" {
				r.Title = uses[resource.resource].title
			}
			r.Medicines = append(r.Medicines, r.medicine(resource))
			for _, date := range uses[resource.resource].dates {
				r.dateFrom(resource.raw(date))
			}
			r.dateFrom(resource.raw("effectivePeriod", "start"))
		}
		if resource.first("signature") != nil {
			r.Signature = record.Signature{Unread: true, Reason: say.T("It holds a FHIR signature, which tsdesk does not check.")}
		}
	}
	// Only now is it known what the medicines took from the resources that they refer to.
	for _, resource := range r.resources {
		if resource.owner() == resource {
			r.patient = r.patientOf(resource)
			r.resource(resource)
		}
	}
	r.dateFrom(cmp.Or(root.raw("timestamp"), root.raw("meta", "lastUpdated")))
	r.AddTechnical(r.technical)
	in.Cut = in.Cut || r.isSpent()
	return r.Record
}

// reader builds a record, one resource after the other.
type reader struct {
	record.Record
	*document
	patient    record.Person // whom the current resource is about
	technical  record.Technicalities
	actions    map[*node][]*node // of request groups, by the request that they are about
	strayNoted bool
}

func (d *document) groupActions() map[*node][]*node {
	actions := map[*node][]*node{}
	d.resources[0].walk(func(n *node) {
		if n.name != "action" {
			return
		}
		if request := d.follow(n.first("resource")); request != nil {
			actions[request] = append(actions[request], n)
		}
	})
	return actions
}

func (r *reader) problem(code string, text say.Text) {
	r.Notes = append(r.Notes, record.Note{Level: record.Problem, Code: code, Text: text, Patient: r.patient})
}

func (r *reader) dateFrom(value string) {
	if t, dateOnly, ok := parseTime(value); ok && r.Time.IsZero() {
		r.Time, r.DateOnly = t, dateOnly
	}
}

// resource checks a resource with all that it contains, and gives it a section.
func (r *reader) resource(resource *node) {
	fields := r.describe(resource)
	for _, contained := range resource.all("contained") {
		fields = append(fields, r.describe(contained)...)
	}
	fields = append(fields, r.checkProfile(resource)...)
	keys := r.checkKeys(resource)
	var visit func(*node)
	visit = func(n *node) {
		if n.isPseudonym() {
			fields.AddText(say.Verbatim(n.path()), say.T("pseudonym %s", n.value))
			r.checkPseudonym(n, keys)
			n.marked = true
			for _, mark := range n.extensions(extPseudonym) {
				r.technicalExtension(mark)
			}
		} else if file, ok := attachment(n); ok {
			file.Patient, file.MediaType, n.marked = r.patient, n.parent.take("contentType"), true
			r.Files = append(r.Files, file)
			fields.Add(say.T("Attachment"), file.Describe())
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
	narrative := resource.first("text")
	if narrative != nil {
		narrative.marked = true
		narrative.first("div").markAll()
	}
	if text := narrative.story(); len(fields) > 0 || text != "" {
		r.Sections = append(r.Sections, record.Section{Title: say.Verbatim(resource.resource), Fields: fields, Text: text, Patient: r.patient})
	}
	r.AddUninterpreted(say.Verbatim(record.Words(resource.resource, record.Shorten(resource.raw("id"), 40))), r.patient, r.rest(resource))
}

// describe gives what a resource says beside its medicine.
func (r *reader) describe(resource *node) (fields record.Fields) {
	switch resource.resource {
	case "Patient":
		r.markPerson(resource, r.person(resource, ssin))
		fields.AddText(say.T("Sex"), codes.Sex.Words(resource.take("gender")))
		return fields
	case "Practitioner":
		p := r.person(resource, nihdi)
		r.markPerson(resource, p)
		fields.AddText(say.T("Care provider"), say.Join(" ", p.Label(), codes.Aside(say.Verbatim(record.Words(p.OtherID, p.Born)))))
		return fields
	case "AllergyIntolerance":
		fields.AddText(codes.Item.Words("allergy"), say.Join("; ", r.concept(resource.first("code")),
			r.concept(resource.first("clinicalStatus")), r.concept(resource.first("verificationStatus"))))
	case "Bundle":
		fields.Add(say.T("Kind of bundle"), resource.take("type"))
		fields.Add(say.T("Date"), moment(resource.first("timestamp")))
	}
	for _, value := range slices.Concat(resource.all("identifier", "value"), resource.all("groupIdentifier", "value")) {
		fields.AddText(say.T("Identifier"), shown(value))
		r.technical.Add("system", value.parent.take("system"))
	}
	if isUse(resource) && resource.first("identifier") == nil {
		fields.AddText(say.T("Identifier"), shown(resource.first("id")))
	}
	return fields
}

// markPerson marks what a Person that is shown has from its resource.
func (r *reader) markPerson(resource *node, p record.Person) {
	r.markIdentifiers(resource, p)
	r.markShown(p, resource.first("birthDate"))
	if name := usualName(resource); name != nil {
		r.markShown(p, name, name.first("text"))
		for _, part := range slices.Concat(name.all("given"), name.all("family")) {
			part.marked = true
		}
		r.technical.Add("use", name.take("use"))
	}
}

// technicalExtension lists an extension that was checked, and needs no words.
func (r *reader) technicalExtension(extension *node) {
	var values []string
	extension.walk(func(n *node) {
		if n.value != "" && !n.isPseudonym() {
			values = append(values, strings.TrimPrefix(n.take(), extensionBase))
		}
	})
	slices.Sort(values) // JSON and XML have them in another order
	r.technical.Add("extension", strings.Join(values, " "))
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
		profile, version, _ := strings.Cut(extension.take("valueCanonical"), "|")
		extension.take("url")
		if profile == "" || version == "" {
			r.problem("intended-profile-version", say.T("The intended profile of %s must give both a canonical address and a version.", resource.path()))
		}
		fields.Add(say.T("Intended profile"), profile)
		fields.Add(say.T("Version of the profile"), version)
	}
	return fields
}
