package verify_test

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func results(r verify.Report) string {
	all := []string{string(r.Verdict) + ":"}
	for _, c := range r.Checks {
		all = append(all, string(c.Result))
	}
	return strings.Join(all, " ")
}

func TestWhatCouldNotRunIsNotChecked(t *testing.T) {
	h := threeDays(t)
	want := func(situation string, request verify.Request, want, reason string) {
		t.Helper()
		report := testkit.Must(h.Verify(t.Context(), request))
		if got := results(report); got != want || !strings.Contains(report.Checks[3].Reason.String(), reason) {
			t.Errorf("%s: got %q because %q", situation, got, report.Checks[3].Reason)
		}
	}
	want("all is well", verify.Request{}, "ok: passed passed passed passed", "")
	want("offline", verify.Request{Offline: true}, "ok: passed passed passed not-checked", "offline")
	old := store.Period{Start: monday.AddDate(-6, 0, 0), End: monday.AddDate(-5, 0, 5)}
	want("over five years ago", verify.Request{Period: old}, "ok: passed passed passed not-checked", "five years")
	for _, f := range []sandbox.Fault{sandbox.Down, sandbox.ConsultError, sandbox.ProxyPage, "SOA-01002"} {
		h.Misbehave(f)
		want(string(f), verify.Request{}, "incomplete: passed passed passed not-checked", "could not be consulted")
	}
	rewrite(t, h)
	want("a rewritten bag", verify.Request{}, "failed: not-checked not-checked failed not-checked", "could not be consulted")
}

func TestDaysOf23And25Hours(t *testing.T) {
	for _, date := range []string{"2026-03-29", "2026-10-25"} {
		h := hospital.New(t, monday)
		day := store.Day(testkit.Must(time.ParseInLocation(time.DateOnly, date, h.Config.Zone)))
		for _, at := range []time.Time{day.Start.Add(-time.Millisecond), day.Start, day.End.Add(-time.Millisecond), day.End} {
			h.SetClock(at)
			h.Prescribe(1)
			h.Run()
		}
		if report := testkit.Must(h.Verify(t.Context(), verify.Request{Period: day})); report.Verdict != verify.VerdictOK || report.Bags != 2 {
			t.Errorf("%s: %+v", date, report)
		}
		// With the buffer and the marks in on it, only consult can tell that the day's last bag is gone.
		erase("3, 4")(t, h)
		if err := hospital.Tamper(h.Config.Buffer.Source, `DELETE FROM TSDESK_META WHERE Name IN ('buffer.last-bag', 'buffer.continuity')`); err != nil {
			t.Fatal(err)
		}
		h.Tamper(`DELETE FROM TSDESK_META WHERE Name = 'archive.continuity'`)
		testkit.Check(t, os.Remove(filepath.Join(h.Dir, "continuity.json")))
		if got := names(testkit.Must(h.Verify(t.Context(), verify.Request{Period: day})).Findings); got != "bag-missing 3/0" {
			t.Errorf("%s: got %q", date, got)
		}
	}
}

func TestAPeriodIsNotBlamedForAnother(t *testing.T) {
	h := threeDays(t)
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'x' WHERE Id IN (6, 13)`)
	erase("2")(t, h)
	if report := testkit.Must(h.Verify(t.Context(), verify.Request{Period: tuesday(h)})); report.Verdict != verify.VerdictOK {
		t.Errorf("got %q", names(report.Findings))
	}
}

func TestManyPages(t *testing.T) {
	h := hospital.New(t, monday, "bag.max.entries=1")
	h.Prescribe(130)
	h.Run()
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'x' WHERE Id IN (32, 33, 130)`)
	erase("65")(t, h)
	var last verify.Progress
	report := testkit.Must(h.Verify(t.Context(), verify.Request{Progress: func(p verify.Progress) { last = p }}))
	if got := names(report.Findings); got != "bag-missing 65/0, entry-altered 130/130, entry-altered 32/32, entry-altered 33/33" || last != (verify.Progress{Fraction: 1, Bags: 129, Entries: 129}) {
		t.Errorf("got %q, and progress ended at %+v", got, last)
	}

	ctx, cancel := context.WithCancel(t.Context())
	if _, err := h.Verify(ctx, verify.Request{Progress: func(verify.Progress) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled verification gave %v", err)
	}
	if history := testkit.Must(h.Verifications(t.Context(), store.Period{}, 9)); len(history) != 1 || names(history[0].Findings) != names(report.Findings) {
		t.Errorf("the history holds %+v", history)
	}
}

func TestVerifyingWhileSigningFindsNothing(t *testing.T) {
	h := hospital.New(t, monday, "bag.max.entries=1")
	h.Prescribe(150)
	signed := make(chan error)
	go func() { _, err := h.Sign(t.Context(), nil); signed <- err }()
	for {
		if report := testkit.Must(h.Verify(t.Context(), verify.Request{Period: store.Day(h.Now())})); report.Verdict != verify.VerdictOK {
			t.Errorf("%s: %v", results(report), report.Findings)
		}
		select {
		case err := <-signed:
			if err != nil {
				t.Error(err)
			}
			return
		default:
		}
	}
}

