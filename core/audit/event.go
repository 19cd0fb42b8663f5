package audit

import (
	"context"
	"errors"
	"strconv"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Kind says what was done.
type Kind string

// The kinds of event that callers record.
const (
	Search       Kind = "search"
	View         Kind = "view"
	Proof        Kind = "proof"
	Export       Kind = "export"
	Inspection   Kind = "inspection" // its start with its scope, a wrong PIN, and its end
	Verification Kind = "verification"
	SignOff      Kind = "sign-off"
	Service      Kind = "service"
	Repair       Kind = "repair" // recovery, renewal, backup and restore
	Source       Kind = "source" // a source was added, changed or revoked, or its alerts were cleared
)

// The kinds of record that the trail writes itself.
const (
	TrailRead       Kind = "trail-read"
	TrailCheck      Kind = "trail-check"
	Settings        Kind = "settings"
	CustodyChange   Kind = "custody"
	Acknowledgement Kind = "acknowledgement"
	Withdrawal      Kind = "withdrawal"
	Submission      Kind = "submission"
	Receipt         Kind = "receipt"
	keptRecord      Kind = "ledger" // holds a copy of a record of the ledger
)

// Label names the kind for people.
func (k Kind) Label() say.Text {
	if c, known := codings[k]; known {
		return c.label
	}
	return say.T("Unreadable record")
}

// coding is how a kind is written in RFC 3881: DICOM's nearest event as its type, and an action.
type coding struct {
	event, name, action string
	label               say.Text
}

var codings = map[Kind]coding{
	Search:          {"110112", "Query", "E", say.T("Searched")},
	View:            {"110110", "Patient Record", "R", say.T("Viewed")},
	Proof:           {"110110", "Patient Record", "R", say.T("Proof shown")},
	Export:          {"110106", "Export", "R", say.T("Exported")},
	Inspection:      {"110100", "Application Activity", "E", say.T("Inspection mode")},
	Verification:    {"110100", "Application Activity", "E", say.T("Archive verified")},
	SignOff:         {"110100", "Application Activity", "C", say.T("Days signed off")},
	Service:         {"110100", "Application Activity", "E", say.T("Service controlled")},
	Repair:          {"110100", "Application Activity", "U", say.T("Archive maintained")},
	Source:          {"110113", "Security Alert", "U", say.T("Source managed")},
	TrailRead:       {"110101", "Audit Log Used", "R", say.T("Audit trail read")},
	TrailCheck:      {"110101", "Audit Log Used", "E", say.T("Audit trail verified")},
	Settings:        {"110113", "Security Alert", "U", say.T("Settings noted")},
	CustodyChange:   {"110113", "Security Alert", "U", say.T("Change in custody")},
	Acknowledgement: {"110113", "Security Alert", "E", say.T("Change acknowledged")},
	Withdrawal:      {"110113", "Security Alert", "E", say.T("Proposal withdrawn")},
	keptRecord:      {"110100", "Application Activity", "C", say.T("Own record kept")},
	Submission:      {label: say.T("Sent to the authority")},
	Receipt:         {label: say.T("Reply of the authority")},
}

// Outcome says how an event ended.
type Outcome string

// The outcomes.
const (
	Succeeded  Outcome = "succeeded"
	Unfinished Outcome = "unfinished" // cancelled, or something was unavailable
	Failed     Outcome = "failed"     // refused, or a check did not pass
)

var indicators = map[Outcome]string{Succeeded: "0", Unfinished: "4", Failed: "8"}

// Label names the outcome for people.
func (o Outcome) Label() say.Text {
	switch o {
	case Succeeded:
		return say.T("Succeeded")
	case Unfinished:
		return say.T("Not finished")
	case Failed:
		return say.T("Failed")
	}
	return say.Text{}
}

func outcomeOf(err error) Outcome {
	switch {
	case err == nil:
		return Succeeded
	case errors.Is(err, context.Canceled), fault.KindOf(err) == fault.KindUnavailable:
		return Unfinished
	}
	return Failed
}

// Event is something that the current account did.
type Event struct {
	Kind     Kind
	Detail   say.Text
	Query    string // the names and numbers that were searched for
	Patients []entry.Person
	Entries  []int64
	// Err is how it ended. A check that ran and did not pass is a fault.Failed.
	Err error

	note *note
}

// maxTargets is the number of patients, and of entries, in one record.
const maxTargets = 500

// split names each patient once, and spreads a long list over several records.
func (e Event) split() (parts []Event) {
	var patients []entry.Person
	seen := map[entry.Person]bool{}
	for _, p := range e.Patients {
		if p.Born = ""; !seen[p] {
			seen[p], patients = true, append(patients, p)
		}
	}
	for entries := e.Entries; len(parts) == 0 || len(patients)+len(entries) > 0; {
		e.Patients, e.Entries = patients[:min(len(patients), maxTargets)], entries[:min(len(entries), maxTargets)]
		patients, entries, parts = patients[len(e.Patients):], entries[len(e.Entries):], append(parts, e)
	}
	return parts
}

// Record is one link of the trail.
type Record struct {
	ID       int64
	At       time.Time
	Account  string // empty in the evidence of an exchange
	ByRoot   bool   // root acted under that name, through sudo
	Host     string
	Kind     Kind
	Detail   say.Text
	Query    string
	Patients []entry.Person
	Entries  []int64
	Outcome  Outcome
	Reason   string // why it did not succeed
	// Damage is set when the record is unreadable or its signature does not hold. The other fields are then only
	// claims. Whether a record is in its place, and signed with the right key, is for Trail.Verify to say.
	Damage say.Text
	// Content is the signed XML.
	Content []byte

	number   int64 // the place in the trail that the record itself names
	previous bag.Hash
	signer   certificate
	note     *note
}

// Who gives the account, and says so when that rests on root's word.
func (r Record) Who() say.Text { return r.person().Text() }

func (r Record) person() ledger.Person { return ledger.Person{Account: r.Account, ByRoot: r.ByRoot} }

// About says in one line what the record concerns, naming at most limit patients and entries each.
func (r Record) About(limit int) say.Text {
	parts := []say.Text{r.Detail}
	if r.Query != "" {
		parts = append(parts, say.Verbatim("“"+r.Query+"”"))
	}
	patients := listed(r.Patients, limit, entry.Person.Label)
	entries := listed(r.Entries, limit, func(id int64) say.Text { return say.Verbatim(strconv.FormatInt(id, 10)) })
	switch len(r.Entries) {
	case 0:
	case 1:
		entries = say.T("entry %s", entries)
	default:
		entries = say.T("entries %s", entries)
	}
	return say.Join(" · ", append(parts, patients, entries)...)
}

func listed[T any](all []T, limit int, label func(T) say.Text) say.Text {
	var labels []say.Text
	for _, one := range all[:min(len(all), limit)] {
		labels = append(labels, label(one))
	}
	if len(all) > limit {
		return say.T("%s and %d more", say.Join(", ", labels...), len(all)-limit)
	}
	return say.Join(", ", labels...)
}
