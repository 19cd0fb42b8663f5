package main

import (
	"time"

	"github.com/spf13/cobra"

	"tsdesk/core/audit"
)

func init() {
	register(func(a *app) *cobra.Command {
		return group("audit", "Read, verify and export the audit trail, and acknowledge changes",
			auditListCommand(a), auditVerifyCommand(a), auditExportCommand(a), custodyCommand(a), acknowledgeCommand(a), withdrawCommand(a))
	})
}

type auditFlags struct {
	periodFlags
	patient, user, entry string
}

func (f *auditFlags) add(c *cobra.Command) {
	f.periodFlags.add(c)
	c.Flags().StringVar(&f.patient, "patient", "", "records about this patient's `name` or number")
	c.Flags().StringVar(&f.user, "user", "", "records of this system `account`")
	c.Flags().StringVar(&f.entry, "entry", "", "records about the entry with this `id`")
}

func (f auditFlags) filter(zone *time.Location, evidence bool) (filter audit.Filter, err error) {
	filter = audit.Filter{Patient: f.patient, Account: f.user, Evidence: evidence}
	if filter.Period, err = f.period(zone); err == nil && f.entry != "" {
		if filter.Entry, err = parseID("an entry", f.entry); err == nil && filter.Entry < 1 {
			err = usagef("--entry %s is no entry; ids start at 1", f.entry)
		}
	}
	return filter, err
}
