package ui

import (
	"slices"
	"testing"

	"tsdesk/core/config"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

type dropScreen struct{ got []string }

func (s *dropScreen) View() kit.Object { return kit.Text(say.Verbatim("drop here")) }

func (s *dropScreen) Dropped(paths []string) bool { s.got = append(s.got, paths...); return true }

func TestDroppedFilesGoToWhatIsInSight(t *testing.T) {
	w := start(t, t.TempDir(), working(t).Clock)
	w.Settle()
	screen := &dropScreen{}
	w.host.Push(screen)
	w.host.Drop("first")

	var dialogGot []string
	dialog := w.host.OpenDialog(say.Verbatim("dialog"), w.host.CancelButton)
	w.host.Drop("for nobody")
	dialog.OnDrop(func(paths []string) { dialogGot = paths })
	w.host.Drop("second")

	if !slices.Equal(screen.got, []string{"first"}) || !slices.Equal(dialogGot, []string{"second"}) {
		t.Errorf("the screen got %q and the dialog %q", screen.got, dialogGot)
	}
}

func TestAButtonLeadsToASetting(t *testing.T) {
	w := open(t, working(t))
	w.host.OpenSetting(config.KeyMailFrom)
	w.Settle()
	w.Sees("Mail server")
	w.Type("pharmacy@hospital.example")
	if in, ok := w.host.Window.Canvas().Focused().(*kit.Input); !ok || in.Text != "pharmacy@hospital.example" {
		t.Errorf("the keyboard is with %#v", in)
	}
}
