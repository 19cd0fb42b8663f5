package audit_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/entry"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var monday = time.Date(2026, 3, 2, 8, 0, 0, 0, time.UTC)

// settle has the evidence of exchanges written.
func settle(h *hospital.Hospital) { h.WhileClosed(func() {}) }

// busy gives a hospital with three bags, and a search, a view and a proof between them. The last bag stamped them all.
func busy(t testing.TB, overrides ...string) *hospital.Hospital {
	h := hospital.New(t, monday, overrides...)
	h.Prescribe(3)
	h.Run()
	settle(h)
	testkit.Need(h.Find(t.Context(), desk.Search{Text: "example2x"}))(t)
	testkit.Need(h.Entry(t.Context(), 1))(t)
	h.Prescribe(1)
	h.Run()
	settle(h)
	testkit.Need(h.Prove(t.Context(), 3))(t)
	h.Prescribe(1)
	h.Run()
	settle(h)
	return h
}

func list(t testing.TB, h *hospital.Hospital, f audit.Filter) []audit.Record {
	t.Helper()
	return testkit.Need(h.Trail().List(t.Context(), f, 10_000))(t)
}

func kinds(records []audit.Record) string {
	var all []string
	for _, r := range slices.Backward(records) {
		all = append(all, string(r.Kind))
	}
	return strings.Join(all, " ")
}

func verified(t testing.TB, h *hospital.Hospital) audit.Report {
	t.Helper()
	return testkit.Need(h.VerifyTrail(t.Context(), audit.Scope{}))(t)
}

func TestEachAccessLeavesARecord(t *testing.T) {
	h := busy(t)
	h.VerifyAll()
	if _, err := h.Entry(t.Context(), 99); err == nil {
		t.Fatal("entry 99 exists")
	}
	records := list(t, h, audit.Filter{})
	if got := kinds(records); got != "settings search view proof verification view" {
		t.Fatalf("recorded %s", got)
	}
	if r := records[0]; r.Outcome != audit.Failed || !strings.Contains(r.Reason, "99") {
		t.Errorf("a view that failed: %+v", r)
	}
	r := records[4]
	if r.Account != audit.Account() || !r.At.Equal(monday.Add(5*time.Minute)) || r.Outcome != audit.Succeeded ||
		r.About(3).String() != "“example2x” · Pat Example2x (00990000002) · entry 2" {
		t.Errorf("the search: %s at %s, %s: %s", r.Account, r.At, r.Outcome, r.About(3))
	}
	if got := list(t, h, audit.Filter{})[0].Kind; got != audit.TrailRead {
		t.Errorf("reading the trail left %s", got)
	}
}

func TestFilters(t *testing.T) {
	h := busy(t)
	other := audit.Open(h.Config, audit.Options{Now: h.Clock, Account: `WARD\Noor`})
	testkit.Check(t, other.Record(t.Context(), audit.Event{Kind: audit.Export, Entries: []int64{12}, Patients: []entry.Person{
		{Name: "Zoé Van den Berg", ID: "85.07.30-033.28", OtherID: "H77"}, {Name: "Max Fictief"}}}))
	testkit.Check(t, other.Close())
	testkit.Need(h.Find(t.Context(), desk.Search{Patient: "Famous Singer"}))(t)
	for _, c := range []struct {
		filter audit.Filter
		want   string
	}{
		{audit.Filter{Patient: "EXAMPLE3"}, "proof"},
		{audit.Filter{Patient: "0099.000-0001"}, "view"},
		{audit.Filter{Patient: "vandenberg zoe"}, "export"},
		{audit.Filter{Patient: "85073003328"}, "export"},
		{audit.Filter{Patient: "h77"}, "export"},
		{audit.Filter{Patient: "zoe fictief"}, ""},
		{audit.Filter{Patient: "singer"}, "search"},
		{audit.Filter{Patient: "%' OR 1=1 --"}, ""},
		{audit.Filter{Patient: "%"}, ""},
		{audit.Filter{Account: "noor"}, "export"},
		{audit.Filter{Account: `ward\NOOR`, Entry: 1}, ""},
		{audit.Filter{Entry: 2}, "search"},
		{audit.Filter{Period: store.Period{Start: monday.Add(5 * time.Minute), End: monday.Add(10 * time.Minute)}}, "search view"},
		{audit.Filter{Period: store.Period{End: monday.Add(time.Minute)}, Evidence: true}, "settings submission receipt"},
	} {
		records := slices.DeleteFunc(list(t, h, c.filter), func(r audit.Record) bool { return r.Kind == audit.TrailRead })
		if got := kinds(records); got != c.want {
			t.Errorf("%+v gave %q, not %q", c.filter, got, c.want)
		}
	}
}

