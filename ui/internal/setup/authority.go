package setup

import (
	"context"
	"crypto/x509"
	"slices"
	"strings"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	folder "tsdesk/core/setup"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// authorityList shows the certificates that tokens are checked against, and adds to them (guide §7.3).
type authorityList struct {
	host    *shell.Host
	trusted kit.Load[trustState]
	fetched kit.Load[desk.Refreshed]
	outcome *addition
	at      kit.Place
}

type trustState struct {
	store        *trust.Store
	certificates []desk.TrustedCertificate // those in use first, then the last to expire first
	offers       []desk.Offer
}

func (a *authorityList) refresh() {
	d, broken := a.host.Desk, a.host.Err
	a.trusted.Renew(a.host.Stage, func(ctx context.Context) (s trustState, err error) {
		if d == nil {
			return s, broken
		}
		if s.store, err = d.Trust(); err != nil {
			return s, err
		}
		s.offers, _ = d.PendingBags().Offers(ctx) // certificates can be added while the buffer is out of reach
		all, err := d.AuthoritySigners().List(ctx)
		for _, inUse := range []bool{true, false} {
			for _, c := range slices.Backward(all) {
				if c.InUse == inUse {
					s.certificates = append(s.certificates, c)
				}
			}
		}
		return s, err
	})
}

func (a *authorityList) view() kit.Object {
	return a.trusted.View(say.T("Reading the settings…"), a.refresh, func(s trustState) kit.Object {
		add := kit.Primary(kit.IconPlus, say.T("Add a certificate…"), func() { a.open(&addition{list: a, trust: folder.Trust}) })
		fetch := kit.Secondary(kit.IconRetry, say.T("Check revocation"), a.fetch).Enabled(!a.fetched.Busy)
		return kit.Grow(kit.Column(
			kit.Row(kit.Grow(kit.Muted(say.T("A token counts only if one of these signed it. Expired ones stay, because old tokens need them.")).Points(13)), fetch, add),
			a.outcome.notice(), a.fetchOutcome(), a.offers(s.offers),
			kit.If(len(s.store.Skipped()) > 0, kit.Notice(kit.Warn, say.T("Not every certificate in the file can be used."), say.Join("\n", s.store.Skipped()...))),
			kit.Grow(kit.Card(kit.Grow(certificates(a.host, &a.at, s.certificates))).Pad(10, 6))))
	})
}

func (a *authorityList) open(dialog *addition) {
	a.outcome = dialog
	a.host.OpenDialog(say.T("Add a certificate of the authority"), dialog.view)
}

func (a *authorityList) fetch() {
	a.fetched.Start(a.host.Stage, a.host.Desk.AuthoritySigners().Refresh, func(desk.Refreshed) { a.refresh() })
}

func (a *authorityList) fetchOutcome() kit.Object {
	r, tone := a.fetched.Value, kit.Info
	switch {
	case a.fetched.Busy:
		return kit.Status(kit.Busy, say.T("Fetching the revocation lists…"))
	case !a.fetched.Ready:
		return kit.Objection(a.fetched.Err)
	case len(r.Revoked) > 0:
		tone = kit.Bad
	case len(r.Failures) > 0 || r.Unchecked > 0:
		tone = kit.Warn
	}
	lines := r.Lines()
	return kit.Notice(tone, lines[0], say.Join("\n", lines[1:]...))
}

// offers shows the first signer and the first issuer. The others follow once those are trusted, if they are still needed.
func (a *authorityList) offers(all []desk.Offer) kit.Object {
	var notices []kit.Object
	for _, issuer := range []bool{false, true} {
		if i := slices.IndexFunc(all, func(o desk.Offer) bool { return o.Issuer == issuer }); i >= 0 {
			offer, tone := all[i], kit.Info
			if offer.Bags > 0 && !issuer {
				tone = kit.Warn
			}
			notices = append(notices, kit.Notice(tone, offer.Text(), say.Text{}, kit.Secondary(kit.IconShield, say.T("Show the fingerprint"), func() {
				dialog := &addition{list: a, trust: folder.Accept}
				dialog.offered.Value, dialog.offered.Ready = []*x509.Certificate{offer.Certificate}, true
				a.open(dialog)
			})))
		}
	}
	return kit.If(len(notices) > 0, kit.Column(notices...).Gap(8))
}

func certificates(h *shell.Host, at *kit.Place, all []desk.TrustedCertificate) kit.Object {
	return kit.NewList(kit.Rows{At: at, Count: len(all), Height: 78, Row: func(i int) kit.Object {
		c := all[i].Certificate
		validity := say.T("Valid from %s to %s", h.Local(c.NotBefore).Format(say.Date), h.Local(c.NotAfter).Format(say.Date))
		// Two lines of sixteen pairs, as people read a fingerprint out to each other.
		pairs := trust.Fingerprint(c)
		fingerprint := kit.Column(kit.Mono("SHA-256  "+pairs[:len(pairs)/2]).OneLine(), kit.Mono("         "+pairs[len(pairs)/2+1:]).OneLine()).Gap(0)
		return kit.Column(
			kit.Row(kit.Grow(kit.Strong(say.Verbatim(trust.Name(c))).Points(13.5).OneLine()), kit.If(all[i].InUse, kit.Tag(say.T("Signs our bags"))),
				kit.Small(validity).OneLine(), kit.If(!trust.ValidAt(c, h.Now()), kit.Tag(say.T("Not valid today")))).Gap(8),
			kit.Row(kit.Grow(fingerprint), revocationOf(h, all[i])),
		).Gap(0).Pad(8, 8)
	}})
}

// revocationOf is empty for a certificate that names no list, or that has expired without one.
func revocationOf(h *shell.Host, c desk.TrustedCertificate) kit.Object {
	switch r := c.Revocation; {
	case r.State == trust.Revoked:
		return kit.Status(kit.Bad, say.T("Revoked on %s", h.Local(r.Since).Format(say.Date)))
	case r.State == trust.NotRevoked:
		return kit.Status(kit.Good, say.T("Not revoked on %s", h.Local(r.List.ThisUpdate).Format(say.Date)))
	case c.Unchecked() && trust.ValidAt(c.Certificate, h.Now()):
		return kit.Status(kit.Unknown, say.T("Revocation not checked"))
	}
	return nil
}

// addition is the dialog in which a certificate is chosen, looked at and trusted.
type addition struct {
	list           *authorityList
	trust          func(context.Context, *config.Config, []*x509.Certificate) (unrecorded, err error)
	path, password string
	offered        kit.Load[[]*x509.Certificate]
	compared       bool
	saved          kit.Load[say.Text]
	at             kit.Place
}

func (a *addition) view() kit.Object {
	h := a.list.host
	if !a.offered.Ready {
		browse := kit.Secondary(kit.IconFolder, say.T("Browse…"), func() { h.PickFile(func(path string) { a.path = path }) })
		return kit.Column(
			kit.Field(say.T("File from the eHealth portal"), kit.Row(kit.Grow(kit.NewInput(&a.path, say.Text{}).OnEnter(a.read)), browse).Gap(8), say.Text{}),
			kit.Field(say.T("Its password, if it has one"), kit.NewInput(&a.password, say.Text{}).Secret().OnEnter(a.read), say.Text{}),
			kit.Objection(a.offered.Err),
			kit.Buttons(h.CancelButton(), kit.Primary("", say.T("Show the fingerprint"), a.read).Enabled(!a.offered.Busy)),
		)
	}
	var all []desk.TrustedCertificate
	for _, c := range a.offered.Value {
		all = append(all, desk.TrustedCertificate{Certificate: c})
	}
	return kit.Column(
		kit.Text(say.N(len(all), "%d certificate is new. Whoever holds its key can make tokens that tsdesk believes.",
			"%d certificates are new. Whoever holds one of their keys can make tokens that tsdesk believes.")),
		kit.Height(float32(min(len(all), 3))*78, certificates(h, &a.at, all)),
		kit.Check(say.T("The fingerprint is the one that eHealth published"), a.compared, func(on bool) { a.compared = on; h.Redraw() }),
		kit.Objection(a.saved.Err),
		kit.Buttons(h.CancelButton(), kit.Primary(kit.IconShield, say.T("Trust"), a.save).Enabled(a.compared && !a.saved.Busy)),
	)
}

func (a *addition) read() {
	h, known, path, password := a.list.host, a.list.trusted.Value.store, strings.Trim(strings.TrimSpace(a.path), `"`), a.password
	a.offered.Start(h.Stage, func(context.Context) ([]*x509.Certificate, error) {
		if path == "" {
			return nil, say.Errorf("Choose a file first.")
		}
		all, err := folder.NewCertificates(known, path, password)
		if err == nil && len(all) == 0 {
			err = say.Errorf("Every certificate in this file is trusted already.")
		}
		return all, err
	}, func([]*x509.Certificate) { h.Redraw(); kit.Focus[*kit.Button]() })
}

func (a *addition) save() {
	h, all := a.list.host, a.offered.Value
	settings := h.Config
	a.saved.Start(h.Stage, func(ctx context.Context) (say.Text, error) {
		unrecorded, err := a.trust(ctx, settings, all)
		return unrecordedText(unrecorded), err
	}, func(say.Text) {
		h.CloseDialog()
		a.list.refresh()
	})
}

// notice says whether the certificate was added. A nil addition gives no notice.
func (a *addition) notice() kit.Object {
	switch {
	case a == nil || !a.saved.Ready:
		return nil
	case !a.saved.Value.IsZero():
		return kit.Notice(kit.Warn, say.T("Added to the trust store."), a.saved.Value)
	}
	return kit.Notice(kit.Info, say.T("Added to the trust store."), say.T("The change stays on Today until the other custodian has acknowledged it."))
}
