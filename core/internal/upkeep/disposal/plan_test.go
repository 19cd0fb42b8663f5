package disposal_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/internal/upkeep/disposal"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var (
	longAgo = time.Date(2026, 5, 4, 9, 0, 0, 0, time.UTC)
	cutOff  = longAgo.AddDate(0, 0, 1)
)

// ward is a hospital with old entries of patients 1 to 3 in bag 1, and of 4 to 6 in bag 2. Its clock is past cutOff.
type ward struct {
	*hospital.Hospital
	t  testing.TB
	id map[int]int64 // of each patient's old entry
}

func newWard(t testing.TB) ward {
	w := ward{hospital.New(t, longAgo), t, map[int]int64{}}
	for range 2 {
		for _, id := range w.Prescribe(3) {
			w.id[len(w.id)+1] = id
		}
		w.Run()
	}
	w.SetClock(cutOff.Add(time.Hour))
	return w
}

// visit stamps a younger entry for each of some patients.
func (w ward) visit(patients ...int) {
	for _, k := range patients {
		w.Put(append(hospital.Prescription(k), '\n'))
	}
	w.Run()
}

func (w ward) planner() disposal.Planner {
	ctx, checker := w.t.Context(), token.NewChecker(testkit.Must(w.Trust()))
	return disposal.Planner{Buffer: testkit.Must(w.Buffer(ctx)), Archive: testkit.Must(w.Archive(ctx)), Checker: checker}
}

// want checks whose old entries go, that nothing else does, and how many stay for each reason.
func (w ward) want(p disposal.Planner, stay string, patients ...int) disposal.Plan {
	w.t.Helper()
	plan := testkit.Need(p.ByAge(w.t.Context(), cutOff))(w.t)
	var ids loss.IDs
	for _, k := range patients {
		ids.Add(w.id[k])
	}
	got := fmt.Sprintf("%d held, %d younger, %d damaged", plan.Held, plan.Younger, plan.Unproven)
	if plan.Entries.String() != ids.String() || got != stay {
		w.t.Errorf("%s go, with %s; want %s, with %s", plan.Entries, got, ids, stay)
	}
	return plan
}

func TestAPatientWithAYoungerEntryKeepsTheOldOnes(t *testing.T) {
	for name, accident := range map[string]func(ward){
		"stamped":          func(w ward) { w.visit(2) },
		"waiting":          func(w ward) { w.Put(hospital.Prescription(2)) },
		"in a pending bag": func(w ward) { w.Put(hospital.Prescription(2)); w.Misbehave(sandbox.Down); _, _ = w.TryRun() },
		"in the deprecated table": func(w ward) {
			testkit.Check(w.t, hospital.Tamper(w.Config.Buffer.Source, `INSERT INTO JOURNAL (BYTES, Type) VALUES (?, 'KMEHR')`, hospital.Prescription(2)))
		},
		"without search rows": func(w ward) {
			w.visit(2)
			w.Tamper(`DELETE FROM TSDESK_MENTION; DELETE FROM TSDESK_TERM; DELETE FROM TSDESK_SUMMARY WHERE BagId > 2`)
		},
		"without its bag":           func(w ward) { w.visit(2); w.visit(9); w.Tamper(`DELETE FROM BAG_ARCHIVE WHERE Id = 3`) },
		"without its bag, the last": func(w ward) { w.visit(2); w.Tamper(`DELETE FROM BAG_ARCHIVE WHERE Id > 2`) },
		"with an old bag's token": func(w ward) {
			w.visit(2)
			w.Tamper(`UPDATE BAG_ARCHIVE SET Response = (SELECT Response FROM BAG_ARCHIVE WHERE Id = 1) WHERE Id > 2`)
		},
		"under an own type": func(w ward) {
			w.visit(2)
			w.Tamper(`UPDATE JOURNAL_ARCHIVE SET Type = ? WHERE BagId > 2`, store.TypeIncident)
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWard(t)
			accident(w)
			p := w.planner()
			plan := w.want(p, "0 held, 1 younger, 0 damaged", 1, 3, 4, 5, 6)
			if kind, _ := plan.TypeOf(w.id[2]); kind != store.TypeKMEHR {
				t.Errorf("the entry that stays has type %q in the order", kind)
			}
			p.PlainAge = true
			w.want(p, "0 held, 0 younger, 0 damaged", 1, 2, 3, 4, 5, 6)
		})
	}
}

func TestAYoungerEntryThatIsReadInPartIsCounted(t *testing.T) {
	w := newWard(t)
	w.visit(9)
	padding := "<folder>" + strings.Repeat("<x/>", 120_000)
	w.Put([]byte(strings.Replace(string(hospital.Prescription(2)), "<folder>", padding, 1)))
	p := w.planner()
	if plan := w.want(p, "0 held, 1 younger, 0 damaged", 1, 3, 4, 5, 6); plan.YoungerInPart != 1 {
		t.Errorf("%d younger entries were read in part", plan.YoungerInPart)
	}
	p.PlainAge = true
	if plan := w.want(p, "0 held, 0 younger, 0 damaged", 1, 2, 3, 4, 5, 6); plan.YoungerInPart != 0 {
		t.Errorf("%d are counted, although no younger entry matters", plan.YoungerInPart)
	}
}

