package desk

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/audit"
	"tsdesk/core/entry"
	"tsdesk/core/store"
	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

// Search selects entries. Its Text may also be an entry's id, and its Limit is 50 unless it is set.
type Search = store.Query

// Found is one page of a search's results, newest first.
type Found struct {
	Entries   []EntryView
	Next      *store.Hit // for Search.After; nil on the last page
	Unindexed bool       // there are bags of another client program that searches do not cover yet
}

// Find searches the archive.
func (d *Desk) Find(ctx context.Context, q Search) (Found, error) {
	if err := checkPeriod(q.Period); err != nil {
		return Found{}, err
	}
	q.Limit = cmp.Or(q.Limit, 50)
	found, err := d.find(ctx, q)
	seen := access{action: audit.Search, query: &q, err: err}
	seen.shows(found.Entries...)
	if err := cmp.Or(err, d.record(ctx, seen)); err != nil {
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

func (d *Desk) find(ctx context.Context, q Search) (found Found, err error) {
	archive, err := d.Archive(ctx)
	if err != nil {
		return found, err
	}
	number := strings.TrimPrefix(strings.TrimSpace(q.Text), "#")
	id, notNumber := strconv.ParseInt(number, 10, 64)
	var hits []store.Hit
	if notNumber != nil || len(number) > shortNumber {
		if hits, err = archive.Find(ctx, q); err != nil {
			return found, err
		}
	}
	if len(hits) == q.Limit {
		last := hits[len(hits)-1]
		found.Next = &last
	}
	if notNumber == nil && q.Patient == "" && q.Author == "" {
		hits = slices.DeleteFunc(hits, func(h store.Hit) bool { return h.ID == id })
		if byID, err := d.entry(ctx, id); err == nil && q.After == nil {
			found.Entries = append(found.Entries, byID)
		} else if err != nil && !errors.Is(err, store.ErrNotFound) {
			return found, err
		}
	}
	views, err := d.viewHits(ctx, archive, hits)
	if err != nil {
		return found, err
	}
	unindexed, err := archive.Unindexed(ctx, 1)
	found.Entries, found.Unindexed = append(found.Entries, views...), len(unindexed) > 0
	return found, err
}

// viewHits reads one entry at a time and keeps no content, since a page of large entries would fill the memory.
func (d *Desk) viewHits(ctx context.Context, archive *store.Archive, hits []store.Hit) ([]EntryView, error) {
	options := d.recordOptions()
	var views []EntryView
	for _, h := range hits {
		e, err := archive.Entry(ctx, h.ID)
		if errors.Is(err, store.ErrNotFound) {
			views = append(views, EntryView{Entry: store.Entry{ID: h.ID, Bag: h.Bag}, Stamped: h.Stamped, Record: entry.Record{
				Format: entry.Unknown, Title: say.T("Missing from the archive: verify this day")}})
			continue
		} else if err != nil {
			return nil, err
		}
		view := d.view(e, h.Stamped, options)
		view.Content = nil
		views = append(views, view)
	}
	return views, nil
}
