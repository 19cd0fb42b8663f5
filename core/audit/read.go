package audit

import (
	"cmp"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"
	"runtime"
	"strconv"
	"time"

	"github.com/beevik/etree"
	"golang.org/x/sync/errgroup"

	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// certificate names a certificate.
type certificate struct {
	Fingerprint string `json:"sha256"`
	Name        string `json:"name"`
}

func certificateOf(c *x509.Certificate) certificate {
	return certificate{trust.Fingerprint(c), trust.Name(c)}
}

// readAll reads rows on all cores.
func readAll(stored []row) []Record {
	records := make([]Record, len(stored))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range stored {
		group.Go(func() error { records[i] = read(stored[i]); return nil })
	}
	_ = group.Wait() // none of them fails
	return records
}

// read gives what a row's content says, with its signature checked.
func read(stored row) Record {
	r, root, err := parse(stored.content)
	if r.ID = stored.id; err != nil {
		r.Damage = say.T("This record cannot be read.")
		return r
	}
	signature, err := xmlsig.VerifyEnveloped(root)
	if err != nil {
		r.Damage = say.T("This record was changed after it was signed.")
		return r
	}
	r.signer = certificateOf(signature.Certificate)
	return r
}

func parse(content []byte) (Record, *etree.Element, error) {
	r := Record{Content: content}
	doc, err := safexml.Parse(content)
	if err != nil {
		return r, nil, err
	}
	root := doc.Root()
	var link, at string
	if root.Tag == "AuditMessage" {
		link, at = r.readMessage(root)
	} else {
		link, at = r.readEvidence(root)
	}
	place, linked := bag.ParseLink(link)
	r.number, r.previous = place.ID, place.Hash
	if r.At, err = time.Parse(time.RFC3339, at); err != nil || !linked {
		return r, root, errors.New("no record of the trail")
	}
	return r, root, nil
}

func (r *Record) readMessage(root *etree.Element) (link, at string) {
	event, human := safexml.Child(root, "EventIdentification"), safexml.Child(root, "ActiveParticipant")
	r.Kind = Kind(safexml.Attr(safexml.Child(event, "EventID"), "code"))
	r.Account, r.Host = safexml.Attr(human, "AlternativeUserID"), safexml.Attr(human, "NetworkAccessPointID")
	for _, role := range safexml.Children(human, "RoleIDCode") {
		r.ByRoot = r.ByRoot || safexml.Attr(role, "code") == rootRole
	}
	for outcome, indicator := range indicators {
		if indicator == safexml.Attr(event, "EventOutcomeIndicator") {
			r.Outcome = outcome
		}
	}
	for _, o := range safexml.Children(root, "ParticipantObjectIdentification") {
		switch id := safexml.Attr(o, "ParticipantObjectID"); safexml.Attr(safexml.Child(o, idType), "code") {
		case "2":
			r.Patients = append(r.Patients, entry.Person{ID: detail(o, "id"), OtherID: detail(o, "otherid"),
				Name: safexml.Text(o, "ParticipantObjectName"), Pseudonym: detail(o, "pseudonym") != ""})
		case "entry":
			if n, err := strconv.ParseInt(id, 10, 64); err == nil {
				r.Entries = append(r.Entries, n)
			}
		case "10":
			r.Query = unbase64(safexml.Text(o, "ParticipantObjectQuery"))
		case "9":
			r.Reason = detail(o, "errmsg")
		case "link":
			// Either may be absent, and then stays empty.
			_ = json.Unmarshal([]byte(detail(o, "text")), &r.Detail)
			_ = json.Unmarshal([]byte(detail(o, "custody")), &r.note)
			link = id
		}
	}
	return link, safexml.Attr(event, "EventDateTime")
}

func (r *Record) readEvidence(root *etree.Element) (link, at string) {
	r.Kind, r.Outcome = Receipt, Succeeded
	if root.Tag == submissionRoot {
		r.Kind = Submission
	}
	own := safexml.Child(root, "Extensions", "Extension", "Trail")
	r.Host, r.Reason = safexml.Attr(own, "host"), safexml.Attr(own, "error")
	if safexml.Text(root, "EventCode") != accepted {
		r.Outcome, r.Reason = Unfinished, cmp.Or(r.Reason, rejected)
	}
	r.Detail = say.Verbatim(safexml.Text(root, "SenderMessageDetails", "MessageSubject") + " " + safexml.Attr(own, "request"))
	return safexml.Attr(own, "link"), safexml.Text(root, "EventTime")
}

func detail(object *etree.Element, name string) string {
	for _, d := range safexml.Children(object, "ParticipantObjectDetail") {
		if safexml.Attr(d, "type") == name {
			return unbase64(safexml.Attr(d, "value"))
		}
	}
	return ""
}

func unbase64(text string) string {
	decoded, _ := base64.StdEncoding.DecodeString(text) // the signature tells whether the record is whole
	return string(decoded)
}
