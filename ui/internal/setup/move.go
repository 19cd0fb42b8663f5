package setup

import (
	"context"
	"strings"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// mover is the screen that takes the buffer, the archive and the audit trail to another database.
type mover struct {
	host   *shell.Host
	moved  func()
	to     desk.Destination
	closed kit.Load[say.Text] // the message of an interrupted move that has left the databases closed; empty if there is none
	job    job
	giveUp kit.Load[struct{}]
	at     kit.Place
}

// moveLink leads to that screen, for settings that work. It calls moved when a move is done.
func moveLink(h *shell.Host, moved func()) kit.Object {
	return kit.If(h.Desk != nil, kit.Row(kit.Link(kit.IconFolder, say.T("Move to another database…"), func() { h.Push(&mover{host: h, moved: moved}) })))
}

func (m *mover) Refresh() {
	if d := m.host.Desk; d != nil && !m.job.Busy {
		m.closed.Renew(m.host.Stage, d.MoveTo(desk.Destination{}).Interrupted)
	}
}

func (m *mover) Focus() { kit.FocusInput() }

// ask names the databases that would move, and asks for a last confirmation.
func (m *mover) ask() {
	var moving []say.Text
	for _, store := range []struct {
		name    say.Text
		address string
	}{{say.T("Buffer database"), m.to.Buffer}, {say.T("Archive database"), m.to.Archive}, {say.T("Audit database"), m.to.Audit}} {
		if strings.TrimSpace(store.address) != "" {
			moving = append(moving, store.name)
		}
	}
	if len(moving) == 0 {
		m.job.Reset()
		m.job.Err = say.Errorf("Give a new address for at least one database.")
		m.host.Redraw()
		return
	}
	m.host.Confirm(say.T("Move these databases?"), say.Join("\n\n", say.Join("\n", moving...),
		say.T("Stamping pauses while the copy is verified, and at the very end new entries are refused for a moment. After that the old databases take nothing new, for good.")),
		say.T("Move"), m.start)
}

func (m *mover) start() {
	move := m.host.Desk.MoveTo(m.to)
	m.job.start(m.host, func(ctx context.Context, tell func(say.Text)) (outcome, error) {
		moved, err := move.Run(ctx, func(p desk.MoveProgress) { tell(p.Doing) })
		tone := kit.Good
		if moved.Report != nil && len(moved.Report.Findings) > 0 {
			tone = kit.Warn
		}
		return outcome{tone, moved.Text(), say.Join("\n", moved.Notes...)}, err
	}, func() {
		done, h := m.job.Value, m.host
		m.moved()
		h.Reopen()
		h.OpenDialog(say.T("The move is done"), func() kit.Object {
			return kit.Column(kit.Notice(done.tone, done.sentence, done.notes), kit.Buttons(kit.Primary("", say.T("Close"), h.CloseDialog))).Gap(18)
		})
	})
}

func (m *mover) cancel() {
	move := m.host.Desk.MoveTo(desk.Destination{})
	m.giveUp.Start(m.host.Stage, func(ctx context.Context) (struct{}, error) { return struct{}{}, move.Cancel(ctx) }, func(struct{}) { m.Refresh() })
}

func (m *mover) View() kit.Object {
	h := m.host
	header := h.Header(say.T("Move to another database"), say.T("From the built-in files to SQL Server, or back, with every byte and every id."))
	if h.Desk == nil {
		return kit.Page(&m.at, header, kit.Objection(h.Err))
	}
	address := func(label say.Text, value *string, now config.Database, example string) kit.Object {
		hint := "jdbc:sqlserver://HOST;databaseName=TS_" + strings.ToUpper(example)
		if now.Driver == config.SQLServer {
			hint = example + "-2.db"
		}
		return kit.Field(label, kit.NewInput(value, say.Verbatim(hint)), say.T("Now: %s", now.String()))
	}
	var interrupted kit.Object
	if why := m.closed.Value; !why.IsZero() && !m.job.Busy {
		interrupted = kit.Column(kit.Notice(kit.Bad, say.T("Nothing is stamped here, because of a move to another database."), why),
			kit.Buttons(kit.Secondary("", say.T("Give the move up"), m.cancel)), kit.Objection(m.giveUp.Err)).Gap(8)
	}
	return kit.Page(&m.at, header, interrupted, kit.Card(
		kit.Muted(say.T("Name empty databases or new files. A database whose field is empty stays where it is. The settings change only when the copy has been verified, and the service can keep running.")).Points(13),
		address(say.T("New address of the buffer"), &m.to.Buffer, h.Config.Buffer, "buffer"),
		address(say.T("New address of the archive"), &m.to.Archive, h.Config.Archive, "archive"),
		address(say.T("New address of the audit trail"), &m.to.Audit, h.Config.Audit, "audit"),
		kit.Columns(
			kit.Field(say.T("SQL Server login"), kit.NewInput(&m.to.User, say.Text{}), say.T("Needs the role db_owner during the move. Empty for Windows authentication.")),
			kit.Field(say.T("Password"), kit.NewInput(&m.to.Password, say.Text{}).Secret(), say.Text{})).Gap(14),
		m.job.view(h, kit.Primary(kit.IconSave, say.T("Move…"), m.ask)),
	))
}
