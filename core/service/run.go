package service

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/internal/upkeep/intake/ways"
	"tsdesk/internal/ground/say"
)

// glance is how often the service looks at its settings files.
const glance = 5 * time.Second

// heapLimit is the memory at which the collector works harder. Left alone it lets as much garbage lie as there is data.
// SQLite and the program's own file take memory beside it.
const heapLimit = 96 << 20

// Options say what the service works on.
type Options struct {
	Dir       string
	Overrides []string
	Desk      desk.Options
	Console   io.Writer // gets a copy of the log, for the service manager's journal
}

// Run takes entries from sources, signs at every interval and verifies each night, until ctx ends. Nothing else ends
// it: it waits for settings that can be used, follows changes to them, and tries again what failed.
//
// The error is only for overrides that are not key=value.
func Run(ctx context.Context, o Options) error {
	for _, override := range o.Overrides {
		if _, err := config.ParseSetting(override); err != nil {
			return err
		}
	}
	limit := debug.SetMemoryLimit(-1) // GOMEMLIMIT may be lower
	debug.SetMemoryLimit(min(limit, heapLimit))
	defer debug.SetMemoryLimit(limit)
	for told := ""; ctx.Err() == nil; {
		seen := stampOf(o)
		c, err := config.Load(o.Dir, o.Overrides)
		var d *desk.Desk
		if err == nil {
			d, err = desk.Open(ctx, c, o.Desk)
		}
		if err == nil {
			newSession(d, o).run(ctx, seen)
			continue
		}
		if err.Error() != told {
			told = err.Error()
			fmt.Fprintf(o.Console, "Waiting for settings that can be used: %q\n", told)
		}
		Unstarted(ctx, o.Dir, o.Overrides, err, o.Console)
		awaitChange(ctx, o, seen, time.After(5*time.Minute))
	}
	return nil
}

// session is the service's work under one version of the settings.
type session struct {
	*Watch
	options Options
	retryAt time.Time // of a night's work that could not be finished
}

func newSession(d *desk.Desk, o Options) *session {
	w := NewWatch(d, o.Console)
	w.log = slog.New(slog.NewMultiHandler(w.log.Handler(), slog.NewTextHandler(o.Console, nil)))
	return &session{Watch: w, options: o}
}

// run returns when ctx ends, or between two runs when there are new settings. It keeps to the old ones for as long
// as the new ones cannot be used.
func (s *session) run(ctx context.Context, seen string) {
	c := s.desk.Config
	s.log.Info("service started", "settings", c.Dir, "environment", c.Environment, "interval", c.Sign.Interval)
	ctx, stop := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer s.end(ctx, stop, &background)
	runs := time.NewTicker(c.Sign.Interval)
	defer runs.Stop()
	s.record(ctx, say.T("The service started."))
	background.Go(func() { ways.Run(ctx, s.desk, c, s.log) }) // before the first run, which may have a backlog to work off
	background.Go(func() { s.serveMonitoring(ctx) })
	s.sign(ctx)
	background.Go(func() { s.followRevocations(ctx) })
	background.Go(func() { s.watchLists(ctx) })
	background.Go(func() { s.keepBackups(ctx) })
	background.Go(func() { s.upkeep(ctx) }) // apart, so that a long verification delays no stamp
	for {
		now := awaitChange(ctx, s.options, seen, runs.C)
		if ctx.Err() != nil {
			return
		}
		if now != seen {
			_, err := config.Load(s.options.Dir, s.options.Overrides)
			if seen = now; err == nil {
				s.log.Info("the settings changed")
				return
			}
			s.log.Error("the changed settings cannot be used, so the earlier ones stay", "cause", err)
		}
		s.sign(ctx)
	}
}

func (s *session) end(ctx context.Context, stop func(), background *sync.WaitGroup) {
	stop()
	background.Wait()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	s.record(ctx, say.T("The service stopped."))
	if err := s.desk.Close(); err != nil {
		s.log.Warn("closing", "cause", err)
	}
	s.log.Info("service stopped")
}

func (s *session) sign(ctx context.Context) {
	result, err := s.desk.Sign(ctx, nil)
	s.Signed(ctx, result, err)
	debug.FreeOSMemory() // the service is idle nearly all of the time
}

func (s *session) record(ctx context.Context, what say.Text) {
	if err := s.desk.Record(ctx, audit.Event{Kind: audit.Service, Detail: what}); err != nil {
		s.log.Warn("the audit trail cannot be written", "cause", err)
	}
}

// awaitChange waits for other settings files than those seen, for due, or for the end of ctx. It gives their stamp.
func awaitChange(ctx context.Context, o Options, seen string, due <-chan time.Time) string {
	for over := false; ; {
		select {
		case <-ctx.Done():
			over = true
		case <-due:
			over = true
		case <-time.After(glance):
		}
		if now := stampOf(o); over || now != seen {
			return now
		}
	}
}

// stampOf changes when a settings file is written, comes or goes.
func stampOf(o Options) (stamp string) {
	c, _, err := config.Draft(o.Dir, o.Overrides)
	if err != nil {
		return err.Error()
	}
	for _, path := range c.Files {
		if file, err := os.Stat(path); err == nil {
			stamp += fmt.Sprintln(path, file.Size(), file.ModTime().UnixNano())
		}
	}
	return stamp
}
