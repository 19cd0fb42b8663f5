package sources

import (
	"context"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// The kinds of problem that sources bring to Today.
const (
	KindGap     = "source-gap"
	KindDouble  = "source-double"
	KindSilent  = "source-silent"
	KindRefused = "source-refused"
	KindIntake  = "intake" // a way in does not work
)

// mostRanges bounds the ranges of numbers that a Status lists, and mostNamed those that a sentence names.
const (
	mostRanges = 100
	mostNamed  = 8
)

// Status is a source as it stands. Its times are in the hospital's zone, and zero for what has not happened.
type Status struct {
	Name string
	Settings
	Added, Revoked time.Time

	At      time.Time // when this was read
	Heard   time.Time // when its last new entry came
	Today   int       // its entries since midnight
	Highest int64     // its highest sequence number, or -1

	Missing, Doubled Numbers
	Refused          int64 // entries that were refused for good
	Lost             int64 // those of them that came broken off, or whose sender may not know
	Deferred         int64 // how often it was told to send again later, since it was last cleared
	Silent           bool  // for longer than its setting allows
}

// Numbers is some sequence numbers.
type Numbers struct {
	Count  int64   `json:"count"`
	Ranges []Range `json:"ranges,omitempty"` // the first hundred
}

// Range is the numbers from First to Last, both included.
type Range struct {
	First int64 `json:"first"`
	Last  int64 `json:"last"`
}

// String gives the first numbers, such as "7, 12–15".
func (n Numbers) String() string {
	var parts []string
	for _, r := range n.Ranges[:min(len(n.Ranges), mostNamed)] {
		switch r.Last - r.First {
		case 0:
			parts = append(parts, fmt.Sprint(r.First))
		case 1:
			parts = append(parts, fmt.Sprintf("%d, %d", r.First, r.Last))
		default:
			parts = append(parts, fmt.Sprintf("%d–%d", r.First, r.Last))
		}
	}
	if len(n.Ranges) > mostNamed {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}

// List gives every source in order of name, the revoked ones included. A buffer of format 1 has none.
func (r Registry) List(ctx context.Context) ([]Status, error) {
	db, err := intake.Look(ctx, r.Site)
	if db == nil {
		return nil, err
	}
	all, err := intake.NewRoster(r.Config).Read(ctx, db.Session())
	if err != nil {
		return nil, err
	}
	list := make([]Status, len(all))
	for i, source := range all {
		if list[i], err = r.status(ctx, db.Session(), source); err != nil {
			return nil, err
		}
	}
	return list, nil
}

// Get gives one source.
func (r Registry) Get(ctx context.Context, name string) (Status, error) {
	e, err := r.existing(ctx, name)
	if err != nil {
		return Status{}, err
	}
	return r.status(ctx, e.db.Session(), e.source)
}

func (r Registry) status(ctx context.Context, db sqldb.Session, source intake.Source) (Status, error) {
	zone := r.Config.Zone
	s := Status{
		Name: source.Name, Added: source.Added.In(zone), Revoked: source.Revoked.In(zone), At: r.Site.Now(),
		Settings: Settings{
			Addresses: source.Addresses, Fingerprint: source.Fingerprint,
			Silence: time.Duration(source.Silence) * time.Millisecond, AnswerAlways: source.AnswerAlways,
		},
	}
	counter, err := intake.ReadCounter(ctx, db, s.Name)
	if err != nil {
		return s, err
	}
	s.Heard, s.Highest = counter.Heard.In(zone), counter.Highest
	excused, err := intake.Excused(ctx, db, s.Name)
	if err != nil {
		return s, err
	}
	s.Silent = source.Revoked == 0 && source.Silence > 0 && intake.At(s.At)-max(counter.Heard, source.Added, excused) > source.Silence
	var refused, lost, deferred Numbers
	for kind, numbers := range map[intake.Kind]*Numbers{
		intake.Gap: &s.Missing, intake.Double: &s.Doubled, intake.Refused: &refused, intake.Lost: &lost, intake.Deferred: &deferred,
	} {
		alerts, count, err := intake.Standing(ctx, db, s.Name, kind, mostRanges)
		if numbers.Count = count; err != nil {
			return s, err
		}
		for _, a := range alerts {
			numbers.Ranges = append(numbers.Ranges, Range{a.First, a.Last})
		}
	}
	s.Refused, s.Lost, s.Deferred = refused.Count+lost.Count, lost.Count, deferred.Count
	today := store.Day(s.At)
	tallies, err := intake.Tallies(ctx, db, intake.At(today.Start), intake.At(today.End))
	for _, t := range tallies {
		if t.Source == s.Name {
			s.Today += t.Entries
		}
	}
	return s, err
}

func missing(source string, n Numbers) say.Text {
	return say.N(n.Count, "%d entry of the source %s has not arrived: number %s.", "%d entries of the source %s have not arrived: numbers %s.", source, n.String())
}

func doubled(source string, n Numbers) say.Text {
	return say.N(n.Count, "%d sequence number of the source %s came twice: %s.", "%d sequence numbers of the source %s came twice: %s.", source, n.String())
}

func refused(source string, count int64) say.Text {
	return say.N(count, "%d entry of the source %s was refused.", "%d entries of the source %s were refused.", source)
}

func lost(source string, count int64) say.Text {
	return say.N(count, "%d message of the source %s was not taken, and that system may not know.",
		"%d messages of the source %s were not taken, and that system may not know.", source)
}

// Problems gives what Today lists about the source. Clear ends each of them.
func (s Status) Problems() (all []review.Problem) {
	add := func(kind string, severity review.Severity, what, do say.Text) {
		all = append(all, review.Problem{Kind: kind, Severity: severity, What: what, Who: review.IT, Do: do})
	}
	if s.Missing.Count > 0 {
		add(KindGap, review.Warning, missing(s.Name, s.Missing),
			say.T("Have that system send what is missing. If it never will, clear this with the reason."))
	}
	if s.Doubled.Count > 0 {
		add(KindDouble, review.Warning, doubled(s.Name, s.Doubled),
			say.T("Every entry was kept. Find out why, or whether its counter started again, and clear this with the reason."))
	}
	if s.Silent {
		since := s.Heard
		if since.IsZero() {
			since = s.Added
		}
		add(KindSilent, review.Warning, say.T("The source %s has sent nothing since %s.", s.Name, since.Format(say.Date+" "+say.Clock)),
			say.T("Check that system and its connection. If it has nothing to send, clear this with the reason."))
	}
	if s.Lost > 0 {
		add(KindRefused, review.Warning, lost(s.Name, s.Lost),
			say.T("The service's log says when and why, such as a message that was broken off. Check that it was sent again, and clear this."))
	}
	if s.Refused > s.Lost {
		add(KindRefused, review.Notice, refused(s.Name, s.Refused-s.Lost),
			say.T("That system was told why, and the service's log says it too. Once that is mended, clear this."))
	}
	return all
}

// Problems gives what Today lists about all sources and the ways in. What cannot be read is a problem too.
func (r Registry) Problems(ctx context.Context) (all []review.Problem) {
	troubles, err := r.troubles(ctx)
	for _, t := range troubles {
		all = append(all, review.Problem{Kind: KindIntake, Severity: review.Warning, What: t.What, Who: review.IT, Do: t.Do})
	}
	var list []Status
	if err == nil {
		list, err = r.List(ctx)
	}
	for _, s := range list {
		all = append(all, s.Problems()...)
	}
	if err != nil {
		all = append(all, review.Problem{Kind: KindIntake, Severity: review.Warning, Who: review.IT,
			What: say.T("Whether all entries of the sources have arrived was not checked."), Do: say.Explain(err)})
	}
	return all
}

func (r Registry) troubles(ctx context.Context) ([]intake.Trouble, error) {
	buffer, err := r.Site.Buffer(ctx)
	if err != nil {
		return nil, err
	}
	return intake.Troubles(ctx, buffer, r.Site.Now())
}

const maxReason = 500

// Clear ends the problems that a person saw in a Status, and records the reason. What was noticed since then stays.
// A silence is counted anew from now.
//
// With restarted, the sender's counter is taken to have started again at the lowest double, and the numbers that
// came since are checked as a new series. Without a double the new series starts with the next number.
func (r Registry) Clear(ctx context.Context, seen Status, reason string, restarted bool) error {
	if reason = strings.TrimSpace(reason); reason == "" || utf8.RuneCountInString(reason) > maxReason {
		return fault.Usage(say.Errorf("Give the reason, in %d characters at most. It goes in the audit trail.", maxReason))
	}
	what := []say.Text{say.T("Cleared for the source %s, because: %s", seen.Name, say.Excerpt(reason, maxReason))}
	for _, p := range seen.Problems() {
		what = append(what, p.What)
	}
	if restarted {
		what = append(what, say.T("Its counter started again."))
	} else if len(what) == 1 {
		return fault.Usage(say.Errorf("The source %s has nothing to clear.", seen.Name))
	}
	e, err := r.existing(ctx, seen.Name)
	if err != nil {
		return err
	}
	clearing := intake.Clearing{
		Source: e.source.Name, Who: r.Account, Reason: say.Excerpt(reason, maxReason),
		Seen: intake.At(seen.At), Now: intake.At(r.Site.Now()), Silent: seen.Silent, Restarted: restarted,
		Refused: seen.Refused - seen.Lost, Lost: seen.Lost,
	}
	return r.recorded(ctx, say.Join(" · ", what...), func() error {
		return e.db.Transact(ctx, func(tx sqldb.Session) error { return clearing.Apply(ctx, tx) })
	})
}
