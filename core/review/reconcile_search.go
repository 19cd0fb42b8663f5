package review

import (
	"cmp"
	"context"
	"maps"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/catalogue"
	"tsdesk/core/review/internal/idlist"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/ground/wary"
)

const (
	// A period is read from end to end while it has at most twice as many entries as the list has lines, and this many
	// more. For a longer one the catalogue says which entries to read.
	spareReading = 2000
	// mostForDoubt is the longest period, in entries, that is read all the same before a line is called missing.
	mostForDoubt = 50_000
)

// holder is an entry that answers to a line.
type holder struct {
	id, bag int64
	hash    bag.Hash
	stamped time.Time // zero while it waits
	answers []answer
}

// listSearch finds the entries that answer to the lines of a list.
type listSearch struct {
	Source
	lines  lines
	stored map[string]string // see idlist.List
	period store.Period

	waiting []int64        // the ids in the buffer
	read    map[int64]bool // the archived entries that were looked at

	mu      sync.Mutex
	holders []holder
	numbers map[string]string // the ids of other entries, by what a spreadsheet would make of them
}

func newListSearch(s Source, list idlist.List, p store.Period) *listSearch {
	return &listSearch{Source: s, lines: linesOfList(list), stored: list.Stored, period: p,
		read: map[int64]bool{}, numbers: map[string]string{}}
}

// reach is the time in which an entry can answer to a line.
func (q *listSearch) reach() store.Period {
	p := store.Period{Start: q.period.Start.AddDate(0, 0, -lookBackDays)}
	if !q.period.End.IsZero() {
		p.End = q.period.End.AddDate(0, 0, lookBackDays)
	}
	return p
}

func (q *listSearch) run(ctx context.Context) error {
	err := q.examine(func(visit visitor) error {
		return store.Survey{Buffer: q.Buffer}.EachWaiting(ctx, func(e store.Entry) error {
			q.waiting = append(q.waiting, e.ID)
			return visit(e, time.Time{})
		})
	})
	if err != nil {
		return err
	}
	totals, err := q.Archive.Totals(ctx, q.period)
	if err != nil {
		return err
	}
	short := totals.Entries <= 2*len(q.lines.text)+spareReading
	wanted := q.lines.text
	if short {
		if err := q.readPeriod(ctx, q.period); err != nil {
			return err
		}
		wanted = q.unanswered()
	}
	switch covered, err := q.readCandidates(ctx, wanted); {
	case err != nil:
		return err
	case !covered:
		return q.readPeriod(ctx, q.reach())
	case !short && totals.Entries <= mostForDoubt && len(q.unanswered()) > 0:
		return q.readPeriod(ctx, q.period)
	}
	return nil
}

type visitor func(e store.Entry, stamped time.Time) error

// examine holds the entries that each gives against the list, on all cores.
func (q *listSearch) examine(each func(visitor) error) error {
	type job struct {
		store.Entry
		stamped time.Time
	}
	jobs := make(chan job, 64)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer close(jobs)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for j := range jobs {
				q.examineOne(j.Entry, j.stamped)
			}
		})
	}
	return each(func(e store.Entry, stamped time.Time) error {
		if !stamped.IsZero() {
			if q.read[e.ID] {
				return nil
			}
			if q.period.Contains(stamped) || len(q.read) < 2*mostForDoubt { // memory must not grow with the archive
				q.read[e.ID] = true
			}
		}
		if len(e.Content) < wary.Large {
			jobs <- job{e, stamped}
		} else {
			q.examineOne(e, stamped) // it is read alone in any case, and a queue of them would fill the memory
		}
		return nil
	})
}

func (q *listSearch) examineOne(e store.Entry, stamped time.Time) {
	sum := bag.Sum(e.Content)
	answers, own := q.lines.answers(e.Content, sum)
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(answers) > 0 {
		q.holders = append(q.holders, holder{e.ID, e.Bag, sum, stamped, answers})
		return
	}
	for _, id := range own {
		if number := asNumber(id.Value); number != "" && len(q.numbers) < mostForDoubt {
			q.numbers[number] = strings.Clone(id.Value)
		}
	}
}

