package audit

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/beevik/etree"

	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/account"
	"tsdesk/core/trust"
)

// ownCodes is the code system for what neither RFC 3881 nor the profile has a code for.
const ownCodes = "tsdesk"

// rootRole is the second role of a participant whose name rests on root's word.
const rootRole = "root"

// message drafts an event as an RFC 3881 message in the profile's Patient Privacy schema (§2.3.2).
func (t *Trail) message(e Event) draft {
	at := t.options.Now()
	return func(p place) ([]byte, error) {
		c := codings[e.Kind]
		if c.event == "" {
			return nil, fmt.Errorf("%q is no kind of event", e.Kind)
		}
		doc, root := newDocument("AuditMessage")
		event := add(root, "EventIdentification",
			"EventActionCode", c.action, "EventDateTime", instant(at), "EventOutcomeIndicator", indicators[outcomeOf(e.Err)])
		addCode(event, "EventID", string(e.Kind), ownCodes, c.label.String())
		addCode(event, "EventTypeCode", c.event, "DCM", c.name)
		t.addParticipants(root)
		for _, patient := range e.Patients {
			t.addPatient(root, patient)
		}
		addTargets(root, e)
		return finish(doc, addLink(root, p, e))
	}
}

func (t *Trail) addParticipants(root *etree.Element) {
	name, hospital := t.options.Account, trust.Name(t.identity.Certificate)
	human := add(root, "ActiveParticipant", "UserID", name+"<"+name+"@"+t.host+">", "AlternativeUserID", name,
		"UserIsRequestor", "true", "NetworkAccessPointID", t.host, "NetworkAccessPointTypeCode", "1")
	role := t.custodians().roleOf(name)
	addCode(human, "RoleIDCode", role, ownCodes, role)
	if account.ByRoot() && name == account.Name() {
		addCode(human, "RoleIDCode", rootRole, ownCodes, "Root, under the name that sudo gave")
	}
	addCode(add(root, "ActiveParticipant", "UserID", hospital, "UserIsRequestor", "true"),
		"RoleIDCode", "ServiceConsumer", "eHealth DSI", "eHealth DSI Service Consumer")
	addCode(add(root, "ActiveParticipant", "UserID", hospital, "UserIsRequestor", "false"),
		"RoleIDCode", "ServiceProvider", "eHealth DSI", "eHealth DSI Service Provider")
	add(root, "AuditSourceIdentification", "AuditSourceID", "BE", "AuditEnterpriseSiteID", t.config.ClientID)
}

var cxEscapes = strings.NewReplacer(`\`, `\E\`, "^", `\S\`, "&", `\T\`, "|", `\F\`, "~", `\R\`)

// addPatient names the hospital as the number's authority: all that is known is that its system wrote that number.
func (t *Trail) addPatient(root *etree.Element, p entry.Person) {
	o := addObject(root, cxEscapes.Replace(p.ID)+"^^^"+cxEscapes.Replace(t.config.ClientID), "1", "1")
	addCode(o, idType, "2", "RFC-3881", "Patient Number")
	addText(o, "ParticipantObjectName", p.Name)
	addDetail(o, "id", clean(p.ID))
	addDetail(o, "otherid", clean(p.OtherID))
	if p.Pseudonym {
		addDetail(o, "pseudonym", "true")
	}
}

func addTargets(root *etree.Element, e Event) {
	for _, id := range e.Entries {
		addCode(addObject(root, strconv.FormatInt(id, 10), "2", "3"), idType, "entry", ownCodes, "Entry")
	}
	if e.Query != "" {
		o := addObject(root, "query", "2", "24")
		addCode(o, idType, "10", "RFC-3881", "Search Criteria")
		o.CreateElement("ParticipantObjectQuery").SetText(base64.StdEncoding.EncodeToString([]byte(clean(e.Query))))
	}
	if e.Err != nil {
		o := addObject(root, string(outcomeOf(e.Err)), "2", "3")
		addCode(o, idType, "9", "RFC-3881", "Report Number")
		addDetail(o, "errmsg", clean(e.Err.Error()))
	}
	// §2.3.4 asks for these two also where no message left the machine.
	id := newUUID()
	for _, part := range [][2]string{{"req", "Request Message"}, {"rsp", "Response Message"}} {
		o := addObject(root, id, "4", "")
		addCode(o, idType, part[0], "eHealth DSI Msg", part[1])
		addDetail(o, "securityheader", "No Security Header Used")
	}
}

// addLink writes the record's place in the trail, and what it has to say in words.
func addLink(root *etree.Element, p place, e Event) error {
	o := addObject(root, bag.Link{ID: p.number, Hash: p.previous}.String(), "2", "13")
	addCode(o, idType, "link", ownCodes, "Record number and SHA-256 of the record before")
	if !e.Detail.IsZero() {
		text, err := json.Marshal(e.Detail)
		if err != nil {
			return err
		}
		addText(o, "ParticipantObjectName", e.Detail.String())
		addDetail(o, "text", string(text))
	}
	if e.note == nil {
		return nil
	}
	note, err := json.Marshal(e.note)
	addDetail(o, "custody", string(note))
	return err
}

const idType = "ParticipantObjectIDTypeCode"

func addObject(root *etree.Element, id, kind, role string) *etree.Element {
	return add(root, "ParticipantObjectIdentification",
		"ParticipantObjectID", id, "ParticipantObjectTypeCode", kind, "ParticipantObjectTypeCodeRole", role)
}

func addCode(parent *etree.Element, name, code, system, display string) {
	add(parent, name, "code", code, "codeSystemName", system, "displayName", display)
}

func addDetail(object *etree.Element, name, value string) {
	if value != "" {
		add(object, "ParticipantObjectDetail", "type", name).CreateAttr("value", base64.StdEncoding.EncodeToString([]byte(value)))
	}
}

func addText(parent *etree.Element, name, text string) {
	if text != "" {
		parent.CreateElement(name).SetText(clean(text))
	}
}

// add appends an element with attributes, given as names and values in turn. Empty ones are left out.
func add(parent *etree.Element, name string, attributes ...string) *etree.Element {
	e := parent.CreateElement(name)
	for i := 0; i < len(attributes); i += 2 {
		if value := attributes[i+1]; value != "" {
			e.CreateAttr(attributes[i], clean(value))
		}
	}
	return e
}

func newDocument(root string, attributes ...string) (*etree.Document, *etree.Element) {
	doc := etree.NewDocument()
	return doc, add(&doc.Element, root, attributes...)
}

func finish(doc *etree.Document, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	return doc.WriteToBytes()
}

// maxText is the number of characters that a record keeps of a name, a query or an error.
const maxText = 2000

// clean makes any string something that XML can hold, so that no input keeps a record from being written.
func clean(text string) string {
	count := 0
	return strings.Map(func(r rune) rune {
		switch count++; {
		case count > maxText:
			return -1
		case unicode.IsControl(r), r == 0xfffe, r == 0xffff:
			return ' '
		}
		return r
	}, text)
}

func instant(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }

func newUUID() string {
	var b [16]byte
	_, _ = rand.Read(b[:]) // documented never to fail
	return uuid(b, 4)
}

func uuid(b [16]byte, version byte) string {
	b[6], b[8] = b[6]&0x0f|version<<4, b[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}
