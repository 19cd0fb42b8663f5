package review

import (
	"context"
	"errors"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/internal/evidence/index"
	"tsdesk/core/store"
)

// A list says which entries are missing, and they are known by their ids. A count does not say which entries are missing, and a hospital makes new ones all day. So a later entry makes up
// for a missing one only if it shows that it is from that period, by its own date or by having been in the buffer
// at its end, and if it is no copy of an entry that tsdesk had already.

const (
	// mostDated bounds the entries whose date is read for one question, so that Today stays quick.
	mostDated = 10_000
	// lookBackDays is how long before a period an entry is still taken to have to do with it.
	lookBackDays = 31
)

var errEnough = errors.New("read enough")

// withArrivals brings differences up to this moment, with the entries that still wait for their stamp.
func (s Source) withArrivals(ctx context.Context, open differences) (differences, error) {
	a := s.newArrivals(open)
	if a.from.IsZero() {
		return a.open, nil
	}
	err := store.Survey{Buffer: s.Buffer}.EachWaiting(ctx, func(e store.Entry) error { return a.take(ctx, e, endOfTime) })
	if err == nil {
		err = a.takeStamped(ctx, time.Time{})
	}
	return a.open, unlessEnough(err)
}

// withArrivalsUntil brings differences up to the end of a sign-off, which stores the result.
func (s Source) withArrivalsUntil(ctx context.Context, open differences, end time.Time) (differences, error) {
	a := s.newArrivals(open)
	if a.from.IsZero() {
		return a.open, nil
	}
	err := a.takeStamped(ctx, end)
	for i := range a.open {
		a.open[i].checked = latest(a.open[i].checked, end)
	}
	return a.open, unlessEnough(err)
}

