package layout

import (
	"slices"
	"strings"
	"testing"

	"tsdesk/internal/testkit"
)

// Its init panics on a system without NTLM, so that not even --version works.
func TestTheWindowsProgramDoesNotImportSSPIsNTLM(t *testing.T) {
	t.Setenv("GOOS", "windows")
	t.Setenv("CGO_ENABLED", "0")
	imported := strings.Fields(testkit.Run(t, "go", "list", "-deps", "tsdesk/cmd/tsdesk"))
	const library = "github.com/alexbrainman/sspi"
	if !slices.Contains(imported, library) || slices.Contains(imported, library+"/ntlm") {
		t.Errorf("the program should import %s, but not its package ntlm", library)
	}
}
