package desk_test

import (
	"fmt"
	"testing"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/recovery"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit/hospital"
)

// What passes verification has to be found, also where the row in the guide's table is not what was verified.
func TestFindSeesWhatVerificationSees(t *testing.T) {
	start := time.Date(2026, 1, 5, 9, 0, 0, 0, time.UTC)
	h := hospital.New(t, start)
	for range 2 {
		h.Prescribe(3)
		h.Run()
	}
	backups := t.TempDir()
	if _, err := h.Backup(t.Context(), backups, nil); err != nil {
		t.Fatal(err)
	}
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET BagId = 1 WHERE Id = 5; UPDATE JOURNAL_ARCHIVE SET Type = 'NOTE' WHERE Id = 2; UPDATE JOURNAL_ARCHIVE SET Type = 'KMEHR ' WHERE Id = 6`)
	if result, err := h.Recover(t.Context(), recovery.Request{Backups: []string{backups}}); err != nil || result.Report.Verdict != verify.VerdictOK {
		t.Fatalf("%v: %+v", err, result)
	}
	for _, c := range []struct {
		q    desk.Search
		want string
	}{
		{desk.Search{Limit: 2}, "[6 5 4 3 2 1]"},
		{desk.Search{Type: "KMEHR"}, "[6 5 4 3 2 1]"},
		{desk.Search{Type: "KMEHR", Author: "doc", Limit: 4}, "[6 5 4 3 2 1]"},
		{desk.Search{Type: "NOTE"}, "[]"},
		{desk.Search{Period: store.Period{Start: start.Add(time.Minute)}}, "[6 5 4]"},
	} {
		var ids []int64
		for q, more := c.q, true; more; more = q.After != nil {
			found, err := h.Find(t.Context(), q)
			if err != nil {
				t.Fatal(err)
			}
			for _, e := range found.Entries {
				ids = append(ids, e.ID)
			}
			q.After = found.Next
		}
		if got := fmt.Sprint(ids); got != c.want {
			t.Errorf("%+v: got %s, want %s", c.q, got, c.want)
		}
	}
}
