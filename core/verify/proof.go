package verify

import (
	"crypto/x509"
	"encoding/hex"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// Evidence is all that a proof needs. Bag and Response are nil when the archive has lost the bag.
type Evidence struct {
	EntryID, BagID       int64
	Entry, Bag, Response []byte
	Record               []byte // the RFC 4998 evidence record; nil when the bag was never renewed
	RecordErr            error  // why the archive's renewals make no record
}

// Proof is the three steps of guide §6.1 for one entry. Each step is taken whatever the others gave.
type Proof struct {
	Evidence
	Steps   [3]Step             // token and authority; token and bag; bag and entry
	Renewal *Step               // a fourth step; nil when the bag was never renewed
	Token   *token.Token        // nil when it cannot be read
	Signer  *x509.Certificate   // nil when it is not known
	Chain   []*x509.Certificate // from the signer to the trust store, when step 1 passed
	Sandbox bool                // the token is a sandbox's, and has no legal value
	Remark  say.Text            // what of the evidence was recovered; whoever read it from the archive fills this in
	// Accepted says that the custodians have settled the loss of this entry's proof. It is filled in like Remark.
	Accepted say.Text
}

// Step compares two values.
type Step struct {
	Title       say.Text
	Result      Result
	Sentence    say.Text // what the result means, in plain words
	Left, Right Value
}

// Value is a hash or a fingerprint with what it is of. Text is empty when there is none.
type Value struct {
	Label say.Text
	Text  string
}

// AllSteps gives the three steps, and the Renewal if there is one.
func (p Proof) AllSteps() []Step {
	if p.Renewal == nil {
		return p.Steps[:]
	}
	return append(p.Steps[:], *p.Renewal)
}

// Holds reports whether every step passed.
func (p Proof) Holds() bool {
	return !slices.ContainsFunc(p.AllSteps(), func(s Step) bool { return s.Result != Passed })
}

// Time gives the time that the token states. It is proven only when the proof Holds.
func (p Proof) Time() time.Time {
	if p.Token == nil {
		return time.Time{}
	}
	return p.Token.Time
}

// Sentence gives the conclusion, with the time in a zone.
func (p Proof) Sentence(zone *time.Location) say.Text {
	for i, step := range p.AllSteps() {
		if step.Result == Failed {
			return say.Join(" ", say.T("Entry %d is not proven: step %d failed.", p.EntryID, i+1), p.Accepted)
		}
	}
	if !p.Holds() {
		return say.T("Entry %d is not proven: not every step could be checked.", p.EntryID)
	}
	return say.Join(" ", say.T("Entry %d existed, exactly as it is now, on %s.", p.EntryID, p.Time().In(zone).Format(say.DateTime+" MST")), p.Remark)
}

// Prove checks that the token is the authority's, that it is for the bag, and that the bag lists the entry. It needs no
// archive and no network.
func Prove(e Evidence, checker *token.Checker) Proof {
	p := Proof{Evidence: e}
	ruling := judge.Bag(store.Bag{ID: e.BagID, Content: e.Bag, Response: e.Response}, checker)
	p.Steps[0] = p.signatureStep(ruling)
	p.Steps[1] = p.bagStep(ruling)
	p.Steps[2] = p.entryStep(ruling)
	p.Renewal = p.renewalStep(checker)
	return p
}

func (s Step) with(result Result, sentence say.Text) Step {
	s.Result, s.Sentence = result, sentence
	return s
}

func (p *Proof) signatureStep(ruling judge.Ruling) Step {
	step := Step{
		Title: say.T("The token comes from the authority"),
		Left:  Value{Label: say.T("Certificate that signed the token")},
		Right: Value{Label: say.T("Certificate that we trust")},
	}
	if p.Response == nil && p.Bag == nil {
		return step.with(Failed, say.T("Bag %d and its token are not in the archive. The authority may still have them: try to recover them.", p.BagID))
	}
	if p.Token = ruling.Token; p.Token == nil {
		return step.with(Failed, say.T("The token cannot be read (%w), so it proves no time.", ruling.TokenErr))
	}
	check := ruling.Check
	if p.Signer = check.Signer; p.Signer != nil {
		step.Left.Text, p.Sandbox = trust.Fingerprint(p.Signer), trust.IsSandbox(p.Signer)
	}
	switch check.Status {
	case token.Valid:
		p.Chain = check.Chain
		if len(p.Chain) > 1 {
			step.Left.Label = say.T("Certificate that vouches for the token's signer")
		}
		step.Right.Text = trust.Fingerprint(p.Chain[len(p.Chain)-1])
		step.Left.Text = step.Right.Text
		sentence := say.T("The token bears the intact signature of %s, whose certificate is trusted and was valid at the time.", trust.Name(p.Signer))
		if check.Revocation.List != nil || len(p.Signer.CRLDistributionPoints) > 0 {
			sentence = say.Join(" ", sentence, check.Revocation.Reason)
		}
		return step.with(Passed, sentence)
	case token.Untrusted:
		return step.with(Failed, say.T("The token is not from a trusted authority (%s). Anyone could have made it, so it proves no time.", check.Reason))
	}
	if check.Revocation.State == trust.Revoked {
		return step.with(Failed, say.Join(" ", check.Reason, say.T("This token therefore proves no time.")))
	}
	return step.with(Failed, say.T("The token is damaged or forged (%s), so it proves no time.", check.Reason))
}

func (p *Proof) bagStep(ruling judge.Ruling) Step {
	step := Step{
		Title: say.T("The token is for this bag"),
		Left:  Value{Label: say.T("Hash of bag %d, computed now", p.BagID)},
		Right: Value{Label: say.T("Hash in the token")},
	}
	if p.Token == nil {
		return step.with(NotChecked, say.T("There is no token to compare the bag with."))
	}
	h := p.Token.Hash.New()
	h.Write(p.Bag)
	step.Left.Text, step.Right.Text = hex.EncodeToString(h.Sum(nil)), hex.EncodeToString(p.Token.Imprint)
	if !ruling.Covered {
		return step.with(Failed, say.T("The two hashes differ: the bag was changed after it was stamped, or this token belongs to another bag."))
	}
	return step.with(Passed, say.T("The two hashes are equal: this is the very bag that was stamped."))
}

func (p *Proof) entryStep(ruling judge.Ruling) Step {
	sum := bag.Sum(p.Entry)
	step := Step{
		Title: say.T("The bag lists this entry"),
		Left:  Value{say.T("Hash of entry %d, computed now", p.EntryID), hex.EncodeToString(sum[:])},
		Right: Value{Label: say.T("Hash in the bag")},
	}
	if p.Bag == nil {
		return step.with(NotChecked, say.T("There is no bag to compare the entry with."))
	}
	if ruling.BagErr != nil {
		return step.with(Failed, say.T("The bag cannot be read (%w), so it vouches for no entry.", ruling.BagErr))
	}
	listed, ok := ruling.Bag.Find(p.EntryID)
	if !ok {
		return step.with(Failed, say.T("The bag does not list this entry: it was put there afterwards, and this stamp does not cover it."))
	}
	if step.Right.Text = hex.EncodeToString(listed[:]); listed != sum {
		return step.with(Failed, say.T("The two hashes differ: the entry was changed after it was stamped."))
	}
	return step.with(Passed, say.T("The two hashes are equal: not one character of the entry has changed since it was put in the bag."))
}
