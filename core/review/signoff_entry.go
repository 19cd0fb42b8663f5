package review

import (
	"context"
	"encoding/xml"
	"slices"
	"strconv"
	"time"

	"tsdesk/core/entry"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// signOffXML is the stored format, which every later release has to read.
type signOffXML struct {
	XMLName  xml.Name  `xml:"urn:tsdesk:signoff:1 SignOff"`
	Who      string    `xml:"Who"`
	Capacity Capacity  `xml:"Capacity,omitempty"`
	When     time.Time `xml:"When"`
	Period   struct {
		Start          time.Time `xml:"start,attr"`
		End            time.Time `xml:"end,attr"`
		First          time.Time `xml:"reviewedSince,attr"`
		WaitingThrough int64     `xml:"waitingThrough,attr,omitempty"`
	}
	Stamped struct {
		Entries int `xml:"entries,attr"`
		Bags    int `xml:"bags,attr"`
		Own     int `xml:"ownEntries,attr"`
		Late    int `xml:"late,attr,omitempty"`
	}
	Unstamped     int        `xml:"Waiting"`
	HospitalCount *int       `xml:"HospitalCount"`
	Lists         []tallyXML `xml:"List"`
	Remark        string     `xml:"Remark,omitempty"`
	Explanation   string     `xml:"Explanation,omitempty"`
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
	changesXML
}

type changesXML struct {
	Opened  []differenceXML `xml:"NewDifference"`
	Carried []differenceXML `xml:"OpenDifference"`
	Closed  []string        `xml:"ClosedDifference"`
}

type differenceXML struct {
	ID             string    `xml:"id,attr"`
	Start          time.Time `xml:"start,attr"`
	End            time.Time `xml:"end,attr"`
	Expected       int       `xml:"expected,attr"`
	Found          int       `xml:"found,attr"`
	Arrived        int       `xml:"arrived,attr"`
	Checked        time.Time `xml:"checked,attr"`
	WaitingThrough int64     `xml:"waitingThrough,attr,omitempty"`
	File           string    `xml:"file,attr,omitempty"`
	SHA256         string    `xml:"sha256,attr,omitempty"`
	Schemes        []string  `xml:"Scheme"`
	Missing        []string  `xml:"Missing"`
}

func (d Difference) stored() differenceXML {
	return differenceXML{d.ID, d.Period.Start, d.Period.End, d.Expected, d.Found, d.Arrived, d.checked, d.waitingThrough, d.File, d.sha256, d.schemes, d.Missing}
}

func (x differenceXML) read(zone *time.Location) Difference {
	return Difference{
		ID: x.ID, Period: store.Period{Start: x.Start.In(zone), End: x.End.In(zone)}, Expected: x.Expected, Found: x.Found, Arrived: x.Arrived,
		File: x.File, Missing: x.Missing, sha256: x.SHA256, schemes: x.Schemes, checked: x.Checked, waitingThrough: x.WaitingThrough,
	}
}

func (c changes) stored() changesXML {
	return changesXML{mapped(c.Opened, Difference.stored), mapped(c.Carried, Difference.stored), c.Closed}
}

func (x changesXML) read() changes {
	read := func(d differenceXML) Difference { return d.read(time.UTC) }
	return changes{mapped(x.Opened, read), mapped(x.Carried, read), x.Closed}
}

func mapped[A, B any](from []A, convert func(A) B) (to []B) {
	for _, one := range from {
		to = append(to, convert(one))
	}
	return to
}

func (s SignOff) stored() signOffXML {
	x := signOffXML{
		Who: s.Who, Capacity: s.Capacity, When: s.When, Unstamped: s.Unstamped, HospitalCount: s.HospitalCount,
		Remark: s.Remark, Explanation: s.Explanation, Lists: mapped(s.Lists, Tally.stored), changesXML: s.changes.stored(),
	}
	x.Period.Start, x.Period.End, x.Period.First, x.Period.WaitingThrough = s.Period.Start, s.Period.End, s.first, s.waitingThrough
	x.Stamped.Entries, x.Stamped.Bags, x.Stamped.Own, x.Stamped.Late = s.Stamped.Entries, s.Stamped.Bags, s.Stamped.Own, s.Late
	x.Verdict.Value, x.Verdict.Sentence = s.Verdict, s.Sentence.String()
	if !s.unverified.IsZero() {
		x.Verdict.Unverified = &s.unverified
	}
	x.Holes.Missing, x.Holes.Note, x.Holes.List = s.Missing, s.HolesNote().String(), s.Holes
	return x
}

// record puts an entry of the review in the buffer, and gives its id.
func record[T signOffXML | explanationXML | reconciliationXML](ctx context.Context, buffer *store.Buffer, x T) (int64, error) {
	body, err := xml.MarshalIndent(x, "", " ")
	if err != nil {
		return 0, err
	}
	ids, err := buffer.Add(ctx, store.Entry{Type: store.TypeSignOff, Content: []byte(xml.Header + string(body) + "\n")})
	if err != nil {
		return 0, err
	}
	return ids[0], nil
}

func readSignOff(content []byte) (SignOff, error) {
	var x signOffXML
	err := xml.Unmarshal(content, &x)
	if err == nil && (x.Period.First.IsZero() || !x.Period.End.After(x.Period.Start)) {
		err = say.Errorf("the sign-off has no period")
	}
	s := SignOff{
		Who: x.Who, Capacity: x.Capacity, When: x.When, Period: store.Period{Start: x.Period.Start, End: x.Period.End},
		Stamped: Counts{Bags: x.Stamped.Bags, Entries: x.Stamped.Entries, Own: x.Stamped.Own}, Late: x.Stamped.Late,
		Unstamped: x.Unstamped, HospitalCount: x.HospitalCount, Remark: x.Remark, Explanation: x.Explanation,
		Verdict: x.Verdict.Value, Sentence: say.Verbatim(x.Verdict.Sentence), Holes: x.Holes.List, Missing: x.Holes.Missing,
		first: x.Period.First, waitingThrough: x.Period.WaitingThrough, changes: x.read(), Lists: mapped(x.Lists, tallyXML.read),
	}
	if x.Verdict.Unverified != nil {
		s.unverified = *x.Verdict.Unverified
	}
	return s, err
}

// SignOffRecord gives an entry of the type SIGNOFF as people read it; ok is false for content that is none.
func SignOffRecord(content []byte, zone *time.Location) (r entry.Record, ok bool) {
	if x, err := readExplanation(content); err == nil {
		return x.record(zone), true
	}
	if x, err := readReconciliation(content); err == nil {
		return x.record(zone), true
	}
	s, err := readSignOff(content)
	if err != nil {
		return r, false
	}
	lines := fields{}.
		add(say.T("Signed off by"), say.Join(". ", say.Verbatim(s.Who), s.Caveat())).
		add(say.T("Period"), span(s.Period, zone)).
		add(say.T("Entries stamped"), say.Join(". ", say.Verbatim(strconv.Itoa(s.Stamped.Entries)), s.Comparison())).
		add(say.T("Explanation"), say.Verbatim(s.Explanation)).
		add(say.T("Verdict"), s.Verdict.Label()).
		add(say.T("Entry ids"), s.HolesNote())
	for _, list := range s.Lists {
		lines = lines.add(say.T("The hospital system's list"), list.Sentence())
	}
	for _, d := range slices.Concat(s.changes.Carried, s.changes.Opened) {
		lines = lines.add(say.T("Difference"), d.stored().read(zone).Sentence())
	}
	return lines.record(say.T("Sign-off"), s.When.In(zone), s.Remark), true
}

func span(p store.Period, zone *time.Location) say.Text {
	return say.Verbatim(p.Start.In(zone).Format(minute) + " – " + p.End.In(zone).Format(minute))
}

// fields are the lines of an entry of the review, as people read it.
type fields []entry.Field

func (f fields) add(label, value say.Text) fields {
	if value.IsZero() {
		return f
	}
	return append(f, entry.Field{Label: label, Value: value})
}

func (f fields) record(title say.Text, when time.Time, text string) entry.Record {
	section := entry.Section{Title: say.T("Daily review"), Text: text, Fields: f}
	return entry.Record{Format: "signoff", Title: title, Time: when, Sections: []entry.Section{section}, Signature: entry.Signature{Status: entry.None}}
}