func TestTheAgeIsTheTokens(t *testing.T) {
	w := newWard(t)
	w.visit(2, 9)
	w.Tamper(`UPDATE TSDESK_SUMMARY SET Stamped = ?`, longAgo.UnixMilli())
	w.Tamper(`UPDATE BAG_ARCHIVE SET (DateCreated, DateSent, TimestampDate) =
		(SELECT DateCreated, DateSent, TimestampDate FROM BAG_ARCHIVE WHERE Id = 1)`)
	plan := w.want(w.planner(), "0 held, 1 younger, 0 damaged", 1, 3, 4, 5, 6)
	if !plan.Oldest.Equal(longAgo) || !plan.Newest.Equal(longAgo.Add(5*time.Minute)) || plan.Bags.String() != "1-2" || plan.More {
		t.Errorf("%+v", plan)
	}
	if at := testkit.Need(w.planner().ByAge(t.Context(), plan.Newest))(t); at.Bags.String() != "1" {
		t.Errorf("up to the very time of bag 2, bags %s go", at.Bags)
	}
}

func TestHeldAndDamagedEntriesStay(t *testing.T) {
	w := newWard(t)
	p := w.planner()
	p.Holds = disposal.Holds{ledger.NewHold("an", cutOff, "Fictional case", store.Period{}, "Pat Example5x")}
	w.want(p, "1 held, 0 younger, 0 damaged", 1, 2, 3, 4, 6)
	p.Holds = disposal.Holds{ledger.NewHold("an", cutOff, "Fictional case", store.Period{End: longAgo.Add(time.Minute)})}
	w.want(p, "3 held, 0 younger, 0 damaged", 4, 5, 6)

	w.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'altered' WHERE Id = ?`, w.id[2])
	w.want(w.planner(), "0 held, 0 younger, 1 damaged", 1, 3, 4, 5, 6)
	w.Tamper(`UPDATE JOURNAL_ARCHIVE SET Type = 'OTHER' WHERE Id = ?`, w.id[4]) // which the seal shows
	w.want(w.planner(), "0 held, 0 younger, 4 damaged", 1, 3)
	w.Tamper(`UPDATE BAG_ARCHIVE SET Response = x'00' WHERE Id = 1`)
	w.want(w.planner(), "0 held, 0 younger, 6 damaged")
}

func TestAPlanStopsAtItsSpans(t *testing.T) {
	w := newWard(t)
	w.visit(2, 5)
	disposal.LimitSpans(t, 4) // two of entries, one of bags and one of types
	if plan := w.want(w.planner(), "0 held, 1 younger, 0 damaged", 1, 3); !plan.More {
		t.Error("the plan does not say that more are left")
	}
	w.visit(1, 3) // a bag that stays whole takes no room
	if plan := w.want(w.planner(), "0 held, 4 younger, 0 damaged", 4, 6); plan.More {
		t.Error("the plan says that more are left")
	}
}

func TestByIDTakesTheNamedEntriesOrNone(t *testing.T) {
	w := newWard(t)
	own := testkit.Must(w.planner().Buffer.Add(t.Context(), store.Entry{Type: store.TypeIncident, Content: []byte("own")}))[0]
	w.visit(2)
	w.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'altered' WHERE Id = ?`, w.id[6])
	p := w.planner()
	p.Holds = disposal.Holds{ledger.NewHold("an", cutOff, "Fictional case", store.Period{}, "00990000003")}

	plan := testkit.Need(p.ByID(t.Context(), []int64{w.id[4], w.id[2], w.id[2]}))(t)
	if plan.Entries.String() != loss.IDsOf(w.id[2], w.id[4]).String() ||
		!plan.Covers(store.Entry{ID: w.id[2], Content: hospital.Prescription(2)}) ||
		plan.Covers(store.Entry{ID: w.id[2], Content: hospital.Prescription(4)}) {
		t.Errorf("%+v", plan)
	}
	tooMany := make([]int64, disposal.MaxByID+1)
	for i := range tooMany {
		tooMany[i] = int64(i)
	}
	for says, ids := range map[string][]int64{
		"legal hold": {w.id[1], w.id[3]}, "damaged": {w.id[6]}, "own records": {own}, "nothing of it": {999}, "at most": tooMany,
	} {
		if _, err := p.ByID(t.Context(), ids); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

// BenchmarkYoungerEntries gives what a preview by age costs for each younger entry.
func BenchmarkYoungerEntries(b *testing.B) {
	const entries = 20_000
	w := newWard(b)
	w.Prescribe(entries)
	w.Run()
	for b.Loop() {
		w.want(w.planner(), "0 held, 0 younger, 0 damaged", 1, 2, 3, 4, 5, 6)
	}
	b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*entries), "µs/entry")
}