func TestWithoutTheTrailSigningGoesOnAndNothingIsShown(t *testing.T) {
	folder := testkit.Write(t, "blocked", nil)
	h := hospital.New(t, monday, config.KeyAuditURL+"="+filepath.Join(folder, "audit.db"))
	h.Prescribe(2)
	if result := h.Run(); result.Entries != 2 {
		t.Fatalf("signed %+v", result)
	}
	found, findErr := h.Find(t.Context(), desk.Search{})
	view, viewErr := h.Entry(t.Context(), 1)
	proof, proofErr := h.Prove(t.Context(), 1)
	inBag, bagErr := h.BagEntries(t.Context(), 1)
	for _, err := range []error{findErr, viewErr, proofErr, bagErr} {
		if err == nil || fault.KindOf(err) != fault.KindUnavailable || !strings.Contains(err.Error(), "audit trail") {
			t.Errorf("error %v", err)
		}
	}
	if shown := fmt.Sprint(found, view, proof, inBag); strings.Contains(shown, "Example") || len(view.Content)+len(proof.Entry) > 0 {
		t.Errorf("shown without a record: %s", shown)
	}
	if h.Custody(t.Context()).Trouble.IsZero() || h.Trail().Check(t.Context()) == nil {
		t.Error("the trouble is not reported")
	}

	testkit.Check(t, os.Remove(folder))
	testkit.Check(t, h.Trail().Check(t.Context()))
	settle(h)
	if got := kinds(list(t, h, audit.Filter{Evidence: true})); got != "settings submission receipt" {
		t.Errorf("once the trail is back it holds %q", got)
	}
}

func TestACancelledActionIsStillRecorded(t *testing.T) {
	h := hospital.New(t, monday)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	testkit.Check(t, h.Record(ctx, audit.Event{Kind: audit.Verification, Err: ctx.Err()}))
	if r := list(t, h, audit.Filter{})[0]; r.Kind != audit.Verification || r.Outcome != audit.Unfinished {
		t.Errorf("recorded %s, %s", r.Kind, r.Outcome)
	}
}

func TestALongListIsSpreadOverRecords(t *testing.T) {
	h := hospital.New(t, monday)
	e := audit.Event{Kind: audit.View}
	for i := range 1200 {
		e.Entries, e.Patients = append(e.Entries, int64(i+1)), append(e.Patients, entry.Person{Name: fmt.Sprint("Pat Example", i%600, "x")})
	}
	testkit.Check(t, h.Record(t.Context(), e))
	entries, patients := 0, 0
	for _, r := range list(t, h, audit.Filter{}) {
		entries, patients = entries+len(r.Entries), patients+len(r.Patients)
	}
	if entries != 1200 || patients != 600 || len(list(t, h, audit.Filter{Entry: 1200})) != 1 {
		t.Errorf("recorded %d entries and %d patients", entries, patients)
	}
}

const writerFolder = "TSDESK_TEST_AUDIT_WRITER"

func headEntries(t *testing.T, h *hospital.Hospital) int {
	return len(testkit.Need(testkit.Need(h.Archive(t.Context()))(t).Find(t.Context(), store.Query{Type: store.TypeAudit, Limit: 100}))(t))
}

func TestOnlyUnstampedAccessAsksForABag(t *testing.T) {
	h := busy(t)
	idle := func(hours int) (bags int) {
		for range 2 * hours {
			h.Advance(25 * time.Minute)
			bags += h.Run().Bags
			settle(h)
		}
		return bags
	}
	h.VerifyAll()
	verified(t, h)
	if bags := idle(3); bags != 0 {
		t.Fatalf("a quiet night made %d bags", bags)
	}
	testkit.Need(h.Entry(t.Context(), 1))(t)
	if bags := idle(1); bags != 0 {
		t.Fatal("stamped within the hour")
	}
	if bags := idle(3); bags != 1 || headEntries(t, h) != 1 {
		t.Fatalf("one view made %d bags", bags)
	}

	testkit.Need(h.Entry(t.Context(), 1))(t)
	h.Advance(2 * time.Hour)
	h.Prescribe(1)
	h.Misbehave(sandbox.Down)
	for range 2 {
		if _, err := h.TryRun(); err == nil {
			t.Fatal("the authority is up")
		}
	}
	h.Misbehave(sandbox.None)
	if h.Run(); headEntries(t, h) != 1 {
		t.Error("an entry was added although a bag carried the head")
	}
}
