package verify

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Key tells one finding from every other. The same damage has the same key in each verification, and more damage to
// the same row gives another.
type Key struct {
	Kind  Kind   `json:"kind"`
	Bag   int64  `json:"bag,omitempty"`
	Entry int64  `json:"entry,omitempty"`
	Mark  string `json:"mark,omitempty"`
}

// Key gives the finding's key.
func (f Finding) Key() Key { return Key{f.Kind, f.Bag, f.Entry, f.Mark} }

// Decision says who accepted a loss, when and why.
type Decision struct {
	Entry          int64     `json:"entry"` // the stamped entry that holds it
	Stamped        time.Time `json:"stamped"`
	ProposedBy     string    `json:"proposedBy"`
	AcknowledgedBy string    `json:"acknowledgedBy"`
	Reason         string    `json:"reason"`
}

// Text gives the decision in a sentence.
func (d Decision) Text(zone *time.Location) say.Text {
	return say.T("Accepted as lost on %s by %s and %s (entry %d). Their reason: “%s”", d.Stamped.In(zone).Format(say.Date), d.ProposedBy, d.AcknowledgedBy, d.Entry, d.Reason)
}

// Settlement is a stamped decision of both custodians to accept some findings as lost for good.
type Settlement struct {
	Decision
	Covers []Key
	What   say.Text     // those findings, in brief
	Period store.Period // from the first of them to the last; zero when one of them has no time
}

// Settled is a finding that a settlement covers. What it is about stays unproven.
type Settled struct {
	Finding  Finding  `json:"finding"`
	Decision Decision `json:"decision"`
	Text     say.Text `json:"text"` // the finding and the decision together
}

// Losses names what was settled in the report's period, with a sentence for each decision. Whoever shows a report shows
// these first.
func (r Report) Losses(zone *time.Location) (texts []say.Text) {
	for rest := r.Settled; len(rest) > 0; {
		decision, findings := rest[0].Decision, []Finding(nil)
		rest = slices.DeleteFunc(slices.Clone(rest), func(s Settled) bool {
			if s.Decision.Entry == decision.Entry {
				findings = append(findings, s.Finding)
			}
			return s.Decision.Entry == decision.Entry
		})
		texts = append(texts, say.Join(" ", Summary(findings), decision.Text(zone)))
	}
	return texts
}

// Summary names what some findings are about, in a few sentences however many there are.
func Summary(findings []Finding) say.Text {
	const whole = 2 // as many as can be given in their own words
	var entries, bags loss.IDs
	var others []say.Text
	for _, f := range findings {
		switch {
		case len(findings) <= whole || f.Entry == 0 && f.Bag == 0:
			others = append(others, f.Message)
		case f.Entry != 0:
			entries.Add(f.Entry)
		default:
			bags.Add(f.Bag)
		}
	}
	var parts []say.Text
	if len(entries) > 0 {
		parts = append(parts, say.N(entries.Count(), "%d entry is lost or damaged (id %s).", "%d entries are lost or damaged (ids %s).", entries.Brief()))
	}
	if len(bags) > 0 {
		parts = append(parts, say.N(bags.Count(), "%d bag is lost or damaged (id %s).", "%d bags are lost or damaged (ids %s).", bags.Brief()))
	}
	if more := len(others) - whole; more > 0 {
		others = append(others[:whole], say.N(more, "There is %d more finding.", "There are %d more findings."))
	}
	return say.Join(" ", append(parts, others...)...)
}

// markOf gives a Finding.Mark for the state of what is damaged.
func markOf(format string, state ...any) string {
	sum := sha256.Sum256(fmt.Appendf(nil, format, state...))
	return hex.EncodeToString(sum[:12])
}

// take adds a finding to the report, as standing or as settled, and reports whether it stands.
func (v *verification) take(ctx context.Context, f Finding) (stands bool, err error) {
	if f.Bag != 0 {
		// What was lost, got back and lost again is new damage.
		times := 0
		if err := v.Archive.EachRecovered(ctx, f.Bag, f.Bag, func(r store.Recovered) {
			if r.Entry == f.Entry {
				times++
			}
		}); err != nil {
			return true, err
		}
		if times > 0 {
			f.Mark = markOf("%s %d", f.Mark, times)
		}
	}
	if d, ok := v.decisions[f.Key()]; ok {
		v.settled[f.Kind.Check()]++
		v.report.Settled = append(v.report.Settled, Settled{f, d, say.Join(" ", f.Message, d.Text(v.zone()))})
		return false, nil
	}
	if since, known := v.Standing[f.Key()]; known {
		f.Since, f.Known = since, true
	} else {
		f.Since, v.report.New = v.report.Started, v.report.New+1
	}
	if v.counts[f.Kind.Check()]++; len(v.report.Findings) < maxFindings {
		v.report.Findings = append(v.report.Findings, f)
	}
	return true, nil
}

func (v *verification) add(ctx context.Context, findings ...Finding) error {
	for _, f := range findings {
		if _, err := v.take(ctx, f); err != nil {
			return err
		}
	}
	return nil
}

// unkept deals with an authority that did not give back a stamp which the archive holds, and so cannot say that
// nothing is missing. Where the custodians have accepted that up to some day, it is a settled loss; otherwise it is
// the reason why completeness is not checked.
func (v *verification) unkept() {
	if v.comparison == nil || v.comparison.Unkept().IsZero() {
		return
	}
	at := v.comparison.Unkept().In(v.zone())
	f := Finding{Kind: AuthorityUnkept, At: at, Mark: at.Format(time.DateOnly),
		Message: say.T("The authority has not kept all the stamps that it gave up to %s, so it cannot confirm that no bag is missing.", at.Format(say.Date))}
	for _, s := range v.Settlements {
		if slices.ContainsFunc(s.Covers, func(k Key) bool { return k.Kind == f.Kind && k.Mark >= f.Mark }) {
			v.settled[CheckComplete]++
			v.report.Settled = append(v.report.Settled, Settled{f, s.Decision, say.Join(" ", f.Message, s.Text(v.zone()))})
			return
		}
	}
	v.report.Unkept = &f
}
