package ledger

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"tsdesk/core/entry"
	"tsdesk/core/store"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// Title implements Body.
func (*Opening) Title() say.Text { return say.T("Opening of the ledger") }

// Title implements Body.
func (*Custody) Title() say.Text { return say.T("Change in custody") }

// Title implements Body.
func (*Erasure) Title() say.Text { return say.T("Record of an erasure") }

// Title implements Body.
func (*Decision) Title() say.Text { return say.T("Decision of the custodians") }

// Title implements Body.
func (h *Hold) Title() say.Text { return say.T("Legal hold %s", h.ID) }

// Title implements Body.
func (*Loss) Title() say.Text { return say.T("Record of a loss") }

// Title implements Body.
func (*SignOff) Title() say.Text { return say.T("Sign-off") }

// Title implements Body.
func (*Explanation) Title() say.Text { return say.T("Explanation of a difference") }

// Title implements Body.
func (*Comparison) Title() say.Text { return say.T("Comparison with a list") }

// Title implements Body.
func (*Repack) Title() say.Text { return say.T("Repacked bag") }

// Title implements Body.
func (*TrailHead) Title() say.Text { return say.T("Stamp on the audit trail") }

// Title implements Body.
func (*Revocation) Title() say.Text { return say.T("Revoked signer of the authority") }

// Text names the person.
func (p Person) Text() say.Text {
	if p.ByRoot {
		return say.T("%s (as root)", p.Account)
	}
	return say.Verbatim(p.Account)
}

// During gives a period, whose sides may be open, in figures. It is empty when both are.
func During(p store.Period, zone *time.Location) say.Text {
	side := func(t time.Time) string {
		if t.IsZero() {
			return "…"
		}
		return t.In(zone).Format(say.Date + " " + say.Clock)
	}
	if p.Start.IsZero() && p.End.IsZero() {
		return say.Text{}
	}
	return say.Verbatim(side(p.Start) + " – " + side(p.End))
}

// Fields are the lines of a record, as people read it.
type Fields []entry.Field

// Add leaves out a line that has no value.
func (f Fields) Add(label, value say.Text) Fields {
	if value.IsZero() {
		return f
	}
	return append(f, entry.Field{Label: label, Value: value})
}

// Unjudged gives the record's signature for a list, where no state says whose it is.
func (r Record) Unjudged() entry.Signature {
	return entry.Signature{Status: entry.None, Unread: r.Place != nil || r.Broken}
}

// Describe gives a record as people read it. Package review words those of the daily review.
func (l *Ledger) Describe(r Record, zone *time.Location) entry.Record {
	view := entry.Record{Title: r.Body.Title(), Signature: r.Unjudged()}
	if r.Place != nil {
		view.Time = r.Place.At.In(zone)
	}
	section := entry.Section{Title: say.T("What was recorded")}
	switch b := r.Body.(type) {
	case *Opening:
		view.Format, section.Fields = "ledger", b.fields()
	case *Custody:
		view.Format, section.Fields = "ledger", b.fields()
	case *Erasure:
		view.Format = "ledger"
		section.Fields = Fields{}.Add(say.T("Entries erased"), say.Verbatim(b.Entries.Brief())).
			Add(say.T("Entries kept after all"), say.Verbatim(b.Kept.Brief()))
	case *Decision:
		view.Format, section.Title, section.Fields = "decision", say.T("What was decided"), l.decisionFields(b)
	case *Hold:
		view.Format, view.Time, section.Title, section.Text = "hold", b.When.In(zone), b.Covering(zone), b.Reason
		section.Fields = Fields{}.Add(say.T("Placed by"), say.Verbatim(b.By))
	case *Loss:
		view.Format, view.Time, section.Title = "loss", b.Found.In(zone), say.T("What went wrong")
		section.Fields = Fields{}.Add(say.T("Cause"), b.Text(b.Entries, zone))
	case *Repack:
		_, old := b.Old()
		view.Format, view.Time, section.Text = "repack", b.At.In(zone), b.Reason
		section.Fields = Fields{}.Add(say.T("Result"), say.N(len(old.Items),
			"Its %d entry got a new bag, because the authority refused bag %d.",
			"Its %d entries got a new bag, because the authority refused bag %d.", old.ID))
	case *TrailHead:
		view.Format = "audithead"
		section.Fields = Fields{}.
			Add(say.T("Result"), say.T("The stamp on this entry fixes the audit trail up to record %d.", b.Link().ID)).
			Add(say.T("SHA-256 of that record"), say.Verbatim(b.Link().Hash.String()))
	case *Revocation:
		view.Format, view.Time, section.Text = "revocation", b.Lists[0].ThisUpdate.In(zone), b.Reason
		section.Fields = Fields{}.Add(say.T("Issuer of the revocation list"), say.Verbatim(b.Lists[0].Issuer.String()))
	}
	view.Sections = []entry.Section{section}
	return view
}