func TestReindexMendsSearchAndNoEvidence(t *testing.T) {
	h := threeDays(t)
	h.Tamper(`DELETE FROM TSDESK_MENTION WHERE EntryId = 9; UPDATE TSDESK_TERM SET Term = 'pz' WHERE Term = 'pexample9x'; DELETE FROM TSDESK_SUMMARY WHERE BagId = 2;
		UPDATE TSDESK_TERM SET Term = CAST(Term AS BLOB) WHERE Term = 'pexample8x'; UPDATE BAG_ARCHIVE SET DateCreated = NULL WHERE Id = 3;
		UPDATE JOURNAL_ARCHIVE SET Content = 'x' WHERE Id = 1`)
	testkit.Must(h.Reindex(t.Context(), nil))
	found := testkit.Must(h.Find(t.Context(), desk.Search{Patient: "example9x"})).Entries
	if got := names(h.VerifyAll().Findings); got != "columns-altered 3/0, entry-altered 1/1" || len(found) != 1 {
		t.Errorf("findings %q; %d found", got, len(found))
	}
}

func TestRollingComesRoundToEveryDay(t *testing.T) {
	h := threeDays(t)
	h.SetClock(monday.AddDate(0, 0, 20))
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'x' WHERE Id = 1`)
	var covered []store.Period
	for range 5 {
		for _, report := range testkit.Must(h.VerifyRolling(t.Context(), 0)) { // no time, so one week a call
			if covered = append(covered, report.Period); (report.Verdict == verify.VerdictFailed) != (len(covered) == 1) {
				t.Errorf("%v: %s", report.Period, report.Verdict)
			}
		}
	}
	if len(covered) != 3 || !covered[0].Contains(monday) || !covered[1].Start.Equal(covered[0].End) || !covered[2].End.Equal(store.Day(h.Now()).Start) {
		t.Fatalf("one round covered %v", covered)
	}
	h.Advance(7 * 24 * time.Hour)
	if again := testkit.Must(h.VerifyRolling(t.Context(), time.Hour)); len(again) != 4 || !again[0].Period.Contains(monday) {
		t.Errorf("the next round: %+v", again)
	}
}

func TestProofFailsAtTheRightStep(t *testing.T) {
	start := threeDays(t)
	for want, do := range map[string]func(*testing.T, *hospital.Hospital){
		"passed passed passed":           func(*testing.T, *hospital.Hospital) {},
		"passed passed failed":           statement(`UPDATE JOURNAL_ARCHIVE SET Content = Content || ' ' WHERE Id = 9`),
		"passed failed passed":           func(t *testing.T, h *hospital.Hospital) { rewrite(t, h) },
		"failed not-checked passed":      statement(`UPDATE BAG_ARCHIVE SET Response = 'x' WHERE Id = 5`),
		"failed not-checked not-checked": statement(`DELETE FROM BAG_ARCHIVE WHERE Id = 5`),
		"failed passed passed": func(t *testing.T, h *hospital.Hospital) {
			h.Misbehave(sandbox.UnknownSigner)
			h.Tamper(`UPDATE BAG_ARCHIVE SET Response = ? WHERE Id = 5`, testkit.Must(testkit.Must(h.Authority()).Stamp(t.Context(), rewrite(t, h))))
		},
	} {
		h := start.Copy(t)
		do(t, h)
		p := testkit.Must(h.Prove(t.Context(), 9))
		if got := string(p.Steps[0].Result + " " + p.Steps[1].Result + " " + p.Steps[2].Result); got != want || p.Holds() != (want == "passed passed passed") {
			t.Errorf("got %q, want %q", got, want)
		}
		for i, step := range p.Steps {
			if equal := step.Left.Text != "" && step.Left.Text == step.Right.Text; equal != (step.Result == verify.Passed) {
				t.Errorf("%s: step %d shows %q beside %q", want, i+1, step.Left.Text, step.Right.Text)
			}
		}
	}
}

// Changing any stored byte of evidence gives a finding, or leaves what the evidence says as it was.
func TestAnyByteChanged(t *testing.T) {
	h := hospital.New(t, monday)
	h.Prescribe(2)
	h.Run()
	p := testkit.Must(h.Prove(t.Context(), 2))
	v := verify.Verifier{Archive: testkit.Must(h.Archive(t.Context())), Checker: token.NewChecker(testkit.Must(h.Trust())), ClientID: h.Config.ClientID, Now: h.Now}
	random := rand.New(rand.NewPCG(1, 2))
	for update, original := range map[string][]byte{
		`UPDATE JOURNAL_ARCHIVE SET Content = ? WHERE Id = 2`: p.Entry,
		`UPDATE BAG_ARCHIVE SET Content = ?`:                  p.Bag,
		`UPDATE BAG_ARCHIVE SET Response = ?`:                 p.Response,
	} {
		for range 200 {
			changed, at := bytes.Clone(original), random.IntN(len(original))
			changed[at] ^= byte(1 + random.IntN(255))
			h.Tamper(update, changed)
			if testkit.Must(v.Verify(t.Context(), verify.Request{Offline: true})).Verdict == verify.VerdictFailed {
				continue
			}
			same, err := token.Parse(changed)
			if err != nil || !same.Time.Equal(p.Time()) || same.Serial.Cmp(p.Token.Serial) != 0 || !same.Covers(p.Bag) || !v.Checker.Check(same).Signer.Equal(p.Signer) {
				t.Fatalf("%s: byte %d changed to %#x, and nothing was found", update, at, changed[at])
			}
		}
		h.Tamper(update, original)
	}
}
