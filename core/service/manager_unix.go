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
func (r Request) ownUnit() string { return "/etc/systemd/system/" + r.Name + ".service" }

func hasSystemd() bool { return exists("/run/systemd/system") }

// candidates gives the names of the units that may be ours.
func candidates(ctx context.Context) (names []string, err error) {
	if !hasSystemd() {
		return nil, nil
	}
	// With a pattern that matches nothing, systemctl would fail.
	out, err := systemctl(ctx, "list-unit-files", "--type=service", "--no-legend", "--full")
	for line := range strings.Lines(out) {
		if name, _, found := strings.Cut(line, ".service "); found && strings.HasPrefix(name, DefaultName) {
			names = append(names, name)
		}
	}
	return names, err
}

func query(ctx context.Context, name string) (Service, error) {
	if !hasSystemd() {
		return Service{Name: name, State: NoManager}, nil
	}
	out, err := systemctl(ctx, "show", "--property=LoadState,ActiveState,UnitFileState,ExecStart", name)
	s := Service{Name: name, State: stateOf(out)}
	if s.installed() {
		s.Dir = folderOf(out)
	}
	return s, err
}

var runCommand = regexp.MustCompile(`argv\[\]=.* service run (?:.*? )??--config[ =](.*?)(?: --set[ =].*| --name[ =].*)? ; ignore_errors=`)

// folderOf finds the settings folder in a unit's properties. systemd shows a dollar sign as the unit has it: doubled.
func folderOf(properties string) string {
	if match := runCommand.FindStringSubmatch(properties); match != nil {
		return strings.ReplaceAll(match[1], "$$", "$")
	}
	return ""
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
		if _, err = systemctl(ctx, "disable", "--now", r.Name); err == nil {
			err = r.removeOwnUnit(ctx)
		}
	default:
		_, err = systemctl(ctx, string(r.Action), r.Name)
	}
	return err
}

func (r Request) install(ctx context.Context) error {
	folder, err := os.Stat(r.Dir)
	if err = errors.Join(err, r.removeOwnUnit(ctx)); err != nil {
		return err
	}
	if _, err := systemctl(ctx, "cat", r.Name); err == nil && r.Dir == config.MachineDir() && r.Account == "" {
		_, err = systemctl(ctx, "enable", r.Name)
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

func (r Request) removeOwnUnit(ctx context.Context) error {
	if !exists(r.ownUnit()) {
		return nil
	}
	if err := os.Remove(r.ownUnit()); err != nil {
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
	return cmp.Or(path, DefaultName)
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

// openEventLog gives none: the journal has the service's log, and the monitor its verdict.
func openEventLog(string) eventLog { return nil }
