//go:build cgo && !nowindow

package graphics

import (
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"

	"tsdesk/internal/say"
)

func remedy() say.Text {
	self, _ := os.Executable()
	return say.T("Ask IT to install the graphics driver. On a virtual machine or remote desktop, IT can instead copy opengl32.dll and libgallium_wgl.dll from Mesa3D for Windows (64-bit) into %s. The commands work without OpenGL: tsdesk --help", filepath.Dir(self))
}

func alert(message string) {
	if text, err := windows.UTF16PtrFromString(message); err == nil {
		_, _ = windows.MessageBox(0, text, windows.StringToUTF16Ptr("tsdesk"), windows.MB_ICONERROR|windows.MB_SETFOREGROUND)
	}
}
