package desk

import (
	"cmp"
	"context"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

func (d *Desk) reviewSource(ctx context.Context) (s review.Source, err error) {
	if absent(d.Config.Buffer) && absent(d.Config.Archive) { // a new set-up, before its first run
		if err := d.CreateStores(ctx); err != nil {
			return s, err
		}
	}
	s = review.Source{Zone: d.Config.Zone, Interval: d.Config.Sign.Interval, Now: d.Now(), Closed: d.Config.Closed}
	s.SQLServer = d.Config.Buffer.Driver != config.SQLite
	if s.Buffer, err = d.Buffer(ctx); err != nil {
		return s, err
	}
	if s.Archive, err = d.Archive(ctx); err != nil {
		return s, err
	}
	_ = d.ledger.TidyFolder(ctx, ledger.Stores{Buffer: s.Buffer, Archive: s.Archive}) // the next look tries again
	s.Known, err = d.known(ctx, s.Buffer, s.Archive)
	return s, err
}

// unreadable puts a database's own error in words.
func unreadable(err error) error {
	if err == nil || fault.KindOf(err) != fault.KindUnavailable {
		return err
	}
	return say.Errorf("The buffer or the archive could not be read: %w. Check that both databases can be reached, and try again.", err)
}

// Calendar gives each day that a period touches.
func (d *Desk) Calendar(ctx context.Context, p store.Period) ([]review.Day, error) {
	source, err := d.reviewSource(ctx)
	if err != nil {
		return nil, err
	}
	days, err := source.Calendar(ctx, p)
	return days, unreadable(err)
}

// Strip gives the day that t is in, in detail.
func (d *Desk) Strip(ctx context.Context, t time.Time) (review.Strip, error) {
	source, err := d.reviewSource(ctx)
	if err != nil {
		return review.Strip{}, err
	}
	strip, err := source.Strip(ctx, t)
	return strip, unreadable(err)
}

// Incidents gives the incidents that touch a period, oldest first.
func (d *Desk) Incidents(ctx context.Context, p store.Period) ([]review.Incident, error) {
	source, err := d.reviewSource(ctx)
	if err != nil {
		return nil, err
	}
	incidents, err := source.Incidents(ctx, p)
	return incidents, unreadable(err)
}

// DraftSignOff gives what a sign-off of the time from the last review up to until would record. Zero stands for now.
func (d *Desk) DraftSignOff(ctx context.Context, until time.Time) (review.SignOff, error) {
	return d.Comparisons().Preview(ctx, review.Statement{Until: until})
}

// SignOff records a review in the name of the account that is at work. The next run stamps it.
func (d *Desk) SignOff(ctx context.Context, statement review.Statement) (review.SignOff, error) {
	source, today, err := d.toSignOff(ctx)
	if err != nil {
		return review.SignOff{}, err
	}
	signed, err := source.Sign(ctx, today, d.account(), statement)
	e := audit.Event{Kind: audit.SignOff, Detail: d.during(signed.Period), Err: err}
	if err == nil {
		e.Entries = []int64{signed.Entry}
	}
	d.recordAnyway(ctx, e)
	return signed, err
}

func (d *Desk) toSignOff(ctx context.Context) (source review.Source, today review.Today, err error) {
	if source, err = d.reviewSource(ctx); err == nil {
		source.Capacity = d.capacity(ctx)
		today, err = d.today(ctx, source)
	}
	return source, today, err
}

// capacity gives the right in which the account that is at work reviews. Both the trail and the ledger have to grant it.
func (d *Desk) capacity(ctx context.Context) review.Capacity {
	office := d.trail.Office(ctx)
	if state, err := d.catchUp(ctx, false); err == nil && !state.Offices.MayReview(d.account()) { // with an error nothing is recorded
		office = audit.NoOffice
	}
	switch office {
	case audit.Custodian:
		return review.AsCustodian
	case audit.Deputy:
		return review.AsDeputy
	case audit.NobodyNamed:
		return review.AsAnyone
	}
	return review.AsOutsider
}

func (d *Desk) account() string { return cmp.Or(d.options.Account, audit.Account()) }

// recordAnyway is Record for work that shows no patient data, and so does not depend on the trail. Today reports a
// trail that cannot be written.
func (d *Desk) recordAnyway(ctx context.Context, e audit.Event) {
	_ = d.Record(context.WithoutCancel(ctx), e)
}
