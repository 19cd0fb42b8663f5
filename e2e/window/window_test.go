//go:build linux && cgo

// Package window_test drives the real program on a virtual screen, with real clicks and keys.
package window_test

import (
	"bufio"
	"bytes"
	"fmt"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// screen is a virtual screen of 1366 by 768, with the window in its middle.
type screen struct{ *testing.T }

func newScreen(t *testing.T) screen {
	server := exec.Command(testkit.Tool(t, "Xvfb"), "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1366x768x24")
	out, err := server.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	launch(t, server)
	number, err := bufio.NewReader(out).ReadString('\n')
	if err != nil {
		t.Fatalf("Xvfb did not start: %v", err)
	}
	t.Setenv("DISPLAY", ":"+strings.TrimSpace(number))
	return screen{t}
}

func launch(t *testing.T, c *exec.Cmd) {
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { // both fail harmlessly when it has ended already
		_ = c.Process.Signal(syscall.SIGTERM)
		_ = c.Wait()
	})
}

func (s screen) do(command ...string) { s.Helper(); testkit.Run(s, "xdotool", command...) }

func (s screen) click(x, y int) {
	s.Helper()
	s.do("mousemove", fmt.Sprint(x), fmt.Sprint(y), "click", "1")
}

func (s screen) await(what string, happened func() bool) {
	s.Helper()
	for deadline := time.Now().Add(90 * time.Second); !happened(); time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			if dir := os.Getenv("TSDESK_SHOTS"); dir != "" {
				testkit.Run(s, "import", "-silent", "-window", "root", filepath.Join(dir, "still-waiting.png"))
			}
			s.Fatalf("still waiting for %s", what)
		}
	}
}

// The light palette's solid colours.
const (
	green = 0x146C43
	red   = 0xB9252B
	blue  = 0x2553C0
)

// has reports whether at least half of a square of 8 pixels has a colour.
func (s screen) has(x, y int, colour uint32) bool {
	s.Helper()
	square := testkit.Run(s, "import", "-silent", "-window", "root", "-crop", fmt.Sprintf("8x8+%d+%d", x, y), "png:-")
	picture, err := png.Decode(strings.NewReader(square))
	if err != nil {
		s.Fatal(err)
	}
	matches := 0
	for i := range 64 {
		if r, g, b, _ := picture.At(i%8, i/8).RGBA(); r>>8<<16|g>>8<<8|b>>8 == colour {
			matches++
		}
	}
	return matches >= 32
}

func (s screen) see(what string, x, y int, colour uint32) {
	s.Helper()
	s.await(what, func() bool { return s.has(x, y, colour) })
}

func TestTheRealWindowTakesClicksAndKeys(t *testing.T) {
	testkit.Tool(t, "xdotool")
	testkit.Tool(t, "import")
	home := t.TempDir()
	program := filepath.Join(t.TempDir(), "tsdesk")
	testkit.Run(t, "go", "build", "-o", program, "tsdesk/cmd/tsdesk")
	s := newScreen(t)
	// A slow machine must not make the service look silent, and midnight must not move what is clicked.
	hourly, noon := "sign.interval=1h", fmt.Sprintf("hospital.timezone=Etc/GMT%+d", time.Now().UTC().Hour()-12)
	h := hospital.New(t, time.Now().Add(-time.Minute), hourly, noon)
	h.Prescribe(3)
	h.Run()

	var output bytes.Buffer
	window := exec.Command(program, "--config", h.Dir, "--set", hourly, "--set", noon)
	window.Env = append(os.Environ(), "HOME="+home, "XDG_CONFIG_HOME="+home, "LANGUAGE=", "LC_ALL=C.UTF-8", "FYNE_SCALE=1")
	window.Stdout, window.Stderr = &output, &output
	launch(t, window)

	s.see("a green verdict", 305, 168, green)
	s.click(1250, 380)
	s.see("the sign-off dialog", 875, 530, blue)
	s.do("type", "3")
	s.do("key", "Tab")
	s.do("type", "Typed for real")
	s.do("key", "Return")
	s.await("the sign-off", func() bool {
		today, err := h.Today(t.Context())
		o := today.LastSignOff
		return err == nil && o != nil && o.Remark == "Typed for real" && *o.HospitalCount == 3
	})
	s.see("the dialog to close", 305, 168, green)

	s.do("key", "ctrl+f")
	s.do("type", "example2")
	s.do("key", "Return")
	s.await("the result to open", func() bool { s.click(600, 320); return s.has(1008, 270, blue) })
	s.click(1080, 275)
	s.see("a proof that holds", 305, 162, green)
	s.click(1240, 108)
	s.see("the save dialog", 895, 422, blue)
	s.do("key", "Return")
	bundle := filepath.Join(home, "proof-2.zip")
	s.await("the bundle", func() bool { _, err := os.Stat(bundle); return err == nil })
	if checked := testkit.Run(t, program, "check-proof", bundle, "--trust", h.Config.Trust.Path); !strings.Contains(checked, "Entry 2 existed") {
		t.Errorf("check-proof: %s", checked)
	}

	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = x'00' WHERE Id = 2`)
	s.do("key", "Escape", "F5")
	s.see("the proof to fail", 305, 162, red)

	if err := window.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	// Fyne watches its own preferences file, and may read it just as it empties it to save at exit. Nothing is lost by that.
	const harmless = "Fyne error:  Preferences load error"
	if err := window.Wait(); err != nil || strings.Contains(strings.ReplaceAll(output.String(), harmless, ""), "Fyne") {
		t.Errorf("the window ended with %v:\n%s", err, &output)
	}
	if _, err := os.Stat(filepath.Join(h.Dir, "crash.log")); err == nil {
		t.Error("the window wrote a crash log")
	}
}
