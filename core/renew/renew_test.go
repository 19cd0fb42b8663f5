package renew_test

import (
	"bytes"
	"context"
	"crypto"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bundle"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/renew"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var start = time.Date(2020, 1, 6, 9, 0, 0, 0, time.UTC)

// filled gives a hospital whose bag k holds entries 2k-1 and 2k.
func filled(t testing.TB, bags int) *hospital.Hospital {
	h := hospital.New(t, start)
	for range bags {
		h.Prescribe(2)
		h.Run()
	}
	return h
}

func renewer(t testing.TB, h *hospital.Hospital, batch int) *renew.Renewer {
	return &renew.Renewer{Archive: testkit.Must(h.Archive(t.Context())), Authority: testkit.Must(h.Authority()), Checker: checker(h),
		Now: h.Now, MaxClockSkew: time.Hour, BatchSize: batch}
}

func checker(h *hospital.Hospital) *token.Checker { return token.NewChecker(testkit.Must(h.Trust())) }

// renewAll lets an hour pass, and renews every bag.
func renewAll(t testing.TB, h *hospital.Hospital, rehash bool, batch int) renew.Report {
	h.Advance(time.Hour)
	return testkit.Must(renewer(t, h, batch).Run(t.Context(), renew.Request{Before: h.Now(), Rehash: rehash}))
}

func wantClean(t *testing.T, h *hospital.Hospital) verify.Report {
	t.Helper()
	r := h.VerifyAll()
	if r.Verdict != verify.VerdictOK {
		t.Fatalf("%s: %v %v", r.Verdict, r.Findings, r.Checks)
	}
	return r
}

func hasFinding(r verify.Report, kind verify.Kind, bag int64) bool {
	return slices.ContainsFunc(r.Findings, func(f verify.Finding) bool { return f.Kind == kind && f.Bag == bag })
}

func throughBundle(p verify.Proof) verify.Evidence {
	var zip bytes.Buffer
	if err := bundle.Write(&zip, p, nil, start); err != nil {
		panic(err)
	}
	return testkit.Must(bundle.Read(zip.Bytes()))
}

func TestRenewalsOfBothKindsFollowEachOther(t *testing.T) {
	h := filled(t, 7)
	if p := testkit.Must(h.Prove(t.Context(), 1)); p.Renewal != nil || len(p.AllSteps()) != 3 || throughBundle(p.Proof).Record != nil {
		t.Error("a renewal before there was one")
	}
	for round, c := range []struct {
		rehash                  bool
		batch, tokens, rehashed int
	}{{false, 3, 3, 0}, {false, 0, 1, 0}, {true, 5, 2, 9}, {false, 1, 10, 0}, {false, 0, 2, 0}, {true, 0, 1, 3}} {
		bags := 7 + round
		if r := renewAll(t, h, c.rehash, c.batch); r.Renewed != bags || r.Tokens != c.tokens || r.Rehashed != c.rehashed || r.Failed != 0 {
			t.Fatalf("round %d: %+v", round, r)
		}
		if r := wantClean(t, h); len(r.Notes) > 0 {
			t.Errorf("round %d: %v", round, r.Notes)
		}
		for id := int64(1); id <= int64(2*bags); id += 3 {
			p := testkit.Must(h.Prove(t.Context(), id))
			again := verify.Prove(throughBundle(p.Proof), checker(h))
			if !p.Holds() || !again.Holds() || again.Renewal == nil || again.Renewal.Left.Text != again.Renewal.Right.Text || !again.Time().Equal(p.Time()) {
				t.Fatalf("round %d, entry %d: %+v", round, id, again.Renewal)
			}
		}
		h.Prescribe(2)
		h.Run()
	}
}

func TestWhenRenewalIsDue(t *testing.T) {
	h := hospital.New(t, start, "renew.after.years=3")
	due := func(want bool) {
		t.Helper()
		if s := testkit.Must(h.RenewalStatus(t.Context())); s.Due != want || s.Text().IsZero() == want {
			t.Fatalf("on %v: %+v", h.Now(), s)
		}
		problems := testkit.Must(h.Today(t.Context())).Problems
		if slices.ContainsFunc(problems, func(p review.Problem) bool { return p.Kind == "renewal" }) != want {
			t.Fatalf("on %v Today has %v", h.Now(), problems)
		}
	}
	routine := func(want int) {
		t.Helper()
		if r := testkit.Must(h.Renew(t.Context(), renew.Request{})); r.Renewed != want {
			t.Fatalf("on %v: %+v", h.Now(), r)
		}
	}
	due(false)
	routine(0)
	for _, months := range []int{0, 6, 18} {
		h.SetClock(start.AddDate(0, months, 0))
		h.Prescribe(1)
		h.Run()
	}
	routine(0)
	h.SetClock(start.AddDate(3, 0, -1))
	due(false)
	h.SetClock(start.AddDate(3, 0, 0))
	due(true)
	routine(2)
	due(false)
	routine(0)
	h.SetClock(start.AddDate(3, 17, 0))
	due(false)
	h.SetClock(start.AddDate(3, 18, 0))
	due(true)
	if s := testkit.Must(renew.StatusOf(t.Context(), testkit.Must(h.Archive(t.Context())), h.Now(), 0)); s.Due {
		t.Error("due with the reminder off")
	}

	h.Tamper(`UPDATE BAG_ARCHIVE SET Content = Content || ' ' WHERE Id = 3`)
	routine(0)
	due(true)
}

func TestFailedEvidenceIsNotRenewed(t *testing.T) {
	h := filled(t, 6)
	h.Tamper(`UPDATE BAG_ARCHIVE SET Content = Content || ' ' WHERE Id = 1;
		UPDATE BAG_ARCHIVE SET Response = (SELECT Response FROM BAG_ARCHIVE WHERE Id = 6) WHERE Id = 2;
		UPDATE BAG_ARCHIVE SET Response = x'00' WHERE Id = 3;
		UPDATE JOURNAL_ARCHIVE SET Content = 'forged' WHERE Id = 7;
		DELETE FROM JOURNAL_ARCHIVE WHERE Id = 10;
		INSERT INTO JOURNAL_ARCHIVE (BagId, Id, Type, Content) VALUES (6, 99, 'KMEHR', 'smuggled')`)
	r := renewAll(t, h, true, 0)
	if r.Failed != 5 || len(r.Skipped) != 5 || r.Rehashed != 1 || r.Renewed != 3 {
		t.Fatalf("%+v", r)
	}
	paths := testkit.Must(testkit.Must(h.Archive(t.Context())).RenewalPaths(t.Context(), 1, 6))
	for bag, size := range map[int64]int{4: 32, 5: 32, 6: 3 * 64} { // the token alone, or the bag and its two entries
		if len(paths) != 3 || len(paths[bag][0].Leaves) != size {
			t.Errorf("%d bags have a path; that of bag %d is %v", len(paths), bag, paths[bag])
		}
	}
}

func TestAMisbehavingAuthorityLeavesNothingBehind(t *testing.T) {
	h := filled(t, 2)
	for _, f := range []sandbox.Fault{sandbox.Down, sandbox.LostReply, sandbox.WrongToken, sandbox.UnknownSigner, sandbox.FarTime, "SOA-02002"} {
		h.Misbehave(f)
		if r, err := h.Renew(t.Context(), renew.Request{Before: h.Now()}); err == nil || r.Renewed != 0 {
			t.Errorf("%s: %+v, %v", f, r, err)
		}
	}
	h.Misbehave(sandbox.None)
	h.SetClock(start.Add(time.Minute)) // before the second bag's token
	if _, err := h.Renew(t.Context(), renew.Request{Rehash: true}); err == nil || !strings.Contains(err.Error(), "tokens before it") {
		t.Errorf("a clock that went back: %v", err)
	}
	h.SetClock(start.Add(time.Hour))
	if stored := testkit.Must(testkit.Must(h.Archive(t.Context())).Renewals(t.Context(), store.Period{})); len(stored) > 0 {
		t.Fatalf("stored: %v", stored)
	}
	if notes := fmt.Sprint(wantClean(t, h).Notes); !strings.Contains(notes, "2 renewals that the archive does not hold") {
		t.Errorf("notes: %s", notes)
	}
	renewAll(t, h, false, 0)
	if notes := fmt.Sprint(wantClean(t, h).Notes); !strings.Contains(notes, "1 renewal that") {
		t.Errorf("notes once the lost one was made again: %s", notes)
	}
}

type authorityFunc func(context.Context, crypto.Hash, []byte) ([]byte, error)

func (f authorityFunc) StampHash(ctx context.Context, h crypto.Hash, sum []byte) ([]byte, error) {
	return f(ctx, h, sum)
}

func TestAStoppedRunGoesOnAndTwoRunsCannotFork(t *testing.T) {
	h := filled(t, 5)
	r, request, calls := renewer(t, h, 2), renew.Request{Before: h.Now()}, 0
	client := r.Authority
	r.Authority = authorityFunc(func(ctx context.Context, hash crypto.Hash, sum []byte) ([]byte, error) {
		if calls++; calls == 2 { // another run overtakes this one
			if other := testkit.Must(renewer(t, h, 0).Run(ctx, request)); other.Renewed != 3 {
				t.Errorf("the other run: %+v", other)
			}
		}
		return client.StampHash(ctx, hash, sum)
	})
	if report, err := r.Run(t.Context(), request); err == nil || report.Renewed != 2 {
		t.Errorf("%+v, %v", report, err)
	}
	wantClean(t, h)
}

func BenchmarkRenew(b *testing.B) {
	const bags, entries = 500, 20
	h := hospital.New(b, start)
	for range bags {
		h.Prescribe(entries)
		h.Run()
	}
	for name, rehash := range map[string]bool{"timestamp": false, "hash-tree": true} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				c := h.Copy(b)
				testkit.Must(c.Authority())
				b.StartTimer()
				renewAll(b, c, rehash, 0)
			}
			b.ReportMetric(float64(bags*b.N)/b.Elapsed().Seconds(), "bags/s")
		})
	}
}

// noCopies is an authority that lists the stamps on hashes but does not give them back, as eHealth's may.
type noCopies struct{ *authority.Client }

func (noCopies) Fetch(context.Context, []authority.Stamp) ([]authority.Kept, error) { return nil, nil }

func TestRenewalsAreKnownByNumberAndTimeAlone(t *testing.T) {
	h := renewedThrice(t)
	v := verify.Verifier{Archive: testkit.Must(h.Archive(t.Context())), Buffer: testkit.Must(h.Buffer(t.Context())), Checker: checker(h),
		ClientID: h.Config.ClientID, Now: h.Now, Authority: noCopies{testkit.Must(h.Authority())}}
	if r := testkit.Must(v.Verify(t.Context(), verify.Request{})); r.Verdict != verify.VerdictOK {
		t.Errorf("%s: %v", r.Verdict, r.Findings)
	}
	h.Tamper(`DELETE FROM TSDESK_RENEWAL WHERE Id = 3; DELETE FROM TSDESK_RENEWAL_PATH WHERE Step = 3`)
	if r := testkit.Must(v.Verify(t.Context(), verify.Request{})); !hasFinding(r, verify.BagMissing, 0) {
		t.Errorf("%s: %v", r.Verdict, r.Findings)
	}
}
