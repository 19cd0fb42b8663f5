package setup

import (
	"context"
	"errors"
	"strings"

	"fyne.io/fyne/v2"

	"tsdesk/core/service"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// Tests replace these two, so that they never install a service.
var (
	serviceOf      = service.Find
	serviceRequest = service.Request.Elevate
)

// serviceControl installs, starts and stops the service of one settings folder.
type serviceControl struct {
	host                    *shell.Host
	dir                     string
	name, account, password string
	state                   kit.Load[folderService]
	busy                    bool
	failure                 error
	command                 string // of the request that failed
}

// folderService is a folder's service, which need not be installed.
type folderService struct {
	service.Service
	takenBy string // the other folder that the default service works on, if this one has none
}

func (s *serviceControl) refresh() {
	dir := s.dir
	s.state.Renew(s.host.Stage, func(ctx context.Context) (folderService, error) {
		found, err := serviceOf(ctx, "", dir)
		if found.Dir != "" && !found.WorksOn(dir) {
			return folderService{service.Service{State: service.NotInstalled}, found.Dir}, err
		}
		return folderService{Service: found}, err
	})
}

// do carries out an action on the folder's own service.
func (s *serviceControl) do(action service.Action) {
	s.request(service.Request{Action: action, Name: s.state.Value.Name, Dir: s.dir})
}

// install adds a service for the folder and starts it. With replace, it moves the default service here
// from the folder that it works on.
func (s *serviceControl) install(replace bool) {
	r := service.Request{Action: service.Install, Dir: s.dir, Replace: replace, Account: strings.TrimSpace(s.account), Password: s.password}
	if !replace && s.state.Value.takenBy != "" {
		if r.Name = strings.TrimSpace(s.name); r.Name == "" {
			s.failure = say.Errorf("Give this archive's service a name.")
			s.host.Redraw()
			return
		}
	}
	s.request(r, service.Request{Action: service.Start, Name: r.Name, Dir: s.dir})
}

// request carries out requests in turn, up to the first that fails.
func (s *serviceControl) request(all ...service.Request) {
	s.busy, s.failure = true, nil
	s.host.Go(func(ctx context.Context) error { return serviceRequest(all[0], ctx) }, func(err error) {
		if s.busy, s.failure, s.command = false, err, all[0].Command(); err == nil && len(all) > 1 {
			s.request(all[1:]...)
			return
		}
		s.refresh()
	})
	s.host.Redraw()
}

func (s *serviceControl) askToMove() {
	s.host.Confirm(say.T("Move the service to this folder?"), say.T("Nothing is stamped for %s from then on.", s.state.Value.takenBy),
		say.T("Move the service"), func() { s.install(true) })
}

func (s *serviceControl) view() kit.Object {
	title := kit.Column(kit.Heading(say.T("The service")),
		kit.Muted(say.T("It stamps every few minutes and verifies each night, also while this window is closed.")).Points(13)).Gap(2)
	return kit.Card(title, s.status(), s.installation(), s.trouble())
}

func (s *serviceControl) status() kit.Object {
	state, takenBy := s.state.Value.State, s.state.Value.takenBy
	var named say.Text
	if name := s.state.Value.Name; name != service.DefaultName {
		named = say.T("Its name is %s.", name)
	}
	install := kit.Secondary(kit.IconPlay, say.T("Install and start"), func() { s.install(false) })
	switch {
	case s.busy || !s.state.Ready && s.state.Err == nil:
		return kit.Status(kit.Busy, say.T("Asking the service manager…"))
	case s.state.Err != nil:
		return kit.Notice(kit.Warn, say.T("The state of the service is not known."), say.Explain(s.state.Err), kit.Secondary(kit.IconRetry, say.T("Try again"), s.refresh))
	case state == service.Running:
		return kit.Notice(kit.Info, state.Text(), say.Join(" ", named, say.T("Today shows whether it also stamps.")), kit.Secondary(kit.IconPause, say.T("Stop…"), func() {
			s.host.Confirm(say.T("Stop the service?"), say.T("Nothing is stamped until it is started again. Entries wait in the buffer."), say.T("Stop the service"), func() { s.do(service.Stop) })
		}))
	case state == service.Stopped:
		return kit.Notice(kit.Warn, state.Text(), named, kit.Secondary("", say.T("Uninstall"), func() { s.do(service.Uninstall) }),
			kit.Secondary(kit.IconPlay, say.T("Start"), func() { s.do(service.Start) }))
	case takenBy != "":
		return kit.Notice(kit.Info, say.T("This archive has no service on this machine."), say.T("The service tsdesk works on %s. Install a second one beside it, or move it here.", takenBy),
			kit.Secondary(kit.IconFolder, say.T("Move it here…"), s.askToMove), install)
	case state == service.NotInstalled:
		return kit.Notice(kit.Info, state.Text(), say.Text{}, install)
	}
	return kit.Notice(kit.Info, say.T("No service can be installed here."), state.Text())
}

func (s *serviceControl) installation() kit.Object {
	var fields []kit.Object
	if s.state.Value.takenBy != "" {
		fields = append(fields, kit.Field(say.T("Name of this service"), kit.NewInput(&s.name, say.Text{}), say.T("For example acc, or campus-north.")))
	}
	return kit.If(s.state.Value.State == service.NotInstalled && !s.busy, kit.Columns(append(fields,
		kit.Field(say.T("Account to run as"), kit.NewInput(&s.account, say.Text{}), say.T("Optional. SQL Server's Windows login needs a domain account.")),
		kit.Field(say.T("Its password, on Windows"), kit.NewInput(&s.password, say.Text{}).Secret(), say.Text{}),
	)...))
}

func (s *serviceControl) trouble() kit.Object {
	if !errors.Is(s.failure, service.ErrRights) {
		return kit.Objection(s.failure)
	}
	copyIt := kit.Secondary(kit.IconCopy, say.T("Copy"), func() { fyne.CurrentApp().Clipboard().SetContent(s.command) })
	return kit.Column(kit.Notice(kit.Warn, say.T("This needs an administrator. Have one run this command:"), say.Text{}),
		kit.Row(kit.Grow(kit.Mono(s.command)), copyIt).Pad(14, 8).Fill(kit.Colours().Sunken, 8)).Gap(6)
}
