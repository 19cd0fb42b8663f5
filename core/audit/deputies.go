package audit

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"tsdesk/core/config"
	"tsdesk/internal/ground/say"
)

// Office is what an account is to the archive.
type Office int

// The offices.
const (
	NoOffice    Office = iota
	NobodyNamed        // the hospital has named neither custodian nor deputy
	Deputy             // stands in at the daily review, and has no part in custody
	Custodian
)

// Office gives the office of the account that is at work. An appointment takes effect once it is acknowledged, so
// nobody gains an office by editing or overriding a setting.
func (t *Trail) Office(ctx context.Context) Office {
	if t.writing.Acquire(ctx, 1) != nil {
		return NoOffice
	}
	defer t.writing.Release(1)
	account := t.options.Account
	l, err := t.currentRegister(ctx)
	office := officeOf(account, t.custodians(), deputiesOf(t.config))
	if err != nil {
		// Without the trail, which Today reports, an override would go unrecorded. So the files have to agree.
		files, err := config.Load(t.config.Dir, nil)
		if err != nil {
			return office
		}
		return agreed(office, officeOf(account, custodians{files.Custody.Pharmacist, files.Custody.Steward}, deputiesOf(files)))
	}
	for _, c := range l.open {
		if c.note.State != nil && c.note.Custodians != (custodians{}) {
			office = agreed(office, officeOf(account, c.note.Custodians.filled(c.note.State.Custodians), c.note.Deputies))
		}
	}
	return office
}

// agreed gives what is left of an office when an earlier state of the settings has to allow it too.
func agreed(now, before Office) Office {
	if before == NobodyNamed {
		return now
	}
	return min(now, before)
}

func officeOf(account string, c custodians, deputies []string) Office {
	is := func(name string) bool { return SameAccount(name, account) }
	switch {
	case slices.ContainsFunc(c[:], is):
		return Custodian
	case slices.ContainsFunc(deputies, is):
		return Deputy
	case c == custodians{} && len(deputies) == 0:
		return NobodyNamed
	}
	return NoOffice
}

func deputiesOf(c *config.Config) (accounts []string) {
	for _, account := range c.Custody.DeputyAccounts() {
		accounts = append(accounts, strings.ToLower(clean(account)))
	}
	slices.Sort(accounts)
	return slices.Compact(accounts)
}

// deputiesSince says how the deputies changed. Before there is a custodian, nobody could acknowledge that.
func (s state) deputiesSince(old state) []say.Text {
	if old.Custodians == (custodians{}) || slices.Equal(s.Deputies, old.Deputies) {
		return nil
	}
	names := func(accounts []string) string { return cmp.Or(strings.Join(accounts, ", "), "—") }
	return []say.Text{say.T("The deputies changed from %s to %s.", names(old.Deputies), names(s.Deputies))}
}
