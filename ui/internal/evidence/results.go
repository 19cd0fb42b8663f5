package evidence

import (
	"context"
	"slices"

	"tsdesk/core/desk"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/dossier"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// Results is a search and what it has found so far. It lives in a screen's state.
type Results struct {
	Host  *shell.Host
	Open  func(desk.EntryView)
	Shown func() // called when a first page has come; may be nil

	asked *desk.Search
	found kit.Load[desk.Found]
	read  int // entries that a search has had catalogued while the user waits
	at    kit.Place
}

// Asked reports whether there has been a search.
func (r *Results) Asked() bool { return r.asked != nil }

// Stop cancels a search that is under way.
func (r *Results) Stop() { r.found.Cancel() }

// Search starts a search.
func (r *Results) Search(q desk.Search) {
	d := r.Host.Desk
	r.asked, r.at, r.read = &q, kit.Place{}, 0
	progress := kit.Throttled(r.Host.Stage, func(entries int) { r.read = entries; r.Host.Redraw() })
	r.found.Start(r.Host.Stage, func(ctx context.Context) (desk.Found, error) {
		if q.Exhaustive {
			_, _ = d.Catalogue(ctx, progress) // where this fails, the search reads the same entries itself
		}
		return nextPage(ctx, d, q, desk.Found{})
	}, func(desk.Found) {
		if r.Shown != nil {
			r.Host.Redraw()
			r.Shown()
		}
	})
}

func (r *Results) more() {
	d, q, before := r.Host.Desk, *r.asked, r.found.Value
	r.found.Renew(r.Host.Stage, func(ctx context.Context) (desk.Found, error) { return nextPage(ctx, d, q, before) })
	r.Host.Redraw()
}

// nextPage adds a page to those before. A search for a whole name can give empty pages; it skips those.
func nextPage(ctx context.Context, d *desk.Desk, q desk.Search, before desk.Found) (desk.Found, error) {
	for {
		q.After = before.Next
		found, err := d.Find(ctx, q)
		done := err != nil || len(found.Entries) > 0 || found.Next == nil
		if found.Entries = slices.Concat(before.Entries, found.Entries); before.Unread {
			found.Unread, found.Remedy = true, before.Remedy
		}
		found.InPart = found.InPart.With(before.InPart)
		if before = found; done {
			return found, err
		}
	}
}

// Gaps warns of the entries that the search may have missed.
func (r *Results) Gaps() kit.Object {
	uncovered, inPart := r.uncovered(), r.found.Value.InPart
	if len(inPart) == 0 {
		return uncovered
	}
	advice := say.T("Search for an entry's number to open it. Its exact source holds all of it.")
	if r.asked.Whole { // an inspector cannot open what may be about somebody else
		advice = say.T("Ask the pharmacist to look at the exact source.")
	}
	return kit.Column(uncovered, kit.Notice(kit.Warn, inPart.Text(), advice)).Gap(8)
}

func (r *Results) uncovered() kit.Object {
	found := r.found.Value
	if found.Unindexed || !found.Unread {
		return Unindexed(found.Unindexed)
	}
	everything := func() {
		q := *r.asked
		q.Exhaustive = true
		r.Search(q)
	}
	return kit.Notice(kit.Warn, say.T("This search does not cover all older entries yet, so some may be missing here."),
		found.Remedy, kit.Secondary("", say.T("Search them all now"), everything))
}

// View lists what was found, or else gives a hint.
func (r *Results) View(hint say.Text) kit.Object {
	waiting := say.T("Searching…")
	if r.read > 0 {
		waiting = say.T("Reading older entries: %d done…", r.read)
	}
	return r.found.Inside(waiting, func() { r.Search(*r.asked) }, func(found desk.Found) kit.Object {
		n := len(found.Entries)
		if n == 0 {
			return kit.Empty(kit.IconSearch, say.T("Nothing was found"), hint)
		}
		count := say.N(n, "%d entry", "%d entries")
		if found.Next != nil {
			count = say.T("The newest %d entries", n)
		}
		return kit.Column(
			kit.Grow(Table(r.Host, &r.at, found.Entries, r.Open)),
			kit.Row(kit.Small(count), kit.If(found.Next != nil, kit.Link(kit.IconPlus, say.T("Show more"), r.more).Enabled(!r.found.Busy)),
				kit.Spring(), dossier.Button(r.Host, *r.asked)).Pad(10, 3),
		).Gap(2)
	})
}
