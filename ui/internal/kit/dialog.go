package kit

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"tsdesk/internal/ground/say"
)

// Dialog is a card over the dimmed window.
type Dialog struct {
	widget.BaseWidget
	slot    *Slot
	opener  control
	closed  func()
	dropped func(paths []string)
}

// OpenDialog shows view over the window, until CloseDialog or Escape. It is rebuilt with every Redraw. Its first
// control gets the keyboard.
func (s *Stage) OpenDialog(title say.Text, view func() Object) *Dialog {
	s.CloseDialog()
	window := s.Window.Canvas()
	d := &Dialog{slot: NewSlot(func() Object { return Card(Strong(title).Points(18), s.Guarded(view)).Gap(14).Pad(24, 20) })}
	d.opener, _ = window.Focused().(control)
	d.ExtendBaseWidget(d)
	window.Unfocus()
	s.dialog = d
	window.Overlays().Add(cover(d, window.Size()))
	Focus[control]()
	return d
}

// OnClose calls do when the dialog goes, in whatever way.
func (d *Dialog) OnClose(do func()) { d.closed = do }

// CloseDialog closes the dialog, if there is one.
func (s *Stage) CloseDialog() {
	d, window := s.dialog, s.Window.Canvas()
	if d == nil {
		return
	}
	window.Unfocus()
	window.Overlays().Remove(d)
	s.dialog = nil
	if d.closed != nil {
		d.closed()
	}
	if heirs := s.root.namesakes(d.opener); len(heirs) > 0 {
		window.Focus(heirs[0])
	}
}

// Buttons is a dialog's last line.
func Buttons(buttons ...Object) *Box { return Row(append([]Object{Spring()}, buttons...)...).Gap(8) }

// CancelButton closes the dialog.
func (s *Stage) CancelButton() Object { return Secondary("", say.T("Cancel"), s.CloseDialog) }

// Confirm asks before doing something.
func (s *Stage) Confirm(title, question, yes say.Text, do func()) {
	s.OpenDialog(title, func() Object {
		return Column(Text(question), Buttons(s.CancelButton(), Primary("", yes, func() { s.CloseDialog(); do() }))).Gap(18)
	})
}

func (d *Dialog) children() []Object { return []Object{d.slot} }

// CreateRenderer implements fyne.Widget.
func (d *Dialog) CreateRenderer() fyne.WidgetRenderer {
	scrim := plate(color.NRGBA{R: 8, G: 12, B: 22, A: 0x99}, 0)
	return render(d, func() fyne.Size { return fyne.Size{} }, func(size fyne.Size) []Object {
		w := zoomed(580)
		h := d.slot.heightFor(w)
		return []Object{cover(scrim, size), put(d.slot, (size.Width-w)/2, max(0, (size.Height-h)*0.42), w, h)}
	})
}
