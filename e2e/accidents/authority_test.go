package accidents

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/mailbox"
)

func (s *site) forget(where string, args ...any) {
	db := s.ledger()
	defer db.Close()
	testkit.Need(db.ExecContext(s.t.Context(), `DELETE FROM stamp WHERE `+where, args...))(s.t)
}

func TestAnAuthorityThatKeptNothingConfirmsNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped().forget(`1`)
		s.Advance(24 * time.Hour)
		for name, period := range map[string]store.Period{"all": {}, "a day without stamps": store.Day(s.Now())} {
			r := testkit.Need(s.Verify(t.Context(), verify.Request{Period: period}))(t)
			if c := r.Checks[3]; r.Verdict != verify.VerdictIncomplete || c.Result != verify.NotChecked || !strings.Contains(c.Reason.String(), "has not kept") {
				t.Errorf("%s: %s, %+v", name, r.Verdict, c)
			}
		}
		s.Prescribe(1)
		s.Run()
		s.lose(buffer) // and the history with it, so that the first day has to pass again
		s.Run()
		if today := s.opened(); today.Verdict != review.Unverified {
			t.Errorf("%s", words(today))
		}
		// The authority keeps its stamps now, but the old ones are gone for good.
		s.settle(desk.Selection{})
		s.wantGreen()
		if c := s.wantOK().Checks[3]; c.Result != verify.NotChecked {
			t.Errorf("%+v", c)
		}
		s.Advance(time.Hour)
		s.forget(`1`)
		if r := s.VerifyAll(); r.Verdict != verify.VerdictIncomplete {
			t.Errorf("after it stopped keeping them again: %s", r.Verdict)
		}
	})
}

func TestAnArchiveOfOverFiveYearsCanBeOK(t *testing.T) {
	s := newSite(t, nil).stamped()
	s.SetClock(monday.AddDate(5, 0, 3))
	r := s.wantOK()
	if c := r.Checks[3]; c.Result != verify.NotChecked || !strings.Contains(c.Reason.String(), "five years") || !r.Consulted {
		t.Errorf("%+v", r)
	}
	if day := testkit.Need(s.Strip(t.Context(), monday))(t).Day; day.Result == review.Passed && day.Checked.After(monday.AddDate(1, 0, 0)) {
		t.Errorf("a day that the authority did not answer for: %+v", day)
	}
}

func TestAWeekThatCannotBeFinishedDoesNotStallTheOthers(t *testing.T) {
	s := newSite(t, nil)
	for range 3 {
		s.Prescribe(1)
		s.Run()
		s.Advance(7 * 24 * time.Hour)
	}
	s.forget(`at < ?`, monday.AddDate(0, 0, 8).UnixMilli())
	s.alter(3, "damaged")
	for _, want := range []string{"incomplete ", "incomplete incomplete failed ", ""} {
		got := ""
		for _, r := range testkit.Need(s.VerifyRolling(t.Context(), time.Hour))(t) {
			got += string(r.Verdict) + " "
		}
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestARunAsksTheAuthorityOnceForEachDaySinceTheLast(t *testing.T) {
	h := hospital.New(t, monday)
	box := testkit.Need(sandbox.Open(filepath.Join(h.Dir, "sandbox"), sandbox.Options{Now: h.Clock}))(t)
	defer box.Close()
	var consults atomic.Int32
	counting := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == sandbox.ConsultPath {
			consults.Add(1)
		}
		box.ServeHTTP(w, r)
	}))
	defer counting.Close()
	h.Config.Authority.ConsultURL = counting.URL + sandbox.ConsultPath
	for i, pause := range []time.Duration{0, 0, time.Hour, 20 * time.Hour, 0, 72 * time.Hour, 0} {
		h.Advance(pause)
		if i < 5 {
			h.Prescribe(i % 3)
		}
		h.Run()
		if asked, want := consults.Swap(0), 1+int32(pause.Hours()/24); asked != want {
			t.Errorf("run %d asked %d times, and not %d", i, asked, want)
		}
	}
}

func TestAnOversizedEntryDoesNotSilenceAnOutage(t *testing.T) {
	box := mailbox.Start(t, config.MailPlain)
	s := newSite(t, nil, box.Settings...).stamped()
	s.insert("PDF", make([]byte, store.MaxEntrySize+1))
	_, _ = s.watched(), s.watched()
	if mail := mailed(box); strings.Count(mail, "An entry needs attention") != 1 || strings.Contains(mail, "Stamping has") {
		t.Errorf("%s", mail)
	}
	s.Misbehave(sandbox.Down)
	s.Prescribe(1)
	_ = s.watched()
	wantPhrases(t, mailed(box), "Stamping has failed")
	s.Misbehave(sandbox.None)
	_ = s.watched()
	wantPhrases(t, mailed(box), "Stamping works again")
	s.sql(buffer, `DELETE FROM JOURNAL_STAGING WHERE Type = 'PDF'`)
	s.lose(buffer)
	s.Run()
	s.wantGreen() // a row that the manual has deleted is no loss
}

func TestACertificateThatWasTriedAndRolledBackIsTheHospitals(t *testing.T) {
	s := newSite(t, nil).stamped()
	tried := testkit.Need(sandbox.Create(t.TempDir(), s.Config.ClientID))(t)
	original := testkit.Read(t, s.Config.Credentials.Path)
	for _, keyStore := range [][]byte{testkit.Read(t, tried.KeyStore), original} {
		s.WhileClosed(func() { testkit.Check(t, os.WriteFile(s.Config.Credentials.Path, keyStore, 0o600)) })
		testkit.Need(s.Entry(t.Context(), 1))(t)
	}
	s.lose(folder) // the trail itself has to say so, for the sake of other machines
	if r := testkit.Need(s.VerifyTrail(t.Context(), audit.Scope{}))(t); r.Verdict != audit.Intact {
		t.Errorf("%+v", r.Findings)
	}
	if changes := s.Custody(t.Context()).Changes; len(changes) != 2 || !strings.Contains(changes[1].What.String(), "again, after") {
		t.Errorf("%+v", changes)
	}
	s.acknowledgeAll()
	s.Run()
	s.wantGreen()
}

func TestAnIdleRunAfterALongStopLearnsEveryStamp(t *testing.T) {
	h := hospital.New(t, monday)
	h.Run()
	before := h.Copy(t)
	h.Advance(36 * time.Hour)
	h.Prescribe(1)
	h.Run()
	h.WhileClosed(func() { // all of the machine goes back, and the authority does not
		ledger := filepath.Join("sandbox", "ledger.db")
		testkit.Check(t, before.Close(), os.WriteFile(filepath.Join(before.Dir, ledger), testkit.Read(t, filepath.Join(h.Dir, ledger)), 0o600))
	})
	if result := hospital.Open(t, before.Dir, h.Clock()).Run(); len(result.Accidents) != 1 {
		t.Errorf("the run found %v", result.Accidents)
	}
}
