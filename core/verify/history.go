package verify

import (
	"encoding/json"

	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Record gives the report as the verification history keeps it.
func (r Report) Record() (store.Verification, error) {
	data, err := json.Marshal(r)
	return store.Verification{Finished: r.Finished, Period: r.Period, Verdict: string(r.Verdict), Report: data}, err
}

// ReportOf reads a report back from the history. One that cannot be read is incomplete, whatever its row claims.
func ReportOf(v store.Verification) Report {
	var r Report
	if err := json.Unmarshal(v.Report, &r); err != nil || r.Verdict == "" {
		return Report{Period: v.Period, Started: v.Finished, Finished: v.Finished, Verdict: VerdictIncomplete,
			Notes: []say.Text{say.T("The record of this verification cannot be read. Verify the period again.")}}
	}
	return r
}
