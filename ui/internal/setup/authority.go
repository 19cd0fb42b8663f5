package setup

import (
	"context"
	"crypto/x509"
	"slices"
	"strings"

	folder "tsdesk/core/setup"
	"tsdesk/core/trust"
	"tsdesk/internal/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// authorityList shows the certificates that tokens are checked against, and adds to them (guide §7.3).
type authorityList struct {
	host    *shell.Host
	trusted kit.Load[[]*x509.Certificate]
	outcome *addition
	at      kit.Place
}

func (a *authorityList) refresh() {
	d, broken := a.host.Desk, a.host.Err
	a.trusted.Renew(a.host.Stage, func(context.Context) ([]*x509.Certificate, error) {
		if d == nil {
			return nil, broken
		}
		trusted, err := d.Trust()
		return slices.SortedFunc(slices.Values(trusted.Certificates()), func(a, b *x509.Certificate) int { return b.NotAfter.Compare(a.NotAfter) }), err
	})
}

func (a *authorityList) view() kit.Object {
	return a.trusted.View(say.T("Reading the settings…"), a.refresh, func(all []*x509.Certificate) kit.Object {
		add := kit.Primary(kit.IconPlus, say.T("Add a certificate…"), func() {
			a.outcome = &addition{list: a}
			a.host.OpenDialog(say.T("Add a certificate of the authority"), a.outcome.view)
		})
		return kit.Grow(kit.Column(
			kit.Row(kit.Grow(kit.Muted(say.T("A token counts only if one of these signed it. Expired ones stay, because old tokens need them.")).Points(13)), add),
			a.outcome.notice(), kit.Grow(kit.Card(kit.Grow(certificates(a.host, &a.at, all))).Pad(10, 6))))
	})
}

func certificates(h *shell.Host, at *kit.Place, all []*x509.Certificate) kit.Object {
	return kit.NewList(kit.Rows{At: at, Count: len(all), Height: 78, Row: func(i int) kit.Object {
		c := all[i]
		validity := say.T("Valid from %s to %s", h.Local(c.NotBefore).Format(say.Date), h.Local(c.NotAfter).Format(say.Date))
		// Two lines of sixteen pairs, as people read a fingerprint out to each other.
		pairs := trust.Fingerprint(c)
		return kit.Column(
			kit.Row(kit.Grow(kit.Strong(say.Verbatim(trust.Name(c))).Points(13.5).OneLine()), kit.Small(validity).OneLine(),
				kit.If(!trust.ValidAt(c, h.Now()), kit.Tag(say.T("Not valid today")))).Gap(8),
			kit.Mono("SHA-256  "+pairs[:len(pairs)/2]).OneLine(), kit.Mono("         "+pairs[len(pairs)/2+1:]).OneLine(),
		).Gap(0).Pad(8, 8)
	}})
}

// addition is the dialog in which a certificate is chosen, looked at and trusted.
type addition struct {
	list           *authorityList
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
	all := a.offered.Value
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
	h, known, path, password := a.list.host, trust.New(a.list.trusted.Value...), strings.Trim(strings.TrimSpace(a.path), `"`), a.password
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
		unrecorded, err := folder.Trust(ctx, settings, all)
		return unrecordedText(unrecorded), err
	}, func(say.Text) {
		h.CloseDialog()
		a.list.refresh()
	})
}

// notice says what came of it. There is none for a nil addition.
func (a *addition) notice() kit.Object {
	switch {
	case a == nil || !a.saved.Ready:
		return nil
	case !a.saved.Value.IsZero():
		return kit.Notice(kit.Warn, say.T("Added to the trust store."), a.saved.Value)
	}
	return kit.Notice(kit.Info, say.T("Added to the trust store."), say.T("The change stays on Today until the other custodian has acknowledged it."))
}
