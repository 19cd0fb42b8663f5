// Package trail is the Audit screen: who did what, whether the trail is intact, and the changes in custody.
package trail

import (
	"context"
	"io"
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/audit"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

const pageSize = 200

type screen struct {
	host                    *shell.Host
	patient, account, entry string
	period                  kit.Period
	evidence, returning     bool
	problem                 error // with what was typed
	asked                   *audit.Filter
	found                   kit.Load[listing]
	check                   check
	custody                 kit.Load[audit.Custody]
	at, listAt              kit.Place
}

type listing struct {
	records []audit.Record
	more    bool
}

// New makes the Audit screen.
func New(h *shell.Host) shell.Screen {
	return &screen{host: h, check: check{host: h}, period: kit.LastDays(h.Local(h.Now()), 7)}
}

// Refresh keeps the list when the user only looked at one of its records: listing again would add a record to the trail.
func (s *screen) Refresh() {
	if !s.returning {
		s.search()
	}
	s.loadCustody()
}

func (s *screen) Focus() {
	if kit.Focus[*kit.Input](); s.returning {
		kit.Focus[*kit.List]()
	}
	s.returning = false
}

func (s *screen) Stop() {
	s.found.Cancel()
	s.custody.Cancel()
	s.check.report.Cancel()
}

func (s *screen) filter() (f audit.Filter, err error) {
	f = audit.Filter{Patient: s.patient, Account: s.account, Evidence: s.evidence}
	if typed := strings.TrimPrefix(strings.TrimSpace(s.entry), "#"); typed != "" {
		if f.Entry, err = strconv.ParseInt(typed, 10, 64); err != nil || f.Entry < 1 {
			return f, say.Errorf("“%s” is not an entry id. An id is a number.", s.entry)
		}
	}
	f.Period.Start, f.Period.End, err = s.period.Range(s.host.Config.Zone)
	return f, err
}

func (s *screen) search() {
	f, err := s.filter()
	if s.problem = err; err != nil {
		s.host.Redraw()
		return
	}
	s.asked, s.listAt = &f, kit.Place{}
	s.found.Start(s.host.Stage, s.fetch(f, nil))
}

func (s *screen) more() {
	f, before := *s.asked, s.found.Value.records
	f.Before = before[len(before)-1].ID
	s.found.Renew(s.host.Stage, s.fetch(f, before))
	s.host.Redraw()
}

func (s *screen) fetch(f audit.Filter, before []audit.Record) func(context.Context) (listing, error) {
	trail := s.host.Desk.Trail()
	return func(ctx context.Context) (listing, error) {
		records, err := trail.List(ctx, f, pageSize)
		return listing{slices.Concat(before, records), len(records) == pageSize}, err
	}
}

func (s *screen) export() {
	f, err := s.filter()
	if s.problem = err; err != nil {
		s.host.Redraw()
		return
	}
	// Without the evidence, nobody could follow the chain.
	f.Evidence = true
	trail, name := s.host.Desk.Trail(), "audit-"+s.host.Local(s.host.Now()).Format("2006-01-02")+".zip"
	s.host.SaveFile(say.T("Export the signed records"), name, func(ctx context.Context, w io.Writer) error {
		_, err := trail.Export(ctx, f, w)
		return err
	})
}

func (s *screen) View() kit.Object {
	header := kit.Header(say.T("Audit"), say.T("Who searched, saw, exported or changed what."),
		kit.Secondary(kit.IconShield, say.T("Retention"), func() { s.host.Push(&retention{host: s.host}) }),
		kit.Secondary(kit.IconSave, say.T("Export…"), s.export),
		kit.Primary(kit.IconVerify, say.T("Verify the trail"), func() { s.check.start(s.loadCustody) }).Enabled(!s.check.report.Busy))
	input := func(value *string, hint say.Text) kit.Object { return kit.NewInput(value, hint).OnEnter(s.search) }
	controls := kit.Card(
		kit.Row(kit.Share(3, input(&s.patient, say.T("Patient's name or number"))), kit.Share(2, input(&s.account, say.T("Account"))),
			kit.Width(170, input(&s.entry, say.T("Entry id"))), kit.Secondary(kit.IconSearch, say.T("Search"), s.search)).Gap(8),
		kit.Flow(s.period.Picker(s.host.Local(s.host.Now()), s.search),
			kit.Check(say.T("Exchanges with the authority too"), s.evidence, func(on bool) { s.evidence = on; s.search() })),
	).Pad(14, 12).Gap(8)
	return kit.Page(&s.at, header, s.check.view(), s.custodyNotice(), controls, kit.Objection(s.problem), kit.Grow(kit.Card(kit.Grow(s.results())).Pad(10, 6)))
}

func (s *screen) results() kit.Object {
	return s.found.Inside(say.T("Reading the audit trail…"), s.search, func(found listing) kit.Object {
		n := len(found.records)
		if n == 0 {
			return kit.Empty(kit.IconList, say.T("No record matches"), say.T("Try fewer letters or a longer period."))
		}
		count := say.N(n, "%d record", "%d records")
		if found.more {
			count = say.T("The newest %d records", n)
		}
		return kit.Column(
			kit.Grow(s.table(found.records)),
			kit.Row(kit.Small(count), kit.If(found.more, kit.Link(kit.IconPlus, say.T("Show more"), s.more).Enabled(!s.found.Busy))).Pad(10, 3),
		).Gap(2)
	})
}

func (s *screen) table(records []audit.Record) kit.Object {
	columns := []kit.Col{
		{Title: say.T("When"), Width: 146}, {Title: say.T("Account"), Width: 160}, {Title: say.T("Event"), Width: 190},
		{Title: say.T("About"), Share: 1}, {Title: say.T("Outcome"), Width: 116},
	}
	rows := kit.Rows{At: &s.listAt, Count: len(records), Height: 34, Open: func(i int) {
		s.returning = true
		s.host.Push(&detail{host: s.host, record: records[i]})
	}}
	return kit.Table(columns, rows, func(i int) []kit.Object {
		r := records[i]
		return []kit.Object{kit.Cell(s.host.Moment(r.At)), kit.Cell(r.Who()), kit.Cell(r.Kind.Label()), kit.Cell(r.About(2)), outcome(r)}
	})
}

// outcome shows whether an event succeeded. It is never green, because green is kept for a check that passed.
func outcome(r audit.Record) kit.Object {
	switch {
	case !r.Damage.IsZero():
		return kit.Status(kit.Bad, say.T("Damaged"))
	case r.Outcome == audit.Succeeded:
		return kit.Muted(r.Outcome.Label()).Points(13).OneLine()
	}
	return kit.Status(kit.Warn, r.Outcome.Label())
}
