package sign_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/base/incident"
	"tsdesk/core/sandbox"
	"tsdesk/core/sign"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

var monday = time.Date(2026, 1, 5, 9, 0, 0, 0, time.UTC)

// archived gives the archive's entries of one type, in order of id.
func archived(t *testing.T, h *hospital.Hospital, entryType string) (entries []store.Entry) {
	t.Helper()
	err := testkit.Must(h.Archive(t.Context())).EachEntry(t.Context(), 0, 1<<62, func(e store.Entry) error {
		if e.Content = bytes.Clone(e.Content); e.Type == entryType {
			entries = append(entries, e)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	slices.SortFunc(entries, func(a, b store.Entry) int { return int(a.ID - b.ID) })
	return entries
}

// wantAllArchived checks that the first n prescriptions are each archived once, that nothing waits, and that the
// archive verifies.
func wantAllArchived(t *testing.T, h *hospital.Hospital, n int) {
	t.Helper()
	times := map[string]int{}
	entries := archived(t, h, store.TypeKMEHR)
	for _, e := range entries {
		times[string(e.Content)]++
	}
	for k := 1; k <= n; k++ {
		if got := times[string(hospital.Prescription(k))]; got != 1 {
			t.Errorf("prescription %d is archived %d times", k, got)
		}
	}
	if backlog := testkit.Must(testkit.Must(h.Buffer(t.Context())).Backlog(t.Context())); len(entries) != n || backlog != (store.Backlog{}) {
		t.Errorf("%d of %d entries are archived, and the buffer holds %+v", len(entries), n, backlog)
	}
	if report := h.VerifyAll(); report.Verdict != verify.VerdictOK {
		t.Errorf("verify: %s: %v %v", report.Verdict, report.Findings, report.Checks)
	}
}

func pending(t *testing.T, h *hospital.Hospital, id int64) store.Bag {
	return testkit.Must(testkit.Must(h.Buffer(t.Context())).Pending(t.Context(), id))
}

// listening keeps what is sent to an authority.
type listening struct {
	sign.Authority
	sent [][]byte
}

func (l *listening) Stamp(ctx context.Context, document []byte) ([]byte, error) {
	l.sent = append(l.sent, document)
	return l.Authority.Stamp(ctx, document)
}

func TestOutageOfThreeRuns(t *testing.T) {
	h := hospital.New(t, monday)
	h.Misbehave(sandbox.Down)
	var first [][]byte
	for id := range int64(3) {
		h.Prescribe(2)
		if result, err := h.TryRun(); fault.KindOf(err) != fault.KindUnavailable || err == nil || result.Bags != 0 {
			t.Fatalf("run during the outage: %+v, %v", result, err)
		}
		first = append(first, pending(t, h, id+1).Content)
	}
	h.Misbehave(sandbox.None)
	s := signer(t, h)
	wire := &listening{Authority: s.Authority}
	s.Authority, s.MaxEntries = wire, 1000
	if result := testkit.Must(s.Run(t.Context())); result.Bags != 4 || result.Entries != 9 {
		t.Fatalf("run after the outage: %+v", result)
	}
	wantAllArchived(t, h, 6)

	for i, content := range first {
		if b := testkit.Must(h.Bag(t.Context(), int64(i+1))); !bytes.Equal(b.Content, content) || !bytes.Equal(wire.sent[i], content) {
			t.Errorf("bag %d was not resent in its turn, byte for byte", b.ID)
		}
	}
	reports := archived(t, h, store.TypeIncident)
	if len(reports) != 3 {
		t.Fatalf("%d incidents are stamped, want 3", len(reports))
	}
	for i, e := range reports {
		report, _ := incident.Parse(e.Content, h.Config.Zone)
		if !report.At.Equal(monday.Add(time.Duration(i)*5*time.Minute)) || report.Type != "NETWORK" || e.Bag != int64(i+2) {
			t.Errorf("incident %d is in bag %d: %+v", i, e.Bag, report)
		}
	}
}

func TestMisbehavingAuthority(t *testing.T) {
	causes := map[sandbox.Fault]string{
		sandbox.Down: "connection", sandbox.Timeout: "answer", sandbox.ProxyPage: "proxy", sandbox.LostReply: "connection",
		sandbox.CutReply: "reply", sandbox.EndlessReply: "reply", sandbox.WrongToken: "not for bag 1",
		sandbox.UnknownSigner: "tsdesk trust add", sandbox.FarTime: "72h0m0s away",
	}
	for _, f := range sandbox.Faults() {
		if f == sandbox.ConsultError {
			continue // it stamps well; package verify tests it
		}
		t.Run(string(f), func(t *testing.T) {
			h := hospital.New(t, monday)
			if f == sandbox.Timeout {
				h.Config.Authority.Timeout = 50 * time.Millisecond
			}
			h.Prescribe(2)
			h.Misbehave(f)
			if _, err := h.TryRun(); err == nil || fault.KindOf(err) != fault.KindUnavailable {
				t.Fatalf("the run gave %v", err)
			}
			if n := len(archived(t, h, store.TypeKMEHR)); n != 0 {
				t.Fatalf("%d entries were archived with an unchecked token", n)
			}
			if report := h.Copy(t).VerifyAll(); report.Verdict != verify.VerdictOK {
				t.Errorf("a pending bag is no finding, but got %v", report.Findings)
			}
			h.Run() // the copy has opened the desk anew, so the fault is gone
			wantAllArchived(t, h, 2)
			report, _ := incident.Parse(archived(t, h, store.TypeIncident)[0].Content, time.UTC)
			cause, known := causes[f]
			if !known {
				cause = string(f) // the SOA code
			}
			if !strings.Contains(report.Message, cause) || report.Code == "" || strings.Contains(report.Description, "Example") {
				t.Errorf("the incident should name %q: %+v", cause, report)
			}
		})
	}
}

// choosy is an authority that fails on one document, without saying that the document is the cause.
type choosy struct {
	sign.Authority
	hated []byte
}

func (c choosy) Stamp(ctx context.Context, document []byte) ([]byte, error) {
	if bytes.Equal(document, c.hated) {
		return nil, errors.New("time-out")
	}
	return c.Authority.Stamp(ctx, document)
}

func TestOneRefusedBagHoldsUpNoOther(t *testing.T) {
	for _, saysSo := range []bool{true, false} {
		h := hospital.New(t, monday)
		h.Misbehave(sandbox.Down)
		for range 3 {
			h.Prescribe(1)
			_, _ = h.TryRun()
		}
		s := signer(t, h)
		if stuck := pending(t, h, 1).Content; saysSo {
			h.Misbehave(sandbox.Refuse(stuck))
		} else {
			h.Misbehave(sandbox.None)
			s.Authority = choosy{s.Authority, stuck}
		}
		if result, err := s.Run(t.Context()); err == nil || result.Bags != 3 {
			t.Fatalf("refusal is explicit: %v; got %+v, %v", saysSo, result, err)
		}
		if report := h.VerifyAll(); report.Verdict != verify.VerdictOK {
			t.Errorf("with bag 1 pending: %v", report.Findings)
		}
		h.Misbehave(sandbox.None)
		h.Advance(72 * time.Hour)
		h.Run()
		wantAllArchived(t, h, 3)
		late := testkit.Must(h.Verify(t.Context(), verify.Request{Period: store.Day(h.Now())}))
		if late.Verdict != verify.VerdictOK || late.Bags != 2 {
			t.Errorf("the day of the late stamp: %+v", late)
		}
	}
}

func TestBacklogIsSplit(t *testing.T) {
	h := hospital.New(t, monday)
	h.Config.Sign.MaxBagEntries = 10
	h.Prescribe(25)
	if result := h.Run(); result.Bags != 3 || result.Entries != 25 {
		t.Errorf("got %+v", result)
	}
	wantAllArchived(t, h, 25)
}

func inBuffer(t *testing.T, h *hospital.Hospital, statement string, args ...any) {
	t.Helper()
	if err := hospital.Tamper(h.Config.Buffer.Source, statement, args...); err != nil {
		t.Fatal(err)
	}
}

func TestWhatHospitalSystemsInsert(t *testing.T) {
	h := hospital.New(t, monday)
	inBuffer(t, h, `INSERT INTO JOURNAL_STAGING (Id, Content, Type) VALUES (50, ?, 'KMEHR')`, hospital.Prescription(1))
	inBuffer(t, h, `INSERT INTO JOURNAL (BYTES, Type) VALUES (?, 'KMEHR')`, hospital.Prescription(2))
	inBuffer(t, h, `INSERT INTO JOURNAL_STAGING (Content, Type, BAGID) VALUES (?, 'KMEHR', 0)`, string(hospital.Prescription(3)))
	inBuffer(t, h, `INSERT INTO JOURNAL_STAGING (Content) VALUES (x''), (x'00ff00')`)
	h.Run()
	inBuffer(t, h, `INSERT INTO JOURNAL_STAGING (Id, Content, Type) VALUES (7, ?, 'KMEHR')`, hospital.Prescription(4)) // committed late
	h.Run()
	wantAllArchived(t, h, 4)
	if odd := archived(t, h, ""); len(odd) != 2 || len(odd[0].Content) != 0 || string(odd[1].Content) != "\x00\xff\x00" {
		t.Errorf("entries that cannot be read: %+v", odd)
	}
}

func TestOversizedEntryIsReportedOnceAndKept(t *testing.T) {
	h := hospital.New(t, monday)
	inBuffer(t, h, `INSERT INTO JOURNAL_STAGING (Content, Type) VALUES (zeroblob(?), 'PDF')`, store.MaxEntrySize+1)
	for range 3 {
		h.Prescribe(1)
		if result, err := h.TryRun(); err == nil || !strings.Contains(err.Error(), "16 MiB") || !slices.Equal(result.Oversized, []int64{1}) {
			t.Fatalf("got %+v, %v", result, err)
		}
	}
	kept := testkit.Must(testkit.Must(h.Buffer(t.Context())).Staged(t.Context(), 1))
	if entries, reports := archived(t, h, store.TypeKMEHR), archived(t, h, store.TypeIncident); len(entries) != 3 || len(reports) != 1 || len(kept.Content) != store.MaxEntrySize+1 {
		t.Errorf("%d entries and %d incidents are archived; %d bytes are kept", len(entries), len(reports), len(kept.Content))
	}
}

func TestAnIDWithOtherContentGetsANewOne(t *testing.T) {
	h := hospital.New(t, monday)
	h.Prescribe(1)
	h.Run()
	inBuffer(t, h, `INSERT INTO JOURNAL_STAGING (Id, Content, Type) VALUES (1, 'other', 'NOTE')`)
	if _, err := signer(t, h).Run(t.Context()); fault.KindOf(err) != fault.KindFailed || !strings.Contains(err.Error(), "entry 1") {
		t.Fatalf("a signer without Numbers gave %v", err)
	}
	if result := h.Run(); len(result.Accidents) != 1 {
		t.Errorf("got %+v", result)
	}
	wantAllArchived(t, h, 1)
	if notes := archived(t, h, "NOTE"); len(notes) != 1 || string(notes[0].Content) != "other" || notes[0].ID == 1 {
		t.Errorf("got %+v", notes)
	}
}

func TestAnEntryChangedWhilePendingIsKeptAndShows(t *testing.T) {
	h := hospital.New(t, monday)
	h.Prescribe(2)
	h.Misbehave(sandbox.Down)
	_, _ = h.TryRun()
	inBuffer(t, h, `UPDATE JOURNAL_STAGING SET Content = 'changed' WHERE Id = 2`)
	h.Misbehave(sandbox.None)
	if result, err := h.TryRun(); fault.KindOf(err) != fault.KindFailed || result.Code != "DB_CHANGED" {
		t.Fatalf("got %+v, %v", result, err)
	}
	proof, findings := testkit.Must(h.Prove(t.Context(), 2)), h.VerifyAll().Findings
	if !proof.Holds() || proof.BagID != 2 || string(proof.Entry) != "changed" || len(findings) != 1 || findings[0].Kind != verify.EntryMoved {
		t.Errorf("entry 2 is in bag %d; findings: %v", proof.BagID, findings)
	}
}

func TestOnlyOneSignerAtATime(t *testing.T) {
	h := hospital.New(t, monday)
	h.Prescribe(1)
	release := testkit.Must(testkit.Must(h.Buffer(t.Context())).Lock(t.Context()))
	if _, err := h.TryRun(); !errors.Is(err, store.ErrLocked) {
		t.Errorf("got %v", err)
	}
	release()
	if result := h.Run(); result.Entries != 1 {
		t.Errorf("being locked out is no incident, but got %+v", result)
	}
}

func TestAStoppedRunIsNoIncident(t *testing.T) {
	h := hospital.New(t, monday)
	h.Config.Sign.MaxBagEntries = 1
	h.Prescribe(3)
	ctx, stop := context.WithCancel(t.Context())
	if result, err := h.Sign(ctx, func(sign.Result) { stop() }); !errors.Is(err, context.Canceled) || result.Bags != 1 {
		t.Fatalf("got %+v, %v", result, err)
	}
	h.Run()
	wantAllArchived(t, h, 3)
	if reports := archived(t, h, store.TypeIncident); len(reports) != 0 {
		t.Errorf("got %s", reports[0].Content)
	}
}

func TestClockThatJumps(t *testing.T) {
	h := hospital.New(t, monday)
	s := signer(t, h)
	for i, jump := range []time.Duration{0, 48 * time.Hour, -400 * 24 * time.Hour, 2 * time.Minute, -2 * time.Minute, 0} {
		h.Prescribe(1)
		s.Now = func() time.Time { return h.Now().Add(jump) }
		if result, err := s.Run(t.Context()); (err != nil) != (jump.Abs() > time.Hour) || err != nil && result.Code != "TOK_TIME" {
			t.Errorf("run %d, off by %s: %+v, %v", i, jump, result, err)
		}
		h.Advance(5 * time.Minute)
	}
	wantAllArchived(t, h, 6)

	// The authority's clock can step back too.
	h.Advance(-20 * time.Minute)
	h.Prescribe(1)
	h.Run()
	h.Advance(time.Hour)
	wantAllArchived(t, h, 7)
}
