package ledger

import (
	"encoding/json"
	"encoding/xml"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Decision is a proposal of one custodian that the other has acknowledged. It takes effect once it is stamped.
type Decision struct {
	XMLName xml.Name `xml:"urn:tsdesk:decision:1 Decision"`
	Words   string   `xml:"Words"` // for whoever reads the archive without tsdesk
	// The two signed records of the audit trail, in base64, so that they outlast it.
	Proposal        string `xml:"Proposal"`
	Acknowledgement string `xml:"Acknowledgement"`
	Terms           *Terms `xml:"Terms"` // an unsigned decision has them only inside those records
}

// Terms are what a decision says.
type Terms struct {
	ID             ID        `xml:"id,attr"` // of the proposal's bytes, so that a proposal is decided once
	Topic          string    `xml:"topic,attr"`
	Proposed       time.Time `xml:"proposed,attr"`
	ProposedBy     Person    `xml:"ProposedBy"`
	AcknowledgedBy Person    `xml:"AcknowledgedBy"`
	Body           string    `xml:"Body"` // JSON, which every later release has to read
	What           say.Text  `xml:"-"`    // the proposal in words, as Trail.Complete reads it
}

// The topics of a decision, whose bodies are an Order, a Settlement and a Release.
const (
	TopicDispose = "dispose"
	TopicSettle  = "settle"
	TopicRelease = "release"
)

// Order is the body of a decision to dispose of entries.
type Order struct {
	Reason  string   `json:"reason"`
	Entries loss.IDs `json:"entries"`
	Bags    loss.IDs `json:"bags"` // that they are in

	// Types gives the entries that stay in those bags, by type. A bag's seal fixes the types of all its entries together,
	// salted with the first one's content, so it cannot be checked any more. It was checked when this list was made.
	Types map[string]loss.IDs `json:"types,omitempty"`
	// Hashes lets a run recognise the entries in an older buffer. Those that go for their age are in none.
	Hashes loss.Hashes `json:"hashes,omitempty"`
}

// TypeOf gives the type that an entry which stays was stamped with, if the order knows.
func (o Order) TypeOf(id int64) (string, bool) {
	for name, ids := range o.Types {
		if ids.Has(id) {
			return name, true
		}
	}
	return "", false
}

// Covers reports whether an entry in a buffer is one that the order removes.
func (o Order) Covers(e store.Entry) bool {
	hash, known := o.Hashes[e.ID]
	return known && hash == bag.Sum(e.Content)
}

// Settlement is the body of a decision to accept findings as lost for good.
type Settlement struct {
	Reason string       `json:"reason"`
	What   say.Text     `json:"what"`
	Covers []Finding    `json:"covers"`
	Period store.Period `json:"period,omitzero"`
	Holds  []string     `json:"holds,omitempty"` // the legal holds that were known; any other may be among what is lost
}

// Finding is the key of a verification's finding.
type Finding struct {
	Kind  string `json:"kind"`
	Bag   int64  `json:"bag,omitempty"`
	Entry int64  `json:"entry,omitempty"`
	Mark  string `json:"mark,omitempty"`
}

// RecordMissing is the kind of the finding about a gap in the ledger. Its mark is the id of the record.
const RecordMissing = "record-missing"

// Release is the body of a decision to end a legal hold.
type Release struct {
	Hold   string `json:"hold"`
	Reason string `json:"reason"`
}

// Decided is a decision that counts. At most one of its bodies is set.
type Decided struct {
	ID                         ID
	Entry                      int64     // 0 while no store holds it as an entry
	Stamped                    time.Time // zero while it is not in force
	Proposed                   time.Time
	ProposedBy, AcknowledgedBy Person
	Unsigned                   bool

	Order      *Order      `json:",omitempty"`
	Settlement *Settlement `json:",omitempty"`
	Release    *Release    `json:",omitempty"`
}

// decided reads the body. One of a topic that this release does not know has no effect.
func (t *Terms) decided() (d Decided, err error) {
	d = Decided{ID: t.ID, Proposed: t.Proposed, ProposedBy: t.ProposedBy, AcknowledgedBy: t.AcknowledgedBy}
	switch body := []byte(t.Body); t.Topic {
	case TopicDispose:
		err = json.Unmarshal(body, &d.Order)
	case TopicSettle:
		err = json.Unmarshal(body, &d.Settlement)
	case TopicRelease:
		err = json.Unmarshal(body, &d.Release)
	}
	return d, err
}

// Erased is the entries that tsdesk has removed by one decision. Agreeing is not erasing: a hold may keep an entry.
type Erased struct {
	Decision ID       `xml:"decision,attr"`
	Entries  loss.IDs `xml:"Entries"`
}

// Erasure is written just before entries are removed, so that no crash leaves them gone without it.
type Erasure struct {
	XMLName xml.Name `xml:"urn:tsdesk:ledger:1 Erasure"`
	Erased
	// Kept takes back an earlier erasure, for entries that are there after all and are now under a hold.
	Kept loss.IDs `xml:"Kept,omitempty"`
}
