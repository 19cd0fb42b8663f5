package validate

import (
	"context"
	"slices"
	"strings"

	"tsdesk/core/config"
	"tsdesk/core/internal/link/notify"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// prescriptionYears is the shortest time for which the law has a prescription kept.
const prescriptionYears = 10

func (t *trial) settings(context.Context) Check {
	c := t.config
	check := passed(say.T("Read from %s, for client %s in the environment %s.", c.Dir, c.ClientID, c.Environment))
	problems := texts(t.problems)
	if c.Retention.Years < prescriptionYears && c.Environment != config.Sandbox {
		problems = append(problems, say.T("%s is %d, but prescriptions have to be kept for at least %d years. Raise it.",
			config.KeyRetentionYears, c.Retention.Years, prescriptionYears))
	}
	if len(problems) > 0 {
		check = failed(say.Join("\n", problems...), say.Text{})
	}
	check.Warnings = texts(c.Notes)
	for _, path := range append(slices.Clone(c.Files), c.Credentials.Path) {
		if exposed, _ := private.Exposed(path); exposed && c.Environment != config.Sandbox {
			check.Warnings = append(check.Warnings, say.T("Every user of this machine can read %s. Leave it to the accounts that run tsdesk.", path))
		}
	}
	return check
}

func (t *trial) mail(ctx context.Context) Check {
	m := t.config.Mail
	if m.Host == "" {
		return unused(say.T("No mail server is set, so nobody is told by mail when stamping fails."))
	}
	if err := notify.New(t.config, t.desk.Now).Test(ctx, t.options.SendMail); err != nil {
		return failed(say.Explain(err), say.T("Check the server, the port, the kind of security and the login. For a certificate of the hospital's own, set java.mail.ca."))
	}
	if t.options.SendMail {
		return passed(say.T("The server took a test mail for %s.", strings.Join(m.To, ", ")))
	}
	return passed(say.T("%s accepts the connection. No mail was sent, so the addresses were not tried.", m.Host))
}
