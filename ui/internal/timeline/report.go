package timeline

import (
	"context"
	"io"

	"tsdesk/core/report"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// askReport proposes the month in sight for a report of incidents.
func (s *Screen) askReport() {
	h, month := s.host, s.monthShown()
	typed := kit.Period{From: month.Start.Format(say.Date), To: month.End.AddDate(0, 0, -1).Format(say.Date)}
	var problem error
	save := func(format report.Format, extension string) {
		var period store.Period
		if period.Start, period.End, problem = typed.Range(h.Config.Zone); problem != nil {
			h.Redraw()
			return
		}
		desk, language := h.Desk, kit.Wearing().Language
		name := "incidents-" + h.Local(h.Now()).Format("2006-01-02") + extension
		h.SaveFile(say.T("Save the report"), name, func(ctx context.Context, w io.Writer) error {
			return desk.WriteIncidents(ctx, w, format, language, period)
		})
	}
	h.OpenDialog(say.T("Incident report"), func() kit.Object {
		return kit.Column(
			kit.Muted(say.T("It lists each time that stamping failed, with the cause and the delay.")),
			kit.Columns(kit.Field(say.T("First day"), kit.NewInput(&typed.From, say.T("dd/mm/yyyy")), say.Text{}),
				kit.Field(say.T("Last day"), kit.NewInput(&typed.To, say.T("dd/mm/yyyy")), say.Text{})),
			kit.Objection(problem),
			kit.Buttons(h.CancelButton(), kit.Secondary(kit.IconList, say.T("Save as CSV…"), func() { save(report.CSV, ".csv") }),
				kit.Primary(kit.IconSave, say.T("Save as PDF…"), func() { save(report.PDF, ".pdf") })),
		)
	})
}
