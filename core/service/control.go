// Package service is tsdesk in the background: the schedule that it keeps, and its place in systemd or the Windows
// service manager.
package service

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"strings"

	kardianos "github.com/kardianos/service"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

const description = "Stamps the hospital's prescriptions with eHealth, and verifies the archive each night"

// State is what the service manager says of the service. Whether it also stamps is for the run log to say.
type State string

// The states.
const (
	NoManager    State = "no service manager"
	NotInstalled State = "not installed"
	Stopped      State = "stopped"
	Running      State = "running"
)

// Text gives the state as a sentence.
func (s State) Text() say.Text {
	switch s {
	case Running:
		return say.T("The service is running.")
	case Stopped:
		return say.T("The service is installed, but stopped.")
	case NotInstalled:
		return say.T("The service is not installed on this machine.")
	}
	return say.T("This machine runs neither systemd nor Windows. Start tsdesk service run another way, or schedule tsdesk sign every five minutes.")
}

// Action is a change to the service, named as its command is.
type Action string

// The actions. Each may be repeated without harm.
const (
	Install   Action = "install"
	Uninstall Action = "uninstall"
	Start     Action = "start"
	Stop      Action = "stop"
	Restart   Action = "restart" // leaves a service that does not run as it is
)

// Request is an action on the service that works from the settings folder Dir.
type Request struct {
	Action Action
	Dir    string
	// Account and Password are for Install. The default is the folder's owner on Linux, and LocalSystem on Windows.
	Account, Password string
	// Name says which service is meant, as for Find.
	Name string
	// Replace lets Install take the service away from the folder that it works on.
	Replace bool
}

// ErrRights is in the error for an action that needs an administrator. The message holds the exact command.
var ErrRights = say.Errorf("This needs an administrator's rights")

// Do carries out the request with this process's rights.
func (r Request) Do(ctx context.Context) error {
	target, err := Find(ctx, r.Name, r.Dir)
	if err == nil && r.Action == Install {
		var all []Service
		if all, err = Installed(ctx); err == nil {
			err = r.clash(target, all)
		}
	}
	state := target.State
	switch {
	case err != nil:
		return err
	case state == NoManager:
		return fault.Usage(say.Errorf("%s", state.Text()))
	case state == NotInstalled && r.Action == Start:
		return fault.Usage(say.Errorf("The service is not installed. Run this first: %s", Request{Action: Install, Dir: r.Dir, Name: r.Name}.Command()))
	case state == NotInstalled && r.Action != Install, state == Running && r.Action == Start, state == Stopped && (r.Action == Stop || r.Action == Restart):
		return nil
	case !privileged():
		return r.refused()
	}
	if r.Name = target.Name; r.Action != Install {
		r.Dir = cmp.Or(target.Dir, r.Dir) // so that the record goes to the archive that it is about
	}
	if r.Dir, err = filepath.Abs(r.Dir); err == nil {
		err = r.carryOut(ctx, target)
		r.record(ctx, err)
	}
	if r.Action == Install && target.installed() && !target.WorksOn(r.Dir) {
		Request{Action: Uninstall, Name: r.Name, Dir: target.Dir}.record(ctx, err)
	}
	if err != nil {
		return say.Errorf("The service manager refused: %w", err)
	}
	return nil
}

// carryOut restarts a running service that is given another folder, which would otherwise go on in the old one.
func (r Request) carryOut(ctx context.Context, target Service) error {
	if err := r.apply(ctx, target.State); err != nil || r.Action != Install || target.State != Running || target.WorksOn(r.Dir) {
		return err
	}
	r.Action = Restart
	return r.apply(ctx, target.State)
}

// record notes the request in the audit trail. A folder that is not set up has none, and the service has to be
// stoppable whatever state the trail is in; Today and status tell of a trail that cannot be written.
func (r Request) record(ctx context.Context, outcome error) {
	if c, err := config.Load(r.Dir, nil); err == nil {
		_ = audit.Note(ctx, c, audit.Event{Kind: audit.Service, Detail: say.Verbatim(strings.Join(r.command(string(r.Action)), " ")), Err: outcome})
	}
}

// Elevate is Do for a desktop: without the rights it has the system ask for an administrator's consent, and runs
// the command. If that is not given, the error is ErrRights.
func (r Request) Elevate(ctx context.Context) error {
	if err := r.Do(ctx); !errors.Is(err, ErrRights) || r.Password != "" {
		return err
	}
	consented, err := runElevated(ctx, program(), r.arguments())
	if !consented {
		return r.refused()
	}
	if err != nil {
		return say.Errorf("The command failed (%w). To see why, run it as an administrator: %s", err, r.Command())
	}
	return nil
}

// Command gives the request as an administrator would type it.
func (r Request) Command() string { return commandLine(program(), r.arguments()) }

func (r Request) refused() error {
	return fault.Usage(say.Errorf("%w. Run as an administrator: %s", ErrRights, r.Command()))
}

func (r Request) arguments() []string {
	dir, _ := filepath.Abs(r.Dir)
	args := append(r.command(string(r.Action))[1:], "--config", dir)
	if r.Replace {
		args = append(args, "--replace")
	}
	if r.Account != "" {
		args = append(args, "--account", r.Account)
	}
	return args
}

// runArguments are what the service manager starts the program with.
// The folder comes last, because systemd shows a command without its quotes.
func (r Request) runArguments() []string { return append(r.command("run")[1:], "--config", r.Dir) }

// command gives the words of a service command, with the name unless that is the default.
func (r Request) command(verb string) []string {
	words := []string{"tsdesk", "service", verb}
	if r.Name != "" && r.Name != DefaultName {
		words = append(words, "--name", strings.TrimPrefix(r.Name, DefaultName+"-"))
	}
	return words
}

// definition gives the service as kardianos manages it.
func (r Request) definition(options kardianos.KeyValue) (kardianos.Service, error) {
	return kardianos.New(nil, &kardianos.Config{
		Name: r.Name, DisplayName: r.Name, Description: description,
		Executable: program(), Arguments: r.runArguments(), UserName: r.Account, Option: options,
	})
}
