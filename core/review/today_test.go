package review_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func expect(t *testing.T, h *hospital.Hospital, want review.Verdict, kinds ...string) review.Today {
	t.Helper()
	today := testkit.Must(h.Today(t.Context()))
	if today.Verdict != want {
		t.Fatalf("the verdict is %s, not %s: %s\n%+v", today.Verdict, want, today.Sentence, today)
	}
	for _, kind := range kinds {
		if !slices.ContainsFunc(today.Problems, func(p review.Problem) bool { return p.Kind == kind && p.Who != "" && !p.Do.IsZero() }) {
			t.Errorf("no problem of kind %s: %+v", kind, today.Problems)
		}
	}
	return today
}

func stamped(t *testing.T, entries int) *hospital.Hospital {
	h := hospital.New(t, at("2026-05-04 09:00"))
	h.Prescribe(entries)
	h.Run()
	return h
}

func TestGreenHasToBeEarned(t *testing.T) {
	h := hospital.New(t, at("2026-05-04 09:00"))
	expect(t, h, review.Attention, review.KindSilent)
	h.Run()
	expect(t, h, review.Empty)
	h.Prescribe(3)
	h.Run()
	expect(t, h, review.Unverified)

	testkit.Must(h.Verify(t.Context(), verify.Request{Offline: true}))
	expect(t, h, review.Unverified, review.KindUnverified)
	h.Misbehave(sandbox.ConsultError)
	h.VerifyAll()
	today := expect(t, h, review.Unverified, review.KindUnverified)
	h.Misbehave(sandbox.None)
	testkit.Must(h.Verify(t.Context(), verify.Request{Period: today.ToVerify}))
	if today = expect(t, h, review.Good); today.Stamped.Entries != 3 || len(today.Certificates) != 2 || !today.Heartbeat.Alive {
		t.Errorf("%+v", today)
	}

	h.Prescribe(1)
	if w := expect(t, h, review.Good).Waiting; w.Entries != 1 || !w.AtMost {
		t.Errorf("waiting: %+v", w)
	}
	h.Advance(time.Second)
	h.Run()
	testkit.Must(h.SignOff(t.Context(), review.Statement{}))
	today = expect(t, h, review.Unverified) // signing off verifies nothing
	testkit.Must(h.Verify(t.Context(), verify.Request{Period: today.ToVerify}))
	expect(t, h, review.Good)

	h.Advance(time.Hour)
	expect(t, h, review.Attention, review.KindSilent)
	h.Run()
	h.VerifyAll()
	expect(t, h, review.Good, review.KindSilent)
	h.Advance(48 * time.Hour)
	h.Run()
	expect(t, h, review.Unverified, review.KindUnreviewed) // the last verification is too old to speak for today
}

func TestBagsThatVanishWithTheirSummariesAreNotGreen(t *testing.T) {
	h := stamped(t, 1)
	h.VerifyAll()
	h.Advance(time.Second)
	h.Prescribe(1)
	h.Run()
	h.Tamper(`DELETE FROM BAG_ARCHIVE WHERE Id = 2; DELETE FROM JOURNAL_ARCHIVE WHERE BagId = 2; DELETE FROM TSDESK_SUMMARY WHERE BagId = 2`)
	testkit.Must(h.Verify(t.Context(), verify.Request{Period: expect(t, h, review.Unverified).ToVerify}))
	expect(t, h, review.Damaged, review.KindFailed)
}

func TestAFailureStandsUntilItsDayPasses(t *testing.T) {
	h := stamped(t, 2)
	first := store.Day(h.Now())
	h.Advance(24 * time.Hour)
	h.Prescribe(1)
	h.Run()
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'forged' WHERE Id = 1`)
	h.VerifyAll()
	h.VerifyAll()
	if failures := expect(t, h, review.Damaged, review.KindFailed).Failures; len(failures) != 1 {
		t.Errorf("one finding, found twice: %+v", failures)
	}
	if d := testkit.Must(h.Strip(t.Context(), h.Now())).Day; d.Result != review.Passed {
		t.Errorf("the other day: %+v", d)
	}

	testkit.Must(h.SignOff(t.Context(), review.Statement{Remark: "Seen."}))
	h.Run()
	testkit.Must(h.Verify(t.Context(), verify.Request{Period: store.Day(h.Now())}))
	expect(t, h, review.Damaged)
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = ? WHERE Id = 1`, hospital.Prescription(1))
	testkit.Must(h.Verify(t.Context(), verify.Request{Period: first, Offline: true}))
	expect(t, h, review.Damaged)
	testkit.Must(h.Verify(t.Context(), verify.Request{Period: first}))
	expect(t, h, review.Good)
}

