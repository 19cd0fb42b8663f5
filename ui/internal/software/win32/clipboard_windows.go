package win32

import (
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

const (
	cfUnicodeText = 13
	gmemMoveable  = 2
)

// takeClipboard tries for a moment, because a remote desktop opens the clipboard itself after each change.
func (f *frame) takeClipboard() bool {
	for range 10 {
		if call(openClipboard, f.handle) != 0 {
			return true
		}
		time.Sleep(20 * time.Millisecond)
	}
	return false
}

// Content implements fyne.Clipboard.
func (f *frame) Content() string {
	if !f.takeClipboard() {
		return ""
	}
	defer call(closeClipboard)
	memory := call(getClipboardData, cfUnicodeText)
	address := call(globalLock, memory)
	if address == 0 {
		return ""
	}
	defer call(globalUnlock, memory)
	size := call(globalSize, memory)
	text := make([]uint16, size/2+1)
	call(moveMemory, uintptr(unsafe.Pointer(&text[0])), address, size)
	return strings.ReplaceAll(windows.UTF16ToString(text), "\r\n", "\n")
}

// SetContent implements fyne.Clipboard.
func (f *frame) SetContent(content string) {
	text, err := windows.UTF16FromString(strings.NewReplacer("\r\n", "\r\n", "\n", "\r\n", "\x00", "").Replace(content))
	if err != nil || !f.takeClipboard() {
		return
	}
	defer call(closeClipboard)
	size := 2 * uintptr(len(text))
	memory := call(globalAlloc, gmemMoveable, size)
	address := call(globalLock, memory)
	if address == 0 {
		return
	}
	call(moveMemory, address, uintptr(unsafe.Pointer(&text[0])), size)
	call(globalUnlock, memory)
	call(emptyClipboard)
	if call(setClipboardData, cfUnicodeText, memory) == 0 {
		call(globalFree, memory) // otherwise it is the clipboard's
	}
}
