package review

import (
	"encoding/xml"
	"strconv"
	"time"

	"tsdesk/core/entry"
	"tsdesk/core/store"
	"tsdesk/internal/say"
)

// signOffXML is the stored format, which every later release has to read.
type signOffXML struct {
	XMLName xml.Name  `xml:"urn:tsdesk:signoff:1 SignOff"`
	Who     string    `xml:"Who"`
	When    time.Time `xml:"When"`
	Period  struct {
		Start time.Time `xml:"start,attr"`
		End   time.Time `xml:"end,attr"`
		First time.Time `xml:"reviewedSince,attr"`
	}
	Stamped struct {
		Entries int `xml:"entries,attr"`
		Bags    int `xml:"bags,attr"`
		Own     int `xml:"ownEntries,attr"`
	}
	Unstamped     int    `xml:"Waiting"`
	HospitalCount *int   `xml:"HospitalCount"`
	Remark        string `xml:"Remark,omitempty"`
	Verdict       struct {
		Value      Verdict    `xml:"value,attr"`
		Unverified *time.Time `xml:"unverifiedSince,attr,omitempty"`
		Sentence   string     `xml:",chardata"`
	}
	Holes struct {
		Missing int64  `xml:"ids,attr"`
		Note    string `xml:"Note,omitempty"`
		List    []Hole `xml:"Hole"`
	}
}

func (s SignOff) marshal() ([]byte, error) {
	x := signOffXML{Who: s.Who, When: s.When.Truncate(tick), Unstamped: s.Unstamped, HospitalCount: s.HospitalCount, Remark: s.Remark}
	x.Period.Start, x.Period.End, x.Period.First = s.Period.Start, s.Period.End, s.first
	x.Stamped.Entries, x.Stamped.Bags, x.Stamped.Own = s.Stamped.Entries, s.Stamped.Bags, s.Stamped.Own
	x.Verdict.Value, x.Verdict.Sentence = s.Verdict, s.Sentence.String()
	if !s.unverified.IsZero() {
		x.Verdict.Unverified = &s.unverified
	}
	x.Holes.Missing, x.Holes.Note, x.Holes.List = s.Missing, s.HolesNote().String(), s.Holes
	body, err := xml.MarshalIndent(x, "", " ")
	return []byte(xml.Header + string(body) + "\n"), err
}

func readSignOff(content []byte) (SignOff, error) {
	var x signOffXML
	err := xml.Unmarshal(content, &x)
	if err == nil && (x.Period.First.IsZero() || !x.Period.End.After(x.Period.Start)) {
		err = say.Errorf("the sign-off has no period")
	}
	s := SignOff{
		Who: x.Who, When: x.When, Period: store.Period{Start: x.Period.Start, End: x.Period.End}, first: x.Period.First,
		Stamped:   Counts{Bags: x.Stamped.Bags, Entries: x.Stamped.Entries, Own: x.Stamped.Own},
		Unstamped: x.Unstamped, HospitalCount: x.HospitalCount, Remark: x.Remark,
		Verdict: x.Verdict.Value, Sentence: say.Verbatim(x.Verdict.Sentence), Holes: x.Holes.List, Missing: x.Holes.Missing,
	}
	if x.Verdict.Unverified != nil {
		s.unverified = *x.Verdict.Unverified
	}
	return s, err
}

// SignOffRecord gives a sign-off entry as people read it; ok is false for content that is none.
func SignOffRecord(content []byte, zone *time.Location) (r entry.Record, ok bool) {
	s, err := readSignOff(content)
	if err != nil {
		return r, false
	}
	section := entry.Section{Title: say.T("Daily review"), Text: s.Remark}
	add := func(label, value say.Text) {
		if !value.IsZero() {
			section.Fields = append(section.Fields, entry.Field{Label: label, Value: value})
		}
	}
	add(say.T("Signed off by"), say.Verbatim(s.Who))
	add(say.T("Period"), say.Verbatim(s.Period.Start.In(zone).Format(minute)+" – "+s.Period.End.In(zone).Format(minute)))
	add(say.T("Entries stamped"), say.Join(". ", say.Verbatim(strconv.Itoa(s.Stamped.Entries)), s.Comparison()))
	add(say.T("Verdict"), s.Verdict.Label())
	add(say.T("Entry ids"), s.HolesNote())
	return entry.Record{
		Format: "signoff", Title: say.T("Sign-off"), Time: s.When.In(zone), Sections: []entry.Section{section}, Signature: entry.Signature{Status: entry.None},
	}, true
}
