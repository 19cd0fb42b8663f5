package ledger

import (
	"bytes"
	"crypto/rand"
	"crypto/x509"
	"encoding/hex"
	"encoding/xml"
	"errors"
	"slices"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/core/store"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Body is what a record says. Each kind is an XML document, which every later release has to read.
type Body interface {
	entryType() string
	// Title names the kind for people.
	Title() say.Text
}

func (*Opening) entryType() string     { return store.TypeLedger }
func (*Custody) entryType() string     { return store.TypeLedger }
func (*Erasure) entryType() string     { return store.TypeLedger }
func (*Decision) entryType() string    { return store.TypeDecision }
func (*Hold) entryType() string        { return store.TypeHold }
func (*Loss) entryType() string        { return store.TypeLoss }
func (*SignOff) entryType() string     { return store.TypeSignOff }
func (*Explanation) entryType() string { return store.TypeSignOff }
func (*Comparison) entryType() string  { return store.TypeSignOff }
func (*Repack) entryType() string      { return store.TypeRepack }
func (*TrailHead) entryType() string   { return store.TypeAudit }
func (*Revocation) entryType() string  { return store.TypeRevocation }

// types are the types of entry that hold records.
var types = []string{
	store.TypeLedger, store.TypeDecision, store.TypeHold, store.TypeLoss,
	store.TypeSignOff, store.TypeRepack, store.TypeAudit, store.TypeRevocation,
}

// bodyFor gives an empty body by the name of its root element, or nil.
func bodyFor(root string) Body {
	switch root {
	case "Opening":
		return new(Opening)
	case "Custody":
		return new(Custody)
	case "Erasure":
		return new(Erasure)
	case "Decision":
		return new(Decision)
	case "Hold":
		return new(Hold)
	case "Loss":
		return new(Loss)
	case "SignOff":
		return new(SignOff)
	case "Explanation":
		return new(Explanation)
	case "Reconciliation":
		return new(Comparison)
	case "RepackedBag":
		return new(Repack)
	case "AuditHead":
		return new(TrailHead)
	}
	return nil
}

// ID names a record. That of an unsigned one is the start of its hash.
type ID [16]byte

func newID() (id ID) {
	_, _ = rand.Read(id[:]) // documented never to fail
	return id
}

func (id ID) String() string { return hex.EncodeToString(id[:]) }

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (id *ID) UnmarshalText(text []byte) error {
	if len(text) != hex.EncodedLen(len(id)) {
		return errors.New("not the id of a record")
	}
	_, err := hex.Decode(id[:], text)
	return err
}

// IDOf gives the id of bytes that carry none.
func IDOf(content []byte) ID {
	sum := bag.Sum(content)
	return ID(sum[:len(ID{})])
}

// Person is somebody who made a record. Readers pass over children of this element, where their own signature can go.
type Person struct {
	Account string `xml:"account,attr"`
	ByRoot  bool   `xml:"byRoot,attr,omitempty"` // root acted under this name
}

// Place says where a record belongs. It is the body's last element before the signature.
type Place struct {
	XMLName     xml.Name  `xml:"urn:tsdesk:ledger:1 Place"`
	ID          ID        `xml:"id,attr"`
	Client      string    `xml:"client,attr"`
	Environment string    `xml:"environment,attr"`
	Bag         string    `xml:"bag,attr,omitempty"` // the archive's newest, as a bag.Link: it tells two archives of one client apart
	At          time.Time `xml:"at,attr"`
	By          Person    `xml:"By"`
	After       []ID      `xml:"After"` // the records that no other had named yet
}

// Record is an entry, decoded. Whether it counts is for the fold to say.
type Record struct {
	Body        Body
	ID          ID
	Place       *Place // nil unless a signature holds
	Signer      string // the fingerprint of that signature's certificate
	Certificate *x509.Certificate
	Broken      bool // it has a signature, which does not hold
}

// encode gives the entry for a body, with an enveloped XML signature over it and its place.
func encode(body Body, place Place, identity *credential.Identity) (store.Entry, error) {
	document, err := xml.MarshalIndent(body, "", " ")
	if err != nil {
		return store.Entry{}, err
	}
	placed, err := xml.Marshal(place)
	if err != nil {
		return store.Entry{}, err
	}
	end := bytes.LastIndex(document, []byte("</"))
	document = slices.Concat([]byte(xml.Header), document[:end], placed, []byte("\n"), document[end:], []byte("\n"))
	content, err := xmlsig.SignEnveloped(document, identity.Key, identity.Certificate)
	if err == nil && len(content) > store.MaxEntrySize {
		err = fault.Usage(say.Errorf("an entry may have %d MiB at most; split it", store.MaxEntrySize>>20))
	}
	return store.Entry{Type: body.entryType(), Content: content}, err
}

// Decode reads an entry; ok is false when it holds no record of its type.
func Decode(e store.Entry) (r Record, ok bool) {
	r.ID = IDOf(e.Content)
	if e.Type == store.TypeRevocation {
		r.Body, ok = decodeRevocation(e.Content)
		return r, ok
	}
	doc, err := safexml.Parse(e.Content)
	if err != nil {
		return r, false
	}
	if r.Body = bodyFor(doc.Root().Tag); r.Body == nil || r.Body.entryType() != e.Type {
		return r, false
	}
	content := e.Content
	if slices.ContainsFunc(doc.Root().ChildElements(), xmlsig.IsSignature) {
		signed, cert, err := signedPart(doc)
		place := placeIn(signed)
		if r.Broken = err != nil || place == nil; !r.Broken {
			content, r.Place, r.ID = signed, place, place.ID
			r.Certificate, r.Signer = cert, trust.Fingerprint(cert)
		}
	}
	return r, xml.Unmarshal(content, r.Body) == nil && wellFormed(r.Body)
}

// signedPart gives a document as its signature covers it, so that nothing else can be read from it.
func signedPart(doc *etree.Document) (content []byte, signer *x509.Certificate, err error) {
	root := doc.Root()
	result, err := xmlsig.VerifyEnveloped(root)
	if err != nil {
		return nil, nil, err
	}
	children := root.ChildElements()
	root.RemoveChild(children[slices.IndexFunc(children, xmlsig.IsSignature)])
	// A signature leaves out a prefix that nothing uses, and encoding/xml would take xmlns:id for the attribute id.
	if declaresPrefix(root) {
		return nil, nil, errors.New("a prefix was added")
	}
	content, err = xmlsig.Write(doc)
	return content, result.Certificate, err
}

func declaresPrefix(e *etree.Element) bool {
	prefixed := func(a etree.Attr) bool { return a.Space != "" }
	return slices.ContainsFunc(e.Attr, prefixed) || slices.ContainsFunc(e.ChildElements(), declaresPrefix)
}

// placeIn gives the place that a document claims, or nil.
func placeIn(content []byte) *Place {
	var document struct{ Place *Place }
	if xml.Unmarshal(content, &document) != nil {
		return nil
	}
	return document.Place
}

func wellFormed(body Body) bool {
	switch b := body.(type) {
	case *Hold:
		return b.ID != ""
	case *Loss:
		return len(b.Entries) > 0
	case *SignOff:
		return !b.Period.First.IsZero() && b.Period.End.After(b.Period.Start)
	case *Repack:
		_, old := b.Old()
		return len(old.Items) > 0
	case *TrailHead:
		_, ok := bag.ParseLink(b.Record)
		return ok
	}
	return true
}
