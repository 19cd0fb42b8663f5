//go:build unix && cgo && !nowindow

package graphics

import (
	"context"
	"errors"
	"os/exec"
	"regexp"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"tsdesk/internal/ground/say"
)

func remedy() say.Text {
	return say.T("Ask IT to install Mesa, which also draws without a graphics card: the packages libgl1-mesa-dri and libegl1 on Debian or Ubuntu, mesa-dri-drivers and mesa-libEGL on Red Hat. The commands work without OpenGL: tsdesk --help")
}

// alert uses the first dialog program that is installed. With none, there is still the caller's standard error.
func alert(message string) {
	for _, command := range [][]string{
		{"zenity", "--error", "--title=tsdesk", "--no-markup", "--width=480", "--text=" + message},
		{"kdialog", "--title", "tsdesk", "--error", message},
		{"xmessage", "-title", "tsdesk", "-center", "-buttons", "OK:0", "-default", "OK", forXmessage(message)},
	} {
		if err := exec.CommandContext(context.Background(), command[0], command[1:]...).Run(); !errors.Is(err, exec.ErrNotFound) {
			return
		}
	}
}

var line = regexp.MustCompile(`(?m)(.{1,76})(?: +|$\n?)`)

// forXmessage is for a program that neither wraps lines nor reads UTF-8.
func forXmessage(message string) string {
	latin, _ := encoding.ReplaceUnsupported(charmap.ISO8859_1.NewEncoder()).String(line.ReplaceAllString(message, "$1\n"))
	return latin
}
