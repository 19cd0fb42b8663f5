//go:build unix && cgo && !nowindow

package graphics

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
)

func TestAlertFallsBackOnXmessage(t *testing.T) {
	programs := t.TempDir()
	shown := filepath.Join(programs, "shown")
	script := "#!/bin/sh\nfor last; do :; done\nprintf %s \"$last\" >\"$SHOWN\"\n"
	if err := os.WriteFile(filepath.Join(programs, "xmessage"), []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", programs)
	t.Setenv("SHOWN", shown)

	message := remedy().In(say.English) + "\n\nfenêtre"
	alert(message)

	got := string(testkit.Read(t, shown))
	if want := strings.ReplaceAll(message, "ê", "\xea"); !slices.Equal(strings.Fields(got), strings.Fields(want)) || !strings.Contains(got, "\n\n") {
		t.Errorf("shown %q, want the words and paragraphs of %q", got, want)
	}
	for line := range strings.Lines(got) {
		if len(line) > 80 {
			t.Errorf("too long for a dialog that does not wrap: %q", line)
		}
	}
}
