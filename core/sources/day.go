package sources

import (
	"context"
	"time"

	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// mostEvents bounds the events of a day, of all sources together.
const mostEvents = 40

// Day is what one source did on one day.
type Day struct {
	Name    string
	Entries int
	Steps   []Step // in order, without those in which nothing came
	Events  []Event
}

// Step is a quarter of an hour in which a source handed in.
type Step struct {
	store.Period
	Entries int
}

// Event is a problem that was noticed on a day. A gap whose numbers have all come since is none.
type Event struct {
	At      time.Time
	What    say.Text
	Cleared say.Text // by whom and why; empty while it stands
}

// Day gives the day that t is in, for each source that could hand in then or did.
func (r Registry) Day(ctx context.Context, t time.Time) ([]Day, error) {
	db, err := intake.Look(ctx, r.Site)
	if db == nil {
		return nil, err
	}
	zone := r.Config.Zone
	period := store.Day(t.In(zone))
	start, end := intake.At(period.Start), intake.At(period.End)
	all, err := intake.NewRoster(r.Config).Read(ctx, db.Session())
	if err != nil {
		return nil, err
	}
	tallies, err := intake.Tallies(ctx, db.Session(), start, end)
	if err != nil {
		return nil, err
	}
	alerts, err := intake.NoticedIn(ctx, db.Session(), start, end, mostEvents)
	if err != nil {
		return nil, err
	}
	var days []Day
	for _, source := range all {
		day := Day{Name: source.Name}
		for _, tally := range tallies {
			if from := tally.Started.In(zone); tally.Source == day.Name {
				day.Entries += tally.Entries
				day.Steps = append(day.Steps, Step{store.Period{Start: from, End: from.Add(intake.TallyStep)}, tally.Entries})
			}
		}
		for _, a := range alerts {
			if a.Source == day.Name {
				day.Events = append(day.Events, eventOf(a, zone))
			}
		}
		if day.Entries+len(day.Events) > 0 || source.Added < end && (source.Revoked == 0 || source.Revoked >= start) {
			days = append(days, day)
		}
	}
	return days, nil
}

func eventOf(a intake.Alert, zone *time.Location) Event {
	e, numbers := Event{At: a.Noticed.In(zone)}, Numbers{a.Last - a.First + 1, []Range{{a.First, a.Last}}}
	switch a.Kind {
	case intake.Gap:
		e.What = missing(a.Source, numbers)
	case intake.Double:
		e.What = doubled(a.Source, numbers)
	case intake.Refused:
		e.What = refused(a.Source, numbers.Count)
	case intake.Lost:
		e.What = lost(a.Source, numbers.Count)
	default:
		e.What = say.T("The source %s was silent for longer than it may be.", a.Source)
	}
	if a.Cleared != 0 {
		e.Cleared = say.T("Cleared by %s on %s: %s", a.ClearedBy, a.Cleared.In(zone).Format(say.Date+" "+say.Clock), a.Reason)
	}
	return e
}
