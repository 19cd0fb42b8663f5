package desk

import (
	"cmp"
	"context"
	"crypto/x509"
	"slices"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/evidence/revocation"
	"tsdesk/core/internal/link/route"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/trust"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Refreshed is what came of fetching the revocation lists.
type Refreshed struct {
	Failures []say.Text      // why a list could not be had; its signers are then "not checked"
	Revoked  []say.Text      // the revocations that are new
	Reports  []verify.Report // of the days on which those signers may have signed
	// Checked and Unchecked count the certificates that are valid now and name a list, by whether a current one is at hand.
	Checked, Unchecked int
}

// Lines says all that in words, what needs action first.
func (r Refreshed) Lines() (lines []say.Text) {
	for i, report := range r.Reports {
		lines = append(lines, say.Join(" ", r.Revoked[i], say.T("The days on which it may have signed were verified (bags: %d, findings: %d).", report.Bags, report.FindingCount())))
	}
	lines = append(lines, r.Failures...)
	if r.Checked+r.Unchecked == 0 {
		return append(lines, say.T("No certificate that is valid today names a revocation list."))
	}
	return append(lines, say.T("Certificates with a current revocation list: %d. Not checked: %d.", r.Checked, r.Unchecked))
}

// Refresh fetches the revocation lists that the trusted certificates name, unless the settings forbid that. For each
// signer that turns out to be revoked it verifies the days that it may have signed, so that its bags become findings
// now and not when the rolling verification comes to them.
func (s AuthoritySigners) Refresh(ctx context.Context) (r Refreshed, err error) {
	all, err := s.List(ctx)
	if err != nil {
		return r, err
	}
	if s.desk.Config.Revocation.Fetch {
		r.Failures = s.fetch(ctx, all)
		if all, err = s.List(ctx); err != nil {
			return r, err
		}
	}
	for _, c := range all {
		switch {
		case !trust.ValidAt(c.Certificate, s.desk.Now()), c.Certificate.CheckSignatureFrom(c.Certificate) == nil: // nobody revokes a root
		case c.Unchecked():
			r.Unchecked++
		case c.Revocation.List != nil:
			r.Checked++
		}
	}
	for _, c := range s.newlyRevoked(ctx, all) {
		r.Revoked = append(r.Revoked, c.Revocation.Reason)
		report, err := s.followUp(ctx, c)
		if err != nil {
			return r, err
		}
		r.Reports = append(r.Reports, report)
	}
	return r, ctx.Err()
}

func (s AuthoritySigners) fetch(ctx context.Context, all []TrustedCertificate) (failures []say.Text) {
	c, folder := s.desk.Config, s.folder()
	var trusted []*x509.Certificate
	for _, one := range all {
		trusted = append(trusted, one.Certificate)
		// A signer that is trusted through its issuer is only in its tokens, and has to be followed after it left off.
		if one.InUse && len(one.Certificate.CRLDistributionPoints) > 0 {
			if err := folder.KeepCertificate(one.Certificate); err != nil {
				return []say.Text{say.T("The revocation lists were not fetched: %w.", err)}
			}
		}
	}
	// The lists have http addresses, and most settings name a proxy only for eHealth's https ones.
	proxy := c.Proxy
	proxy.HTTP = cmp.Or(proxy.HTTP, proxy.HTTPS)
	transport := route.New(proxy)
	defer transport.CloseIdleConnections()
	rehearsal := c.Environment == config.Sandbox || revocation.OnThisMachine(c.Authority.StampURL)
	fetcher := revocation.Fetcher{Folder: folder, Transport: transport, Now: s.desk.Now(), OnlyHere: rehearsal}
	return fetcher.Refresh(ctx, trusted)
}

// followedUp gives the name and value of the note in the buffer which says that a revoked signer's bags have been
// verified again. The value is the time from which its tokens are void, so the note no longer matches when a later list
// moves that time. If the note is lost, the verification is only done again.
func followedUp(c TrustedCertificate) (name, value string) {
	return "revoked." + trust.Fingerprint(c.Certificate), voidFrom(c).UTC().Format(time.RFC3339)
}

func voidFrom(c TrustedCertificate) time.Time {
	if c.Revocation.Compromised {
		return c.Certificate.NotBefore
	}
	return c.Revocation.Since
}

func (s AuthoritySigners) newlyRevoked(ctx context.Context, all []TrustedCertificate) []TrustedCertificate {
	return slices.DeleteFunc(slices.Clone(all), func(c TrustedCertificate) bool {
		if c.Revocation.State != trust.Revoked {
			return true
		}
		buffer, err := s.desk.Buffer(ctx)
		if err != nil {
			return false
		}
		name, value := followedUp(c)
		noted, _ := buffer.Note(ctx, name) // one that cannot be read is not there
		return noted == value
	})
}

// followUp verifies the days that a revocation touches, and has the list archived.
func (s AuthoritySigners) followUp(ctx context.Context, c TrustedCertificate) (verify.Report, error) {
	d := s.desk
	end := slices.MinFunc([]time.Time{d.Now(), c.Certificate.NotAfter}, time.Time.Compare)
	report, err := d.Verify(ctx, verify.Request{Period: store.Period{Start: voidFrom(c), End: end.Add(time.Second)}, Offline: true})
	if err != nil {
		return report, err
	}
	buffer, err := d.Buffer(ctx)
	if err != nil {
		return report, err
	}
	if _, err := buffer.Add(ctx, revocation.Record(c.Revocation)); err != nil {
		return report, err
	}
	name, value := followedUp(c)
	return report, buffer.SetNote(ctx, name, value)
}

func (s AuthoritySigners) revocationProblems(ctx context.Context, all []TrustedCertificate) (problems []review.Problem) {
	add := func(severity review.Severity, what, do say.Text) {
		problems = append(problems, review.Problem{Kind: review.KindRevocation, Severity: severity, What: what, Who: review.IT, Do: do})
	}
	for _, c := range s.newlyRevoked(ctx, all) {
		add(review.Warning, c.Revocation.Reason, say.T("Run tsdesk trust refresh, which verifies the days on which it may have signed."))
	}
	if damaged := s.folder().Unreadable; len(damaged) > 0 {
		add(review.Warning, say.T("A file among the revocation lists cannot be read, and may hide a revocation."),
			say.Join(" ", say.T("Put it back from a backup, or delete it and run tsdesk trust refresh."), damaged[0]))
	}
	if i := slices.IndexFunc(all, func(c TrustedCertificate) bool { return c.InUse && c.Unchecked() }); i >= 0 {
		add(review.Notice, all[i].Revocation.Reason, say.T("Run tsdesk trust refresh, which says why. Stamping goes on meanwhile."))
	}
	return problems
}

// Unchecked reports whether the certificate names a revocation list, and no current one is at hand.
func (c TrustedCertificate) Unchecked() bool {
	return c.Revocation.State == trust.RevocationUnknown && len(c.Certificate.CRLDistributionPoints) > 0
}
