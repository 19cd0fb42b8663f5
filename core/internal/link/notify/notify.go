// Package notify mails failure, recovery, verification results and certificate expiry, without flooding.
//
// What was told is remembered in the settings folder, so the rules hold from one scheduled run to the next. Mail
// that the server did not take waits there, and goes with the next call. Callers log an error and carry on.
package notify

import (
	"cmp"
	"context"
	"crypto/x509"
	"os"
	"slices"
	"strings"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// settle is the least time between two failure mails, so that a connection that comes and goes cannot flood either.
const settle = time.Hour

// warningDays are the stages of a certificate's end. Each is told once.
var warningDays = []int{60, 30, 14, 7, 3, 1, 0}

// Notifier sends the mail of one settings folder. With no mail server in the settings it does nothing.
type Notifier struct {
	config *config.Config
	now    func() time.Time
}

// New gives a Notifier that reads the time from now.
func New(c *config.Config, now func() time.Time) *Notifier { return &Notifier{c, now} }

// Signed takes the outcome of a sign run. A failure is told at once, then every mail.repeat, and its end once.
func (n *Notifier) Signed(ctx context.Context, failure error) error {
	return n.update(ctx, func(s *state) {
		o, now := &s.Outage, n.now()
		if failure == nil {
			if o.Told {
				n.post(s, say.T("Stamping works again"), say.T("Stamping failed from %s to %s (failed runs: %d). The entries that waited have been stamped.", n.show(o.Since), n.show(now), o.Runs))
			}
			*o = outage{Mailed: o.Mailed}
			return
		}
		o.Since, o.Runs = cmp.Or(o.Since, now), o.Runs+1
		wait := n.config.Mail.Repeat
		if !o.Told {
			wait = min(wait, settle)
		}
		if passed(wait, o.Mailed, now) {
			o.Told, o.Mailed = true, now
			n.post(s, say.T("Stamping has failed"), say.T("Stamping has been failing since %s (failed runs: %d).", n.show(o.Since), o.Runs), say.Explain(failure),
				say.T("Entries wait in the buffer, and each run tries again. IT can find the cause with tsdesk validate. A mail follows when it works again."))
		}
	})
}

// Verification is the result of a verification, in words that hold no patient data.
type Verification struct {
	Passed   bool
	Headline say.Text
	Details  []say.Text
	Topic    string // equal for two results that say the same
}

// Verified tells a result. One that passed is left out under mail.limit; the same bad one is told every mail.repeat.
func (n *Notifier) Verified(ctx context.Context, v Verification) error {
	return n.update(ctx, func(s *state) {
		s.Verifications = slices.DeleteFunc(s.Verifications, func(t told) bool { return passed(n.config.Mail.Repeat, t.At, n.now()) })
		if v.Passed && n.config.Mail.Limit || slices.ContainsFunc(s.Verifications, func(t told) bool { return t.What == v.Topic }) {
			return
		}
		if !v.Passed {
			s.Verifications = append(s.Verifications, told{v.Topic, n.now()})
		}
		n.post(s, v.Headline, v.Details...)
	})
}

// Expiring warns of the end of the hospital's certificate, and of those that sign its bags. Any may be nil.
func (n *Notifier) Expiring(ctx context.Context, hospital *x509.Certificate, signers ...*x509.Certificate) error {
	return n.update(ctx, func(s *state) {
		earlier := s.Certificates
		s.Certificates = map[string]int{}
		warn := func(c *x509.Certificate, name, fix say.Text) {
			stage, due := stageOf(c, n.now())
			if !due {
				return
			}
			id := trust.Fingerprint(c)
			s.Certificates[id] = stage
			if last, ok := earlier[id]; ok && last == stage {
				return
			}
			subject := say.T("%s expires on %s", name, n.show(c.NotAfter))
			if stage == 0 {
				subject = say.T("%s expired on %s", name, n.show(c.NotAfter))
			}
			n.post(s, subject, say.Verbatim(c.Subject.String()), fix)
		}
		warn(hospital, say.T("The hospital's certificate"), say.T("Ask eHealth for a new certificate, and enter it in the set-up. Nothing can be stamped without a valid one."))
		for _, signer := range signers {
			warn(signer, say.T("A certificate that the authority signs with"), say.T("Get the authority's new certificate from the eHealth portal, and add it in the set-up or with tsdesk trust add."))
		}
	})
}

func stageOf(c *x509.Certificate, now time.Time) (stage int, due bool) {
	for _, days := range warningDays {
		if c != nil && !now.AddDate(0, 0, days).Before(c.NotAfter) {
			stage, due = days, true
		}
	}
	return stage, due
}

// Test logs in to the mail server, and with send also sends a test mail. It leaves no state behind.
func (n *Notifier) Test(ctx context.Context, send bool) error {
	var s state
	if send {
		n.post(&s, say.T("Test mail"), say.T("The mail settings work. Alerts will come to this address."))
	}
	_, err := deliver(ctx, n.config.Mail, s.Outbox)
	return err
}

func (n *Notifier) post(s *state, subject say.Text, paragraphs ...say.Text) {
	c, language := n.config, say.LanguageOf(n.config.Language)
	machine, _ := os.Hostname()
	footer := say.T("Sent by tsdesk for %s (%s) on the machine %s.", c.Hospital, c.Environment, machine)
	if c.Environment == config.Sandbox {
		footer = say.Join(" ", footer, say.T("This is the sandbox: its tokens have no legal value."))
	}
	line := c.Mail.Subject + " [" + c.Hospital + ", " + string(c.Environment) + "] " + subject.In(language)
	body := say.Join("\n\n", say.Join("\n\n", paragraphs...), footer).In(language) + "\n"
	s.Outbox = append(s.Outbox, message{strings.Join(strings.Fields(line), " "), body, n.now()})
}

func (n *Notifier) show(t time.Time) string { return t.In(n.config.Zone).Format(say.DateTime) }
