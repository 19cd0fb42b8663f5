package audit

import (
	"encoding/base64"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// schema is what the profile wants of a message, by its kind of event.
type schema struct {
	name      string
	roles     []role
	forbidden []role
	patients  int      // how many there must be; none are allowed with noPatient
	targets   []string // the type codes of the objects that there must be
}

const noPatient = -1

var (
	exchanged = []string{"req", "rsp"}

	assurance = schema{name: "HP Assurance", roles: []role{pointOfCare, human, consumer, provider}, patients: 1, targets: exchanged}
	privacy   = schema{name: "Patient Privacy", roles: []role{human, consumer, provider}, patients: 1, targets: exchanged}
	mapping   = schema{name: "Patient ID Mapping", roles: []role{human, consumer, provider, mapper}, patients: 2, targets: exchanged}

	// A contact point's internal activities use parts of the HP Assurance schema.
	care        = []role{pointOfCare, human}
	identity    = schema{name: assurance.name, roles: care, patients: noPatient, targets: []string{"IdA"}}
	treatment   = schema{name: assurance.name, roles: care, patients: 1, targets: []string{"TrcA"}}
	notice      = schema{name: assurance.name, roles: care, patients: 1, targets: []string{"PIN"}}
	metadata    = schema{name: assurance.name, forbidden: care, patients: noPatient, targets: []string{"SMP"}}
	translation = schema{name: assurance.name, forbidden: care, patients: noPatient, targets: []string{"in", "out"}}
)

var internal = map[string]schema{
	"epSOS-91": identity, "ITI-40": identity, "epSOS-92": treatment, "epSOS-94": translation,
	"epSOS-93": {name: assurance.name, forbidden: care, patients: noPatient},
	"SMP":      metadata, "ehealth-193": metadata, "ehealth-194": metadata,
}

// eventActions gives the action codes that each of the profile's events may have.
var eventActions = map[string]string{
	"ITI-63": "R", "ITI-38": "R", "ITI-39": "R", "ITI-41": "C U", "ITI-55": "E", "ITI-40": "E",
	"epSOS-91": "E", "epSOS-92": "E", "epSOS-93": "E", "epSOS-94": "E", "epSOS-95": "E", "epSOS-96": "E", "epSOS-97": "E",
	"epSOS-00": anyAction, "SMP": anyAction, "ehealth-193": anyAction, "ehealth-194": anyAction,
}

const anyAction = "C R U D E"

// dicomEvent matches DICOM's codes for kinds of event, such as 110112 for a query.
var dicomEvent = regexp.MustCompile(`^1101(0\d|1[0-4])$`)

// laterNames turns the codes of later editions into those of the profile.
var laterNames = strings.NewReplacer("EHDSI-CF", "epSOS-00", "EHDSI-19", "ehealth-19", "EHDSI-", "epSOS-")

// isDICOM reports whether a message names its event as OpenNCP now does: by DICOM's code, with the transaction as its type.
func (m message) isDICOM() bool { return dicomEvent.MatchString(m.id.code) }

// eventCode gives the event as the profile names it.
func (m message) eventCode() string {
	kind := codedOf(safexml.Child(m.event, "EventTypeCode")).code
	// Any IHE system writes such messages, so a transaction alone does not make one a contact point's.
	if m.isDICOM() && (strings.HasPrefix(kind, "EHDSI-") || kind != "" && len(m.withRole(consumer, provider)) > 0) {
		return laterNames.Replace(kind)
	}
	return laterNames.Replace(m.id.code)
}

// schema tells which one a message follows; nothing in it names one. tsdesk's own events follow none: they have no
// contact points.
func (m message) schema() (schema, bool) {
	if s, ok := internal[m.eventCode()]; ok {
		return s, true
	}
	switch {
	case m.isOwn(),
		eventActions[m.eventCode()] == "" && len(m.withRole(consumer, provider)) == 0 && !m.has("PIN"):
		return schema{}, false
	case m.has("PIN"):
		return notice, true
	case len(m.withRole(mapper)) > 0 || len(m.patients()) > 1:
		return mapping, true
	case len(m.withRole(pointOfCare)) > 0:
		return assurance, true
	}
	return privacy, true
}

func (m message) isOwn() bool { return strings.Contains(strings.ToLower(m.id.system), "tsdesk") }

func (m message) has(kind string) bool {
	return slices.ContainsFunc(m.objects, func(o object) bool { return o.kind.code == kind })
}

var (
	userID = regexp.MustCompile(`^[^<>]*<[^<>]+@[^<>]+>$`)
	cx     = regexp.MustCompile(`^[^^]+\^[^^]*\^[^^]*\^[^^]+`)
	oid    = regexp.MustCompile(`^(urn:oid:)?[0-2](\.\d+)+$`)
	region = regexp.MustCompile(`^[A-Z]{2}(-[A-Z0-9]{1,3})?$`)
	uuid   = regexp.MustCompile(`^(urn:)?(uuid:)?[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12}$`)
)

// checkMessage applies RFC 3881, and then the eHDSI schema if there is one.
func (r *reader) checkMessage(m message) {
	r.require("EventID", m.id.code)
	r.Time = r.expectTime("EventDateTime", safexml.Attr(m.event, "EventDateTime"))
	if len(m.participants) == 0 {
		r.require("ActiveParticipant", "")
	}
	for _, p := range m.participants {
		r.require(string(p.role)+": UserID", p.attr("UserID"))
	}
	for _, o := range m.objects {
		r.require("ParticipantObjectID", o.attr("ID"))
		r.require("ParticipantObjectIDTypeCode", o.kind.code)
	}
	outcome, source := safexml.Attr(m.event, "EventOutcomeIndicator"), m.source()
	s, ok := m.schema()
	if !ok {
		r.expectOneOf("EventOutcomeIndicator", outcome, "0", "1", "4", "8", "12")
		r.require("AuditSourceID", source)
		r.Note(record.Info, "not-ehdsi", say.T("This is no eHDSI event, so only the general rules of RFC 3881 were checked."))
		return
	}
	r.expectOneOf("EventOutcomeIndicator", outcome, "0", "1", "4", "8")
	r.expect("AuditSourceID", source, region.MatchString(source) || oid.MatchString(source), "ISO 3166-2 | OID")
	r.checkEvent(m)
	first := len(r.Notes)
	r.checkRoles(m, s)
	r.checkObjects(m, s, outcome == "0")
	if m.isDICOM() { // later editions have other roles and objects
		for i := first; i < len(r.Notes); i++ {
			r.Notes[i].Level = record.CannotTell
		}
		r.Note(record.Info, "later-edition", say.T("The message has DICOM's event codes, as later editions of the profile do. It was held to edition 2.2.0, so what is noted here may be allowed now."))
	}
}

func (r *reader) checkEvent(m message) {
	event := m.eventCode()
	allowed := eventActions[event]
	if allowed == "" && event != "" && !dicomEvent.MatchString(event) && !m.has("PIN") { // the profile gives that activity no event id
		r.Note(record.Problem, "unknown-event", say.T("The event %.40q is not in the profile's list.", event))
	}
	if allowed == "" || m.isDICOM() { // the action then follows DICOM's event
		allowed = anyAction
	}
	r.expectOneOf("EventActionCode", safexml.Attr(m.event, "EventActionCode"), strings.Fields(allowed)...)
}

func (r *reader) forbid(what string) {
	r.Note(record.Problem, "forbidden-field", say.T("%s must not be used for this event.", what))
}

func (r *reader) checkRoles(m message, s schema) {
	for _, wanted := range s.roles {
		if len(m.withRole(wanted)) == 0 {
			r.require("ActiveParticipant: "+string(wanted), "")
		}
	}
	if !slices.Contains(s.roles, provider) && len(m.withRole(consumer, provider, system)) == 0 {
		r.require("ActiveParticipant: Target Gateway", "")
	}
	for _, p := range m.participants {
		what := string(p.role) + ": "
		if slices.Contains(s.forbidden, p.role) {
			r.forbid(string(p.role))
		}
		r.require(what+"RoleIDCode", p.code.code)
		switch id := p.attr("UserID"); {
		case id == "":
		case p.role == human:
			r.expect(what+"UserID", id, userID.MatchString(id), "SPProvidedID<NameID@Issuer>")
		case p.role == mapper:
			r.expect(what+"UserID", id, oid.MatchString(id), "OID")
		}
		if p.role == human {
			r.require(what+"AlternativeUserID", p.attr("AlternativeUserID"))
		}
		if p.role != system {
			r.expectOneOf(what+"UserIsRequestor", p.attr("UserIsRequestor"), strconv.FormatBool(p.role != provider && p.role != mapper))
		}
	}
}

// objectRule is what an object with a certain type code must have. An empty value means no rule.
type objectRule struct{ typeCode, role, lifeCycle, detail string }

var objectRules = map[string]objectRule{
	"9":   {typeCode: "2", role: "3", detail: "errmsg"},
	"req": {typeCode: "4", detail: "securityheader"}, "rsp": {typeCode: "4", detail: "securityheader"},
	"IdA": {typeCode: "2"}, "TrcA": {typeCode: "2"}, "SMP": {typeCode: "2"},
	"in": {typeCode: "4", lifeCycle: "5"}, "out": {typeCode: "4", lifeCycle: "5"},
	"PIN": {typeCode: "4", lifeCycle: "12"},
}

func (r *reader) checkObjects(m message, s schema, succeeded bool) {
	patients, wanted := m.patients(), s.patients
	if !succeeded {
		wanted = min(wanted, 1) // a mapping that failed has no result
	}
	if wanted == noPatient && len(patients) > 0 {
		r.forbid("Patient")
	} else if len(patients) < wanted {
		r.require([]string{"ParticipantObject: Patient", "ParticipantObject: Patient Target"}[len(patients)], "")
	}
	for i, o := range patients {
		r.expectOneOf("Patient: ParticipantObjectTypeCode", o.attr("TypeCode"), "1")
		r.expectOneOf("Patient: ParticipantObjectTypeCodeRole", o.attr("TypeCodeRole"), "1")
		r.expectOneOf("Patient: ParticipantObjectIDTypeCode", o.kind.code, "2")
		if i == 0 && o.attr("ID") != "" && !cx.MatchString(o.attr("ID")) { // a mapping's result is in another notation
			r.Notes = append(r.Notes, record.Note{Level: record.Problem, Code: "wrong-value", Patient: inReadingOrder(o.person()),
				Text: say.T("%s is %.80q, but must be: %s.", "Patient: ParticipantObjectID", o.attr("ID"), "HL7 v2 CX (id^^^&OID&ISO)")})
		}
	}
	for _, target := range s.targets {
		if !m.has(target) {
			r.require("ParticipantObject: "+target, "")
		}
	}
	for _, o := range m.objects {
		if rule, ok := objectRules[o.kind.code]; ok {
			r.checkObject(o, rule)
		}
	}
}

func (r *reader) checkObject(o object, rule objectRule) {
	what := o.kind.String() + ": ParticipantObject"
	r.expectOneOf(what+"TypeCode", o.attr("TypeCode"), rule.typeCode)
	if rule.role != "" {
		r.expectOneOf(what+"TypeCodeRole", o.attr("TypeCodeRole"), rule.role)
	}
	if rule.lifeCycle != "" {
		r.expectOneOf(what+"DataLifeCycle", o.attr("DataLifeCycle"), rule.lifeCycle)
	}
	if o.kind.code == "PIN" {
		r.expectOneOf(what+"ID", o.attr("ID"), "PINack", "PINdny")
	}
	if rule.detail == "" {
		return
	}
	value := ""
	for _, detail := range safexml.Children(o.Element, "ParticipantObjectDetail") {
		if safexml.Attr(detail, "type") == rule.detail {
			value = safexml.Attr(detail, "value")
		}
	}
	_, err := base64.StdEncoding.DecodeString(strings.ReplaceAll(value, " ", ""))
	r.expect(what+"Detail "+rule.detail, value, err == nil || value == "No Security Header Used", "base64")
}