func TestAnUnreadableRecordOfAFailureStillCounts(t *testing.T) {
	h := stamped(t, 1)
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE`)
	h.VerifyAll()
	if err := hospital.Tamper(h.Config.Buffer.Source, `UPDATE TSDESK_VERIFICATION SET Report = '{'`); err != nil {
		t.Fatal(err)
	}
	expect(t, h, review.Damaged)
}

func TestProblemsThatNeedAction(t *testing.T) {
	t.Run("oversized", func(t *testing.T) {
		h := stamped(t, 1)
		h.VerifyAll()
		if err := hospital.Tamper(h.Config.Buffer.Source, `INSERT INTO JOURNAL_STAGING (Content, Type) VALUES (zeroblob(?), 'KMEHR')`, store.MaxEntrySize+1); err != nil {
			t.Fatal(err)
		}
		expect(t, h, review.Attention, review.KindOversized)
	})
	t.Run("unindexed", func(t *testing.T) {
		h := stamped(t, 1)
		h.VerifyAll()
		h.Tamper(`DELETE FROM TSDESK_SUMMARY; DELETE FROM TSDESK_META WHERE Name = 'archive.indexed-through'`)
		expect(t, h, review.Attention, review.KindUnindexed)
	})
	t.Run("certificate", func(t *testing.T) {
		h := stamped(t, 1)
		h.VerifyAll()
		source := review.Source{Buffer: testkit.Must(h.Buffer(t.Context())), Archive: testkit.Must(h.Archive(t.Context())), Zone: brussels, Interval: 5 * time.Minute, Now: h.Now()}
		for left, want := range map[int]review.Verdict{59: review.Good, 14: review.Good, 13: review.Attention, -1: review.Attention} {
			expires := h.Now().Add(time.Duration(left)*24*time.Hour + time.Hour)
			today := testkit.Must(source.Today(t.Context(), review.Facts{Certificates: []review.Certificate{{Expires: expires}}}))
			if today.Verdict != want || today.Certificates[0].DaysLeft != left || len(today.Problems) != 1 {
				t.Errorf("with %d days left: %+v", left, today)
			}
		}
	})
}

func TestSignOff(t *testing.T) {
	h := stamped(t, 2)
	ids := h.Prescribe(5)
	if err := hospital.Tamper(h.Config.Buffer.Source, `DELETE FROM JOURNAL_STAGING WHERE Id IN (?, ?, ?)`, ids[0], ids[2], ids[3]); err != nil {
		t.Fatal(err)
	}
	h.Run()
	h.SetClock(at("2026-05-07 08:00"))
	h.Prescribe(1)
	h.Run()
	h.VerifyAll()
	if today := expect(t, h, review.Good, review.KindUnreviewed); today.UnreviewedDays != 3 || len(today.Unreviewed) != 3 || today.Unreviewed[0].Stamped.Entries != 4 {
		t.Errorf("unreviewed: %+v", today.Unreviewed)
	}

	const remark = "Zoë's <b>\"remark\"</b> &\nmore"
	signed := testkit.Must(h.SignOff(t.Context(), review.Statement{Until: at("2026-05-06 00:00"), HospitalCount: new(7), Remark: remark}))
	if !slices.Equal(signed.Holes, []review.Hole{{First: 3, Last: 3}, {First: 5, Last: 6}}) || !strings.Contains(signed.HolesNote().String(), "3, 5-6") ||
		!strings.Contains(signed.Comparison().String(), "3 more") {
		t.Errorf("signed: %+v", signed)
	}
	for _, waiting := range []bool{true, false} {
		today := testkit.Must(h.Today(t.Context()))
		s := today.LastSignOff
		if s == nil || s.Waiting != waiting || s.Entry != signed.Entry || s.Who == "" || s.Remark != remark || *s.HospitalCount != 7 ||
			s.Stamped.Entries != 4 || s.Verdict != signed.Verdict || s.Missing != 3 || !s.Period.Start.Equal(at("2026-05-04 00:00")) {
			t.Fatalf("read back: %+v", s)
		}
		if today.UnreviewedDays != 1 || today.Stamped.Entries != 1 || today.Waiting.Entries != 0 {
			t.Errorf("afterwards: %+v", today)
		}
		h.Run()
	}
	if proof := testkit.Must(h.Prove(t.Context(), signed.Entry)); !proof.Holds() || proof.View.Type != store.TypeSignOff || proof.View.Record.Format != "signoff" {
		t.Errorf("proof: %+v", proof)
	}
	var reviewed []bool
	for _, d := range testkit.Must(h.Calendar(t.Context(), store.Period{Start: at("2026-05-03 00:00"), End: at("2026-05-07 00:00")})) {
		reviewed = append(reviewed, d.Reviewed)
	}
	if !slices.Equal(reviewed, []bool{false, true, true, false}) {
		t.Errorf("reviewed: %v", reviewed)
	}

	for name, statement := range map[string]review.Statement{
		"twice": {Until: at("2026-05-06 00:00")}, "future": {Until: h.Now().Add(time.Minute)},
		"negative": {HospitalCount: new(-1)}, "long": {Remark: strings.Repeat("é", review.MaxRemark+1)},
	} {
		if _, err := h.SignOff(t.Context(), statement); fault.KindOf(err) != fault.KindUsage {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestSignOffsThatCannotBeTrueAreIgnored(t *testing.T) {
	h := stamped(t, 1)
	now := h.Clock()
	h.Advance(72 * time.Hour)
	testkit.Must(h.SignOff(t.Context(), review.Statement{}))
	h.SetClock(now)
	testkit.Must(h.Add(t.Context(), store.Entry{Type: store.TypeSignOff, Content: []byte("<SignOff")}))
	if today := testkit.Must(h.Today(t.Context())); today.LastSignOff != nil || today.Stamped.Entries != 1 {
		t.Errorf("%+v", today)
	}
}
