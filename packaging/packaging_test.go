//go:build linux

// Package packaging checks what can be checked of the packages without building them. make package-test does the rest.
package packaging

import (
	"crypto/sha1"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/config"
	"tsdesk/internal/testkit"
)

func text(t *testing.T, path string) string { return string(testkit.Read(t, path)) }

func TestScriptsParse(t *testing.T) {
	top, _ := filepath.Glob("*.sh")
	below, _ := filepath.Glob("*/*.sh")
	if len(top) == 0 || len(below) == 0 {
		t.Fatal("no scripts found")
	}
	for _, script := range append(top, below...) {
		shell := "bash"
		if strings.HasPrefix(text(t, script), "#!/bin/sh") {
			shell = "sh"
		}
		testkit.Run(t, shell, "-n", script)
	}
}

func TestUnitWorksInTheFolderThatCommandsFind(t *testing.T) {
	unit := strings.Split(text(t, "linux/tsdesk.service"), "\n")
	for _, line := range []string{"ExecStart=/usr/bin/tsdesk service run --config ", "ReadWritePaths="} {
		if line += config.MachineDir(); !slices.Contains(unit, line) {
			t.Errorf("the unit lacks %q", line)
		}
	}
}

// The scripts run with only these programs at hand, so one that deletes anything fails.
func TestRemovalStopsTheServiceButAnUpgradeDoesNot(t *testing.T) {
	sh, programs := testkit.Tool(t, "sh"), t.TempDir()
	log := filepath.Join(programs, "log")
	if err := os.WriteFile(filepath.Join(programs, "systemctl"), []byte("#!"+sh+"\necho \"$*\" >>\"$LOG\"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	for argument, removal := range map[string]bool{"remove": true, "0": true, "upgrade": false, "1": false, "purge": false} {
		if err := os.WriteFile(log, nil, 0o600); err != nil {
			t.Fatal(err)
		}
		for _, script := range []string{"linux/before-remove.sh", "linux/after-remove.sh"} {
			testkit.Run(t, "env", "PATH="+programs, "LOG="+log, sh, script, argument)
		}
		if calls := text(t, log); strings.Contains(calls, "disable") != removal || !removal && calls != "" {
			t.Errorf("%s called systemctl with %q", argument, calls)
		}
	}
}

func TestWindowsUninstallerDeletesOnlyByName(t *testing.T) {
	risky := regexp.MustCompile(`(?im)^\s*(RMDir\s+/r|(Delete|RMDir).*(\$Settings|\$APPDATA|\*(\.\*)?")).*`)
	if line := risky.FindString(text(t, "windows/installer.nsi")); line != "" {
		t.Errorf("this could remove an archive: %s", line)
	}
}

func serviceSID(name string) string {
	var utf16 []byte
	for _, c := range []byte(strings.ToUpper(name)) {
		utf16 = append(utf16, c, 0)
	}
	sum, sid := sha1.Sum(utf16), "S-1-5-80"
	for part := range slices.Chunk(sum[:], 4) {
		sid += fmt.Sprint("-", binary.LittleEndian.Uint32(part))
	}
	return sid
}

func TestInstallerAdmitsTheServiceAccount(t *testing.T) {
	if sid := serviceSID("TrustedInstaller"); sid != "S-1-5-80-956008885-3418522649-1831038044-1853292631-2271478464" {
		t.Fatalf("the rule gives %s for Windows' own service", sid)
	}
	if sid := serviceSID("tsdesk"); !strings.Contains(text(t, "windows/installer.nsi"), `"*`+sid+`"`) {
		t.Errorf("the installer does not name %s", sid)
	}
}
