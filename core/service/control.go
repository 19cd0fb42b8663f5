// Package service is tsdesk in the background: the schedule that it keeps, and its place in systemd or the Windows
// service manager.
package service

import (
	"context"
	"errors"
	"path/filepath"

	kardianos "github.com/kardianos/service"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

const (
	name        = "tsdesk"
	description = "Stamps the hospital's prescriptions with eHealth, and verifies the archive each night"
)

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
)

// Request is an action on the service that works from the settings folder Dir.
type Request struct {
	Action Action
	Dir    string
	// Account and Password are for Install. The default is the folder's owner on Linux, and LocalSystem on Windows.
	Account, Password string
}

// ErrRights is in the error for an action that needs an administrator. The message holds the exact command.
var ErrRights = say.Errorf("This needs an administrator's rights")

// Do carries out the request with this process's rights.
func (r Request) Do(ctx context.Context) error {
	state, err := Status(ctx)
	switch {
	case err != nil:
		return err
	case state == NoManager:
		return fault.Usage(say.Errorf("%s", state.Text()))
	case state == NotInstalled && r.Action == Start:
		return fault.Usage(say.Errorf("The service is not installed. Run this first: %s", Request{Action: Install, Dir: r.Dir}.Command()))
	case state == NotInstalled && r.Action != Install, state == Running && r.Action == Start, state == Stopped && r.Action == Stop:
		return nil
	case !privileged():
		return r.refused()
	}
	if r.Dir, err = filepath.Abs(r.Dir); err == nil {
		err = r.apply(ctx, state)
		r.record(ctx, err)
	}
	if err != nil {
		return say.Errorf("The service manager refused: %w", err)
	}
	return nil
}

// record notes the request in the audit trail. A folder that is not set up has none, and the service has to be
// stoppable whatever state the trail is in; Today and status tell of a trail that cannot be written.
func (r Request) record(ctx context.Context, outcome error) {
	if c, err := config.Load(r.Dir, nil); err == nil {
		_ = audit.Note(ctx, c, audit.Event{Kind: audit.Service, Detail: say.Verbatim("tsdesk service " + string(r.Action)), Err: outcome})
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
	args := []string{"service", string(r.Action), "--config", dir}
	if r.Account != "" {
		args = append(args, "--account", r.Account)
	}
	return args
}

// runArguments are what the service manager starts the program with.
func (r Request) runArguments() []string { return []string{"service", "run", "--config", r.Dir} }

// definition gives the service as kardianos manages it.
func (r Request) definition(options kardianos.KeyValue) (kardianos.Service, error) {
	return kardianos.New(nil, &kardianos.Config{
		Name: name, DisplayName: name, Description: description,
		Executable: program(), Arguments: r.runArguments(), UserName: r.Account, Option: options,
	})
}
