package kit

import (
	"fmt"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"

	"tsdesk/internal/ground/say"
)

// Input is a line of text that is kept in the screen's state.
type Input struct {
	widget.Entry
	value   *string
	changed func()
}

// NewInput edits *value. The hint shows while it is empty.
func NewInput(value *string, hint say.Text) *Input {
	in := &Input{value: value}
	in.ExtendBaseWidget(in)
	in.Text, in.PlaceHolder, in.CursorColumn = *value, Words(hint), len([]rune(*value))
	in.Wrapping, in.Scroll = fyne.TextWrap(fyne.TextTruncateClip), fyne.ScrollHorizontalOnly
	in.OnChanged = func(s string) {
		if *value = s; in.changed != nil {
			in.changed()
		}
	}
	return in
}

// Secret hides what is typed.
func (in *Input) Secret() *Input { in.Password = true; return in }

// OnChange calls do after each edit.
func (in *Input) OnChange(do func()) *Input { in.changed = do; return in }

// OnEnter calls do when Enter is pressed.
func (in *Input) OnEnter(do func()) *Input { in.OnSubmitted = func(string) { do() }; return in }

// Name identifies the input across redraws, by the state that it edits.
func (in *Input) Name() string { return fmt.Sprintf("%p", in.value) }

// FocusGained implements fyne.Focusable.
func (in *Input) FocusGained() { in.Entry.FocusGained(); reveal(in) }

// TypedKey lets the window's own keys through.
func (in *Input) TypedKey(e *fyne.KeyEvent) {
	switch e.Name {
	case fyne.KeyEscape, fyne.KeyF1, fyne.KeyF5, fyne.KeyPageUp, fyne.KeyPageDown:
		passOn(e)
	default:
		in.Entry.TypedKey(e)
	}
}

// TypedShortcut lets the window's own shortcuts through.
func (in *Input) TypedShortcut(s fyne.Shortcut) {
	if custom, ok := s.(*desktop.CustomShortcut); ok && len(custom.KeyName) == 1 {
		if window, ok := stageCanvas().(fyne.Shortcutable); ok {
			window.TypedShortcut(s)
		}
		return
	}
	in.Entry.TypedShortcut(s)
}

func (in *Input) succeed(old control) {
	if old, ok := old.(*Input); ok && old.Text == in.Text {
		in.CursorColumn = old.CursorColumn
	}
}

// FocusInput gives the keyboard to the first input, with its text selected so that typing replaces it.
func FocusInput() {
	Focus[*Input]()
	if in, ok := stageCanvas().Focused().(*Input); ok {
		in.TypedShortcut(&fyne.ShortcutSelectAll{})
	}
}

// Field is a control under its label. The help may be empty.
func Field(label say.Text, control Object, help say.Text) *Box {
	return Column(Strong(label).Points(12.5), control, Small(help)).Gap(4)
}
