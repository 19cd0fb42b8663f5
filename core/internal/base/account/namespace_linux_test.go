package account

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestMain(m *testing.M) {
	if os.Getenv("TELL_ACCOUNT") != "" {
		fmt.Println(Name(), ByRoot())
		return
	}
	os.Exit(m.Run())
}

// told runs this program behind the given command, and gives what it takes its account for.
func told(t *testing.T, sudoUser string, before ...string) string {
	t.Helper()
	if len(before) > 0 {
		if out, err := exec.CommandContext(t.Context(), before[0], append(before[1:], "true")...).CombinedOutput(); err != nil {
			t.Skipf("this machine cannot run %s: %v: %s", before, err, out)
		}
	}
	line := append(before, os.Args[0])
	command := exec.CommandContext(t.Context(), line[0], line[1:]...)
	command.Env = append(os.Environ(), "TELL_ACCOUNT=1", "SUDO_USER="+sudoUser)
	out, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(string(out))
}

func TestOnlyRootIsBelievedAboutWhoCalledSudo(t *testing.T) {
	if !idsAreTheMachines() {
		t.Skip("the tests themselves run in a user's namespace")
	}
	own := ownName() + " false"
	want := map[string]string{"": own, "pia": own, "root": own}
	if os.Geteuid() == 0 {
		want["pia"] = "pia true"
	}
	for sudoUser, want := range want {
		if got := told(t, sudoUser); got != want {
			t.Errorf("with SUDO_USER=%s: %q, want %q", sudoUser, got, want)
		}
	}
}

func TestNobodyHasANameInAUsersNamespace(t *testing.T) {
	for name, before := range map[string][]string{
		"as root":        {"unshare", "-r"},
		"as another":     {"unshare", "--map-user=1"},
		"unmapped":       {"unshare", "-U"},
		"nested":         {"unshare", "-r", "unshare", "--map-user=1"},
		"as process one": {"unshare", "-r", "-p", "-f", "--mount-proc"},
		"without /proc":  {"unshare", "-r", "-m", "sh", "-c", `mount -t tmpfs none /proc && exec "$0"`},
		"with another /proc": {"unshare", "-r", "-m", "sh", "-c",
			`mount -t tmpfs none /proc && mkdir /proc/self && echo 0 0 4294967295 >/proc/self/uid_map && exec "$0"`},
		"with another map": {"unshare", "-r", "-m", "sh", "-c", `mount --bind /proc/1/uid_map /proc/$$/uid_map && exec "$0"`},
	} {
		t.Run(name, func(t *testing.T) {
			if got := told(t, "pia", before...); got != Unproven+" false" {
				t.Errorf("it passes for %q", got)
			}
		})
	}
}

func TestAWholeContainerIsAMachine(t *testing.T) {
	for _, c := range []struct {
		name, idMap     string
		ownSystem, want bool
	}{
		{"the machine", "         0          0 4294967295\n", false, true},
		{"a container", "0 100000 65536\n", true, true},
		{"a container that shares one account", "1000 1000 1\n0 100000 1000\n1001 101001 64535\n", true, true},
		{"subordinate ids over the machine's files", "0 100000 65536\n", false, false},
		{"a user's own container", "0 1000 1\n1 100000 65536\n", true, false},
		{"no root", "1001 1000 1\n", true, false},
		{"no map", "", true, false},
		{"something else", "0 0\n", true, false},
	} {
		if got := isMachine(c.idMap, c.ownSystem); got != c.want {
			t.Errorf("%s: %v, want %v", c.name, got, c.want)
		}
	}
}