// AddStanding adds to the view of an entry who made its record, or that this counts for nothing.
func (s *State) AddStanding(view *entry.Record, e store.Entry) {
	r, readable := Decode(e)
	_, isHold := r.Body.(*Hold)
	ours := readable && !s.Strangers.All.Has(e.ID) && s.knows(r)
	label, value := say.T("Result"), say.T("It is from before tsdesk signed its own records, and counts.")
	switch {
	case !ours && readable && isHold:
		value = say.T("tsdesk did not make this record. As a precaution, the hold counts all the same.")
	case !ours:
		value = say.T("This is not one of this archive's own records, and counts for nothing.")
	case r.Place != nil:
		label, value = say.T("Recorded by"), r.Place.By.Text()
	case e.Type == store.TypeRevocation:
		label, value = say.T("Signed with"), say.T("The key of the list's issuer")
	}
	view.Sections = append(view.Sections, entry.Section{Title: say.T("Who made it"), Fields: Fields{}.Add(label, value)})

	if r.Broken {
		view.Signature = entry.Signature{Status: entry.Invalid, Reason: say.T("This record was changed after it was signed.")}
	} else if r.Place != nil {
		view.Signature = entry.Signature{Status: entry.Untrusted, Signer: trust.Name(r.Certificate), Certificate: r.Certificate}
		view.Signature.Revocation = entry.NotChecked
		if ours {
			view.Signature.Status, view.Signature.Scope = entry.Valid, say.T("That is the hospital's key, and not a person's own.")
		}
	}
}

// knows reports whether these bytes can be a record that has counted. Their row may have been changed since.
func (s *State) knows(r Record) bool {
	if r.Broken || r.Place != nil && s.Opened() && !slices.Contains(s.Keys, r.Signer) {
		return false
	}
	switch r.Body.(type) {
	case *TrailHead, *Revocation:
		return true
	}
	return s.Seen.has(r.ID)
}

func (o Offices) fields() Fields {
	return Fields{}.
		Add(say.T("Head pharmacist"), say.Verbatim(cmp.Or(o.Pharmacist, "—"))).
		Add(say.T("IT steward"), say.Verbatim(cmp.Or(o.Steward, "—"))).
		Add(say.T("Deputies"), say.Verbatim(strings.Join(o.Deputies, ", ")))
}

func (o *Opening) fields() Fields {
	lines := o.Offices.fields()
	if n := len(o.Unsigned); n > 0 {
		lines = lines.Add(say.T("Earlier records"), say.N(n, "%d unsigned record keeps counting.", "%d unsigned records keep counting."))
	}
	for _, e := range o.Erased {
		lines = lines.Add(say.T("Entries erased"), say.Verbatim(e.Entries.Brief()))
	}
	return lines
}

func (c *Custody) fields() Fields {
	var names []say.Text
	for _, p := range c.AgreedBy {
		names = append(names, p.Text())
	}
	return c.Now.fields().Add(say.T("Agreed by"), say.Join(", ", names...)).
		Add(say.T("Certificates of the hospital"), say.Verbatim(strconv.Itoa(len(c.Keys))))
}

func (l *Ledger) decisionFields(d *Decision) Fields {
	inner := *d
	if _, err := l.trail().Complete(&inner); err != nil {
		return Fields{}.Add(say.T("Result"), say.T("This counts for nothing: %w.", err))
	}
	return Fields{}.Add(say.T("Proposal"), inner.Terms.What).
		Add(say.T("Proposed by"), inner.Terms.ProposedBy.Text()).
		Add(say.T("Acknowledged by"), inner.Terms.AcknowledgedBy.Text())
}
