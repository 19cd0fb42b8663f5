package setup

import (
	"cmp"
	"context"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"tsdesk/core/service"
	"tsdesk/ui/internal/kit/kittest"
	"tsdesk/ui/internal/shell"
)

// manager stands where the system's service manager would.
type manager struct {
	state     service.State
	elsewhere string // the folder of a default service that is there already
	consent   bool
	asked     []string
}

func (m *manager) control(t *testing.T) *kittest.User {
	state, request := serviceOf, serviceRequest
	t.Cleanup(func() { serviceOf, serviceRequest = state, request })
	serviceOf = func(_ context.Context, _, dir string) (service.Service, error) {
		found := service.Service{Name: service.DefaultName, State: m.state}
		if m.state != service.NotInstalled {
			found.Dir = cmp.Or(m.elsewhere, dir)
		}
		return found, nil
	}
	serviceRequest = func(r service.Request, _ context.Context) error {
		if !m.consent {
			return service.ErrRights
		}
		_, command, _ := strings.Cut(r.Command(), " service ")
		m.asked, m.elsewhere = append(m.asked, strings.Replace(command, " --config "+r.Dir, "", 1)), ""
		m.state = map[service.Action]service.State{
			service.Install: service.Stopped, service.Start: service.Running, service.Stop: service.Stopped, service.Uninstall: service.NotInstalled}[r.Action]
		return nil
	}
	u := kittest.New(t)
	s := &serviceControl{host: &shell.Host{Stage: u.Stage}, dir: t.TempDir()}
	u.Stage.Show(s.view)
	s.refresh()
	u.Settle()
	return u
}

func TestTheServiceIsInstalledStoppedAndRemoved(t *testing.T) {
	m := &manager{state: service.NotInstalled, consent: true}
	u := m.control(t)
	u.Fill("Account to run as", " stamper ")
	u.Click("Install and start")
	u.Sees("The service is running.")
	u.Click("Stop…")
	u.Click("Stop the service")
	u.Click("Uninstall")
	u.Sees("not installed")
	if got := strings.Join(m.asked, ", "); got != "install --account stamper, start, stop, uninstall" {
		t.Errorf("asked %s", got)
	}
}

func TestAnotherFoldersServiceIsLeftAlone(t *testing.T) {
	m := &manager{state: service.Running, elsewhere: "/srv/production", consent: true}
	u := m.control(t)
	u.Sees("This archive has no service", "/srv/production")
	u.SeesNo("is running", "Stop…")
	u.Click("Install and start")
	u.Sees("Give this archive's service a name.")
	u.Shot("service-beside")
	u.Fill("Name of this service", "acc")
	u.Click("Install and start")
	if got := strings.Join(m.asked, ", "); got != "install --name acc, start --name acc" {
		t.Errorf("asked %s", got)
	}
}

func TestAServiceMovesOnlyAfterAWarning(t *testing.T) {
	m := &manager{state: service.Running, elsewhere: "/srv/practice", consent: true}
	u := m.control(t)
	u.Click("Move it here…")
	u.Sees("Nothing is stamped for /srv/practice")
	u.Click("Move the service")
	if got := strings.Join(m.asked, ", "); got != "install --replace, start" {
		t.Errorf("asked %s", got)
	}
}

func TestWithoutRightsTheExactCommandIsShown(t *testing.T) {
	u := (&manager{state: service.NotInstalled}).control(t)
	u.Click("Install and start")
	u.Sees("needs an administrator", "not installed")
	u.Click("Copy")
	if command := fyne.CurrentApp().Clipboard().Content(); !strings.Contains(command, "service install --config ") {
		t.Errorf("copied %q", command)
	}
	u.Shot("service-rights")
}