func (q *listSearch) readPeriod(ctx context.Context, p store.Period) error {
	return q.examine(func(visit visitor) error { return q.eachStamped(ctx, p, visit) })
}

// readCandidates reads the entries that the catalogue has for some lines, and reports whether that covers every bag.
func (q *listSearch) readCandidates(ctx context.Context, wanted []string) (covered bool, err error) {
	if len(wanted) == 0 {
		return true, nil
	}
	var ids []string
	var hashes []bag.Hash
	for _, text := range wanted {
		ids = append(ids, spellings(text)...)
		if number, ok := q.stored[text]; ok {
			ids = append(ids, number)
		}
		if sum, ok := parseHash(text); ok {
			hashes = append(hashes, sum)
		} else if _, value, ok := strings.Cut(text, "|"); ok {
			ids = append(ids, value)
		}
	}
	found, err := catalogue.Lookup(ctx, q.Archive, ids, hashes)
	if err != nil || found.Unread {
		return false, err
	}
	stamped := map[int64]time.Time{}
	for _, hit := range found.Hits {
		if q.reach().Contains(hit.Stamped) && !q.read[hit.ID] {
			stamped[hit.ID] = hit.Stamped
		}
	}
	loads, err := store.Survey{Archive: q.Archive}.Loads(ctx, slices.Sorted(maps.Keys(stamped)))
	if err != nil {
		return false, err
	}
	return true, q.examine(func(visit visitor) error {
		for _, load := range loads {
			entries, err := q.Archive.Entries(ctx, load)
			for _, e := range entries {
				if err == nil && !store.IsOwn(e.Type) {
					err = visit(e, stamped[e.ID])
				}
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (q *listSearch) schemes() []string {
	var all []answer
	for _, h := range q.holders {
		all = append(all, h.answers...)
	}
	return mainSchemes(all)
}

// byLine gives the holders of each line.
func (q *listSearch) byLine(schemes []string) [][]holder {
	all := make([][]holder, len(q.lines.text))
	for _, h := range q.holders {
		for _, a := range h.answers {
			if theirs := all[a.line]; q.lines.counts(a, schemes) && (len(theirs) == 0 || !theirs[len(theirs)-1].is(h)) {
				all[a.line] = append(theirs, h)
			}
		}
	}
	return all
}

func (h holder) is(other holder) bool { return h.id == other.id && h.hash == other.hash }

func (q *listSearch) unanswered() (wanted []string) {
	for i, holders := range q.byLine(q.schemes()) {
		if len(holders) == 0 {
			wanted = append(wanted, q.lines.text[i])
		}
	}
	return wanted
}

// dropUnlisted takes out the archived holders whose bag does not list their bytes, and gives their ids.
func (q *listSearch) dropUnlisted(ctx context.Context) (damaged []int64, err error) {
	slices.SortFunc(q.holders, func(a, b holder) int { return cmp.Or(cmp.Compare(a.bag, b.bag), cmp.Compare(a.id, b.id)) })
	var ids []int64
	for _, h := range q.holders {
		if !h.stamped.IsZero() {
			ids = append(ids, h.bag)
		}
	}
	listed := make([]bool, len(q.holders))
	err = store.Survey{Archive: q.Archive}.EachBag(ctx, slices.Compact(ids), func(b store.Bag) {
		parsed, _ := bag.Parse(b.Content) // one that cannot be read lists nothing
		i, _ := slices.BinarySearchFunc(q.holders, b.ID, func(h holder, id int64) int { return cmp.Compare(h.bag, id) })
		for ; i < len(q.holders) && q.holders[i].bag == b.ID; i++ {
			sum, _ := parsed.Find(q.holders[i].id)
			listed[i] = sum == q.holders[i].hash
		}
	})
	var sound []holder
	for i, h := range q.holders {
		if listed[i] || h.stamped.IsZero() {
			sound = append(sound, h)
		} else {
			damaged = append(damaged, h.id)
		}
	}
	q.holders = sound
	return damaged, err
}

// dropMoved keeps one of the two sightings of an entry that was archived while it was being looked for.
func (q *listSearch) dropMoved() {
	slices.SortFunc(q.holders, func(a, b holder) int { return cmp.Or(cmp.Compare(a.id, b.id), b.stamped.Compare(a.stamped)) })
	q.holders = slices.CompactFunc(q.holders, holder.is)
	numbered := map[bag.Hash]bool{}
	for _, h := range q.holders {
		numbered[h.hash] = numbered[h.hash] || h.id != 0
	}
	q.holders = slices.DeleteFunc(q.holders, func(h holder) bool { return h.id == 0 && numbered[h.hash] })
}

// inPeriod takes a waiting entry to be in a period that is still running.
func (q *listSearch) inPeriod(h holder) bool {
	if h.stamped.IsZero() {
		return q.period.End.IsZero()
	}
	return q.period.Contains(h.stamped)
}

func (q *listSearch) conclude(ctx context.Context, r *Reconciliation) error {
	damaged, err := q.dropUnlisted(ctx)
	if err != nil {
		return err
	}
	q.dropMoved()
	r.schemes = q.schemes()
	accounted := map[int64]bool{0: true}
	for _, id := range damaged {
		accounted[id] = true
	}
	for i, holders := range q.byLine(r.schemes) {
		within := slices.DeleteFunc(slices.Clone(holders), func(h holder) bool { return !q.inPeriod(h) })
		switch {
		case len(holders) == 0:
			r.Missing = append(r.Missing, q.lines.text[i])
		case !slices.ContainsFunc(holders, func(h holder) bool { return !h.stamped.IsZero() }):
			r.Waiting++
		case len(within) == 0:
			r.Outside++
		}
		if len(within) > q.lines.times[i] {
			r.Doubled = append(r.Doubled, q.lines.text[i])
		}
		for _, h := range holders {
			accounted[h.id] = true
		}
	}
	r.Unexpected, err = q.others(ctx, accounted)
	r.Expected, r.Found, r.Doubles, r.Extra = len(q.lines.text), len(q.lines.text)-len(r.Missing), len(r.Doubled), len(r.Unexpected)
	r.Notes = q.doubts(r.Missing, damaged)
	return err
}

// others gives the period's entries that are not accounted for.
func (q *listSearch) others(ctx context.Context, accounted map[int64]bool) (ids []int64, err error) {
	add := func(some []int64) {
		ids = append(ids, slices.DeleteFunc(some, func(id int64) bool { return accounted[id] })...)
	}
	bags, err := q.Archive.Summaries(ctx, q.period)
	if err != nil {
		return nil, err
	}
	for _, b := range bags {
		handedIn, err := store.Survey{Archive: q.Archive}.HandedIn(ctx, b)
		if err != nil {
			return nil, err
		}
		add(handedIn)
	}
	if q.period.End.IsZero() {
		add(q.waiting)
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}

// doubts says why lines may be missing although the hospital system did hand them in.
func (q *listSearch) doubts(missing []string, damaged []int64) (notes []say.Text) {
	if n := len(damaged); n > 0 {
		notes = append(notes, say.N(n, "%d entry does not count, as its bag does not list it as it is now: entry %d. Verify the archive.",
			"%d entries do not count, as their bags do not list them as they are now, starting with entry %d. Verify the archive.", damaged[0]))
	}
	for _, text := range missing {
		if whole, ok := q.numbers[asNumber(text)]; ok {
			return append(notes, say.T("The list has %q where an entry has %q. A spreadsheet may have taken the ids for numbers, and dropped zeros or digits: export the list again, with that column as text.", text, whole))
		}
	}
	return notes
}
