package audit

import (
	"cmp"
	"encoding/base64"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// message is an RFC 3881 AuditMessage. It is read by paths from the root, because the signature element is not signed.
type message struct {
	root, event  *etree.Element
	id           coded
	participants []participant
	objects      []object
}

type coded struct{ code, system, name string }

// codedOf also takes the attribute names that DICOM gave to the same message later.
func codedOf(e *etree.Element) coded {
	return coded{
		code:   cmp.Or(safexml.Attr(e, "code"), safexml.Attr(e, "csd-code")),
		system: cmp.Or(safexml.Attr(e, "codeSystemName"), safexml.Attr(e, "codeSystem")),
		name:   cmp.Or(safexml.Attr(e, "displayName"), safexml.Attr(e, "originalText")),
	}
}

func (c coded) String() string {
	if c.name == "" || c.code == "" || c.name == c.code {
		return cmp.Or(c.name, c.code)
	}
	return c.name + " (" + c.code + ")"
}

// role is a participant's place in the profile's schemas, under its name there.
type role string

const (
	pointOfCare role = "Point of Care"
	human       role = "Human Requestor"
	consumer    role = "Service Consumer"
	provider    role = "Service Provider"
	mapper      role = "Mapping Service"
	system      role = "Gateway"
)

var roles = map[string]role{
	"ServiceConsumer": consumer, "ServiceProvider": provider, "MasterPatientIndex": mapper, "Pseudonymisation": mapper,
	"IdentityProvider": system, "NCP-B": system, "Configuration Manager": system, "Transformation Manager": system,
	"110150": system, "110152": system, "110153": system, // DICOM's application, destination and source
}

// placesOfCare are the kinds of provider organisation in eHDSI's identity assertions.
var placesOfCare = []string{"hospital", "resident physician", "pharmacy", "other"}

type participant struct {
	*etree.Element
	code coded
	role role
}

func (p participant) attr(name string) string { return safexml.Attr(p.Element, name) }

func (p participant) person() record.Person {
	return record.Person{ID: p.attr("UserID"), Name: cmp.Or(p.attr("UserName"), p.attr("AlternativeUserID"))}
}

type object struct {
	*etree.Element
	kind coded
}

func (o object) attr(name string) string { return safexml.Attr(o.Element, "ParticipantObject"+name) }

// person takes the number out of an identifier in CX form.
func (o object) person() record.Person {
	number, _, _ := strings.Cut(o.attr("ID"), "^")
	return record.Person{ID: number, Name: safexml.Text(o.Element, "ParticipantObjectName")}
}

// isPatient goes by either mark, so that a fault in one is reported as that.
func (o object) isPatient() bool {
	return o.attr("TypeCodeRole") == "1" || o.kind.code == "2" && o.attr("TypeCode") != "2"
}

func readMessage(root *etree.Element) message {
	m := message{root: root, event: safexml.Child(root, "EventIdentification")}
	m.id = codedOf(safexml.Child(m.event, "EventID"))
	listed := safexml.Children(root, "ActiveParticipant")
	for _, e := range listed {
		p := participant{Element: e, code: codedOf(safexml.Child(e, "RoleIDCode"))}
		p.role = roleOf(p, len(listed))
		m.participants = append(m.participants, p)
	}
	for _, e := range safexml.Children(root, "ParticipantObjectIdentification") {
		m.objects = append(m.objects, object{e, codedOf(safexml.Child(e, "ParticipantObjectIDTypeCode"))})
	}
	return m
}

// roleOf tells a person from an organisation by their marks; no code says which is which.
func roleOf(p participant, among int) role {
	switch {
	case roles[p.code.code] != "":
		return roles[p.code.code]
	case strings.Contains(p.attr("UserID"), "<"):
		return human
	case slices.Contains(placesOfCare, strings.ToLower(p.code.code)):
		return pointOfCare
	case p.attr("AlternativeUserID") != "" || p.attr("UserName") != "":
		return human
	case p.attr("UserIsRequestor") == "false":
		return system
	case among > 2 && p.code.code != "":
		return pointOfCare
	}
	return human
}

func (m message) withRole(wanted ...role) []participant {
	return slices.DeleteFunc(slices.Clone(m.participants), func(p participant) bool { return !slices.Contains(wanted, p.role) })
}

func (m message) patients() []object {
	return slices.DeleteFunc(slices.Clone(m.objects), func(o object) bool { return !o.isPatient() })
}

var actions = map[string]say.Text{
	"C": say.T("creating"), "R": say.T("reading"), "U": say.T("changing"), "D": say.T("deleting"), "E": say.T("executing"),
}

var outcomes = map[string]say.Text{
	"0": say.T("full success"), "1": say.T("partial success"), "4": say.T("temporary failure"), "8": say.T("permanent failure"),
}

func inWords(table map[string]say.Text, code string) say.Text {
	if text, ok := table[code]; ok {
		return text
	}
	return say.Verbatim(code)
}

// words gives a coded value, and marks what of it is shown.
func (r *reader) words(e *etree.Element) string {
	c := codedOf(e)
	r.markEqual(e, []string{"code", "csd-code", "displayName", "originalText"}, c.code, c.name)
	return c.String()
}

// markEqual marks those of the attributes that have one of the values.
func (r *reader) markEqual(e *etree.Element, attributes []string, values ...string) {
	for _, name := range attributes {
		if slices.Contains(values, safexml.Attr(e, name)) {
			r.shown.Attr(e, name)
		}
	}
}

func (r *reader) show(m message) {
	r.Title = say.T("Audit record")
	var event, participants record.Fields
	event.Add(say.T("Event"), r.words(safexml.Child(m.event, "EventID")))
	for _, e := range safexml.Children(m.event, "EventTypeCode") {
		event.Add(say.T("Event"), r.words(e))
	}
	event.AddText(say.T("Kind of action"), inWords(actions, r.shown.Attr(m.event, "EventActionCode")))
	event.Add(say.T("Date"), r.shown.Attr(m.event, "EventDateTime"))
	event.AddText(say.T("Outcome"), inWords(outcomes, r.shown.Attr(m.event, "EventOutcomeIndicator")))
	event.Add(say.T("Audit source"), r.shown.Attr(safexml.Child(m.root, "AuditSourceIdentification"), "AuditSourceID"))
	if s, ok := m.schema(); ok {
		event.Add(say.T("eHDSI schema"), s.name)
	}
	r.section(say.T("Event"), event, record.Person{})

	for _, p := range m.participants {
		label, who := cmp.Or(p.code.name, p.code.code, string(p.role)), p.person()
		r.technical.Add("RoleIDCode", r.words(safexml.Child(p.Element, "RoleIDCode")))
		r.technical.Add("UserIsRequestor", record.Words(label, r.shown.Attr(p.Element, "UserIsRequestor")))
		r.markEqual(p.Element, []string{"UserID", "UserName", "AlternativeUserID"}, who.ID, who.Name)
		participants.AddText(say.Verbatim(label), say.Join(", ", who.Label(), say.Verbatim(r.shown.Attr(p.Element, "NetworkAccessPointID"))))
	}
	r.section(say.T("Participants"), participants, record.Person{})

	for _, o := range m.objects {
		var fields record.Fields
		var patient record.Person
		if o.isPatient() {
			patient = inReadingOrder(o.person())
		}
		fields.Add(say.T("Identifier"), r.shown.Attr(o.Element, "ParticipantObjectID"))
		name := r.shown.Text(o.Element, "ParticipantObjectName")
		if o.isPatient() && strings.Count(strings.TrimRight(name, "^"), "^") < 3 && !strings.Contains(name, "&") {
			name = patient.Name // that leaves nothing out
		}
		fields.Add(say.T("Name"), name)
		for _, detail := range safexml.Children(o.Element, "ParticipantObjectDetail") {
			fields.Add(say.Verbatim(r.shown.Attr(detail, "type")), cmp.Or(record.Abridge(decoded(r.shown.Attr(detail, "value")), 300), "–"))
		}
		if len(fields) > 0 {
			r.section(say.Verbatim(cmp.Or(r.words(safexml.Child(o.Element, "ParticipantObjectIDTypeCode")), o.Tag)), fields, patient)
		}
	}
}

func (m message) source() string {
	return safexml.Attr(safexml.Child(m.root, "AuditSourceIdentification"), "AuditSourceID")
}

// decoded gives the text in base64, or the base64 itself if it holds none.
func decoded(value string) string {
	if data, err := base64.StdEncoding.DecodeString(value); err == nil && utf8.Valid(data) {
		return string(data)
	}
	return value
}
