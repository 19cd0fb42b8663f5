package setup_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"tsdesk/core/config"
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/setup"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
)

func sandboxSettings(t *testing.T) *config.Config {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "new", "settings")
	if err := setup.Sandbox(dir, "Hôpital Fictif"); err != nil {
		t.Fatal(err)
	}
	c, err := config.Load(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestSandboxCanBeMovedAndMadeAgain(t *testing.T) {
	first := sandboxSettings(t)
	keys, moved := testkit.Read(t, first.Credentials.Path), filepath.Join(t.TempDir(), "moved")
	if err := os.Rename(first.Dir, moved); err != nil {
		t.Fatal(err)
	}
	if err := setup.Sandbox(moved, ""); err != nil {
		t.Fatal(err)
	}
	c, err := config.Load(moved, nil)
	if err != nil || !c.Authority.Embedded || c.Hospital != "Hôpital Fictif" || filepath.Dir(c.Archive.Source) != moved {
		t.Fatalf("%+v, %v", c, err)
	}
	if _, err := credential.Load(c.Credentials.Path, c.Credentials.Password, c.Credentials.Alias); err != nil || !bytes.Equal(keys, testkit.Read(t, c.Credentials.Path)) {
		t.Errorf("the keys did not stay: %v", err)
	}
}

func TestSandboxLeavesRealSettingsAlone(t *testing.T) {
	for _, settings := range []string{"environment=prd", "timestamping.tsclientid=71000000", "archive.datasource.url=jdbc:sqlserver://db"} {
		path := testkit.Write(t, "application.properties", []byte(settings))
		err := setup.Sandbox(filepath.Dir(path), "")
		if files, _ := os.ReadDir(filepath.Dir(path)); fault.KindOf(err) != fault.KindUsage || len(files) != 1 {
			t.Errorf("%s: %v, %v", settings, err, files)
		}
	}
}
