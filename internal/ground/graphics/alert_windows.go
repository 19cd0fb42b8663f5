//go:build cgo && !nowindow

package graphics

import (
	"golang.org/x/sys/windows"

	"tsdesk/internal/ground/say"
)

func remedy() say.Text {
	return say.T("Windows refused a plain window too. Log off and on, and try again. The commands work without a window: tsdesk --help")
}

func alert(message string) {
	if text, err := windows.UTF16PtrFromString(message); err == nil {
		_, _ = windows.MessageBox(0, text, windows.StringToUTF16Ptr("tsdesk"), windows.MB_ICONERROR|windows.MB_SETFOREGROUND)
	}
}
