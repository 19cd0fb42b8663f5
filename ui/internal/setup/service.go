package setup

import (
	"context"
	"errors"
	"strings"

	"fyne.io/fyne/v2"

	"tsdesk/core/service"
	"tsdesk/internal/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// Tests replace these two, so that they never install a service.
var (
	serviceState   = service.Status
	serviceRequest = service.Request.Elevate
)

// serviceControl installs, starts and stops the service.
type serviceControl struct {
	host              *shell.Host
	dir               string
	newFolder         bool // a service that is there already may be working from another
	account, password string
	state             kit.Load[service.State]
	busy              bool
	failure           error
	command           string // of the request that failed
}

func (s *serviceControl) refresh() { s.state.Renew(s.host.Stage, serviceState) }

// do carries out actions in turn, up to the first that fails.
func (s *serviceControl) do(actions ...service.Action) {
	request := service.Request{Action: actions[0], Dir: s.dir}
	if request.Action == service.Install {
		request.Account, request.Password = strings.TrimSpace(s.account), s.password
	}
	s.busy, s.failure = true, nil
	s.host.Go(func(ctx context.Context) error { return serviceRequest(request, ctx) }, func(err error) {
		s.newFolder = s.newFolder && (err != nil || request.Action != service.Install)
		if s.busy, s.failure, s.command = false, err, request.Command(); err == nil && len(actions) > 1 {
			s.do(actions[1:]...)
			return
		}
		s.refresh()
	})
	s.host.Redraw()
}

func (s *serviceControl) view() kit.Object {
	title := kit.Column(kit.Heading(say.T("The service")),
		kit.Muted(say.T("It stamps every few minutes and verifies each night, also while this window is closed.")).Points(13)).Gap(2)
	return kit.Card(title, s.status(), s.installation(), s.trouble())
}

func (s *serviceControl) status() kit.Object {
	state := s.state.Value
	adopt := kit.If(s.newFolder, kit.Secondary(kit.IconFolder, say.T("Use this folder"), func() { s.do(service.Stop, service.Install, service.Start) }))
	switch {
	case s.busy || !s.state.Ready && s.state.Err == nil:
		return kit.Status(kit.Busy, say.T("Asking the service manager…"))
	case s.state.Err != nil:
		return kit.Notice(kit.Warn, say.T("The state of the service is not known."), say.Explain(s.state.Err), kit.Secondary(kit.IconRetry, say.T("Try again"), s.refresh))
	case state == service.Running:
		return kit.Notice(kit.Info, state.Text(), say.T("Today shows whether it also stamps."), adopt, kit.Secondary(kit.IconPause, say.T("Stop…"), func() {
			s.host.Confirm(say.T("Stop the service?"), say.T("Nothing is stamped until it is started again. Entries wait in the buffer."), say.T("Stop the service"), func() { s.do(service.Stop) })
		}))
	case state == service.Stopped:
		return kit.Notice(kit.Warn, state.Text(), say.Text{}, adopt, kit.Secondary("", say.T("Uninstall"), func() { s.do(service.Uninstall) }),
			kit.Secondary(kit.IconPlay, say.T("Start"), func() { s.do(service.Start) }))
	case state == service.NotInstalled:
		return kit.Notice(kit.Info, state.Text(), say.Text{}, kit.Secondary(kit.IconPlay, say.T("Install and start"), func() { s.do(service.Install, service.Start) }))
	}
	return kit.Notice(kit.Info, say.T("No service can be installed here."), state.Text())
}

func (s *serviceControl) installation() kit.Object {
	return kit.If(s.state.Value == service.NotInstalled && !s.busy, kit.Columns(
		kit.Field(say.T("Account to run as"), kit.NewInput(&s.account, say.Text{}), say.T("Optional. SQL Server's Windows login needs a domain account.")),
		kit.Field(say.T("Its password, on Windows"), kit.NewInput(&s.password, say.Text{}).Secret(), say.Text{}),
	))
}

func (s *serviceControl) trouble() kit.Object {
	if !errors.Is(s.failure, service.ErrRights) {
		return kit.Objection(s.failure)
	}
	copyIt := kit.Secondary(kit.IconCopy, say.T("Copy"), func() { fyne.CurrentApp().Clipboard().SetContent(s.command) })
	return kit.Column(kit.Notice(kit.Warn, say.T("This needs an administrator. Have one run this command:"), say.Text{}),
		kit.Row(kit.Grow(kit.Mono(s.command)), copyIt).Pad(14, 8).Fill(kit.Colours().Sunken, 8)).Gap(6)
}
