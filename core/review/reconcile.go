package review

import (
	"context"
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/review/internal/idlist"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// MaxListSize is the size in bytes of the largest list that is read.
const MaxListSize = idlist.MaxSize

// List is the hospital system's list of what it handed in, as a CSV or XLSX file.
type List struct {
	Name    string // of the file, without its folder
	Content []byte
	Column  string       // a header, letter or number; empty to have the column recognised
	Period  store.Period // by default from the last sign-off, and with no end
}

// Reconciliation is the result of holding a list against the archive and the buffer (guide §6.5, §6.6).
type Reconciliation struct {
	Tally
	Entry   int64 // the entry that records it; 0 if none does
	Waiting int   // of Found, those that have no stamp yet
	Outside int   // of Found, those that were stamped before or after the period

	Missing    []string // as the list spells them, in its order
	Doubled    []string // those that more entries answer to than the list has lines for
	Unexpected []int64  // the period's entries that answer to no line
	Notes      []say.Text
	Columns    []string // all that the list has
	Lines      ListLines

	schemes []string // the kinds of id that the list is made of
}

// Tally is what a sign-off keeps of a reconciliation. It names no entry.
type Tally struct {
	File    string
	SHA256  string // of the file, in hexadecimal
	Column  string
	When    time.Time
	Period  store.Period
	Verdict verify.Verdict // incomplete when not every line could be checked, and no other fault is certain

	Expected, Found int // different lines
	Doubles, Extra  int // how many are doubled, and unexpected
}

// Sentence gives the result in brief.
func (t Tally) Sentence() say.Text {
	parts := []say.Text{say.T("List %s: %d of %d found.", t.File, t.Found, t.Expected)}
	add := func(n int, text say.Text) {
		if n > 0 {
			parts = append(parts, text)
		}
	}
	add(t.Expected-t.Found, say.N(t.Expected-t.Found, "%d entry is missing.", "%d entries are missing."))
	add(t.Doubles, say.N(t.Doubles, "%d was handed in more than once.", "%d were handed in more than once."))
	add(t.Extra, say.N(t.Extra, "%d entry is not on the list.", "%d entries are not on the list."))
	if t.Verdict == verify.VerdictIncomplete {
		parts = append(parts, say.T("Not everything could be checked."))
	}
	return say.Join(" ", parts...)
}

// ColumnsToChoose gives the columns of a list when err says that one has to be named, and otherwise nothing.
func ColumnsToChoose(err error) []string {
	if choice, ok := errors.AsType[*idlist.Choice](err); ok {
		return choice.Columns
	}
	return nil
}

// Reconcile holds a list against the archive and the buffer, and changes nothing.
//
// A line is found when an entry's own bytes have that id or hash and, if the entry is archived, its bag lists those
// bytes. The entry may be from up to 31 days outside the period, since lists overlap and entries come late; one from
// longer ago more likely has an id that was used again.
func (s Source) Reconcile(ctx context.Context, list List) (Reconciliation, error) {
	read, err := idlist.Read(list.Content, list.Column)
	if err != nil {
		return Reconciliation{}, fault.Usage(err)
	}
	period, err := s.periodOf(ctx, list.Period)
	if err != nil {
		return Reconciliation{}, err
	}
	search := newListSearch(s, read, period)
	if err := search.run(ctx); err != nil {
		return Reconciliation{}, err
	}
	sum := bag.Sum(list.Content)
	r := Reconciliation{Columns: read.Columns, Lines: read.Lines, Tally: Tally{
		File: say.Excerpt(list.Name, 100), SHA256: hex.EncodeToString(sum[:]), Column: say.Excerpt(read.Column, 100),
		When: s.at(s.Now).Truncate(tick), Period: s.local(period),
	}}
	if r.Period.End.IsZero() {
		r.Period.End = r.When
	}
	if err := search.conclude(ctx, &r); err != nil {
		return Reconciliation{}, err
	}
	unindexed, err := s.Archive.Unindexed(ctx, 1)
	r.judge(read, len(unindexed) > 0)
	return r, err
}

func (s Source) periodOf(ctx context.Context, p store.Period) (store.Period, error) {
	if p.Start.IsZero() {
		today, err := s.sinceReview(ctx)
		if err != nil {
			return p, err
		}
		p.Start = today.Period.Start
	}
	if p.End.After(s.Now) {
		p.End = time.Time{}
	}
	if !p.End.IsZero() && !p.End.After(p.Start) || p.Start.After(s.Now.Add(clockSlack)) {
		return p, fault.Usage(say.Errorf("The period would start on %s, which leaves nothing to compare. Give an earlier start.", s.at(p.Start).Format(minute)))
	}
	return p, nil
}

func (r *Reconciliation) judge(read idlist.List, unindexed bool) {
	note := func(applies bool, text say.Text) {
		if applies {
			r.Notes = append(r.Notes, text)
		}
	}
	repeats, unchecked := len(read.IDs)-r.Expected, read.Lines.Unchecked
	note(r.Found == 0 && r.Expected > 0 && r.Extra > 0, say.T("Nothing matches. Check that the column %q holds the records' own ids, and that the list is of this period.", r.Column))
	note(r.Waiting > 0, say.N(r.Waiting, "%d of those found still waits for its stamp.", "%d of those found still wait for their stamp."))
	note(r.Outside > 0, say.N(r.Outside, "%d of those found was stamped outside the period.", "%d of those found were stamped outside the period."))
	note(repeats > 0, say.N(repeats, "%d line repeats an earlier one.", "%d lines repeat an earlier one."))
	r.Notes = append(r.Notes, read.Notes()...)
	note(unindexed, say.T("Some bags of another client program are not indexed yet, so searches and counts leave them out."))
	switch {
	case r.Doubles > 0 || r.Extra > unchecked || len(r.Missing) > 0 && !unindexed:
		r.Verdict = verify.VerdictFailed
	case unindexed || unchecked > 0:
		r.Verdict = verify.VerdictIncomplete
	default:
		r.Verdict = verify.VerdictOK
	}
}

// difference gives what stands on Today for a list with missing lines.
func (r Reconciliation) difference() Difference {
	d := newDifference(r.When, r.Period, r.Expected, r.Found, r.SHA256+r.Column+strings.Join(r.Missing, "\n"))
	d.File, d.Missing = r.File, r.Missing[:min(len(r.Missing), mostNames)]
	// What was stamped up to now has been looked at, however far the period reached.
	d.sha256, d.schemes, d.checked = r.SHA256, r.schemes, r.When.Add(-clockSlack)
	return d
}
