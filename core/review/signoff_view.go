package review

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"tsdesk/core/entry"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// SignOffRecord gives an entry of the type SIGNOFF as people read it; ok is false for content that is none.
func SignOffRecord(content []byte, zone *time.Location) (r entry.Record, ok bool) {
	record, ok := ledger.Decode(store.Entry{Type: store.TypeSignOff, Content: content})
	if !ok {
		return r, false
	}
	r = entry.Record{Format: "signoff", Title: record.Body.Title(), Signature: record.Unjudged()}
	section := entry.Section{Title: say.T("Daily review")}
	switch x := record.Body.(type) {
	case *ledger.SignOff:
		r.Time, section.Text, section.Fields = x.When, x.Remark, signOffFields(x, zone)
	case *ledger.Explanation:
		lines := ledger.Fields{}.Add(say.T("Explained by"), say.Verbatim(x.Who))
		r.Time, section.Text, section.Fields = x.When, x.Reason, withDifferences(lines, x.Explained, zone)
	case *ledger.Comparison:
		r.Time, section.Text, section.Fields = x.List.When, strings.Join(x.Notes, "\n"), comparisonFields(x, zone)
	}
	r.Time, r.Sections = r.Time.In(zone), []entry.Section{section}
	return r, true
}

func signOffFields(x *ledger.SignOff, zone *time.Location) ledger.Fields {
	s := readSignOff(x, zone)
	lines := ledger.Fields{}.
		Add(say.T("Signed off by"), say.Join(". ", say.Verbatim(s.Who), s.Caveat())).
		Add(say.T("Period"), ledger.During(s.Period, zone)).
		Add(say.T("Entries stamped"), say.Join(". ", say.Verbatim(strconv.Itoa(s.Stamped.Entries)), s.Comparison())).
		Add(say.T("Explanation"), say.Verbatim(s.Explanation)).
		Add(say.T("Verdict"), s.Verdict.Label()).
		Add(say.T("Entry ids"), s.HolesNote())
	for _, list := range s.Lists {
		lines = lines.Add(say.T("The hospital system's list"), list.Sentence())
	}
	return withDifferences(lines, slices.Concat(x.Carried, x.Opened), zone)
}

func withDifferences(lines ledger.Fields, all []ledger.Difference, zone *time.Location) ledger.Fields {
	for _, d := range all {
		lines = lines.Add(say.T("Difference"), readDifference(d, zone, nil).Sentence())
	}
	return lines
}

func comparisonFields(x *ledger.Comparison, zone *time.Location) ledger.Fields {
	list := readTally(x.List)
	lines := ledger.Fields{}.
		Add(say.T("Compared by"), say.Verbatim(x.Who)).
		Add(say.T("Period"), ledger.During(list.Period, zone)).
		Add(say.T("The hospital system's list"), list.Sentence())
	for _, d := range x.Opened {
		lines = lines.Add(say.T("Missing"), say.Verbatim(strings.Join(d.Missing, ", ")))
	}
	return lines.Add(say.T("Handed in more than once"), say.Verbatim(strings.Join(x.Doubled, ", ")))
}
