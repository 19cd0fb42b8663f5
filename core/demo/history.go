package demo

import (
	"context"
	"errors"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/internal/evidence/specimen"
	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

const (
	interval = 5 * time.Minute
	margin   = time.Second // keeps the demo's clock, which ticks as it is read, out of the future
)

// hospital is the fictional one, with its prescribers, its service and its pharmacist.
type hospital struct {
	Options
	desk   *desk.Desk
	clock  clock
	first  store.Period     // the whole days of the first history
	signer *specimen.Signer // only when the folder is new: its key is not kept

	gate    *intake.Gate
	numbers map[string]int64 // the last sequence number of each source
}

// The two mishaps. In a history of two weeks they are five and ten days old.
func (h *hospital) outage() store.Period  { return h.mishap(0.3, 9*60+40, 95*time.Minute) }
func (h *hospital) stopped() store.Period { return h.mishap(0.65, 13*60+5, 200*time.Minute) }

// mishap gives a time on the day that lies some share of the first history before its end.
func (h *hospital) mishap(share float64, minute int, length time.Duration) store.Period {
	year, month, day := h.first.End.Date()
	ago := 1 + int(share*h.first.End.Sub(h.first.Start).Hours()/24)
	start := time.Date(year, month, day-ago, 0, minute, 0, 0, h.first.End.Location())
	return store.Period{Start: start, End: start.Add(length)}
}

// live does what happens in each five minutes, until it has caught up with the real clock.
func (h *hospital) live(ctx context.Context) error {
	now := func() time.Time { return h.Now().In(h.desk.Config.Zone) }
	from, err := h.resume(ctx, now())
	if err != nil {
		return err
	}
	if from.Before(now()) {
		h.clock.set(from) // the sources are older than their first entry
	}
	if err := h.connect(ctx); err != nil {
		return err
	}
	at := from
	for ; at.Add(margin).Before(now()); at = at.Add(interval) {
		if err := errors.Join(ctx.Err(), h.step(ctx, at, now())); err != nil {
			return say.Errorf("The demo stopped at %s, and goes on from there the next time: %w", at.Format(say.DateTime), err)
		}
		if h.Progress != nil {
			h.Progress(at, float64(at.Sub(from))/float64(now().Sub(from)))
		}
	}
	if at.Equal(from) {
		return nil
	}
	return h.verifyRest(ctx)
}

func (h *hospital) step(ctx context.Context, at, now time.Time) error {
	// The last run is not back-dated: somebody may have verified or signed off since it was due.
	if h.clock.set(at); now.Sub(at) <= interval+margin {
		h.clock.set(now.Add(-margin))
	}
	entries, err := h.prescribe(at)
	if err == nil {
		err = h.handIn(ctx, at, entries)
	}
	if err != nil || h.stopped().Contains(at) {
		return err
	}
	if err := h.run(ctx, h.outage().Contains(at)); err != nil {
		return err
	}
	today := store.Day(at)
	switch clock := at.Format(say.Clock); {
	case clock == "03:00": // an hour that both clock changes leave alone
		_, err = h.desk.Verify(ctx, verify.Request{Period: store.Day(today.Start.Add(-time.Hour))})
	case clock == "08:15" && at.Weekday() != time.Sunday && !today.Contains(now) && today.Start.After(h.first.Start):
		err = h.signOff(ctx, today.Start) // the last review is left to whoever tries the demo
	}
	return err
}

func (h *hospital) run(ctx context.Context, down bool) error {
	box, err := h.desk.Sandbox()
	if err != nil {
		return err
	}
	if down {
		box.Misbehave(sandbox.Fault("SOA-02002"))
		defer box.Misbehave(sandbox.None)
	}
	result, err := h.desk.Sign(ctx, nil)
	if result.Code != "" && down {
		return nil
	}
	return err
}

// verifyRest verifies what the nightly verifications have not covered yet.
func (h *hospital) verifyRest(ctx context.Context) error {
	today, err := h.desk.Today(ctx)
	if err == nil && !today.ToVerify.Start.IsZero() {
		_, err = h.desk.Verify(ctx, verify.Request{Period: today.ToVerify})
	}
	return err
}

func (h *hospital) signOff(ctx context.Context, until time.Time) error {
	today, err := h.desk.Today(ctx)
	if err != nil || !until.After(today.Period.Start) {
		return err
	}
	if err := h.verifyRest(ctx); err != nil {
		return err
	}
	reviewed := store.Period{Start: today.Period.Start, End: until}
	statement := review.Statement{Until: until, HospitalCount: new(int)}
	for at := reviewed.Start.Truncate(interval); at.Before(until); at = at.Add(interval) {
		*statement.HospitalCount += len(orders(at.In(until.Location())))
	}
	switch {
	case reviewed.Contains(h.outage().Start):
		statement.Remark = "The authority was down in the morning. Everything was stamped afterwards."
	case reviewed.Contains(h.stopped().Start):
		statement.Remark = "The service did not start after a server update. IT has restarted it."
	}
	_, err = h.desk.SignOff(ctx, statement)
	return err
}
