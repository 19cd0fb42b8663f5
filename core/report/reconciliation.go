package report

import (
	"io"
	"strconv"

	"tsdesk/core/review"
	"tsdesk/internal/ground/say"
)

// ReconciliationCSV writes one row for each line of a list that is missing, doubled or not checked, and for each
// entry that the list did not expect.
func ReconciliationCSV(w io.Writer, h Heading, r review.Reconciliation) error {
	rows := [][]say.Text{{say.T("Finding"), say.T("Id in the hospital system"), say.T("Entry"), say.T("List"), say.T("Start of the period"), say.T("End of the period")}}
	add := func(finding say.Text, id, entry string) {
		rows = append(rows, []say.Text{finding, say.Verbatim(id), say.Verbatim(entry), say.Verbatim(r.File), h.cellTime(r.Period.Start), h.cellTime(r.Period.End)})
	}
	for _, id := range r.Missing {
		add(say.T("Missing"), id, "")
	}
	for _, id := range r.Doubled {
		add(say.T("Handed in more than once"), id, "")
	}
	for _, entry := range r.Unexpected {
		add(say.T("Not on the list"), "", strconv.FormatInt(entry, 10))
	}
	for _, line := range r.Lines.FirstUnchecked {
		add(say.Join(": ", say.T("Not checked"), line.Place()), "", "")
	}
	return writeCSV(w, h.Language, rows)
}
