package ui

import (
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"tsdesk/core/demo"
	"tsdesk/core/desk"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// tour visits every screen in one look. Its pictures are named as the manual uses them.
type tour struct {
	window
	suffix string
}

func (w tour) shot(name string) { w.t.Helper(); w.Shot(name + w.suffix) }

func (w tour) click(english string) { w.t.Helper(); w.Click(kit.Words(say.T(english))) }

func (w tour) escape(times int) {
	for range times {
		w.Key(fyne.KeyEscape)
	}
}

func TestEveryScreenFitsInEveryLanguage(t *testing.T) {
	now, days := brussels(t, "2026-06-18 16:42"), 2
	if os.Getenv("TSDESK_SHOTS") != "" {
		days = demo.Days
	}
	dir := t.TempDir()
	if err := demo.Fill(t.Context(), dir, demo.Options{Days: days, Now: func() time.Time { return now }}); err != nil {
		t.Fatal(err)
	}
	h := hospital.Open(t, dir, now)
	found, err := h.Find(t.Context(), desk.Search{Limit: 200})
	if err != nil {
		t.Fatal(err)
	}
	var newest desk.EntryView
	formats := map[string]int64{}
	for _, e := range slices.Backward(found.Entries) {
		if formats[e.Record.Format] = e.ID; e.Record.Format == "kmehr" {
			newest = e
		}
	}
	looks := []struct{ language, variant string }{{"EN", ""}, {"FR", "-dark"}, {"NL", ""}}
	each := func(visit func(tour)) {
		for _, look := range looks {
			w := tour{open(t, h), look.variant}
			if w.Click(look.language); look.language != "EN" {
				w.suffix = "-" + string(kit.Wearing().Language) + look.variant
			}
			if look.variant != "" {
				w.click("Light or dark")
			}
			visit(w)
		}
	}
	each(func(w tour) { w.pharmacist(newest, formats); w.inspector(newest) })
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = CAST(replace(CAST(Content AS TEXT), ' mg', '0 mg') AS BLOB) WHERE Id = ?`, newest.ID)
	each(func(w tour) { w.damage(newest) })
}

func (w tour) pharmacist(e desk.EntryView, others map[string]int64) {
	w.shot("today")
	w.click("Sign off…")
	w.Type("12")
	w.shot("sign-off")
	w.escape(1)

	w.click("Timeline")
	w.Open(kit.Words(say.T("Incident: stamping failed")))
	w.shot("timeline")
	w.click("Incident report…")
	w.shot("incident-report")
	w.click("Save as PDF…")
	w.shot("save")
	w.escape(1)
	w.click("Bags")
	w.shot("timeline-bags")

	w.click("Prescriptions")
	w.shot("prescriptions-empty")
	w.click("Show the latest")
	w.shot("prescriptions")
	w.Open(fmt.Sprint(e.ID))
	w.shot("entry")
	w.click("Show the proof")
	w.click("Next step")
	w.shot("proof")
	w.escape(1)
	w.Click(kit.Words(say.T("Bag %d", e.Bag)))
	w.shot("bag")
	w.escape(1)
	w.click("Exact source")
	w.shot("source")

	for format, id := range others {
		w.host.OpenEntry(id)
		w.Settle()
		w.shot("entry-" + format)
	}

	w.host.Visit(shell.Verify)
	w.Settle()
	w.shot("verify-empty")
	w.click("Start")
	w.click("When each day was checked")
	w.shot("verify")
}

func (w tour) inspector(e desk.EntryView) {
	w.click("Inspection mode")
	w.shot("inspection-empty")
	w.Type(e.Record.Patients[0].Name)
	w.Fill(kit.Words(say.T("Choose a PIN")), "2468")
	w.Fill(kit.Words(say.T("The PIN again")), "2468")
	w.Key(fyne.KeyReturn)
	w.shot("inspection")
	w.Key(fyne.KeyReturn)
	w.shot("inspection-entry")
	w.click("Show the proof")
	w.shot("inspection-proof")
}

func (w tour) damage(e desk.EntryView) {
	w.shot("today-damaged")
	w.click("See the findings")
	w.shot("findings")
	w.Open(fmt.Sprint(e.ID))
	w.shot("finding")
	w.Click(kit.Words(say.T("Entry %d", e.ID)))
	w.click("Show the proof")
	w.shot("proof-failed")
}
