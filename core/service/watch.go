package service

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/internal/link/notify"
	"tsdesk/core/logs"
	"tsdesk/core/sign"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Watch puts the outcome of unattended work in the log and in the mail, for the service and scheduled commands
// alike. It never fails: what it cannot do it says on its console.
type Watch struct {
	desk    *desk.Desk
	log     *slog.Logger
	mail    *notify.Notifier
	console io.Writer
}

// NewWatch gives the Watch for a desk.
func NewWatch(d *desk.Desk, console io.Writer) *Watch {
	return &Watch{d, logs.New(d.Config.Log, console), notify.New(d.Config, d.Now), console}
}

// Signed takes what Desk.Sign gave. A run that gave way to another signer, or was stopped, is no failure.
func (w *Watch) Signed(ctx context.Context, result sign.Result, err error) {
	if len(result.Accidents) > 0 {
		w.tell(ctx, say.T("A database was lost or put back"), say.Join("\n\n", result.Accidents...),
			say.T("Stamping goes on, under ids that were not used before. Open tsdesk, or run tsdesk status, to see what has to be done."))
	}
	switch {
	case errors.Is(err, store.ErrLocked):
		w.log.Info("standby: another signer is at work")
		return
	case err != nil && ctx.Err() != nil:
		w.log.Info("sign run stopped", "bags", result.Bags, "entries", result.Entries)
		return
	case sign.Hindrance(err): // told apart, so that it cannot pass for an outage and silence a real one
		w.log.Info("sign run", "bags", result.Bags, "entries", result.Entries, "waiting", result.Waiting)
		w.tell(ctx, say.T("An entry needs attention"), say.Explain(err), say.T("All other entries are being stamped."))
		err = nil
	case err != nil:
		w.log.Error("sign run failed", "bags", result.Bags, "entries", result.Entries, "waiting", result.Waiting, "code", result.Code, "cause", err)
	default:
		w.log.Info("sign run", "bags", result.Bags, "entries", result.Entries, "waiting", result.Waiting)
	}
	if w.desk.Config.Mail.Host != "" && w.mailed(w.mail.Signed(ctx, err)) {
		hospital, authority := w.certificates(ctx)
		w.mailed(w.mail.Expiring(ctx, hospital, authority...))
	}
}

// tell logs and mails something that needs a person while stamping goes on. The same words are not mailed with every run.
func (w *Watch) tell(ctx context.Context, headline, what, advice say.Text) {
	w.log.Error(headline.String(), "cause", what.String())
	w.mailed(w.mail.Verified(ctx, notify.Verification{Topic: what.String(), Headline: headline, Details: []say.Text{what, advice}}))
}

// certificates gives nil for one that cannot be read: the run has failed over that already.
func (w *Watch) certificates(ctx context.Context) (hospital *x509.Certificate, authority []*x509.Certificate) {
	if identity, err := w.desk.Identity(); err == nil {
		hospital = identity.Certificate
	}
	authority, _ = w.desk.AuthoritySigners().InUse(ctx)
	return hospital, authority
}

// Verified takes what Desk.Verify gave.
func (w *Watch) Verified(ctx context.Context, report verify.Report, err error) {
	switch {
	case err != nil && ctx.Err() != nil:
		w.log.Info("verification stopped")
	case err != nil:
		w.log.Error("verification could not finish", "cause", err)
		w.mailed(w.mail.Verified(ctx, notify.Verification{Topic: "unfinished", Headline: say.T("The verification could not finish"), Details: []say.Text{say.Explain(err)}}))
	default:
		w.logReport(report)
		w.mailed(w.mail.Verified(ctx, w.describe(report)))
	}
}

// Rolled takes what Desk.VerifyRolling gave. The weeks that did not pass share one mail: one cause, such as a lost
// certificate, can fail years of them.
func (w *Watch) Rolled(ctx context.Context, reports []verify.Report, err error) {
	for _, report := range reports {
		w.logReport(report)
	}
	if open := slices.DeleteFunc(slices.Clone(reports), func(r verify.Report) bool { return r.Verdict == verify.VerdictOK }); len(open) > 0 {
		w.mailed(w.mail.Verified(ctx, w.describe(open...)))
	}
	if err != nil {
		w.Verified(ctx, verify.Report{}, err)
	}
}

func (w *Watch) logReport(r verify.Report) {
	level := slog.LevelInfo
	if r.Verdict != verify.VerdictOK {
		level = slog.LevelError
	}
	w.log.Log(context.Background(), level, "verification", "verdict", r.Verdict, "start", r.Period.Start, "end", r.Period.End,
		"offline", r.Offline, "bags", r.Bags, "entries", r.Entries, "findings", r.FindingCount(), "new", r.New, "settled", len(r.Settled))
}

func (w *Watch) mailed(err error) bool {
	if err != nil {
		w.log.Warn("mail not delivered", "cause", err)
		fmt.Fprintf(w.console, "Not all mail was delivered: %q\n", err)
	}
	return err == nil
}

// Unstarted reports a sign run that the settings kept from starting, as far as they still say where log and mail go.
func Unstarted(ctx context.Context, dir string, overrides []string, cause error, console io.Writer) {
	c, _, err := config.Draft(dir, overrides)
	if err != nil || len(c.Files) == 0 {
		return
	}
	w := &Watch{log: logs.New(c.Log, console), console: console}
	w.log.Error("sign run could not start", "cause", cause)
	w.mailed(notify.New(c, time.Now).Signed(ctx, cause))
}
