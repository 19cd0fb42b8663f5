package review

import (
	"context"
	"encoding/xml"
	"slices"
	"strings"
	"time"

	"tsdesk/core/entry"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// mostNames bounds the missing lines that are stored, and that each later sign-off carries over. When more are
// missing, the rest can only be cleared by reconciling the list again, or by an explanation.
const mostNames = 5000

// Record puts a reconciliation in the buffer, to be stamped. The next sign-off takes in its result, and what it lacks
// stands as a Difference, in place of what the same file lacked before. The same result is not recorded twice in a row.
func (s Source) Record(ctx context.Context, who string, r Reconciliation) (Reconciliation, error) {
	before, err := s.readReviews(ctx)
	if err != nil {
		return r, err
	}
	if i := slices.IndexFunc(before.lists, r.sameFile); i >= 0 && r.repeats(before.lists[i]) {
		return r, nil
	}
	var c changes
	for _, d := range before.open {
		if d.sha256 == r.SHA256 {
			c.Closed = append(c.Closed, d.ID)
		}
	}
	if len(r.Missing) > 0 {
		c.Opened = differences{r.difference()}
	}
	x := reconciliationXML{Who: who, List: r.stored(), Doubled: r.Doubled[:min(len(r.Doubled), mostNames)], changesXML: c.stored()}
	x.Notes = mapped(r.Notes, say.Text.String)
	if r.Entry, err = record(ctx, s.Buffer, x); err != nil {
		return r, say.Errorf("saving the result of the list: %w", err)
	}
	return r, nil
}

func (t Tally) sameFile(other Tally) bool { return t.SHA256 == other.SHA256 }

func (t Tally) repeats(earlier Tally) bool {
	same := t.Period.Start.Equal(earlier.Period.Start)
	t.When, t.Period = earlier.When, earlier.Period
	return same && t == earlier
}

// reconciliationXML is the stored format, which every later release has to read.
type reconciliationXML struct {
	XMLName xml.Name `xml:"urn:tsdesk:signoff:1 Reconciliation"`
	Who     string   `xml:"Who"`
	List    tallyXML `xml:"List"`
	Doubled []string `xml:"Doubled"`
	Notes   []string `xml:"Note"`
	changesXML
}

type tallyXML struct {
	File       string         `xml:"file,attr"`
	SHA256     string         `xml:"sha256,attr"`
	Column     string         `xml:"column,attr"`
	When       time.Time      `xml:"when,attr"`
	Start      time.Time      `xml:"start,attr"`
	End        time.Time      `xml:"end,attr"`
	Verdict    verify.Verdict `xml:"verdict,attr"`
	Expected   int            `xml:"expected,attr"`
	Found      int            `xml:"found,attr"`
	Doubled    int            `xml:"doubled,attr"`
	Unexpected int            `xml:"unexpected,attr"`
}

func (t Tally) stored() tallyXML {
	return tallyXML{t.File, t.SHA256, t.Column, t.When, t.Period.Start, t.Period.End, t.Verdict, t.Expected, t.Found, t.Doubles, t.Extra}
}

func (x tallyXML) read() Tally {
	return Tally{x.File, x.SHA256, x.Column, x.When, store.Period{Start: x.Start, End: x.End}, x.Verdict, x.Expected, x.Found, x.Doubled, x.Unexpected}
}

func readReconciliation(content []byte) (x reconciliationXML, err error) {
	err = xml.Unmarshal(content, &x)
	return x, err
}

func (x reconciliationXML) record(zone *time.Location) entry.Record {
	lines := fields{}.
		add(say.T("Compared by"), say.Verbatim(x.Who)).
		add(say.T("Period"), span(x.List.read().Period, zone)).
		add(say.T("The hospital system's list"), x.List.read().Sentence())
	for _, d := range x.Opened {
		lines = lines.add(say.T("Missing"), say.Verbatim(strings.Join(d.Missing, ", ")))
	}
	lines = lines.add(say.T("Handed in more than once"), say.Verbatim(strings.Join(x.Doubled, ", ")))
	return lines.record(say.T("Comparison with a list"), x.List.When.In(zone), strings.Join(x.Notes, "\n"))
}

// KindList is the kind of problem for what is to be said of the hospital system's lists, other than a Difference.
const KindList = "list"

// listProblems mentions the lists since the last sign-off that lack nothing, but did not match either.
func listProblems(lists []Tally) (problems []Problem) {
	const most = 3
	for _, t := range lists[max(0, len(lists)-most):] {
		p := Problem{Kind: KindList, Severity: Notice, What: t.Sentence(), Who: Pharmacist,
			Do: say.T("Ask the IT department why, and mention it in the remark of the sign-off.")}
		if t.Verdict != verify.VerdictOK && t.Found == t.Expected {
			problems = append(problems, p)
		}
	}
	return problems
}
