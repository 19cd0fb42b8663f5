package service

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	kardianos "github.com/kardianos/service"
	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/svc"
	"golang.org/x/sys/windows/svc/eventlog"
	"golang.org/x/sys/windows/svc/mgr"

	"tsdesk/internal/ground/fault"
)

// candidates gives the names of the services that may be ours. An account that may not list them still finds the
// default one.
func candidates(context.Context) ([]string, error) {
	manager, err := windows.OpenSCManager(nil, nil, windows.SC_MANAGER_CONNECT|windows.SC_MANAGER_ENUMERATE_SERVICE)
	if errors.Is(err, windows.ERROR_ACCESS_DENIED) {
		return []string{DefaultName}, nil
	} else if err != nil {
		return nil, err
	}
	defer windows.CloseServiceHandle(manager)
	return (&mgr.Mgr{Handle: manager}).ListServices()
}

// query needs no rights, which kardianos's own does.
func query(_ context.Context, name string) (Service, error) {
	found := Service{Name: name, State: Stopped}
	var status windows.SERVICE_STATUS
	err := withService(name, windows.SERVICE_QUERY_STATUS|windows.SERVICE_QUERY_CONFIG, func(s *mgr.Service) (err error) {
		found.Dir, err = folderOf(s)
		return errors.Join(err, windows.QueryServiceStatus(s.Handle, &status))
	})
	switch {
	case errors.Is(err, windows.ERROR_SERVICE_DOES_NOT_EXIST):
		return Service{Name: name, State: NotInstalled}, nil
	case status.CurrentState == windows.SERVICE_RUNNING, status.CurrentState == windows.SERVICE_START_PENDING:
		found.State = Running
	}
	return found, err
}

// folderOf finds the settings folder in a service's command line.
func folderOf(s *mgr.Service) (string, error) {
	const most = 8 << 10 // bytes that QueryServiceConfig can give
	room := new(struct {
		windows.QUERY_SERVICE_CONFIG
		_ [most]byte // for the texts that it points to
	})
	var needed uint32
	if err := windows.QueryServiceConfig(s.Handle, &room.QUERY_SERVICE_CONFIG, most, &needed); err != nil {
		return "", err
	}
	words, err := windows.DecomposeCommandLine(windows.UTF16PtrToString(room.BinaryPathName))
	if i := slices.Index(words, "--config"); i > 2 && i+1 < len(words) && words[1] == "service" && words[2] == "run" {
		return words[i+1], nil
	}
	return "", err
}

// openEventLog gives nil if Windows refuses. The service's own log and its mail do not depend on it.
func openEventLog(name string) eventLog {
	if log, err := eventlog.Open(name); err == nil {
		return log
	}
	return nil
}

func withService(name string, access uint32, use func(*mgr.Service) error) error {
	manager, err := windows.OpenSCManager(nil, nil, windows.SC_MANAGER_CONNECT)
	if err != nil {
		return err
	}
	defer windows.CloseServiceHandle(manager)
	handle, err := windows.OpenService(manager, windows.StringToUTF16Ptr(name), access)
	if err != nil {
		return err
	}
	defer windows.CloseServiceHandle(handle)
	return use(&mgr.Service{Name: name, Handle: handle})
}

func (r Request) apply(_ context.Context, state State) error {
	service, err := r.definition(kardianos.KeyValue{
		"Password": r.Password, kardianos.OnFailure: kardianos.OnFailureRestart, kardianos.OnFailureDelayDuration: "30s",
	})
	if err == nil && r.Action == Uninstall && state == Running {
		err = service.Stop()
	}
	switch {
	case err != nil:
		return err
	case r.Action == Install && state != NotInstalled:
		return withService(r.Name, windows.SERVICE_CHANGE_CONFIG, r.repoint)
	}
	return kardianos.Control(service, string(r.Action))
}

// repoint gives an installed service this program and folder. Its account stays, unless another is asked for.
func (r Request) repoint(s *mgr.Service) error {
	var account, password *uint16
	if r.Account != "" {
		account = windows.StringToUTF16Ptr(r.Account)
	}
	if r.Password != "" { // a managed or virtual account must get none, not an empty one
		password = windows.StringToUTF16Ptr(r.Password)
	}
	return windows.ChangeServiceConfig(s.Handle, windows.SERVICE_NO_CHANGE, windows.SERVICE_AUTO_START, windows.SERVICE_NO_CHANGE,
		windows.StringToUTF16Ptr(commandLine(program(), r.runArguments())), nil, nil, nil, account, password, nil)
}

func privileged() bool {
	manager, err := mgr.Connect()
	return err == nil && manager.Disconnect() == nil
}

// program is the console program, also when the windowed one beside it asks: a service has no OpenGL.
func program() string {
	self, _ := os.Executable()
	console := filepath.Join(filepath.Dir(self), "tsdesk.exe")
	if _, err := os.Stat(console); err != nil {
		return self
	}
	return console
}

// runElevated passes the command in variables, so that PowerShell never reads a path as code.
func runElevated(ctx context.Context, executable string, args []string) (consented bool, err error) {
	const declined = 126
	cmd := exec.CommandContext(ctx, "powershell.exe", "-NoProfile", "-NonInteractive", "-Command", fmt.Sprintf(
		"try { exit (Start-Process -FilePath $env:TSDESK_PROGRAM -ArgumentList $env:TSDESK_ARGUMENTS -Verb RunAs -WindowStyle Hidden -Wait -PassThru -ErrorAction Stop).ExitCode } catch { exit %d }", declined))
	cmd.Env = append(os.Environ(), "TSDESK_PROGRAM="+executable, "TSDESK_ARGUMENTS="+strings.TrimPrefix(commandLine("x", args), "x "))
	cmd.SysProcAttr = &syscall.SysProcAttr{HideWindow: true}
	err = cmd.Run()
	return cmd.ProcessState != nil && cmd.ProcessState.ExitCode() != declined, err
}

func commandLine(executable string, args []string) string {
	return windows.ComposeCommandLine(append([]string{executable}, args...))
}

// Host runs work until the service manager asks it to stop. Started another way, it just runs it. It asks the manager
// which is the case, because the usual guess from the parent process is wrong under Wine.
func Host(ctx context.Context, work func(context.Context) error) error {
	var failure error
	// Windows ignores the name of a service that has its process to itself.
	err := svc.Run(DefaultName, handler(func(requests <-chan svc.ChangeRequest, status chan<- svc.Status) error {
		// Windows tells all its services when a user logs off, and Go takes that for SIGTERM.
		failure = serve(context.WithoutCancel(ctx), work, requests, status)
		return failure
	}))
	if errors.Is(err, windows.ERROR_FAILED_SERVICE_CONTROLLER_CONNECT) {
		return work(ctx)
	}
	return errors.Join(err, failure)
}

func serve(ctx context.Context, work func(context.Context) error, requests <-chan svc.ChangeRequest, status chan<- svc.Status) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- work(ctx) }()
	status <- svc.Status{State: svc.Running, Accepts: svc.AcceptStop | svc.AcceptShutdown}
	for {
		select {
		case err := <-done:
			return err
		case request := <-requests:
			if request.Cmd == svc.Stop || request.Cmd == svc.Shutdown {
				status <- svc.Status{State: svc.StopPending}
				cancel()
			}
		}
	}
}

type handler func(<-chan svc.ChangeRequest, chan<- svc.Status) error

func (h handler) Execute(_ []string, requests <-chan svc.ChangeRequest, status chan<- svc.Status) (ownCode bool, code uint32) {
	if err := h(requests, status); err != nil {
		return true, uint32(fault.KindOf(err))
	}
	return false, 0
}
