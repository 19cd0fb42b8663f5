package validate

import (
	"context"
	"crypto/x509"
	"slices"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

const warningDays = 60

func (t *trial) keyStore(context.Context) Check {
	identity, err := t.desk.Identity()
	if err != nil {
		return failed(say.Explain(err), say.T("Choose the hospital's .p12 file, with its password (credentials.location, credentials.password)."))
	}
	c, renew := identity.Certificate, say.T("Ask eHealth for a new certificate, and enter it in the set-up. Nothing can be stamped without a valid one.")
	span := say.T("%s, valid from %s to %s.", trust.Name(c), c.NotBefore.In(t.config.Zone).Format(say.Date), t.lastDay(c))
	switch {
	case trust.IsSandbox(c) && t.config.Environment != config.Sandbox:
		return failed(say.T("This is a sandbox's certificate, which eHealth does not accept."), renew)
	case !trust.ValidAt(c, t.desk.Now()):
		return failed(say.Join(" ", say.T("The certificate is not valid today."), span), renew)
	}
	return passed(span, t.endsSoon(c, renew)...)
}

func (t *trial) trustStore(ctx context.Context) Check {
	trusted, err := t.desk.Trust()
	if err != nil {
		return failed(say.Explain(err), say.T("Get the authority's certificates from the eHealth portal, and choose that file (timestamp.signature.keystore.path)."))
	}
	all, renew := trusted.Certificates(), say.T("Get the authority's new certificate from the eHealth portal, and add it in the set-up or with tsdesk trust add.")
	valid := slices.DeleteFunc(slices.Clone(all), func(c *x509.Certificate) bool { return !trust.ValidAt(c, t.desk.Now()) })
	if len(valid) == 0 {
		return failed(say.T("No certificate is valid today in this environment (%d in all), so a new token would be refused.", len(all)), renew)
	}
	last := slices.MaxFunc(valid, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) })
	check := passed(say.T("Valid today: %d of %d, the last until %s. Only a stamp shows whether the authority signs with one of them.", len(valid), len(all), t.lastDay(last)), t.endsSoon(last, renew)...)
	if inUse, warnings := t.signersInUse(ctx, renew); inUse > 0 {
		check = passed(say.T("Valid today: %d of %d. Signers of the newest bags: %d.", len(valid), len(all), inUse), warnings...)
	}
	check.Warnings = append(check.Warnings, trusted.Skipped()...)
	return check
}

// signersInUse goes by the revocation lists at hand, and fetches none.
func (t *trial) signersInUse(ctx context.Context, renew say.Text) (count int, warnings []say.Text) {
	if absent(t.config.Archive) {
		return 0, nil
	}
	all, _ := t.desk.AuthoritySigners().List(ctx) // it fails only over the trust store, which was just read
	all = slices.DeleteFunc(all, func(c desk.TrustedCertificate) bool { return !c.InUse })
	for _, c := range all {
		warnings = append(warnings, t.endsSoon(c.Certificate, renew)...)
	}
	if i := slices.IndexFunc(all, desk.TrustedCertificate.Unchecked); i >= 0 {
		warnings = append(warnings, say.Join(" ", all[i].Revocation.Reason, say.T("Run tsdesk trust refresh, which says why. Stamping goes on meanwhile.")))
	}
	return len(all), warnings
}

func (t *trial) lastDay(c *x509.Certificate) string {
	return c.NotAfter.In(t.config.Zone).Format(say.Date)
}

func (t *trial) endsSoon(c *x509.Certificate, renew say.Text) []say.Text {
	if t.desk.Now().AddDate(0, 0, warningDays).Before(c.NotAfter) {
		return nil
	}
	return []say.Text{say.Join(". ", say.T("%s expires on %s", trust.Name(c), t.lastDay(c)), renew)}
}

// trail is among the certificates because each record is signed with the hospital's key.
func (t *trial) trail(ctx context.Context) Check {
	if _, err := t.desk.Identity(); err != nil {
		return needsKey()
	}
	if absent(t.config.Audit) && len(t.config.Files) == 0 {
		return creatable(t.config.Audit)
	}
	trail := audit.Open(t.config, audit.Options{Now: t.options.Now})
	defer trail.Close()
	if err := trail.Check(ctx); err != nil {
		return unopened(t.config.Audit, err)
	}
	check := passed(say.T("%s can be written to.", t.config.Audit.String()))
	if t.config.Archive.Driver == config.SQLServer && t.config.Audit.Driver == config.SQLite {
		check.Warnings = []say.Text{say.T("This trail is for one machine. If another uses the same archive, put the trail on SQL Server too (audit.datasource.url).")}
	}
	return check
}

func needsKey() Check { return notChecked(say.T("This needs the hospital's certificate first.")) }
