package verify

import (
	"bytes"
	"cmp"
	"context"
	"encoding/hex"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/consult"
	"tsdesk/core/internal/evidence/ers"
	"tsdesk/core/internal/evidence/renewed"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// renewalStep checks the evidence record of a bag that was renewed.
func (p *Proof) renewalStep(checker *token.Checker) *Step {
	if p.Record == nil && p.RecordErr == nil {
		return nil
	}
	step := Step{
		Title: say.T("Later tokens renew this proof"),
		Left:  Value{Label: say.T("Top of the newest hash tree, computed now")},
		Right: Value{Label: say.T("Hash in the newest token")},
	}
	record, err := p.checkRecord(checker)
	if err != nil {
		step = step.with(Failed, say.T("The renewals do not hold (%w): the evidence or its record was changed, or a certificate is missing from the trust store.", err))
		return &step
	}
	stamps := record.Stamps()
	last := stamps[len(stamps)-1]
	step.Left.Text, step.Right.Text = hex.EncodeToString(last.Root()), hex.EncodeToString(last.Token.Imprint)
	sentence := say.N(len(stamps)-1, "%d later token, of %s UTC, covers the first.", "%d later tokens each cover the one before; the newest is of %s UTC.", last.Token.Time.Format(say.Date))
	if len(record.Chains) > 1 {
		sentence = say.Join(" ", sentence, say.T("The entry and its bag were also hashed again, with %s.", last.Token.Hash.String()))
	}
	step = step.with(Passed, sentence)
	return &step
}

func (p *Proof) checkRecord(checker *token.Checker) (*ers.Record, error) {
	if p.RecordErr != nil {
		return nil, p.RecordErr
	}
	record, err := ers.Parse(p.Record)
	if err != nil {
		return nil, err
	}
	if p.Token == nil || !record.Renews(p.Token) {
		return nil, say.Errorf("they are not renewals of this token")
	}
	covers, err := record.Check(p.Bag, checker.Check)
	if err == nil && !covers(p.Entry) {
		err = say.Errorf("this is not the entry that was hashed again")
	}
	return record, err
}

// checkRenewals checks the renewals of a page's proven bags, and gives each bag its test for the entries.
func (v *verification) checkRenewals(ctx context.Context, p *page) error {
	paths, err := v.Archive.RenewalPaths(ctx, p.first, p.last)
	if err != nil {
		return err
	}
	for _, b := range p.bags {
		if !b.wanted || !b.proven || len(paths[b.row.ID]) == 0 {
			continue
		}
		if _, b.renewalsCover, err = v.renewals.Checked(ctx, b.row.Content, b.token, paths[b.row.ID]); renewed.IsDamage(err) {
			b.find(RenewalBroken, 0, say.T("The renewals of bag %d do not hold (%w), so only its first token protects it.", b.row.ID, err))
		} else if err != nil {
			return err
		}
	}
	return nil
}

// checkRenewed finds an entry that has the hash in its bag, but not the stronger one of a later renewal.
func (b *examined) checkRenewed(e store.Entry, sum bag.Hash) {
	if b.renewalsCover == nil || b.renewalsCover(e.Content) {
		return
	}
	if listed, ok := b.bag.Find(e.ID); ok && listed == sum {
		b.find(RenewalBroken, e.ID, say.T("Entry %d is not the entry that was hashed again when bag %d was renewed.", e.ID, b.row.ID))
	}
}

// checkRenewalsMade checks, each as a whole, the renewals that were made in the period.
func (v *verification) checkRenewalsMade(ctx context.Context) error {
	rows, err := v.Archive.Renewals(ctx, v.Period)
	if err != nil {
		return err
	}
	return v.checkWhole(ctx, rows)
}

func (v *verification) checkWhole(ctx context.Context, rows []store.Renewal) error {
	for _, row := range rows {
		if v.wholeChecked[row.ID] {
			continue
		}
		v.wholeChecked[row.ID] = true
		err := v.renewals.CheckWhole(ctx, row)
		if renewed.IsDamage(err) {
			err = v.add(ctx, Finding{Kind: RenewalBroken, At: row.Stamped, Mark: markOf("%d %x %v", row.ID, row.Response, err),
				Message: say.T("The renewal of %s is damaged: %w.", v.when(row.Stamped), err)})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isRenewal reports whether a stamp that the archive has on no bag is that of a renewal. Renewals are not simply
// counted among the stamps held, or a deleted bag could be hidden by filing its token as one.
func (v *verification) isRenewal(ctx context.Context, gap consult.Gap) (bool, error) {
	if gap.Kept == nil {
		return v.holdsRenewal(ctx, gap)
	}
	theirs, err := token.Parse(gap.Kept.Response)
	if err != nil || len(gap.Kept.Bag) > 0 && !bytes.Equal(gap.Kept.Bag, theirs.Imprint) {
		return false, nil
	}
	// What explains a stamp is checked too: its date column may have been changed to move it out of the period.
	if rows, err := v.Archive.RenewalsOf(ctx, theirs.Imprint); len(rows) > 0 || err != nil {
		return true, cmp.Or(err, v.checkWhole(ctx, rows))
	}
	asked, err := v.Archive.RenewalAsked(ctx, theirs.Imprint)
	if asked {
		v.lostRenewals++
	}
	return asked, err
}

// holdsRenewal goes by the stamp's number and time, for when the authority gives no copy of what was only a hash.
func (v *verification) holdsRenewal(ctx context.Context, gap consult.Gap) (bool, error) {
	rows, err := v.Archive.Renewals(ctx, store.Period{Start: gap.Stamp.Time, End: gap.Stamp.Time.Add(time.Millisecond)})
	for _, row := range rows {
		if t, unreadable := token.Parse(row.Response); unreadable == nil && t.Serial.String() == gap.Stamp.Serial {
			return true, nil
		}
	}
	return false, err
}

func (v *verification) noteLostRenewals() {
	if v.lostRenewals > 0 {
		v.report.Notes = append(v.report.Notes, say.N(v.lostRenewals,
			"The authority stamped %d renewal that the archive does not hold: its reply was lost, or it was deleted. tsdesk renew makes up for it.",
			"The authority stamped %d renewals that the archive does not hold: their replies were lost, or they were deleted. tsdesk renew makes up for them."))
	}
}
