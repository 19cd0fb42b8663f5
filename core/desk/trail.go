package desk

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/logs"
	"tsdesk/core/sign"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// access is one use of the archive.
type access struct {
	action   audit.Kind
	query    *Search
	entries  []int64
	patients []entry.Person
	report   *verify.Report
	proof    *verify.Proof
	period   store.Period
	err      error
}

func (d *Desk) openTrail() *audit.Trail {
	return audit.Open(d.Config, audit.Options{Now: d.options.Now, Account: d.options.Account, Identity: d.Identity, MayCreate: d.mayCreateTrail,
		Log: logs.New(d.Config.Log, io.Discard)})
}

// Record writes an event to the audit trail. When it gives an error, the caller shows no patient data.
func (d *Desk) Record(ctx context.Context, e audit.Event) error { return d.trail.Record(ctx, e) }

// record is Record for a use of the archive.
func (d *Desk) record(ctx context.Context, a access) error {
	e := audit.Event{Kind: a.action, Patients: a.patients, Entries: a.entries, Err: a.err}
	switch {
	case a.query != nil:
		q := a.query
		e.Query = strings.TrimSpace(q.Text + " " + q.Patient)
		e.Detail = say.Join(", ", labelled(say.T("prescriber"), q.Author), labelled(say.T("type"), q.Type), d.during(q.Period))
	case a.err != nil:
		e.Detail = d.during(a.period)
	case a.report != nil:
		e.Detail, e.Err = say.Join(" ", a.report.Sentence(), d.during(a.report.Period)), verdictErrors[a.report.Verdict]
	case a.proof != nil && !a.proof.Holds():
		e.Err = fault.Failed(errors.New("the proof does not hold"))
	default:
		e.Detail = d.during(a.period)
	}
	return d.Record(ctx, e)
}

var verdictErrors = map[verify.Verdict]error{
	verify.VerdictFailed:     fault.Failed(errors.New("there are findings")),
	verify.VerdictIncomplete: errors.New("a check could not run"),
}

func labelled(label say.Text, value string) say.Text {
	if value == "" {
		return say.Text{}
	}
	return say.Join(" ", label, say.Verbatim(value))
}

func (d *Desk) during(p store.Period) say.Text { return ledger.During(p, d.Config.Zone) }

// trailPatience is how long a sign run waits for the audit trail.
const trailPatience = 5 * time.Second

// stampTrail has a run's bags carry the trail's head. A trail that fails is left out of the run, and Today says so.
func (d *Desk) stampTrail(ctx context.Context, signer *sign.Signer, buffer *store.Buffer) {
	ctx, cancel := context.WithTimeout(ctx, trailPatience)
	defer cancel()
	archive, err := d.Archive(ctx)
	if err == nil {
		err = d.trail.BeforeRun(ctx, buffer, archive, signer.Seal)
	}
	signer.Trail = func(ctx context.Context) (head bag.Link) {
		if err == nil {
			ctx, cancel := context.WithTimeout(ctx, trailPatience)
			defer cancel()
			head, err = d.trail.Head(ctx)
		}
		return head
	}
}

// StampNow is a sign run that makes a bag even when nothing waits, by stamping the audit trail. It lets a new set-up
// prove itself without test data in the archive.
func (d *Desk) StampNow(ctx context.Context) (sign.Result, error) {
	earlier, err := d.Sign(ctx, nil)
	if err != nil || earlier.Bags > 0 {
		return earlier, err
	}
	buffer, err := d.Buffer(ctx)
	if err == nil {
		err = d.trail.AddHead(ctx, buffer)
	}
	if err != nil {
		return earlier, err
	}
	return d.Sign(ctx, nil)
}

// observe keeps evidence of an exchange with the authority.
func (d *Desk) observe(x authority.Exchange) {
	if !d.options.Trial || x.Operation == authority.OperationStamp {
		d.trail.Observe(x)
	}
}

// Trail gives the audit trail, to list or export it, or to acknowledge a change. It stays the Desk's: do not close it.
func (d *Desk) Trail() *audit.Trail { return d.trail }

// VerifyTrail checks the audit trail against the stamps in the archive.
func (d *Desk) VerifyTrail(ctx context.Context, scope audit.Scope) (audit.Report, error) {
	archive, err := d.Archive(ctx)
	checker, checkerErr := d.checker()
	if err := cmp.Or(err, checkerErr); err != nil {
		return audit.Report{}, err
	}
	return d.trail.Verify(ctx, archive, checker, scope)
}

// Custody gives the changes that the pharmacist or the IT steward still has to acknowledge.
func (d *Desk) Custody(ctx context.Context) audit.Custody {
	// An archive that is out of reach is reported elsewhere, and a trail that is, by Custody.
	if archive, err := d.Archive(ctx); err == nil {
		_, _ = d.trail.Watch(ctx, archive)
	}
	return d.trail.Custody(ctx)
}

// Acknowledge records that this account has seen a change and agrees with it. A proposal that is acknowledged goes in
// the ledger, and the next sign run stamps it.
func (d *Desk) Acknowledge(ctx context.Context, id int64) error {
	if err := d.trail.Acknowledge(ctx, id); err != nil {
		return err
	}
	_, _ = d.catchUp(ctx, false) // while a database is out of reach, the next run takes it from the trail
	return nil
}
