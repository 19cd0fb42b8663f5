package setup

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"tsdesk/core/service"
	"tsdesk/ui/internal/kit/kittest"
	"tsdesk/ui/internal/shell"
)

// manager stands where the system's service manager would.
type manager struct {
	state   service.State
	consent bool
	asked   []string
}

func (m *manager) control(t *testing.T, newFolder bool) *kittest.User {
	state, request := serviceState, serviceRequest
	t.Cleanup(func() { serviceState, serviceRequest = state, request })
	serviceState = func(context.Context) (service.State, error) { return m.state, nil }
	serviceRequest = func(r service.Request, _ context.Context) error {
		if !m.consent {
			return service.ErrRights
		}
		m.asked = append(m.asked, strings.TrimSpace(fmt.Sprint(r.Action, " ", r.Account)))
		m.state = map[service.Action]service.State{
			service.Install: service.Stopped, service.Start: service.Running, service.Stop: service.Stopped, service.Uninstall: service.NotInstalled}[r.Action]
		return nil
	}
	u := kittest.New(t)
	s := &serviceControl{host: &shell.Host{Stage: u.Stage}, dir: t.TempDir(), newFolder: newFolder}
	u.Stage.Show(s.view)
	s.refresh()
	u.Settle()
	return u
}

func TestTheServiceIsInstalledStoppedAndRemoved(t *testing.T) {
	m := &manager{state: service.NotInstalled, consent: true}
	u := m.control(t, true)
	u.Fill("Account to run as", " stamper ")
	u.Click("Install and start")
	u.Sees("The service is running.")
	u.SeesNo("Use this folder")
	u.Click("Stop…")
	u.Click("Stop the service")
	u.Click("Uninstall")
	u.Sees("not installed")
	if got := strings.Join(m.asked, ", "); got != "install stamper, start, stop, uninstall" {
		t.Errorf("asked %s", got)
	}
}

func TestAServiceFromBeforeIsPointedAtTheNewFolder(t *testing.T) {
	m := &manager{state: service.Running, consent: true}
	m.control(t, true).Click("Use this folder")
	if got := strings.Join(m.asked, ", "); got != "stop, install, start" {
		t.Errorf("asked %s", got)
	}
}

func TestWithoutRightsTheExactCommandIsShown(t *testing.T) {
	u := (&manager{state: service.NotInstalled}).control(t, false)
	u.Click("Install and start")
	u.Sees("needs an administrator", "not installed")
	u.Click("Copy")
	if command := fyne.CurrentApp().Clipboard().Content(); !strings.Contains(command, "service install --config ") {
		t.Errorf("copied %q", command)
	}
	u.Shot("service-rights")
}
