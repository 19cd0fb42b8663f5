// Package ways runs the ways in that the settings name, and tries them from outside.
package ways

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/internal/upkeep/intake/drop"
	"tsdesk/core/internal/upkeep/intake/mllp"
	"tsdesk/core/internal/upkeep/intake/web"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// pause is the time between two attempts at what failed, and between two rounds of upkeep.
const pause = 2 * time.Second

// Run takes entries until ctx ends. A way in that fails is reported on Today and tried again; it stops neither the
// others nor the signing. With no way in set, Run returns at once.
func Run(ctx context.Context, site intake.Site, c *config.Config, log *slog.Logger) {
	in := c.Intake
	if in.HTTP == "" && in.MLLP == "" && in.Folder == "" {
		return
	}
	r := &runner{settings: in, gate: intake.NewGate(site, c, log), log: log, troubles: map[string]intake.Trouble{}}
	r.gate.Limits.RemoveLeftovers()
	var all sync.WaitGroup
	all.Go(func() { r.noteWaiting(ctx) })
	if in.HTTP != "" {
		all.Go(func() { r.listen(ctx, "HTTP", in.HTTP, in.Certificate != "", web.Serve) })
	}
	if in.MLLP != "" {
		all.Go(func() { r.listen(ctx, "MLLP", in.MLLP, in.MLLPOverTLS, mllp.Serve) })
	}
	if in.Folder != "" {
		all.Go(func() { r.sweep(ctx, c) })
	}
	r.upkeep(ctx)
	all.Wait()
	r.gate.Wait()
	ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), pause)
	defer cancel()
	r.gate.NoteRefusals(ending)
	r.gate.NoteWaiting(ending)
}

type runner struct {
	settings config.Intake
	gate     *intake.Gate
	log      *slog.Logger

	mu       sync.Mutex
	troubles map[string]intake.Trouble // by what has them
}

// every does work now and after each interval, until ctx ends.
func every(ctx context.Context, interval time.Duration, work func()) {
	for ctx.Err() == nil {
		work()
		select {
		case <-ctx.Done():
		case <-time.After(interval):
		}
	}
}

func (r *runner) listen(ctx context.Context, way, address string, secure bool, serve func(context.Context, net.Listener, *intake.Gate, time.Duration) error) {
	every(ctx, pause, func() {
		listener, err := r.open(ctx, address, secure)
		if err == nil {
			r.note(ctx, way, say.Text{}, nil)
			r.log.Info("intake listens", "way", way, "address", address, "tls", secure)
			err = serve(ctx, listener, r.gate, r.settings.MaxIdle)
		}
		r.note(ctx, way, say.T("Sources cannot hand in over %s at %s.", way, address), err)
	})
}

func (r *runner) open(ctx context.Context, address string, secure bool) (listener net.Listener, err error) {
	var settings *tls.Config
	if secure {
		if settings, err = serverTLS(r.settings); err != nil {
			return nil, err
		}
	}
	if listener, err = new(net.ListenConfig).Listen(ctx, "tcp", address); err != nil {
		return nil, say.Errorf("The service cannot listen there: %w. Stop the program that has the port, or choose another.", err)
	}
	if listener = intake.Limit(listener, r.settings.MaxConnections); secure {
		listener = tls.NewListener(listener, settings)
	}
	return listener, nil
}

func (r *runner) sweep(ctx context.Context, c *config.Config) {
	dir := r.settings.Folder
	// A folder elsewhere is not made: it may be a share that is not mounted, and an empty one would hide that.
	if _, err := os.Stat(dir); err != nil && filepath.IsLocal(config.Relative(c.Dir, dir)) {
		_ = private.MkdirAll(dir) // the sweep reports a folder that is not there
	}
	r.log.Info("intake watches", "folder", dir)
	folder, unsafe := drop.New(dir, r.settings.Settle, r.gate), holdsOwnFiles(c)
	every(ctx, min(time.Second, r.settings.Settle/2), func() {
		err := unsafe
		if err == nil {
			err = folder.Sweep(ctx, time.Now())
		}
		r.note(ctx, "folder", say.T("Not all that is put in the drop folder %s gets in.", dir), err)
	})
}

// holdsOwnFiles refuses a drop folder from which tsdesk would take, and remove, its own files.
func holdsOwnFiles(c *config.Config) error {
	folder, err := os.Stat(c.Intake.Folder)
	if err != nil {
		return nil
	}
	own := []string{c.Credentials.Path, c.Trust.Path, c.Intake.Certificate, c.Intake.Key, filepath.Join(c.Log.Dir, "log"), filepath.Join(c.Trust.AddedDir, "certificate")}
	for _, db := range []config.Database{c.Buffer, c.Archive, c.Audit} {
		if db.Driver == config.SQLite {
			own = append(own, db.Source)
		}
	}
	for _, path := range append(own, c.Files...) {
		for _, above := range []string{filepath.Dir(path), filepath.Dir(filepath.Dir(path))} {
			if info, err := os.Stat(above); path != "" && err == nil && os.SameFile(info, folder) {
				return say.Errorf("It holds tsdesk's own databases, keys or logs, so nothing is taken from it. Choose a folder of its own.")
			}
		}
	}
	return nil
}

// note keeps a part's trouble, or forgets it when the cause is nil. The log gets each trouble once.
func (r *runner) note(ctx context.Context, part string, what say.Text, cause error) {
	if ctx.Err() != nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if cause == nil {
		delete(r.troubles, part)
		return
	}
	if r.troubles[part].Do.String() != cause.Error() {
		r.log.Error("intake trouble", "part", part, "cause", cause)
	}
	r.troubles[part] = intake.Trouble{What: what, Do: say.Explain(cause)}
}

// noteWaiting notes new entries every few seconds. Over a large backlog that takes longer, and it is done less often.
func (r *runner) noteWaiting(ctx context.Context) {
	var due time.Time
	every(ctx, pause, func() {
		if began := time.Now(); began.After(due) {
			r.gate.NoteWaiting(ctx)
			due = began.Add(50 * time.Since(began))
		}
	})
}

// upkeep keeps the two copies of the sources alike, removes old receipts, and tells Today of troubles.
func (r *runner) upkeep(ctx context.Context) {
	var forgotten, told time.Time
	lastTold := "nothing yet"
	every(ctx, pause, func() {
		r.gate.NoteRefusals(ctx)
		site := r.gate.Site
		db, err := intake.Open(ctx, site)
		if err == nil {
			err = r.gate.Roster.Mend(ctx, db)
		}
		if err == nil && time.Since(forgotten) > time.Hour {
			forgotten, err = time.Now(), r.gate.Forget(ctx)
		}
		r.note(ctx, "sources", say.T("The service cannot keep its list of sources."), err)
		source, cause := r.gate.FirstStuck()
		r.note(ctx, "stuck", say.T("A message of the source %s cannot be stored. It is held, and those behind it wait.", source), cause)

		troubles := r.standing()
		if text := fmt.Sprint(troubles); text != lastTold || len(troubles) > 0 && time.Since(told) > intake.TroubleLife/3 {
			if buffer, err := site.Buffer(ctx); err == nil && intake.ReportTrouble(ctx, buffer, site.Now(), troubles) == nil {
				lastTold, told = text, time.Now()
			}
		}
	})
}

func (r *runner) standing() (all []intake.Trouble) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, part := range slices.Sorted(maps.Keys(r.troubles)) {
		all = append(all, r.troubles[part])
	}
	return all
}
