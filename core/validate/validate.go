// Package validate tries a set-up part by part (guide §7.1.4), and says how to mend each part that fails.
//
// It has nothing stamped, and adds nothing to the buffer or the archive. The settings may be unfinished or unsaved.
package validate

import (
	"context"
	"slices"
	"strings"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Topic is a group of checks that can be run on its own.
type Topic string

// The topics, in the order in which they run.
const (
	Settings     Topic = "settings"
	Databases    Topic = "databases"
	Certificates Topic = "certificates"
	Connection   Topic = "connection"
	GoLive       Topic = "go-live"
	Mail         Topic = "mail"
	Custody      Topic = "custody"
)

// Check is the outcome of trying one part.
type Check struct {
	Name     string // stable, for scripts
	Topic    Topic
	Title    say.Text
	Result   verify.Result
	Unused   bool // not checked because the settings do not use this part
	Detail   say.Text
	Fix      say.Text // empty when Detail already says what to do
	Warnings []say.Text
}

// Options are all optional.
type Options struct {
	Topics   []Topic // none for all
	SendMail bool    // send a test mail, beyond logging in to the server
	Now      func() time.Time
	Progress func(Check) // called as each check ends
}

// patience bounds each check, so that one server that hangs does not hide the other results.
const patience = time.Minute

type step struct {
	name  string
	topic Topic
	title say.Text
	keys  []string // the starts of the keys whose problems are this step's
	run   func(*trial, context.Context) Check
}

var proxyKeys = []string{"http.", "https.", "socks", "java.net."}

var steps = []step{
	{"settings", Settings, say.T("Settings files"), nil, (*trial).settings},
	{"buffer", Databases, say.T("Buffer database"), []string{"buffer."}, (*trial).buffer},
	{"archive", Databases, say.T("Archive database"), []string{"archive."}, (*trial).archive},
	{"key-store", Certificates, say.T("The hospital's certificate"), []string{"credentials.", config.KeyStoreDir}, (*trial).keyStore},
	{"trust-store", Certificates, say.T("The authority's certificates"), []string{"timestamp."}, (*trial).trustStore},
	{"audit", Certificates, say.T("Signed audit trail"), []string{"audit."}, (*trial).trail},
	{"proxy", Connection, say.T("Way through the proxy"), proxyKeys, (*trial).proxy},
	{"authority", Connection, say.T("Access to the authority"), []string{"endpoint.", "timestamping.", config.KeyEnvironment}, (*trial).authority},
	{"clock", Connection, say.T("This machine's clock"), nil, (*trial).clock},
	{"kept", GoLive, say.T("The authority keeps the bags"), nil, (*trial).kept},
	{"mail", Mail, say.T("Mail server"), []string{"java.mail.", "mail."}, (*trial).mail},
	{"custody", Custody, say.T("Pharmacist and IT steward"), nil, (*trial).custody},
}

// trial is one validation, with what its checks share.
type trial struct {
	config   *config.Config
	problems []config.Problem
	options  Options
	desk     *desk.Desk
	knocked  *knock
	ahead    *time.Duration // of our clock on the authority's, once it has told the time
}

// Run tries the settings that config.Draft gave. One failure does not keep the other checks from running.
func Run(ctx context.Context, c *config.Config, problems []config.Problem, options Options) []Check {
	d, err := desk.Open(ctx, c, desk.Options{Now: options.Now, Trial: true})
	if err != nil {
		return []Check{steps[0].label(failed(say.Explain(err), say.Text{}))}
	}
	defer d.Close()
	t := &trial{config: c, problems: slices.Concat(problems, c.Mail.Problems), options: options, desk: d}
	var checks []Check
	for _, s := range steps {
		if len(options.Topics) > 0 && !slices.Contains(options.Topics, s.topic) {
			continue
		}
		check := s.label(t.run(ctx, s))
		if checks = append(checks, check); options.Progress != nil {
			options.Progress(check)
		}
	}
	return checks
}

func (t *trial) run(ctx context.Context, s step) Check {
	if wrong := t.problemsOf(s.keys...); len(wrong) > 0 {
		return failed(say.Join("\n", texts(wrong)...), say.Text{})
	}
	limited, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	check := s.run(t, limited)
	if ctx.Err() != nil {
		return notChecked(say.T("The test was stopped."))
	}
	return check
}

func (t *trial) problemsOf(starts ...string) []config.Problem {
	return slices.DeleteFunc(slices.Clone(t.problems), func(p config.Problem) bool {
		return !slices.ContainsFunc(starts, func(start string) bool { return strings.HasPrefix(p.Key, start) })
	})
}

func (s step) label(c Check) Check {
	c.Name, c.Topic, c.Title = s.name, s.topic, s.title
	return c
}

// Verdict is Failed if a check failed, else NotChecked if a part that is in use could not be checked, else Passed.
func Verdict(checks []Check) verify.Result {
	switch {
	case slices.ContainsFunc(checks, func(c Check) bool { return c.Result == verify.Failed }):
		return verify.Failed
	case len(checks) == 0, slices.ContainsFunc(checks, func(c Check) bool { return c.Result != verify.Passed && !c.Unused }):
		return verify.NotChecked
	}
	return verify.Passed
}

func passed(detail say.Text, warnings ...say.Text) Check {
	return Check{Result: verify.Passed, Detail: detail, Warnings: warnings}
}

func failed(detail, fix say.Text) Check {
	return Check{Result: verify.Failed, Detail: detail, Fix: fix}
}

func notChecked(reason say.Text) Check { return Check{Result: verify.NotChecked, Detail: reason} }

func unused(reason say.Text, warnings ...say.Text) Check {
	return Check{Result: verify.NotChecked, Unused: true, Detail: reason, Warnings: warnings}
}

func texts(problems []config.Problem) (all []say.Text) {
	for _, p := range problems {
		all = append(all, p.Text)
	}
	return all
}
