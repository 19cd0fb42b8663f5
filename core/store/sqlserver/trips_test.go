package sqlserver_test

import (
	"bytes"
	"strings"
	"testing"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

func atMost(t *testing.T, most int, what string, requests []tds.Request) {
	t.Helper()
	t.Logf("%s: %d round trips", what, len(requests))
	if len(requests) > most {
		for _, r := range requests {
			t.Logf("%.130s", strings.Join(strings.Fields(r.Text), " "))
		}
		t.Errorf("%s takes %d round trips, want at most %d", what, len(requests), most)
	}
}

func TestRoundTrips(t *testing.T) {
	t.Parallel()
	server := tds.Start(t)
	h := hospital.New(t, morning, on(prepared(t, server.Instance).Account("tsdesk_signer"))...)
	h.Prescribe(60)
	h.Run()
	h.WhileClosed(func() {}) // so that the evidence of that stamp has been written
	idle := func() { h.Run() }
	atMost(t, 50, "opening the three databases, and an idle run", server.Record(idle))
	for range 4 {
		atMost(t, 40, "an idle run", server.Record(idle))
	}
	h.NameCustodians()
	testkit.Need(h.Retention().Hold(t.Context(), "Pat Example1x", store.Period{}, "Fictional case"))(t)
	testkit.Need(h.As(hospital.Pharmacist).SignOff(t.Context(), review.Statement{}))(t)
	h.AgreeToDispose(desk.Disposable{Entries: []int64{2}})
	h.Run()
	h.Run()
	h.WhileClosed(func() {})
	idle()
	atMost(t, 42, "an idle run with records of its own", server.Record(idle))

	atMost(t, 90, "a search for 50 entries", server.Record(func() {
		if found := testkit.Need(h.Find(t.Context(), desk.Search{}))(t); len(found.Entries) != 50 {
			t.Errorf("%d found", len(found.Entries))
		}
	}))
}

func TestOtherValuesNeedNoNewPlans(t *testing.T) {
	t.Parallel()
	server := tds.Start(t)
	h := hospital.New(t, morning, on(prepared(t, server.Instance).Account("tsdesk_signer"))...)
	work := func(sizes ...int) []tds.Request {
		return server.Record(func() {
			for _, size := range sizes {
				h.Put(bytes.Repeat([]byte{'x'}, size))
			}
			h.Run()
			testkit.Need(h.Find(t.Context(), desk.Search{Limit: len(sizes)}))(t)
		})
	}
	plans := map[tds.Request]bool{}
	for _, r := range append(work(10, 20, 30), work(40, 50, 60)...) {
		plans[r] = true
	}
	for _, r := range work(9000, 1, 700) {
		if !plans[r] {
			t.Errorf("a new plan for %.200s\n%.200s", r.Text, r.Declarations)
		}
	}
}
