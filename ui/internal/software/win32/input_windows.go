package win32

import (
	"image"
	"strconv"
	"unicode/utf16"
	"unsafe"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
	"golang.org/x/sys/windows"
)

// input is what has to be remembered between two messages of the mouse or the keyboard.
type input struct {
	cursor    uintptr
	tracked   bool // Windows will tell when the mouse leaves
	firstHalf rune // of a character that comes in two messages
}

func (f *frame) SetCursor(c desktop.Cursor) {
	shape := uintptr(idcArrow)
	switch c {
	case desktop.TextCursor:
		shape = idcIBeam
	case desktop.PointerCursor:
		shape = idcHand
	}
	f.cursor = call(loadCursor, 0, shape)
	call(setCursor, f.cursor)
}

// mouse reports whether it has handled a message.
func (f *frame) mouse(message, wParam, lParam uintptr) bool {
	at := image.Pt(int(int16(lParam)), int(int16(lParam>>16)))
	button := desktop.MouseButtonPrimary
	if message >= wmRButtonDown && message <= wmRButtonDblClk {
		button = desktop.MouseButtonSecondary
	}
	switch message {
	case wmSetCursor:
		if uint16(lParam) != htClient {
			return false
		}
		call(setCursor, f.cursor)
	case wmMouseMove:
		if !f.tracked {
			tracking := &mouseTracking{size: uint32(unsafe.Sizeof(mouseTracking{})), flags: tmeLeave, window: f.handle}
			f.tracked = call(trackMouseEvent, uintptr(unsafe.Pointer(tracking))) != 0
		}
		f.window.Moved(at)
	case wmMouseLeave:
		f.tracked = false
		f.window.Left()
	case wmLButtonDown, wmLButtonDblClk, wmRButtonDown, wmRButtonDblClk:
		call(setCapture, f.handle) // so that a drag goes on outside the window
		f.window.Held(held())
		f.window.Pressed(at, button, message == wmLButtonDblClk)
	case wmLButtonUp, wmRButtonUp:
		call(releaseCapture)
		f.window.Released(at, button)
		call(updateWindow, f.handle) // ahead of the work that the click has started
	case wmMouseWheel, wmMouseHWheel: // these give the place on the screen
		spot, clicks := &point{int32(at.X), int32(at.Y)}, float32(int16(wParam>>16))/wheelDelta
		call(screenToClient, f.handle, uintptr(unsafe.Pointer(spot)))
		if at = image.Pt(int(spot.x), int(spot.y)); message == wmMouseWheel {
			f.window.Wheeled(at, 0, clicks)
		} else {
			f.window.Wheeled(at, -clicks, 0)
		}
	default:
		return false
	}
	return true
}

// keyboard reports whether it has handled a message. Keys with Alt stay Windows' own, as Alt+F4 has to.
func (f *frame) keyboard(message, wParam uintptr) bool {
	switch message {
	case wmKeyDown:
		f.window.Held(held())
		if name := keyName(wParam); name != "" {
			f.window.Key(name)
		}
	case wmKeyUp:
		f.window.Held(held())
	case wmKillFocus: // the keys will come up in another window
		f.window.Held(0)
	case wmChar:
		switch half := rune(wParam); {
		case !utf16.IsSurrogate(half):
			f.window.Typed(half)
		case f.firstHalf == 0:
			f.firstHalf = half
		default:
			f.window.Typed(utf16.DecodeRune(f.firstHalf, half))
			f.firstHalf = 0
		}
	default:
		return false
	}
	return true
}

func held() (modifiers fyne.KeyModifier) {
	down := func(key uintptr) bool { return int16(call(getKeyState, key)) < 0 }
	if down(windows.VK_SHIFT) {
		modifiers |= fyne.KeyModifierShift
	}
	// Control with Alt is AltGr, with which a Belgian keyboard types @ and \.
	if down(windows.VK_CONTROL) && !down(windows.VK_MENU) {
		modifiers |= fyne.KeyModifierControl
	}
	return modifiers
}

var keyNames = map[uintptr]fyne.KeyName{
	windows.VK_BACK: fyne.KeyBackspace, windows.VK_TAB: fyne.KeyTab, windows.VK_RETURN: fyne.KeyReturn,
	windows.VK_ESCAPE: fyne.KeyEscape, windows.VK_SPACE: fyne.KeySpace, windows.VK_INSERT: fyne.KeyInsert, windows.VK_DELETE: fyne.KeyDelete,
	windows.VK_PRIOR: fyne.KeyPageUp, windows.VK_NEXT: fyne.KeyPageDown, windows.VK_HOME: fyne.KeyHome, windows.VK_END: fyne.KeyEnd,
	windows.VK_LEFT: fyne.KeyLeft, windows.VK_RIGHT: fyne.KeyRight, windows.VK_UP: fyne.KeyUp, windows.VK_DOWN: fyne.KeyDown,
}

// keyName is empty for a key that only makes a character.
func keyName(key uintptr) fyne.KeyName {
	switch {
	case key >= '0' && key <= '9', key >= 'A' && key <= 'Z':
		return fyne.KeyName(rune(key))
	case key >= windows.VK_F1 && key <= windows.VK_F12:
		return fyne.KeyName("F" + strconv.Itoa(int(key-windows.VK_F1)+1))
	}
	return keyNames[key]
}
