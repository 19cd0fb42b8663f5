package ledger

import (
	"crypto/rand"
	"encoding/xml"
	"slices"
	"strings"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// Hold is a legal hold: entries that must not be disposed of, for instance while a case is pending.
// With both a patient and a period it covers what has both.
type Hold struct {
	XMLName xml.Name   `xml:"urn:tsdesk:hold:1 Hold" json:"-"`
	ID      string     `xml:"id,attr"`
	By      string     `xml:"By"`
	When    time.Time  `xml:"When"`
	Reason  string     `xml:"Reason"`
	Start   *time.Time `xml:"Start"`
	End     *time.Time `xml:"End"`
	// Patient has a digest for each of the patient's names and numbers, so that the hold does not keep them readable
	// after the entries have gone.
	Patient []string `xml:"Patient"`
}

// NewHold makes a hold on a period, whose sides may be open, and on the patient who has some names or numbers, if any.
func NewHold(by string, when time.Time, reason string, p store.Period, patient ...string) Hold {
	h := Hold{ID: rand.Text()[:8], By: by, When: when.Truncate(time.Second), Reason: reason}
	if !p.Start.IsZero() {
		h.Start = &p.Start
	}
	if !p.End.IsZero() {
		h.End = &p.End
	}
	h.Patient = slices.Compact(slices.Sorted(slices.Values(h.digests(patient...))))
	return h
}

// digests gives two for each name or number: of its letters and digits in their order, and of its words in any order.
func (h Hold) digests(texts ...string) (all []string) {
	for _, text := range texts {
		words := search.NameWords(text)
		if slices.Sort(words); search.Plain(text) != "" {
			for _, form := range []string{search.Plain(text), strings.Join(words, "")} {
				all = append(all, bag.Sum([]byte(h.ID+" "+form)).String())
			}
		}
	}
	return all
}

// Period gives the time whose stamps it covers.
func (h Hold) Period() (p store.Period) {
	if h.Start != nil {
		p.Start = *h.Start
	}
	if h.End != nil {
		p.End = *h.End
	}
	return p
}

// Holds are the holds that are in force.
type Holds []Hold

// On gives a hold that covers an entry with some time of stamping.
func (holds Holds) On(e store.Entry, stamped time.Time) (Hold, bool) {
	var known []string            // the names and numbers of its patients
	read, partial := false, false // an entry that was read in part may be about anybody
	for _, h := range holds {
		if !h.Period().Contains(stamped) {
			continue
		}
		if len(h.Patient) > 0 && !read {
			summary := entry.Summarise(e.Content)
			for _, p := range slices.Concat(summary.Patients, summary.Sealed.Patients) {
				known = append(known, p.Name, p.ID, p.OtherID)
			}
			read, partial = true, summary.Partial
		}
		if len(h.Patient) == 0 || partial ||
			slices.ContainsFunc(h.digests(known...), func(d string) bool { return slices.Contains(h.Patient, d) }) {
			return h, true
		}
	}
	return Hold{}, false
}

// Name is the same for the same holds.
func (holds Holds) Name() string {
	ids := make([]string, len(holds))
	for i, h := range holds {
		ids[i] = h.ID
	}
	slices.Sort(ids)
	return strings.Join(ids, " ")
}

// Covering says in words which entries the hold keeps.
func (h Hold) Covering(zone *time.Location) say.Text {
	what := say.T("All entries")
	if len(h.Patient) > 0 {
		what = say.T("One patient's entries")
	}
	return say.Join(", ", what, During(h.Period(), zone))
}

func (h Hold) sameAs(other Hold) bool {
	a, b := h.Period(), other.Period()
	return h.ID == other.ID && a.Start.Equal(b.Start) && a.End.Equal(b.End) && slices.Equal(h.Patient, other.Patient)
}

// bounded gives a hold that somebody else has written with no more in it than tsdesk would write.
func (h Hold) bounded() *Hold {
	const mostDigests = 4000
	h.ID, h.By, h.Reason = say.Excerpt(h.ID, 40), say.Excerpt(h.By, 200), say.Excerpt(h.Reason, 500)
	digests := h.Patient[:min(len(h.Patient), mostDigests)]
	h.Patient = nil
	for _, digest := range digests {
		h.Patient = append(h.Patient, say.Excerpt(digest, 64))
	}
	return &h
}
