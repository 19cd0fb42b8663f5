package report

import (
	"io"
	"strconv"
	"time"

	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Incidents is the report of a period's incidents, which explain the gaps between its bags (guide §8).
type Incidents struct {
	Period    store.Period
	Incidents []review.Incident
	Losses    []say.Text // that the custodians have accepted; the report opens with them
}

// IncidentsPDF is Incidents.PDF for a period without losses.
func IncidentsPDF(w io.Writer, h Heading, period store.Period, incidents []review.Incident) error {
	return Incidents{Period: period, Incidents: incidents}.PDF(w, h)
}

// IncidentsCSV is Incidents.CSV for a period without losses.
func IncidentsCSV(w io.Writer, h Heading, incidents []review.Incident) error {
	return Incidents{Incidents: incidents}.CSV(w, h)
}

// PDF writes the report to read.
func (r Incidents) PDF(w io.Writer, h Heading) error {
	p, incidents := start(h, say.T("Incident report")), r.Incidents
	p.acceptedLosses(r.Losses)
	p.line(body, 1, h.period(r.Period))
	p.line(caption, 1, incidentCount(incidents))
	p.line(small, 3, say.T("An incident is a series of sign runs that failed. Entries wait in the buffer meanwhile, and are stamped afterwards. A time in which the service did not run at all is no incident; the timeline shows it."))
	p.Y += 4
	rows := make([][]say.Text, len(incidents))
	for i, one := range incidents {
		to := say.Verbatim(h.time(one.To))
		if one.Ongoing {
			to = say.T("not over yet")
		}
		rows[i] = []say.Text{
			say.Verbatim(h.time(one.From)), say.Join("\n", to, review.Lasting(one.To.Sub(one.From))), one.Effect(),
			say.Join("\n", say.Join(": ", say.Verbatim(one.Code), one.Cause), origin(one)),
		}
	}
	p.table([]column{{say.T("Began"), 35}, {say.T("Ended"), 35}, {say.T("Effect"), 39}, {say.T("Cause"), 65}}, rows)
	return p.finish(w)
}

// CSV writes one row for each loss and each incident. Outside production a last row says that it has no legal value.
func (r Incidents) CSV(w io.Writer, h Heading) error {
	rows := [][]say.Text{{
		say.T("Began"), say.T("Ended"), say.T("Minutes"), say.T("Failed runs"), say.T("Entries delayed"), say.T("Longest delay in minutes"),
		say.T("Code"), say.T("Cause"), say.T("Note"),
	}}
	note := func(text say.Text) {
		row := make([]say.Text, len(rows[0]))
		row[len(row)-1] = text
		rows = append(rows, row)
	}
	for _, loss := range r.Losses {
		note(loss)
	}
	count := func(n int) say.Text { return say.Verbatim(strconv.Itoa(n)) }
	minutes := func(d time.Duration) say.Text { return count(int(d.Round(time.Minute) / time.Minute)) }
	for _, one := range r.Incidents {
		to, remark := h.cellTime(one.To), origin(one)
		if one.Ongoing {
			to, remark = say.Text{}, say.T("not over yet")
		}
		rows = append(rows, []say.Text{
			h.cellTime(one.From), to, minutes(one.To.Sub(one.From)), count(one.Runs), count(one.Delayed), minutes(one.Delay),
			say.Verbatim(one.Code), one.Cause, remark,
		})
	}
	if warning := h.warning(); !warning.IsZero() {
		note(warning)
	}
	return writeCSV(w, h.Language, rows)
}

func incidentCount(incidents []review.Incident) say.Text {
	if len(incidents) == 0 {
		return say.T("No incident is recorded for this period.")
	}
	return say.N(len(incidents), "%d incident is recorded for this period.", "%d incidents are recorded for this period.")
}

func origin(one review.Incident) say.Text {
	if one.Reported {
		return say.T("From the archived incident reports; there is no run log of this time.")
	}
	return say.Text{}
}
