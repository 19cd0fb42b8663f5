package demo_test

import (
	"context"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"tsdesk/core/demo"
	"tsdesk/core/desk"
	"tsdesk/core/entry"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func TestTheHistoryHasAllThatItPromises(t *testing.T) {
	dir, now := t.TempDir(), time.Date(2026, 10, 27, 9, 2, 0, 0, time.UTC) // two days after the clocks changed
	options := demo.Options{Days: 3, Now: func() time.Time { return now }}
	if err := demo.Fill(t.Context(), dir, options); err != nil {
		t.Fatal(err)
	}
	h := hospital.Open(t, dir, now)
	list := testkit.Must(h.Sources().List(t.Context()))
	if len(list) != 2 || list[0].Highest < 1 || len(list[0].Problems()) > 0 || list[1].Missing.Count != 1 {
		t.Fatalf("two sources, and one gap: %+v", list)
	}
	testkit.Check(t, h.Sources().Clear(t.Context(), list[1], "A number that the demo skips", false))
	today := testkit.Must(h.Today(t.Context()))
	if today.Verdict != review.Good || today.LastSignOff == nil || today.UnreviewedDays != 1 || *today.LastSignOff.HospitalCount != today.LastSignOff.Stamped.Entries {
		t.Errorf("%+v", today)
	}
	var states []review.State
	for _, d := range testkit.Must(h.Calendar(t.Context(), store.Period{Start: now.AddDate(0, 0, -3), End: now})) {
		states = append(states, d.State)
	}
	if !slices.Equal(states, []review.State{review.Verified, review.Silent, review.Outage, review.Verified}) {
		t.Errorf("days: %v", states)
	}
	signatures := map[string]entry.Status{}
	for _, e := range testkit.Must(h.Find(t.Context(), desk.Search{Limit: 1000})).Entries {
		if e.Type != store.TypeAudit { // stamps the records of the two sources being added
			signatures[e.Record.Format] = e.Record.Signature.Status
		}
	}
	if want := map[string]entry.Status{
		"kmehr": entry.None, "fhir": entry.None, "incident": entry.None, "signoff": entry.None, "ledger": entry.None,
		"hl7v2": entry.Valid, "aorta": entry.Valid, "audit": entry.Valid,
	}; !maps.Equal(signatures, want) {
		t.Errorf("formats: %v", signatures)
	}

	// Run again, and interrupted on the way, it catches up.
	before := h.VerifyAll()
	now = now.Add(2 * time.Hour)
	ctx, stop := context.WithCancel(t.Context())
	interrupted := options
	interrupted.Progress = func(time.Time, float64) { stop() }
	if err := demo.Fill(ctx, dir, interrupted); err == nil {
		t.Error("it was not interrupted")
	}
	if err := demo.Fill(t.Context(), dir, options); err != nil {
		t.Fatal(err)
	}
	h.SetClock(now)
	if today := testkit.Must(h.Today(t.Context())); today.Verdict != review.Good || len(today.Silences) > 0 {
		t.Errorf("%+v", today)
	}
	if after := h.VerifyAll(); after.Verdict != verify.VerdictOK || after.Bags <= before.Bags || after.Bags > before.Bags+24 {
		t.Errorf("from %d bags to %+v", before.Bags, after)
	}
}

func TestARealSetUpIsLeftAlone(t *testing.T) {
	real := t.TempDir()
	if err := os.WriteFile(filepath.Join(real, "application.properties"), []byte("environment=prd\ntimestamping.tsclientid=fictional\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := demo.Fill(t.Context(), real, demo.Options{Overrides: []string{"environment=sandbox"}}); fault.KindOf(err) != fault.KindUsage {
		t.Errorf("a production folder: %v", err)
	}
	sandbox := t.TempDir()
	if err := hospital.Create(sandbox); err != nil {
		t.Fatal(err)
	}
	elsewhere := "archive.datasource.url=jdbc:sqlite:" + filepath.ToSlash(filepath.Join(real, "archive.db"))
	if err := demo.Fill(t.Context(), sandbox, demo.Options{Overrides: []string{elsewhere}}); fault.KindOf(err) != fault.KindUsage {
		t.Errorf("a sandbox with an archive elsewhere: %v", err)
	}
	if files := testkit.Must(os.ReadDir(real)); len(files) != 1 {
		t.Errorf("the folder now holds %v", files)
	}
}
