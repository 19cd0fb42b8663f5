package audit

import (
	"crypto/x509"
	"encoding/base64"
	"errors"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/core/internal/link/authority"
)

const (
	remNamespace   = "http://uri.etsi.org/02640/v2#"
	submissionRoot = "SubmissionAcceptanceRejection"
	receiptRoot    = "AcceptanceRejectionByRecipient"
	accepted       = "Acceptance"
	rejected       = "Rejection"
)

// evidence is one message to or from the authority, reduced to its hash.
type evidence struct {
	received         bool
	subject, id, url string
	peer             *x509.Certificate // nil when no TLS connection came about
	sent, at         time.Time
	digest           bag.Hash
	verbatim         bool   // the message was no XML, so its bytes were hashed as they are
	failure          string // empty if the message was delivered or, for a reply, accepted
}

// evidenceOf gives the evidence of submission and, if anything came back, of receipt.
func evidenceOf(x authority.Exchange) []evidence {
	request := evidence{subject: x.Operation, id: x.RequestID, url: x.URL, peer: x.Peer, sent: x.Sent, at: x.Sent}
	request.digest, request.verbatim = digestOf(x.Request)
	if len(x.Reply) == 0 {
		request.failure = codeOf(x.Err)
		return []evidence{request}
	}
	reply := request
	reply.received, reply.at, reply.failure = true, x.Received, codeOf(x.Err)
	reply.digest, reply.verbatim = digestOf(x.Reply)
	return []evidence{request, reply}
}

func digestOf(message []byte) (digest bag.Hash, verbatim bool) {
	if doc, err := safexml.Parse(message); err == nil {
		if canonical, err := xmlsig.Canonical(doc.Root()); err == nil {
			return bag.Sum(canonical), false
		}
	}
	return bag.Sum(message), true
}

// codeOf keeps an error's code only: its text may quote whatever a server sent.
func codeOf(err error) string {
	if refusal, ok := errors.AsType[*authority.Error](err); ok && refusal.Code != "" {
		return refusal.Code
	} else if err != nil {
		return "error"
	}
	return ""
}

// rem drafts evidence in the profile's form (§1.2.2), with the elements in the order of the ETSI schema.
func (t *Trail) rem(e evidence) draft {
	return func(p place) ([]byte, error) {
		us, them := party{cert: t.identity.Certificate}, party{e.peer, e.url}
		name, version, sender, recipient, code := submissionRoot, "2", us, them, accepted
		if e.received {
			name, version, sender, recipient = receiptRoot, "1", them, us
		}
		if e.failure != "" {
			code = rejected
		}
		doc, root := newDocument(name, "xmlns", remNamespace, "version", version)
		addText(root, "EventCode", code)
		addText(root, "EvidenceIdentifier", newUUID())
		addText(add(root, "EvidenceIssuerPolicyID"), "PolicyID", "urn:oid:epsos:nonrepudiation:policyid:1")
		us.describe(add(root, "EvidenceIssuerDetails"))
		authentication := add(root, "SenderAuthenticationDetails")
		addText(authentication, "AuthenticationTime", instant(e.sent))
		addText(authentication, "AuthenticationMethod", "http:uri.etsi.org/REM/AuthMethod#Strong")
		addText(root, "EventTime", instant(e.at))
		addText(root, "SubmissionTime", instant(e.sent))
		sender.describe(add(root, "SenderDetails"))
		recipient.describe(add(add(root, "RecipientsDetails"), "EntityDetails"))
		e.describe(add(root, "SenderMessageDetails", "isNotification", "false"))
		own := add(add(add(root, "Extensions"), "Extension"), "Trail", "xmlns", "urn:tsdesk:audit:1",
			"link", bag.Link{ID: p.number, Hash: p.previous}.String(), "host", t.host, "request", e.id, "error", e.failure)
		if e.verbatim {
			own.CreateAttr("digested", "bytes")
		}
		return doc.WriteToBytes()
	}
}

func (e evidence) describe(message *etree.Element) {
	// The profile wants a UUID, which eHealth's messages do not have. A request and its reply get the same one.
	sum := bag.Sum([]byte(e.id))
	id := uuid([16]byte(sum[:16]), 8)
	addText(message, "MessageSubject", e.subject)
	addText(message, "UAMessageIdentifier", id)
	addText(message, "MessageIdentifierByREMMD", id)
	add(message, "DigestMethod", "xmlns", xmlsig.Namespace, "Algorithm", "SHA256")
	add(message, "DigestValue", "xmlns", xmlsig.Namespace).SetText(e.digest.String())
}

type party struct {
	cert *x509.Certificate
	url  string
}

func (p party) describe(details *etree.Element) {
	if p.url != "" {
		addText(details, "AttributedElectronicAddress", p.url)
	}
	if p.cert != nil {
		add(add(details, "CertificateDetails"), "X509Certificate").SetText(base64.StdEncoding.EncodeToString(p.cert.Raw))
	}
}
