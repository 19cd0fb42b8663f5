// Package outcome is how a check ends, be it of the archive, of the set-up or of a record's own signature.
package outcome

import "tsdesk/internal/ground/say"

// Result is the outcome of one check.
type Result string

// Every check ends in one of these.
const (
	Passed     Result = "passed"
	Failed     Result = "failed"
	NotChecked Result = "not-checked"
)

// Label gives the result as words that stand alone.
func (r Result) Label() say.Text {
	switch r {
	case Passed:
		return say.T("Passed")
	case Failed:
		return say.T("Failed")
	}
	return say.T("Not checked")
}

// Word gives the result as words within a line.
func (r Result) Word() say.Text {
	switch r {
	case Passed:
		return say.T("passed")
	case Failed:
		return say.T("failed")
	}
	return say.T("not checked")
}
