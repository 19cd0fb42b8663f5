// Package demo gives a sandbox two weeks of fictional history. Nothing is planted: every entry goes through the real
// intake, sign run, sandbox authority and verification, under a clock that is set back.
package demo

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/setup"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Days is how far the history goes back by default.
const Days = 14

// DefaultDir gives the demo's own settings folder, which is never the one that other commands use by default.
func DefaultDir() string {
	base, err := os.UserConfigDir()
	if err != nil {
		base = "."
	}
	return filepath.Join(base, "tsdesk-demo")
}

// Options are all optional.
type Options struct {
	Overrides []string // key=value, as for config.Load
	Days      int
	Now       func() time.Time
	Progress  func(at time.Time, fraction float64)
}

// Fill makes dir a sandbox if it holds no settings, and runs the fictional hospital from its last run up to now. It
// can be stopped at any time, and goes on from there. A folder with anything but a sandbox that keeps to itself is refused.
func Fill(ctx context.Context, dir string, options Options) (err error) {
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Days <= 0 {
		options.Days = Days
	}
	h := &hospital{Options: options}
	settings, err := h.prepare(dir)
	if err != nil {
		return err
	}
	h.clock.set(options.Now())
	if h.desk, err = desk.Open(ctx, settings, desk.Options{Now: h.clock.now, Account: pharmacist}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, h.desk.Close()) }()
	if err := h.desk.CreateStores(ctx); err != nil {
		return err
	}
	if err := h.live(ctx); err != nil {
		return err
	}
	_, err = h.desk.Catalogue(ctx, nil) // as the service would have done
	return err
}

func (h *hospital) prepare(dir string) (*config.Config, error) {
	found, _, err := config.Draft(dir, nil)
	if err != nil {
		return nil, err
	}
	if len(found.Files) == 0 {
		if err := setup.Sandbox(dir, hospitalName); err != nil {
			return nil, err
		}
		if h.signer, err = enrol(dir); err != nil {
			return nil, err
		}
	} else if !keepsToItself(found) {
		return nil, notSandbox(found.Dir)
	}
	settings, err := config.Load(dir, h.Overrides)
	if err == nil && !keepsToItself(settings) {
		return nil, notSandbox(settings.Dir)
	}
	return settings, err
}

// keepsToItself reports whether nothing that the demo does can reach a real authority or another folder's databases.
func keepsToItself(c *config.Config) bool {
	for _, db := range []config.Database{c.Buffer, c.Archive, c.Audit} {
		if inside, err := filepath.Rel(c.Dir, db.Source); db.Driver != config.SQLite || err != nil || !filepath.IsLocal(inside) {
			return false
		}
	}
	return c.Environment == config.Sandbox && c.Authority.Embedded && c.Authority.ConsultURL == ""
}

func notSandbox(dir string) error {
	return fault.Usage(say.Errorf("The settings in %s are not those of a sandbox with its own databases, so the demo leaves them alone. Leave --config out, or name an empty folder.", dir))
}

// clock is read by the sandbox's goroutines while the demo sets it.
type clock struct{ millis atomic.Int64 }

func (c *clock) set(t time.Time) { c.millis.Store(t.UnixMilli()) }

// now moves on a little each time that it is read, so that things happen one after the other.
func (c *clock) now() time.Time { return time.UnixMilli(c.millis.Add(1)) }

// The first history's start and end are kept, because its outage and its stopped service are placed by them.
const (
	startNote = "demo.start"
	endNote   = "demo.end"
)

// resume gives the first run that is still to come.
func (h *hospital) resume(ctx context.Context, now time.Time) (time.Time, error) {
	buffer, err := h.desk.Buffer(ctx)
	if err != nil {
		return now, err
	}
	from := store.Day(now.AddDate(0, 0, -h.Days)).Start
	last, err := buffer.RunBefore(ctx, now.AddDate(100, 0, 0))
	if errors.Is(err, store.ErrNotFound) {
		h.first = store.Period{Start: from, End: store.Day(now).Start}
		return from, errors.Join(buffer.SetNote(ctx, startNote, from.Format(time.DateOnly)), buffer.SetNote(ctx, endNote, now.Format(time.DateOnly)))
	}
	day := func(note string) time.Time {
		text, noteErr := buffer.Note(ctx, note)
		err = errors.Join(err, noteErr)
		t, _ := time.ParseInLocation(time.DateOnly, text, now.Location()) // a sandbox that began otherwise has no mishaps
		return t
	}
	h.first = store.Period{Start: day(startNote), End: day(endNote)}
	if next := last.Started.Truncate(interval).Add(interval); next.After(from) {
		from = next
	}
	return from.In(now.Location()), err
}
