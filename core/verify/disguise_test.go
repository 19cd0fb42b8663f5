package verify_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/sandbox"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func inBuffer(t *testing.T, h *hospital.Hospital, statement string, args ...any) {
	t.Helper()
	if err := hospital.Tamper(h.Config.Buffer.Source, statement, args...); err != nil {
		t.Fatal(err)
	}
}

// passOffAsPending puts a bag's bytes in the buffer, without its entries.
func passOffAsPending(t *testing.T, h *hospital.Hospital, id int64) {
	inBuffer(t, h, `INSERT INTO TSDESK_BAG (Id, Content, Created) VALUES (?, ?, 0)`, id, testkit.Must(h.Bag(t.Context(), id)).Content)
}

// stampAgain gives a bag a token of now, and columns to match.
func stampAgain(t *testing.T, h *hospital.Hospital, id int64) {
	stamp := testkit.Must(token.Parse(testkit.Must(testkit.Must(h.Authority()).Stamp(t.Context(), testkit.Must(h.Bag(t.Context(), id)).Content))))
	h.Tamper(`UPDATE BAG_ARCHIVE SET Response = ?1, TimestampId = ?2, TimestampDate = ?3, DateSent = ?3 WHERE Id = ?4`,
		stamp.Raw, stamp.Serial.String(), stamp.Time.Format(time.RFC3339), id)
}

func tuesdayOf(t *testing.T, h *hospital.Hospital) verify.Report {
	return testkit.Must(h.Verify(t.Context(), verify.Request{Period: tuesday(h)}))
}

func TestEveryBagThatTheAuthorityStampedInThePeriodIsExamined(t *testing.T) {
	h := threeDays(t)
	stampAgain(t, h, 5)
	testkit.Must(h.Reindex(t.Context(), nil))
	if report := tuesdayOf(t, h); report.Verdict != verify.VerdictOK || report.Bags != 2 {
		t.Errorf("a second stamp alone: %d bags, %q", report.Bags, names(report.Findings))
	}
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 10`)
	if got := names(tuesdayOf(t, h).Findings); got != "entry-missing 5/10" {
		t.Errorf("got %q", got)
	}
}

func TestALateBagCannotBeHiddenByItsSummary(t *testing.T) {
	h := threeDays(t)
	h.Advance(24 * time.Hour)
	stampAgain(t, h, 2)
	h.Tamper(`DELETE FROM TSDESK_SUMMARY WHERE BagId = 2; DELETE FROM JOURNAL_ARCHIVE WHERE Id = 4`)
	day := tuesday(h)
	day.Start, day.End = day.Start.AddDate(0, 0, 2), day.End.AddDate(0, 0, 2)
	if got := names(testkit.Must(h.Verify(t.Context(), verify.Request{Period: day})).Findings); got != "entry-missing 2/4" {
		t.Errorf("the day of its token: %q", got)
	}
}

func TestAPendingBagDoesNotExcuseAnotherInTheArchive(t *testing.T) {
	h := threeDays(t)
	passOffAsPending(t, h, 6)
	for id := 11; id <= 12; id++ {
		inBuffer(t, h, `INSERT INTO JOURNAL_STAGING (Id, Content, Type, BAGID) VALUES (?, ?, 'KMEHR', 6)`, id, hospital.Prescription(id))
	}
	h.Tamper(`UPDATE BAG_ARCHIVE SET Content = Content || ' ' WHERE Id = 6`)
	stampAgain(t, h, 6)
	testkit.Must(h.Reindex(t.Context(), nil))
	if got := names(tuesdayOf(t, h).Findings); got != "bag-replaced 6/0" {
		t.Errorf("got %q", got)
	}
}

func TestAStampedBagThatStillWaitsIsMentioned(t *testing.T) {
	h := hospital.New(t, monday)
	h.Prescribe(2)
	h.Misbehave(sandbox.LostReply)
	if _, err := h.TryRun(); err == nil {
		t.Fatal("the reply was not lost")
	}
	h.Misbehave(sandbox.None)
	if report := h.VerifyAll(); report.Verdict != verify.VerdictOK || !strings.Contains(fmt.Sprint(report.Notes), "still waits in the buffer") {
		t.Errorf("%q, with notes %v", names(report.Findings), report.Notes)
	}
}

// The old client leaves ids unused, and a bag that was refused for days has a token out of order.
func TestALateBagOnTheBorderRaisesNoAlarm(t *testing.T) {
	h := hospital.New(t, monday)
	inBuffer(t, h, `INSERT INTO TSDESK_META VALUES ('buffer.last-bag', ?)`, bag.Link{ID: 40}.String())
	for day := range 3 {
		h.SetClock(monday.AddDate(0, 0, day))
		for range 3 {
			h.Prescribe(1)
			h.Run()
		}
	}
	stampAgain(t, h, 43)
	testkit.Must(h.Reindex(t.Context(), nil))
	if report := tuesdayOf(t, h); report.Verdict != verify.VerdictOK {
		t.Errorf("got %q", names(report.Findings))
	}
}

func TestTheHighestIDEndsTheCountOfMissingBags(t *testing.T) {
	h := hospital.New(t, monday)
	h.Tamper(`INSERT INTO BAG_ARCHIVE (Id, Content, Response) VALUES (?, 'x', 'x')`, int64(math.MaxInt64-1))
	inBuffer(t, h, `INSERT INTO TSDESK_META VALUES ('buffer.last-bag', ?)`, bag.Link{ID: math.MaxInt64}.String())
	if report := testkit.Must(h.Verify(t.Context(), verify.Request{Offline: true})); report.Checks[3].Findings != 1 {
		t.Errorf("got %q", names(report.Findings))
	}
}

func TestRollingIsNotCutShortByAFalseFirstBag(t *testing.T) {
	start := threeDays(t)
	start.SetClock(monday.AddDate(0, 0, 20))
	for _, date := range []string{"2026-01-20T09:00:00.000Z", "2040-01-01T09:00:00.000Z"} {
		h := start.Copy(t)
		h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = 'x' WHERE Id = 9; UPDATE BAG_ARCHIVE SET Response = 'x', TimestampDate = ? WHERE Id = 1`, date)
		var findings []verify.Finding
		for _, report := range testkit.Must(h.VerifyRolling(t.Context(), time.Hour)) {
			findings = append(findings, report.Findings...)
		}
		if got := names(findings); got != "entry-altered 5/9, token-unreadable 1/0" {
			t.Errorf("%s: got %q", date, got)
		}
	}
}
