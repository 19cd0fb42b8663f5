package software

import (
	"unicode"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
)

// Held tells which of Shift, Control and Alt are down.
func (w *Window) Held(modifiers fyne.KeyModifier) {
	was, now := w.modifiers&fyne.KeyModifierShift != 0, modifiers&fyne.KeyModifierShift != 0
	w.modifiers = modifiers
	// A text field follows Shift by itself, to select.
	if field, ok := w.canvas.Focused().(desktop.Keyable); ok && now && !was {
		w.shifted = field
		field.KeyDown(&fyne.KeyEvent{Name: desktop.KeyShiftLeft})
	} else if !now && w.shifted != nil {
		w.shifted.KeyUp(&fyne.KeyEvent{Name: desktop.KeyShiftLeft})
		w.shifted = nil
	}
}

// Key tells that another key went down, or repeats.
func (w *Window) Key(name fyne.KeyName) {
	defer w.canvas.SetDirty()
	c, focused := w.canvas, w.canvas.Focused()
	if shortcut := w.shortcut(name); shortcut != nil {
		if o, ok := focused.(fyne.Shortcutable); ok {
			o.TypedShortcut(shortcut)
		} else {
			c.TypedShortcut(shortcut)
		}
		return
	}
	field, tabbable := focused.(fyne.Tabbable)
	leaves := name == fyne.KeyTab && (!tabbable || !field.AcceptsTab())
	switch {
	case leaves && w.modifiers == fyne.KeyModifierShift:
		c.FocusPrevious()
	case leaves:
		c.FocusNext()
	case focused != nil:
		focused.TypedKey(&fyne.KeyEvent{Name: name})
	case c.OnTypedKey() != nil:
		c.OnTypedKey()(&fyne.KeyEvent{Name: name})
	}
}

// shortcut gives what a key means together with those that are held, or nil if it is only itself.
func (w *Window) shortcut(name fyne.KeyName) fyne.Shortcut {
	type chord struct {
		held fyne.KeyModifier
		key  fyne.KeyName
	}
	const control, shift = fyne.KeyModifierControl, fyne.KeyModifierShift
	switch (chord{w.modifiers, name}) {
	case chord{control, fyne.KeyC}, chord{control, fyne.KeyInsert}:
		return &fyne.ShortcutCopy{Clipboard: w.frame}
	case chord{control, fyne.KeyX}, chord{shift, fyne.KeyDelete}:
		return &fyne.ShortcutCut{Clipboard: w.frame}
	case chord{control, fyne.KeyV}, chord{shift, fyne.KeyInsert}:
		return &fyne.ShortcutPaste{Clipboard: w.frame}
	case chord{control, fyne.KeyA}:
		return &fyne.ShortcutSelectAll{}
	case chord{control, fyne.KeyZ}:
		return &fyne.ShortcutUndo{}
	case chord{control, fyne.KeyY}:
		return &fyne.ShortcutRedo{}
	}
	if w.modifiers&^shift == 0 {
		return nil
	}
	return &desktop.CustomShortcut{KeyName: name, Modifier: w.modifiers}
}

// Typed tells of the character that the keys have made. Control characters have come as keys already.
func (w *Window) Typed(r rune) {
	if unicode.IsControl(r) {
		return
	}
	if focused := w.canvas.Focused(); focused != nil {
		focused.TypedRune(r)
	} else if typed := w.canvas.OnTypedRune(); typed != nil {
		typed(r)
	}
	w.canvas.SetDirty()
}