func unlessEnough(err error) error {
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// arrivals credits entries to the differences that lack them.
type arrivals struct {
	Source
	open  differences
	from  time.Time // the earliest stamp that any of them has yet to look at; zero if none lacks anything
	named []lines   // for each difference with a list, its missing lines
	dated int
	seen  map[bag.Hash]bool // the entries of this pass
	known map[bag.Hash]bool // those from before it; nil until one is needed
}

func (s Source) newArrivals(open differences) *arrivals {
	a := &arrivals{Source: s, open: slices.Clone(open), seen: map[bag.Hash]bool{}}
	for _, d := range open {
		a.named = append(a.named, linesOf(d.Missing))
		if d.Lacking() > 0 && (a.from.IsZero() || d.checked.Before(a.from)) {
			a.from = d.checked
		}
	}
	return a
}

func (a *arrivals) takeStamped(ctx context.Context, end time.Time) error {
	return a.eachStamped(ctx, store.Period{Start: a.from, End: end}, func(e store.Entry, stamped time.Time) error { return a.take(ctx, e, stamped) })
}

func (a *arrivals) take(ctx context.Context, e store.Entry, stamped time.Time) (err error) {
	byDate := a.dated < mostDated && slices.ContainsFunc(a.open, func(d Difference) bool { return d.File == "" && d.Lacking() > 0 })
	if !byDate && !slices.ContainsFunc(a.open, func(d Difference) bool { return len(d.Missing) > 0 }) || len(a.seen) >= mostForDoubt {
		return errEnough
	}
	sum := bag.Sum(e.Content)
	if a.seen[sum] {
		return nil
	}
	a.seen[sum] = true
	for i := range a.open {
		if !stamped.Before(a.open[i].checked) {
			if err := a.takeNamed(ctx, i, e, stamped); err != nil {
				return err
			}
		}
	}
	if !byDate {
		return nil
	}
	a.dated++
	written := writtenIn(e.Content)
	i := slices.IndexFunc(a.open, func(d Difference) bool {
		return d.File == "" && d.Lacking() > 0 && !stamped.Before(d.checked) && belongs(e.ID, written, d.Period, d.waitingThrough)
	})
	if i < 0 {
		return nil
	}
	if a.known == nil {
		if a.known, err = a.hashesBefore(ctx, a.from); err != nil {
			return err
		}
	}
	if !a.known[sum] {
		a.open[i].Arrived++
	}
	return nil
}

// takeNamed strikes the lines that an entry answers to off the i-th difference.
func (a *arrivals) takeNamed(ctx context.Context, i int, e store.Entry, stamped time.Time) error {
	d, sum := &a.open[i], bag.Sum(e.Content)
	if len(d.Missing) == 0 {
		return nil
	}
	answers, _ := a.named[i].answers(e.Content, sum)
	// A list of which nothing was found has not shown what kind of id it holds.
	answers = slices.DeleteFunc(answers, func(one answer) bool { return len(d.schemes) > 0 && !a.named[i].counts(one, d.schemes) })
	if len(answers) > 0 && stamped.Before(endOfTime) {
		b, err := optional(a.Archive.Bag(ctx, e.Bag))
		parsed, _ := bag.Parse(b.Content)
		if listed, _ := parsed.Find(e.ID); err != nil || listed != sum {
			return err
		}
	}
	for _, one := range answers {
		if at := slices.Index(d.Missing, a.named[i].text[one.line]); at >= 0 {
			d.Missing, d.Arrived = slices.Concat(d.Missing[:at], d.Missing[at+1:]), d.Arrived+1
		}
	}
	return nil
}

// writtenIn gives the time within which a record says that it was written: a moment, or a day. It is zero for one
// that does not say.
func writtenIn(content []byte) store.Period {
	r := entry.Read(content, entry.Options{})
	if r.DateOnly {
		return store.Day(r.Time)
	}
	return store.Period{Start: r.Time, End: r.Time}
}

// belongs reports whether an entry is from a period, at whose end the buffer held ids up to through.
func belongs(id int64, written, p store.Period, through int64) bool {
	return id > 0 && id <= through || written.Start.Before(p.End) && !written.End.Before(p.Start) && !written.End.After(p.End)
}

// oddOnes counts the entries stamped in a period that the hospital system may have left out of its own count.
// Straddling entries were written on the day before the period, and stamped within it. Copies repeat an earlier entry's
// bytes.
func (s Source) oddOnes(ctx context.Context, p store.Period, last *SignOff) (straddling, copies int, err error) {
	known, err := s.hashesBefore(ctx, p.Start)
	if err != nil {
		return 0, 0, err
	}
	var through int64
	if last != nil {
		through = last.waitingThrough
	}
	dated := 0
	err = s.eachStamped(ctx, p, func(e store.Entry, _ time.Time) error {
		sum := bag.Sum(e.Content)
		if known[sum] {
			copies++
		} else if dated++; dated <= mostDated {
			if belongs(e.ID, writtenIn(e.Content), store.Period{Start: p.Start.AddDate(0, 0, -1), End: p.Start}, through) {
				straddling++
			}
		}
		known[sum] = true
		return nil
	})
	return straddling, copies, err
}

// eachStamped visits the hospital's entries that were stamped in a period, oldest bag first. A bag is read whole
// before its visits, which may then ask the archive other things.
func (s Source) eachStamped(ctx context.Context, p store.Period, visit visitor) error {
	bags, err := s.Archive.Summaries(ctx, p)
	if err != nil {
		return err
	}
	for _, b := range bags {
		entries, err := index.Entries(ctx, s.Archive, b.Bag)
		if err != nil {
			return err
		}
		for _, e := range entries {
			if store.IsOwn(e.Type) {
				continue
			}
			if err := visit(e, b.Stamped); err != nil {
				return err
			}
		}
	}
	return nil
}

// hashesBefore gives the hashes of the entries that were stamped in the weeks before t, as their bags list them.
func (s Source) hashesBefore(ctx context.Context, t time.Time) (map[bag.Hash]bool, error) {
	const page = 100
	hashes := map[bag.Hash]bool{}
	totals, err := s.Archive.Totals(ctx, store.Period{Start: t.AddDate(0, 0, -lookBackDays), End: t})
	for next := totals.FirstBag; err == nil && totals.Bags > 0; {
		var bags []store.Bag
		bags, err = s.Archive.Bags(ctx, next, totals.LastBag, page)
		for _, b := range bags {
			parsed, _ := bag.Parse(b.Content) // a damaged bag is for a verification to report
			for _, item := range parsed.Items {
				hashes[item.Hash] = true
			}
			next = b.ID + 1
		}
		if len(bags) < page {
			break
		}
	}
	return hashes, err
}
