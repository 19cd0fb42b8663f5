package validate

import (
	"context"

	"tsdesk/core/audit"
	"tsdesk/internal/ground/say"
)

func (t *trial) custody(ctx context.Context) Check {
	c, fix := t.config.Custody, say.T("Name two different system accounts (custody.pharmacist, custody.steward).")
	switch {
	case c.Pharmacist == "" || c.Steward == "":
		return unused(say.T("They are not both named, so a change cannot be acknowledged."), fix)
	case audit.SameAccount(c.Pharmacist, c.Steward):
		return failed(say.T("One account cannot check its own changes."), fix)
	}
	check := passed(say.T("%s and %s acknowledge each other's changes.", c.Pharmacist, c.Steward))
	for _, account := range []string{c.Pharmacist, c.Steward} {
		if !audit.KnownAccount(ctx, account) {
			check.Warnings = append(check.Warnings, say.T("This machine knows no account %s. Check the spelling.", account))
		}
	}
	return check
}
