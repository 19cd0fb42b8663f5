// Package overview shows the verdict of each archive that the user knows, and switches the window between them.
package overview

import (
	"context"
	"slices"

	"tsdesk/core/archives"
	"tsdesk/core/desk"
	"tsdesk/core/service"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/setup"
	"tsdesk/ui/internal/shell"
)

type screen struct {
	host    *shell.Host
	listing kit.Load[listing]
	rows    []*row
	changed kit.Load[say.Text] // a warning about the last change, if any
	at      kit.Place
}

// listing is the known archives, and why there may be more.
type listing struct {
	places     []archives.Place
	shown      int // the one that the window is on, or -1
	incomplete error
}

// row is one archive. Each is read by itself, so that one whose database does not answer holds up no other.
type row struct {
	archives.Place
	shown    bool
	standing kit.Load[archives.Standing]
}

// New makes the screen. It also works while the window's own archive does not.
func New(h *shell.Host) shell.Screen { return &screen{host: h} }

// Refresh forgets the verdicts from an earlier visit, which may be days old.
func (s *screen) Refresh() {
	s.Stop()
	s.rows = nil
	s.listing.Reset()
	s.Tick()
}

func (s *screen) Tick() {
	dir := s.host.Dir
	s.listing.Renew(s.host.Stage, func(ctx context.Context) (l listing, _ error) {
		l.places, l.incomplete = archives.Known(ctx, dir)
		l.shown = slices.IndexFunc(l.places, func(p archives.Place) bool { return service.SameFolder(p.Dir, dir) })
		return l, nil
	}, s.follow)
}

func (s *screen) Stop() {
	s.listing.Cancel()
	for _, r := range s.rows {
		r.standing.Cancel()
	}
}

// follow gives each place its row, and reads its verdict again.
func (s *screen) follow(l listing) {
	old := s.rows
	s.rows = nil
	for i, place := range l.places {
		r := &row{}
		if k := slices.IndexFunc(old, func(r *row) bool { return r.Dir == place.Dir }); k >= 0 {
			r = old[k]
		}
		r.Place, r.shown = place, i == l.shown
		s.rows = append(s.rows, r)
		var overrides []string
		if r.shown {
			overrides = s.host.Overrides
		}
		if options := (desk.Options{Now: s.host.Now}); !r.standing.Busy {
			r.standing.Renew(s.host.Stage, func(ctx context.Context) (archives.Standing, error) {
				return archives.Look(ctx, place.Dir, overrides, options), nil
			})
		}
	}
}

func (s *screen) View() kit.Object {
	h := s.host
	header := h.Header(say.T("Archives"), say.T("Each has a settings folder of its own. Open one to have it checked now."),
		kit.Secondary(kit.IconFolder, say.T("Add a folder…"), s.askForFolder),
		kit.Secondary(kit.IconPlus, say.T("Set up another…"), func() { h.Push(setup.Wizard(h)) }))
	return kit.Page(&s.at, header, kit.Objection(s.changed.Err),
		kit.If(!s.changed.Value.IsZero(), kit.Notice(kit.Warn, s.changed.Value, say.Text{})),
		s.listing.View(say.T("Looking for archives…"), s.Refresh, func(l listing) kit.Object {
			cards := []kit.Object{kit.Objection(l.incomplete)}
			for _, r := range s.rows {
				cards = append(cards, s.card(r))
			}
			if len(s.rows) == 0 {
				cards = append(cards, kit.Card(kit.Empty(kit.IconFolder, say.T("No archive is known yet."), say.T("Add the folder of one that exists, or set one up."))))
			}
			return kit.Column(cards...).Gap(10)
		}))
}
