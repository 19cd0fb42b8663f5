// Package shell is the window around the screens: the side bar, the banner, the way from one screen to another, and
// the desk that they all work on.
package shell

import (
	"context"
	"errors"
	"sync"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// Screen describes itself from its own state. View is called again after each Redraw, and must be quick.
//
// A screen may also have any of these methods:
//
//	Refresh()  it came in sight, or the user pressed F5: load what it shows
//	Tick()     it has been in sight for a while, in which the service may have worked
//	Focus()    it was just opened: give the keyboard to its first control
//	Stop()     it is gone for good: cancel its work
//
//	Dropped(paths []string) (taken bool)  files were dropped on the window
//	ForInspector()                        marks a screen whose help is the inspector's page
type Screen interface{ View() kit.Object }

type (
	refresher        interface{ Refresh() }
	ticker           interface{ Tick() }
	focuser          interface{ Focus() }
	stopper          interface{ Stop() }
	dropTarget       interface{ Dropped(paths []string) bool }
	settingShower    interface{ ShowSetting(key string) }
	inspectorsScreen interface{ ForInspector() }
)

// Section is a place in the side bar.
type Section struct {
	ID   SectionID
	Name say.Text
	Icon kit.Icon
	New  func(*Host) Screen
	// WithoutDesk marks a screen that also works when the settings or databases do not. It outlives Reopen.
	WithoutDesk bool
}

// SectionID lets one screen send the user to another.
type SectionID int

// The sections.
const (
	Today SectionID = iota
	Timeline
	Prescriptions
	Verify
	Audit
	Setup
	Archives
)

// Plan is which screens there are. It keeps the screens from having to import each other.
type Plan struct {
	Sections           []Section
	Wizard, Inspection func(*Host) Screen
	Entry, Bag         func(h *Host, id int64) Screen
	Help               func(h *Host, forInspector bool) Screen
	// Dropped gets the files that the screen in sight did not take, also while there is no desk. It may be nil.
	Dropped func(h *Host, paths []string)
}

// Host is what a screen works with. Its fields belong to the UI thread: copy them before starting background work.
type Host struct {
	*kit.Stage
	Dir       string
	Overrides []string
	// Now is the clock. It may be called on any goroutine.
	Now func() time.Time
	// Config is nil while the settings cannot be read, and Desk while the databases cannot be opened. Err says why.
	Config *config.Config
	Desk   *desk.Desk
	Err    error
	// OnOpened is told, off the UI thread, of each folder whose settings could be read. It may be nil.
	OnOpened func(dir string)

	plan    Plan
	section SectionID
	screens map[SectionID]Screen
	above   []Screen // what was opened from the section's screen
	solo    Screen   // takes the section's place, without the side bar
	help    Screen   // covers the others, which keep their state
	opening bool
	turn    int // of Reopen: only the last one counts
}

// Start fills the window, and opens the settings folder in the background.
func Start(h *Host, plan Plan) {
	h.plan, h.screens = plan, map[SectionID]Screen{}
	h.OnKey = h.typedKey
	h.addShortcuts()
	h.Window.SetOnDropped(h.droppedURIs)
	kit.OnSystemVariant(h.followSystem)
	h.opening = true
	h.Show(h.view)
	h.Reopen()
}

// Reopen reads the settings again and opens their desk. It ends the wizard, unless there still are no settings.
func (h *Host) Reopen() {
	h.drop()
	old, dir, overrides := h.Desk, h.Dir, h.Overrides
	h.Desk, h.opening = nil, true
	h.turn++
	turn, onOpened := h.turn, h.OnOpened
	var settings *config.Config
	var opened *desk.Desk
	h.Go(func(ctx context.Context) (err error) {
		if old != nil {
			_ = old.Close() // nothing of it is needed any more
		}
		if settings, err = config.Load(dir, overrides); err == nil {
			if onOpened != nil {
				onOpened(settings.Dir)
			}
			opened, err = desk.Open(ctx, settings, desk.Options{Now: h.Now})
		}
		return err
	}, func(err error) {
		if turn != h.turn {
			if opened != nil {
				_ = opened.Close() // it has opened nothing yet
			}
			return
		}
		h.Config, h.Desk, h.Err, h.opening, h.solo = settings, opened, err, false, nil
		if errors.Is(err, config.ErrNotConfigured) && h.plan.Wizard != nil {
			h.solo = h.plan.Wizard(h)
		}
		h.followSettings()
		h.arrive()
	})
	h.Redraw()
}

// drop stops the screens that depend on the desk.
func (h *Host) drop() {
	h.popTo(0)
	for _, s := range h.plan.Sections {
		if !s.WithoutDesk {
			stop(h.screens[s.ID])
			delete(h.screens, s.ID)
		}
	}
}

func stop(s Screen) {
	if s, ok := s.(stopper); ok {
		s.Stop()
	}
}

// Shut ends all work and closes the desk.
func (h *Host) Shut() error {
	h.Close()
	if h.Desk == nil {
		return nil
	}
	return h.Desk.Close()
}

// Zone is the hospital's time zone, or Belgium's while there are no settings.
func (h *Host) Zone() *time.Location {
	if h.Config != nil {
		return h.Config.Zone
	}
	return belgium()
}

var belgium = sync.OnceValue(func() *time.Location {
	zone, _ := time.LoadLocation("Europe/Brussels") // package config builds the zones in
	return zone
})

// Local gives a time in the hospital's zone.
func (h *Host) Local(t time.Time) time.Time { return t.In(h.Zone()) }

// Moment gives a time for people, or nothing for the zero time.
func (h *Host) Moment(t time.Time) say.Text {
	if t.IsZero() {
		return say.Text{}
	}
	return say.Verbatim(h.Local(t).Format(say.DateTime))
}

// Recent is Moment to the minute, and without the date when that is today's.
func (h *Host) Recent(t time.Time) say.Text {
	if t = h.Local(t); t.Format(say.Date) == h.Local(h.Now()).Format(say.Date) {
		return say.T("today %s", t.Format(say.Clock))
	}
	return say.Verbatim(t.Format(say.Date + " " + say.Clock))
}
