//go:build unix

package service

import (
	"strings"
	"testing"

	"tsdesk/internal/testkit"
)

const awkward = `/srv/St. Anne's 100% "$HOME" {{x}} é`

func TestCommandSurvivesTheShell(t *testing.T) {
	command := Request{Action: Install, Dir: awkward}.Command()
	got := testkit.Run(t, "sh", "-c", `printf '%s\n' `+command)
	if want := "sudo\n" + program() + "\nservice\ninstall\n--config\n" + awkward + "\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSystemdAcceptsTheUnit(t *testing.T) {
	unit := Request{Dir: awkward, Account: "1000"}.unit(program())
	if out := testkit.Run(t, "systemd-analyze", "verify", testkit.Write(t, "tsdesk.service", []byte(unit))); strings.Contains(out, "tsdesk.service") {
		t.Errorf("%s\n%s", out, unit)
	}
	if !strings.Contains(unit, `"/srv/St. Anne's 100%% \"$$HOME\" \x7b\x7bx}} é"`) {
		t.Error(unit)
	}
}

func TestOnlyAnActiveUnitIsRunning(t *testing.T) {
	for properties, want := range map[string]State{
		"LoadState=loaded ActiveState=active UnitFileState=disabled":    Running,
		"LoadState=loaded ActiveState=activating UnitFileState=enabled": Stopped,
		"LoadState=loaded ActiveState=failed UnitFileState=enabled":     Stopped,
		"LoadState=loaded ActiveState=inactive UnitFileState=disabled":  NotInstalled,
		"LoadState=not-found ActiveState=inactive UnitFileState=":       NotInstalled,
	} {
		if got := stateOf(properties); got != want {
			t.Errorf("%s: %s", properties, got)
		}
	}
}

// The properties are as systemd 252 prints them.
func TestAUnitsFolderIsFound(t *testing.T) {
	for command, want := range map[string]string{
		"/usr/bin/tsdesk service run --config /var/lib/tsdesk":                      "/var/lib/tsdesk",
		"/opt/my tsdesk/tsdesk service run --name acc --config /srv/St. Anne's $$x": "/srv/St. Anne's $x",
		"/usr/bin/tsdesk service run --config=/srv/a --set sign.interval=1m":        "/srv/a",
		"/usr/bin/tsdesk backup /mnt --config /var/lib/tsdesk":                      "",
	} {
		if got := folderOf("ExecStart={ path=/usr/bin/tsdesk ; argv[]=" + command + " ; ignore_errors=no ; start_time=[n/a] ; pid=0 }\n"); got != want {
			t.Errorf("%s: %q", command, got)
		}
	}
}
