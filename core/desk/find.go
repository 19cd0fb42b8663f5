package desk

import (
	"cmp"
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"tsdesk/core/audit"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/internal/evidence/catalogue"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Search selects entries. Its Text or Any may also be an entry's id, and its Limit is 50 unless it is set.
type Search = store.Query

// InPart are the ids of entries that may match a search in a part that was not read.
type InPart = catalogue.InPart

// Found is one page of a search's results, newest first.
type Found struct {
	Entries   []EntryView
	Next      *store.Hit // for Search.After; nil on the last page
	Unindexed bool       // there are bags of another client program that searches do not cover yet
	// Unread says that the catalogue does not cover the period yet. A search by content may then miss any entry, and
	// a search by name those in which only today's readers see that name.
	Unread bool
	Remedy say.Text // for Unread: what will make the catalogue cover the period
	InPart InPart   // as far back as this page reaches
}

// Find searches the archive. With Search.Whole it gives an entry once for each patient in it who fits the question,
// cut down to that patient.
func (d *Desk) Find(ctx context.Context, q Search) (Found, error) {
	if err := checkPeriod(q.Period); err != nil {
		return Found{}, err
	}
	q.Limit = cmp.Or(q.Limit, 50)
	found, err := d.findWithin(ctx, q, pageBytes)
	if err := cmp.Or(err, d.recordSearch(ctx, q, found.Entries, err)); err != nil {
		return Found{}, err
	}
	return found, nil
}

func checkPeriod(p store.Period) error {
	if !p.End.IsZero() && p.End.Before(p.Start) {
		return fault.Usage(say.Errorf("The period ends before it starts. Swap the two dates."))
	}
	return nil
}

// shortNumber is the number of digits up to which a number in the search box is only taken for an entry's id. As the
// start of a national number it would match a whole year of birth.
const shortNumber = 4

// longestFilter is the number of words that one filter may have.
const longestFilter = 32

// pageBytes is the weight of the records at which a page ends early.
const pageBytes = 64 << 20

// weightOf gives about the memory that a record in a list takes. The readers' budget is the most that it can be.
func weightOf(view EntryView) int64 {
	const most = 8 << 20
	if view.Record.Partial {
		return most
	}
	size := len(view.Content)
	for _, file := range view.Record.Files {
		size -= len(file.Content)
	}
	return int64(max(0, min(size, most)))
}

func (d *Desk) find(ctx context.Context, q Search) (Found, error) {
	return d.findWithin(ctx, q, math.MaxInt64)
}

func (d *Desk) findWithin(ctx context.Context, q Search, room int64) (Found, error) {
	page, err := d.hits(ctx, q)
	if err != nil {
		return Found{}, err
	}
	archive, err := d.Archive(ctx)
	if err != nil {
		return Found{}, err
	}
	found := Found{Next: page.Next, Unindexed: page.Unindexed, Unread: page.Unread, InPart: page.InPart}
	if found.Unread {
		found.Remedy = say.T("The service reads them for medicines and text, newest first. So does tsdesk reindex.")
		if err := store.CatalogueOf(archive).Need(ctx); err != nil {
			found.Remedy = say.Explain(err)
		}
	}
	views, err := d.viewHits(ctx, archive, q, page.Hits, room)
	if found.Entries = slices.Concat(views...); err == nil && len(views) < len(page.Hits) {
		found.Next = &page.Hits[len(views)-1]
	}
	return found, err
}

// hitPage is Found before its entries have been read.
type hitPage struct {
	Hits              []store.Hit
	Next              *store.Hit
	Unindexed, Unread bool
	InPart            InPart
}

// hits gives a page of at most q.Limit hits, and on the first page also the entry whose id was typed.
func (d *Desk) hits(ctx context.Context, q Search) (page hitPage, err error) {
	for _, filter := range []string{q.Medicine, q.Words, q.Any} {
		if len(slices.Collect(search.Words(filter))) > longestFilter {
			return page, fault.Usage(say.Errorf("A search takes %d words at most. Keep the most telling ones.", longestFilter))
		}
	}
	archive, err := d.Archive(ctx)
	if err != nil {
		return page, err
	}
	number := strings.TrimPrefix(strings.TrimSpace(q.Text+" "+q.Any), "#")
	id, notNumber := strconv.ParseInt(number, 10, 64)
	if notNumber != nil || len(number) > shortNumber {
		result, err := catalogue.Find(ctx, archive, q)
		if err != nil {
			return page, err
		}
		page.Hits, page.Unread, page.InPart = result.Hits, result.Unread, result.InPart
	}
	if len(page.Hits) == q.Limit {
		page.Next = new(page.Hits[len(page.Hits)-1])
	}
	if notNumber == nil && q.Patient+q.Author+q.Medicine+q.Words == "" {
		page.Hits = slices.DeleteFunc(page.Hits, func(h store.Hit) bool { return h.ID == id })
		if byID, err := d.entry(ctx, id); err == nil && q.After == nil {
			page.Hits = slices.Insert(page.Hits, 0, store.Hit{ID: id, Bag: byID.Bag, Stamped: byID.Stamped})
		} else if err != nil && !errors.Is(err, store.ErrNotFound) {
			return page, err
		}
	}
	unindexed, err := archive.Unindexed(ctx, 1)
	page.Unindexed = len(unindexed) > 0
	return page, err
}

// Catalogue makes entries searchable by medicine, word and own id, newest first, until it is done or ctx ends. It
// gives how many it did, and a later call goes on from there. It does nothing in an archive that is read-only or of
// format 1. Progress may be nil.
func (d *Desk) Catalogue(ctx context.Context, progress func(entries int)) (int, error) {
	return d.derive(ctx, catalogue.Update, progress)
}

// Describe puts a search in words.
func (d *Desk) Describe(q Search) say.Text {
	quoted := func(text string) string {
		if text = strings.TrimSpace(text); text == "" {
			return ""
		}
		return "“" + text + "”"
	}
	return say.Join(", ", say.Verbatim(quoted(q.Text+" "+q.Any)), labelled(say.T("patient"), quoted(q.Patient)), labelled(say.T("prescriber"), quoted(q.Author)),
		labelled(say.T("medicine"), quoted(q.Medicine)), labelled(say.T("text"), quoted(q.Words)), labelled(say.T("type"), q.Type), d.during(q.Period))
}

// recordSearch writes a search and what it showed to the audit trail.
func (d *Desk) recordSearch(ctx context.Context, q Search, shown []EntryView, err error) error {
	var seen access
	seen.shows(shown...)
	typed := strings.Join(strings.Fields(q.Text+" "+q.Any+" "+q.Patient+" "+q.Words), " ") // any of these may name a patient
	return d.Record(ctx, audit.Event{Kind: audit.Search, Query: typed, Entries: seen.entries, Patients: seen.patients, Err: err,
		Detail: say.Join(", ", labelled(say.T("prescriber"), q.Author), labelled(say.T("medicine"), q.Medicine), labelled(say.T("type"), q.Type), d.during(q.Period))})
}

// viewHits reads a few entries at a time and keeps no content, since a page of large entries would fill the memory.
// It gives the views of each hit, and stops early once the entries have taken up some room.
func (d *Desk) viewHits(ctx context.Context, archive *store.Archive, q Search, hits []store.Hit, room int64) ([][]EntryView, error) {
	options := d.recordOptions()
	views := make([][]EntryView, len(hits))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(min(runtime.GOMAXPROCS(0), 4))
	var taken atomic.Int64
	for i, h := range hits {
		if i > 1 && taken.Load() >= room { // the first may be there for its id, and out of order
			hits = hits[:i]
			break
		}
		group.Go(func() error {
			e, err := archive.Entry(ctx, h.ID)
			if errors.Is(err, store.ErrNotFound) {
				views[i] = []EntryView{{Entry: store.Entry{ID: h.ID, Bag: h.Bag}, Stamped: h.Stamped, Record: entry.Record{
					Format: entry.Unknown, Title: say.T("Missing from the archive: verify this day")}}}
				return nil
			} else if err != nil {
				return err
			}
			view := d.view(e, h.Stamped, options)
			taken.Add(weightOf(view))
			view.Content, view.Record.Files = nil, nil
			leadWithMatch(q, view.Record.Medicines)
			views[i] = cutDown(q, view)
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return views[:len(hits)], nil
}
