// Package checking is the inspector's own side: it checks a bundle or a dossier against a trust file of the inspector's,
// and needs no settings, no archive and no network.
package checking

import (
	"context"
	"path/filepath"
	"strings"

	"fyne.io/fyne/v2"

	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// trustKey remembers the trust file with the user's own preferences. Its password is not kept.
const trustKey = "inspector.trust"

type screen struct {
	host                      *shell.Host
	path, trustPath, password string
	result                    kit.Load[result]
	checked                   float64 // the fraction so far
	bar                       *kit.Slot
	at, listAt                kit.Place
}

// Open shows the screen, with any files that were dropped on the window.
func Open(h *shell.Host, paths []string) {
	s := &screen{host: h, trustPath: fyne.CurrentApp().Preferences().String(trustKey)}
	h.Push(s)
	if len(paths) > 0 {
		s.Dropped(paths)
	}
}

// Dropped takes a zip file for the evidence and any other for the trust file.
func (s *screen) Dropped(paths []string) bool {
	for _, path := range paths {
		if looksLikeTrustFile(path) {
			s.trustPath = path
		} else {
			s.path = path
		}
	}
	s.checkIfReady()
	return true
}

func looksLikeTrustFile(path string) bool {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".jks", ".p12", ".pfx", ".pem", ".crt", ".cer", ".der", ".p7b", ".p7c", ".keystore", ".truststore":
		return true
	}
	return false
}

// ForInspector makes F1 open the inspector's page.
func (s *screen) ForInspector() {}

func (s *screen) Stop() { s.result.Cancel() }

// typed drops the quotes that Windows puts around a copied path.
func typed(path string) string { return strings.Trim(strings.TrimSpace(path), `"`) }

func (s *screen) checkIfReady() {
	if s.result.Reset(); typed(s.path) != "" && typed(s.trustPath) != "" {
		s.check()
	}
}

func (s *screen) check() {
	path, trustPath, password := typed(s.path), typed(s.trustPath), s.password
	s.checked, s.listAt = 0, kit.Place{}
	progress := kit.Throttled(s.host.Stage, func(fraction float64) { s.checked = fraction; s.bar.Redraw() })
	s.result.Start(s.host.Stage, func(ctx context.Context) (result, error) {
		if path == "" {
			return result{}, say.Errorf("Choose the bundle or dossier first.")
		} else if trustPath == "" {
			return result{}, say.Errorf("Choose your own file with the authority's certificates first. Those that came with the evidence earn no trust.")
		}
		trusted, err := trust.Load(trustPath, password)
		if err != nil {
			return result{}, err
		}
		return check(ctx, path, trusted, progress)
	}, func(result) { fyne.CurrentApp().Preferences().SetString(trustKey, trustPath) })
}

// edited takes away a result that is no longer about what the fields say.
func (s *screen) edited() {
	if s.result.Ready || s.result.Busy || s.result.Err != nil {
		s.result.Reset()
		s.host.Redraw()
	}
}

func (s *screen) View() kit.Object {
	s.bar = kit.NewSlot(func() kit.Object { return kit.Progress(s.checked) })
	title := say.T("Check a bundle or dossier")
	if r := s.result.Value; s.result.Ready {
		files := say.T("%s, checked against %s", filepath.Base(r.path), filepath.Base(typed(s.trustPath)))
		other := kit.Secondary(kit.IconFolder, say.T("Choose other files"), s.edited)
		return kit.Page(&s.at, s.host.Header(title, files, other), s.resultView(r))
	}
	header := s.host.Header(title, say.T("This needs no set-up and no network, and changes nothing."))
	return kit.Page(&s.at, header, s.form(), kit.Objection(s.result.Err),
		kit.If(s.result.Busy, kit.Row(kit.Status(kit.Busy, say.T("Checking…")), kit.Grow(s.bar))))
}

func (s *screen) form() kit.Object {
	file := func(label say.Text, path *string, help say.Text) kit.Object {
		browse := kit.Secondary(kit.IconFolder, say.T("Browse…"), func() {
			s.host.PickFile(func(picked string) { *path = picked; s.checkIfReady() })
		})
		return kit.Field(label, kit.Row(kit.Grow(kit.NewInput(path, say.Text{}).OnEnter(s.check).OnChange(s.edited)), browse).Gap(8), help)
	}
	return kit.Card(
		file(say.T("Bundle or dossier"), &s.path, say.T("The zip file that the hospital gave you. You can also drop it on this window.")),
		file(say.T("Your trust file"), &s.trustPath, say.T("The authority's certificates, as JKS, PKCS#12, PEM or DER. Get them from eHealth yourself, not from the hospital.")),
		kit.Columns(kit.Field(say.T("Its password, if it has one"), kit.NewInput(&s.password, say.Text{}).Secret().OnEnter(s.check), say.Text{}), kit.Spring()),
		kit.Buttons(kit.Primary(kit.IconVerify, say.T("Check the evidence"), s.check).Enabled(!s.result.Busy)),
	).Gap(12)
}
