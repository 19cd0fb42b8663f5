// Package testkit is what tests share: the reference files, the outside checkers, and short ways to handle errors.
package testkit

import (
	"encoding/pem"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Reference gives the path of a file in the folder that TSDESK_REFERENCE names. Without the variable the test is
// skipped; with it, a missing file fails the test.
func Reference(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("TSDESK_REFERENCE")
	if root == "" {
		t.Skip("TSDESK_REFERENCE is not set, so eHealth's schemas and samples are not at hand")
	}
	path := filepath.Join(root, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("reference file: %v", err)
	}
	return path
}

// Tool gives the path of an outside program. A missing one skips the test, and fails it in CI.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("%s is not installed", name)
		}
		t.Skipf("%s is not installed; make test installs it", name)
	}
	return path
}

// Run runs an outside program, and gives what it printed. The test fails unless the program succeeds.
func Run(t testing.TB, name string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), Tool(t, name), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, out)
	}
	return string(out)
}

// Read gives a file's bytes.
func Read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// WritePEM puts one PEM block in a new temporary file, and gives its path.
func WritePEM(t testing.TB, label string, der []byte) string {
	t.Helper()
	return Write(t, "file.pem", pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der}))
}

// Write puts data in a new temporary file, and gives its path.
func Write(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
