//go:build unix

package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"

	kardianos "github.com/kardianos/service"

	"tsdesk/core/config"
)

// ownUnit is the one that Install writes. A package brings its own, in another folder, for the machine's settings.
const ownUnit = "/etc/systemd/system/" + name + ".service"

// Status asks the service manager. It needs no rights.
func Status(ctx context.Context) (State, error) {
	if !exists("/run/systemd/system") {
		return NoManager, nil
	}
	out, err := systemctl(ctx, "show", "--property=LoadState,ActiveState,UnitFileState", name)
	return stateOf(out), err
}

// stateOf counts a unit that is waiting to be restarted after a crash as stopped, and a package's unit that was
// never enabled as not installed: it would not come back after a reboot.
func stateOf(properties string) State {
	switch {
	case strings.Contains(properties, "ActiveState=active"):
		return Running
	case strings.Contains(properties, "LoadState=not-found"), strings.Contains(properties, "UnitFileState=disabled"):
		return NotInstalled
	}
	return Stopped
}

func (r Request) apply(ctx context.Context, _ State) (err error) {
	switch r.Action {
	case Install:
		return r.install(ctx)
	case Uninstall:
		if _, err = systemctl(ctx, "disable", "--now", name); err == nil {
			err = removeOwnUnit(ctx)
		}
	default:
		_, err = systemctl(ctx, string(r.Action), name)
	}
	return err
}

func (r Request) install(ctx context.Context) error {
	folder, err := os.Stat(r.Dir)
	if err = errors.Join(err, removeOwnUnit(ctx)); err != nil {
		return err
	}
	if _, err := systemctl(ctx, "cat", name); err == nil && r.Dir == config.MachineDir() && r.Account == "" {
		_, err = systemctl(ctx, "enable", name)
		return err
	}
	if owner, ok := folder.Sys().(*syscall.Stat_t); ok {
		r.Account = cmp.Or(r.Account, strconv.Itoa(int(owner.Uid)))
	}
	service, err := r.definition(kardianos.KeyValue{"SystemdScript": r.unit(program())})
	if err != nil {
		return err
	}
	return service.Install()
}

func removeOwnUnit(ctx context.Context) error {
	if !exists(ownUnit) {
		return nil
	}
	if err := os.Remove(ownUnit); err != nil {
		return err
	}
	_, err := systemctl(ctx, "daemon-reload")
	return err
}

func (r Request) unit(executable string) string {
	// Neither systemd nor the template that this text passes through may take part of a path for an instruction.
	escape := strings.NewReplacer("%", "%%", "$", "$$", "{", `\x7b`)
	var words []string
	for _, word := range append([]string{executable}, r.runArguments()...) {
		words = append(words, escape.Replace(strconv.Quote(word)))
	}
	return fmt.Sprintf(`[Unit]
Description=%s
Wants=network-online.target
After=network-online.target

[Service]
ExecStart=%s
User=%s
Restart=always
RestartSec=30
UMask=0007
NoNewPrivileges=yes
ProtectSystem=true
PrivateDevices=yes
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK

[Install]
WantedBy=multi-user.target
`, description, strings.Join(words, " "), strings.Join(strings.Fields(r.Account), ""))
}

func systemctl(ctx context.Context, args ...string) (string, error) {
	out, err := exec.CommandContext(ctx, "systemctl", args...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("systemctl %s: %w: %s", args[0], err, strings.TrimSpace(string(out)))
	}
	return string(out), nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func privileged() bool { return os.Geteuid() == 0 }

// program is the one that needs no graphics libraries, also when the windowed one beside it asks.
func program() string {
	path, _ := os.Executable()
	if console, windowed := strings.CutSuffix(path, "-desktop"); windowed && exists(console) {
		return console
	}
	return cmp.Or(path, name)
}

func runElevated(ctx context.Context, executable string, args []string) (consented bool, err error) {
	out, err := exec.CommandContext(ctx, "pkexec", append([]string{"--disable-internal-agent", executable}, args...)...).CombinedOutput()
	if err == nil {
		return true, nil
	}
	// pkexec keeps 126 and 127 for a dialog that was dismissed or failed.
	exit, ran := errors.AsType[*exec.ExitError](err)
	return ran && exit.ExitCode() < 126, errors.New(strings.TrimSpace(string(out)))
}

var plainWord = regexp.MustCompile(`^[\w./-]+$`)

func commandLine(executable string, args []string) string {
	line := "sudo"
	for _, word := range append([]string{executable}, args...) {
		if !plainWord.MatchString(word) {
			word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
		line += " " + word
	}
	return line
}

// Host runs work as a service. For systemd that is just running it: the caller ends ctx on SIGTERM.
func Host(ctx context.Context, work func(context.Context) error) error { return work(ctx) }
