package audit

import (
	"context"
	"encoding/base64"
	"encoding/xml"
	"errors"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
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

func decisionOf(proposal, acknowledgement Record) Decision {
	return Decision{Proposal: *proposal.note.Proposal, Number: proposal.number, What: proposal.Detail,
		ProposedBy: proposal.Account, AcknowledgedBy: acknowledgement.Account}
}

func termsIn(pair [2]Record) *ledger.Terms {
	proposal, agreement := pair[0], pair[1]
	return &ledger.Terms{
		ID: ledger.IDOf(proposal.Content), Proposed: proposal.At, What: proposal.Detail,
		Topic: proposal.note.Proposal.Topic, Body: string(proposal.note.Proposal.Body),
		ProposedBy:     proposal.person(),
		AcknowledgedBy: agreement.person(),
	}
}

// recordOf gives the ledger's record of a proposal and its acknowledgement.
func recordOf(pair [2]Record) *ledger.Decision {
	encode := base64.StdEncoding.EncodeToString
	return &ledger.Decision{
		Words: pair[0].Detail.String(), Terms: termsIn(pair),
		Proposal: encode(pair[0].Content), Acknowledgement: encode(pair[1].Content),
	}
}

// Decisions gives the proposals that the trail shows both custodians to have agreed to, oldest first.
func (t *Trail) Decisions(ctx context.Context) (all []Decision, err error) {
	db, err := t.storage.open(ctx)
	if err != nil {
		return nil, err
	}
	l, err := t.lockedRegister(ctx, db.Session())
	if err != nil || len(l.agreed) == 0 {
		return nil, err
	}
	signed := map[string][]byte{} // by proposal
	_, err = keeper{t}.EachKept(ctx, bag.Link{}, func(_ bag.Link, e store.Entry) error {
		if e.Type == store.TypeDecision {
			r, _ := ledger.Decode(e)
			if d, ok := r.Body.(*ledger.Decision); ok {
				signed[d.Proposal] = e.Content
			}
		}
		return nil
	})
	for _, pair := range l.agreed {
		d, record := decisionOf(pair[0], pair[1]), recordOf(pair)
		if d.Content = signed[record.Proposal]; d.Content == nil { // the ledger has not taken it in yet
			body, marshalErr := xml.MarshalIndent(record, "", " ")
			d.Content, err = []byte(xml.Header+string(body)+"\n"), errors.Join(err, marshalErr)
		}
		all = append(all, d)
	}
	return all, err
}

// ReadDecision reads a store.TypeDecision entry. It is an error unless that holds a proposal for this client by one
// custodian and its acknowledgement by the other, both signed with the hospital's key. It goes by the custodians whom
// those records name: whether the decision counts, a verification says.
func (t *Trail) ReadDecision(ctx context.Context, content []byte) (Decision, error) {
	r, _ := ledger.Decode(store.Entry{Type: store.TypeDecision, Content: content})
	record, ok := r.Body.(*ledger.Decision)
	if !ok {
		return Decision{}, say.Errorf("it cannot be read")
	}
	pair, err := t.pairIn(record)
	if err != nil {
		return Decision{}, err
	}
	if !t.isHospital(ctx, pair[0].signer) || !t.isHospital(ctx, pair[1].signer) {
		return Decision{}, errNotSigned
	}
	d := decisionOf(pair[0], pair[1])
	d.Content = content
	return d, nil
}

var errNotSigned = say.Errorf("it is not signed with the hospital's key")

// pairIn gives the proposal and the acknowledgement in a decision. Whose keys signed them is for the caller to judge.
func (t *Trail) pairIn(d *ledger.Decision) (pair [2]Record, err error) {
	for i, text := range []string{d.Proposal, d.Acknowledgement} {
		signed, _ := base64.StdEncoding.DecodeString(text) // what is damaged then fails as a record
		if pair[i] = read(row{content: signed}); !pair[i].Damage.IsZero() || pair[i].note == nil {
			return pair, errNotSigned
		}
	}
	proposal, agreement := pair[0], pair[1]
	role := proposal.note.Custodians.place(proposal.Account)
	byOther := proposal.note.Custodians.place(agreement.Account) == 1-role || agreement.note.Custodians.place(agreement.Account) == 1-role
	agrees := proposal.note.Proposal != nil && agreement.note.Agrees == bag.Sum(proposal.Content).String()
	switch {
	case role < 0 || !byOther || !agrees || SameAccount(proposal.Account, agreement.Account):
		return pair, say.Errorf("it does not come from both custodians")
	case proposal.note.Client != t.owner:
		return pair, say.Errorf("it is about another archive")
	}
	return pair, nil
}
