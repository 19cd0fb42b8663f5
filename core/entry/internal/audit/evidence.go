package audit

import (
	"cmp"
	"crypto/sha256"
	"crypto/x509"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// The root elements of evidence.
const (
	submission = "SubmissionAcceptanceRejection"
	receipt    = "AcceptanceRejectionByRecipient"
)

// evidence shows and checks REM evidence, by the tables in §1.2.2 of the profile.
func (r *reader) evidence(root *etree.Element) {
	version := "2"
	r.Title = say.T("Evidence that a message was sent")
	if root.Tag == receipt {
		version, r.Title = "1", say.T("Evidence that a message was received")
	}
	r.expectOneOf("version", cmp.Or(safexml.Attr(root, "version"), safexml.Attr(root, "Version")), version)

	// ETSI's own codes are addresses that end in the profile's words.
	event := r.shown.Text(root, "EventCode")
	r.technical.Add("EventCode", event)
	event = event[strings.LastIndex(event, "#")+1:]
	r.expectOneOf("EventCode", event, "Acceptance", "Rejection")
	id, policy := r.shown.Text(root, "EvidenceIdentifier"), r.shown.Text(root, "EvidenceIssuerPolicyID", "PolicyID")
	r.expect("EvidenceIdentifier", id, uuid.MatchString(id), "UUID")
	r.expect("PolicyID", policy, oid.MatchString(policy) || strings.HasPrefix(policy, "urn:oid:"), "OID")
	method := safexml.Text(root, "SenderAuthenticationDetails", "AuthenticationMethod")
	r.expectOneOf("AuthenticationMethod", strings.Replace(method, "http://", "http:", 1), "http:uri.etsi.org/REM/AuthMethod#Strong")
	r.Time = r.expectTime("EventTime", safexml.Text(root, "EventTime"))
	r.expectTime("SubmissionTime", safexml.Text(root, "SubmissionTime"))

	var fields record.Fields
	fields.Add(say.T("Outcome"), event)
	fields.Add(say.T("Identifier"), id)
	fields.Add(say.T("Policy"), policy)
	fields.Add(say.T("Date"), r.shown.Text(root, "EventTime"))
	fields.Add(say.T("Issuer of the evidence"), r.holder(root, "EvidenceIssuerDetails"))
	fields.Add(say.T("Sender"), r.holder(root, "SenderDetails"))
	fields.Add(say.T("Recipient"), r.holder(root, "RecipientDetails", "RecipientsDetails"))
	r.section(say.T("Event"), fields, record.Person{})
	r.messageDetails(safexml.Child(root, "SenderMessageDetails"), r.shown.Text(root, "SubmissionTime"))
}

// holder gives the name in a party's certificate. The profile and ETSI's schema name and nest the parties differently.
func (r *reader) holder(root *etree.Element, names ...string) string {
	var party *etree.Element
	for _, name := range names {
		party = cmp.Or(party, safexml.Child(root, name))
	}
	stated := cmp.Or(safexml.Child(party, "CertificateDetails"), safexml.Child(party, "EntityDetails", "CertificateDetails"))
	stated = safexml.Child(stated, "X509Certificate")
	cert, err := x509.ParseCertificate(xmlsig.Binary(stated))
	r.expect(names[0]+": X509Certificate", safexml.Text(stated), err == nil, "X.509, base64")
	if err != nil {
		return ""
	}
	r.shown.Text(stated)
	r.technical.Add(names[0], record.Fingerprint(cert.Raw))
	return trust.Name(cert)
}

func (r *reader) messageDetails(details *etree.Element, sent string) {
	subject, id := r.shown.Text(details, "MessageSubject"), r.shown.Text(details, "UAMessageIdentifier")
	r.expectOneOf("isNotification", safexml.Attr(details, "isNotification"), "false")
	r.require("MessageSubject", subject)
	r.expect("UAMessageIdentifier", id, uuid.MatchString(id), "UUID")
	again := safexml.Text(details, "MessageIdentifierByREMMD")
	r.expect("MessageIdentifierByREMMD", again, again == id, "= UAMessageIdentifier")
	r.expectOneOf("DigestMethod", safexml.Attr(safexml.Child(details, "DigestMethod"), "Algorithm"), "SHA256", xmlsig.SHA256)
	digest := safexml.Child(details, "DigestValue")
	r.expect("DigestValue", safexml.Text(digest), len(xmlsig.Binary(digest)) == sha256.Size, "SHA-256, base64")
	r.Note(record.CannotTell, "message-absent", say.T("The message itself is not part of the evidence, so its digest was not compared."))

	var fields record.Fields
	fields.Add(say.T("Kind of message"), subject)
	fields.Add(say.T("Identifier"), id)
	fields.Add(say.T("Date"), sent)
	fields.Add(say.Verbatim("SHA-256"), r.shown.Text(digest))
	r.section(say.T("Message"), fields, record.Person{})
}
