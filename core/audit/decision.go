package audit

import (
	"context"
	"encoding/base64"
	"encoding/xml"
	"errors"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/say"
)

// Decision is a proposal that both custodians have agreed to.
type Decision struct {
	Proposal
	Number                     int64 // of the proposal's record
	What                       say.Text
	ProposedBy, AcknowledgedBy string
	// Content is the entry that has it stamped. It holds both signed records, so it outlasts the trail.
	Content []byte
}

// decisionXML is the content of a store.TypeDecision entry, which every later release has to read. Only the two
// records count; the words are for whoever reads the archive without tsdesk.
type decisionXML struct {
	XMLName         xml.Name `xml:"urn:tsdesk:decision:1 Decision"`
	Words           string   `xml:"Words"`
	Proposal        string   `xml:"Proposal"`        // in base64
	Acknowledgement string   `xml:"Acknowledgement"` // likewise
}

func decisionOf(proposal, acknowledgement Record) Decision {
	return Decision{Proposal: *proposal.note.Proposal, Number: proposal.number, What: proposal.Detail,
		ProposedBy: proposal.Account, AcknowledgedBy: acknowledgement.Account}
}

// Decisions gives the proposals that the trail shows both custodians to have agreed to, oldest first.
func (t *Trail) Decisions(ctx context.Context) (all []Decision, err error) {
	db, err := t.storage.open(ctx)
	if err != nil {
		return nil, err
	}
	// Every sign run asks, and most hospitals never acknowledge anything.
	if some, err := sqldb.Value[int64](ctx, db.Session(), `SELECT MAX(Id) FROM TSDESK_AUDIT WHERE Kind = ?`, string(Acknowledgement)); some == 0 {
		return nil, err
	}
	l, err := t.lockedLedger(ctx, db.Session())
	for _, pair := range l.agreed {
		d := decisionOf(pair[0], pair[1])
		body, marshalErr := xml.MarshalIndent(decisionXML{Words: d.What.String(),
			Proposal: base64.StdEncoding.EncodeToString(pair[0].Content), Acknowledgement: base64.StdEncoding.EncodeToString(pair[1].Content)}, "", " ")
		d.Content, err = []byte(xml.Header+string(body)+"\n"), errors.Join(err, marshalErr)
		all = append(all, d)
	}
	return all, err
}

// ReadDecision reads a store.TypeDecision entry. Anyone who can write to the buffer can have such an entry stamped, so
// it is an error unless it holds a proposal for this archive by one custodian and its acknowledgement by the other,
// both signed with the hospital's key.
func (t *Trail) ReadDecision(ctx context.Context, content []byte) (Decision, error) {
	var x decisionXML
	if err := xml.Unmarshal(content, &x); err != nil {
		return Decision{}, say.Errorf("it cannot be read")
	}
	var pair [2]Record
	for i, text := range []string{x.Proposal, x.Acknowledgement} {
		signed, _ := base64.StdEncoding.DecodeString(text) // what is damaged then fails as a record
		if pair[i] = read(row{content: signed}); !pair[i].Damage.IsZero() || pair[i].note == nil || !t.isHospital(ctx, pair[i].signer) {
			return Decision{}, say.Errorf("it is not signed with the hospital's key")
		}
	}
	proposal, agreement := pair[0], pair[1]
	role := proposal.note.Custodians.place(proposal.Account)
	if proposal.note.Proposal == nil || role < 0 || agreement.note.Agrees != bag.Sum(proposal.Content).String() || SameAccount(proposal.Account, agreement.Account) ||
		proposal.note.Custodians.place(agreement.Account) != 1-role && agreement.note.Custodians.place(agreement.Account) != 1-role {
		return Decision{}, say.Errorf("it does not come from both custodians")
	}
	if proposal.note.Client != t.owner {
		return Decision{}, say.Errorf("it is about another archive")
	}
	d := decisionOf(proposal, agreement)
	d.Content = content
	return d, nil
}
