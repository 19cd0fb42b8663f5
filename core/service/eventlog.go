package service

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/internal/ground/say"
)

// eventLog is the part of Windows' event log that is used.
type eventLog interface {
	Info(id uint32, message string) error
	Warning(id uint32, message string) error
	Error(id uint32, message string) error
	Close() error
}

// The ids of the events, which hospitals' monitoring goes by. docs/install.md lists them.
const (
	eventAllClear   = 100
	eventSettings   = 101
	eventUnreadable = 102
	eventDamaged    = 110
	eventOther      = 199
)

// eventIDs has the problems whose words never quote an entry. The event log is open to more people than the archive.
var eventIDs = map[string]uint32{
	review.KindUnverified: 111, review.KindIncident: 112, review.KindSilent: 113, review.KindOverdue: 114,
	review.KindOversized: 115, review.KindCertificate: 116, review.KindTrail: 117, review.KindCustody: 118,
	review.KindUnindexed: 119, review.KindClosed: 120,
}

const (
	// remindAfter is when a problem that still stands is written again.
	remindAfter = 24 * time.Hour
	// The bounds on the time between two looks, which is otherwise sign.interval.
	soonestLook, latestLook = 10 * time.Second, 5 * time.Minute
)

type event struct {
	id      uint32
	alarm   bool
	message say.Text
}

// announcer writes what needs action to the event log: when it begins or gets worse, each day while it lasts, and
// once when all is clear again.
type announcer struct {
	log     eventLog
	options Options
	told    map[uint32]telling // by event id; nil before the first look
}

type telling struct {
	at    time.Time
	alarm bool
}

// RunAs is Run for the service of a name. On Windows it also keeps the event log, with that name as the source.
func RunAs(ctx context.Context, name string, o Options) error {
	log := openEventLog(name)
	if log == nil {
		return Run(ctx, o)
	}
	ctx, stop := context.WithCancel(ctx)
	ended := make(chan struct{})
	go func() {
		(&announcer{log: log, options: o}).run(ctx)
		_ = log.Close() // a log that does not close is no reason to count the service as failed
		close(ended)
	}()
	err := Run(ctx, o)
	stop()
	<-ended
	return err
}

// run waits before its first look too, so that the service's first sign run has ended a silence by then.
func (a *announcer) run(ctx context.Context) {
	for {
		pause := soonestLook
		if c, _, err := config.Draft(a.options.Dir, a.options.Overrides); err == nil {
			pause = min(max(c.Sign.Interval, soonestLook), latestLook)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		if events := a.look(ctx); ctx.Err() == nil {
			a.tell(events, time.Now())
		}
	}
}

// look gives what tsdesk status would ask action for.
func (a *announcer) look(ctx context.Context) []event {
	c, err := config.Load(a.options.Dir, a.options.Overrides)
	var d *desk.Desk
	if err == nil {
		d, err = desk.Open(ctx, c, a.options.Desk)
	}
	if err != nil {
		return []event{{eventSettings, true, say.Explain(err)}}
	}
	today, err := d.Today(ctx)
	if err = errors.Join(err, d.Close()); err != nil {
		return []event{{eventUnreadable, true, say.Explain(err)}}
	}
	return eventsOf(today.Unattended())
}

func eventsOf(t review.Today) (events []event) {
	details := say.T("Open tsdesk, or run tsdesk status, to see what to do.")
	if t.Verdict == review.Damaged {
		events = append(events, event{eventDamaged, true, say.Join(". ", t.Verdict.Label(), details)})
	}
	for _, p := range t.Problems {
		if p.Severity == review.Notice || (p.Kind == review.KindFailed || p.Kind == review.KindKnownFailure) && t.Verdict == review.Damaged {
			continue
		}
		e := event{eventOther, p.Severity == review.Alarm, say.Join(" ", say.T("Somebody has to act (%s).", p.Kind), details)}
		if id, known := eventIDs[p.Kind]; known {
			e.id, e.message = id, say.Join("\r\n", p.What, say.T("%s: %s", p.Who.Label(), p.Do))
		}
		events = append(events, e)
	}
	return events
}

// tell takes the events worst first, and writes one of each id. What could not be written is tried at the next look.
func (a *announcer) tell(events []event, now time.Time) {
	language := say.English
	if c, _, err := config.Draft(a.options.Dir, a.options.Overrides); err == nil {
		language = say.LanguageOf(c.Language)
	}
	text := func(message say.Text) string {
		return say.Join("\r\n\r\n", message, say.T("Settings folder: %s", a.options.Dir)).In(language)
	}
	if len(events) == 0 {
		// Also after a start, since the problem that a restart mended is in the log.
		if (a.told == nil || len(a.told) > 0) && a.log.Info(eventAllClear, text(say.T("Nobody has to act."))) == nil {
			a.told = map[uint32]telling{}
		}
		return
	}
	if a.told == nil {
		a.told = map[uint32]telling{}
	}
	maps.DeleteFunc(a.told, func(id uint32, _ telling) bool {
		return !slices.ContainsFunc(events, func(e event) bool { return e.id == id })
	})
	for _, e := range events {
		last, told := a.told[e.id]
		if told && now.Sub(last.at) < remindAfter && (last.alarm || !e.alarm) {
			continue
		}
		write := a.log.Warning
		if e.alarm {
			write = a.log.Error
		}
		if write(e.id, text(e.message)) == nil {
			a.told[e.id] = telling{now, e.alarm}
		}
	}
}
