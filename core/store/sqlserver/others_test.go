package sqlserver_test

import (
	"slices"
	"strings"
	"testing"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/sign"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

// What other sessions do to tsdesk's. These need a server that plays them on request, so they run on ours only.

func problems(t *testing.T, h *hospital.Hospital) (all string) {
	t.Helper()
	for _, p := range testkit.Need(h.Today(t.Context()))(t).Problems {
		if p.Severity != review.Notice {
			all += p.What.String() + "\n"
		}
	}
	return all
}

func TestSigningGoesOnPastAnOpenTransaction(t *testing.T) {
	t.Parallel()
	server := tds.Start(t)
	db := prepared(t, server.Instance)
	h := hospital.New(t, morning, on(db.Account("tsdesk_signer"))...)
	for _, table := range []string{"JOURNAL_STAGING (Content)", "JOURNAL (BYTES)", "JOURNAL (BYTES)"} {
		db.Do(`INSERT INTO `+table+` VALUES (@p1)`, []byte(table))
	}
	commitStaging, commitJournal := server.HoldRows(db, "JOURNAL_STAGING", 1), server.HoldRows(db, "JOURNAL", 1)

	h.Prescribe(2)
	if r := h.Run(); r.Entries != 3 || r.Waiting != 2 {
		t.Fatalf("the first run, which says nothing yet: %+v", r)
	}
	h.Prescribe(1)
	h.Misbehave(sandbox.Down) // so that a pending bag is gathered again, too
	if _, err := h.TryRun(); err == nil || sign.Hindrance(err) {
		t.Fatalf("with the authority down: %v", err)
	}
	h.Misbehave(sandbox.None)
	for range 3 {
		if _, err := h.TryRun(); !sign.Hindrance(err) || !strings.Contains(err.Error(), "2 entries (the first has id 1) cannot be stamped") {
			t.Fatalf("rows that stay locked: %v", err)
		}
	}
	if said := problems(t, h); !strings.Contains(said, "locked in the buffer") {
		t.Errorf("Today: %s", said)
	}
	if incidents := testkit.Need(h.Find(t.Context(), desk.Search{Type: store.TypeIncident}))(t).Entries; len(incidents) != 2 {
		t.Errorf("%d incidents, want one for the authority and one for the locks", len(incidents))
	}
	verified(t, h, 4)
	testkit.Need(h.SignOff(t.Context(), review.Statement{Remark: "IT knows of the locks"}))(t)

	buffer, seen := testkit.Need(h.Buffer(t.Context()))(t), []int64{}
	testkit.Check(t, store.Survey{Buffer: buffer}.EachWaiting(t.Context(), func(e store.Entry) error { seen = append(seen, e.ID); return nil }))
	if seen = append(seen, testkit.Need(store.StagedOfSize(t.Context(), buffer, 0, len("JOURNAL_STAGING (Content)")))(t)...); len(seen) > 0 {
		t.Errorf("rows that are not committed count as handed in: %v", seen)
	}

	commitStaging()
	commitJournal()
	if r := h.Run(); r.Entries != 4 || r.Waiting != 0 { // with the sign-off, and the opening of the ledger
		t.Errorf("after the commit: %+v", r)
	}
	if said := problems(t, h); strings.Contains(said, "locked") {
		t.Errorf("Today, after the commit: %s", said)
	}
}

func TestRunIsLoggedWhileTheWholeTableIsLocked(t *testing.T) {
	t.Parallel()
	server := tds.Start(t)
	db := prepared(t, server.Instance)
	h := hospital.New(t, morning, on(db.Account("tsdesk_signer"))...)
	h.Prescribe(2)
	commit := server.HoldTable(db, "JOURNAL_STAGING")
	refused(t, fails(h.TryRun()), fault.KindUnavailable, "a transaction that was left open")
	if runs := dump(t, db.DB, `SELECT Code FROM TSDESK_RUN`); !slices.Equal(runs, []string{"DB_BUFFER"}) {
		t.Errorf("the run log: %v", runs)
	}
	if said := problems(t, h); !strings.Contains(said, "Stamping has been failing") {
		t.Errorf("Today: %s", said)
	}
	commit()
	if r := h.Run(); r.Entries != 2 {
		t.Errorf("after the commit: %+v", r)
	}
}

func TestWaitingEntriesAreReadUnderALock(t *testing.T) {
	t.Parallel()
	server := tds.Start(t)
	db := prepared(t, server.Instance)
	h := hospital.New(t, morning, on(db.Account("tsdesk_signer"))...)
	h.Prescribe(2)
	buffer := testkit.Need(h.Buffer(t.Context()))(t)
	db.Do(`INSERT INTO JOURNAL_STAGING (Content, Type) VALUES (@p1, @p2)`, []byte("own"), store.TypeIncident)
	read := func() (ids []int64, err error) {
		err = store.Survey{Buffer: buffer}.EachWaiting(t.Context(), func(e store.Entry) error { ids = append(ids, e.ID); return nil })
		return ids, err
	}
	own := func() {
		t.Helper()
		if all := testkit.Need(buffer.WaitingOfType(t.Context(), store.TypeIncident, 1))(t); len(all) != 1 || string(all[0].Content) != "own" {
			t.Errorf("own entries: %+v", all)
		}
	}
	for _, r := range server.Record(func() {
		if own(); !slices.Equal(testkit.Need(read())(t), []int64{1, 2}) {
			t.Error("the waiting entries were not read")
		}
	}) {
		if text := strings.ReplaceAll(r.Text, "DATALENGTH(Content)", ""); strings.Contains(text, "NOLOCK") && strings.Contains(text, "Content") {
			t.Errorf("content is read without a lock: %s", r.Text)
		}
	}

	// A row that a run has packed is waited for. It is never left out, since it would then be called missing.
	h.Misbehave(sandbox.Down)
	if _, err := h.TryRun(); err == nil {
		t.Fatal("a run without the authority")
	}
	commit := server.HoldRows(db, "JOURNAL_STAGING", 2)
	if ids, err := read(); err == nil || !strings.Contains(err.Error(), "locked") {
		t.Errorf("with a packed row locked: %v, %v", ids, err)
	}
	commit()
	defer server.HoldTable(db, "JOURNAL_STAGING")()
	own()
}

func TestBagThatIsArchivedDuringAStatementIsNoFinding(t *testing.T) {
	t.Parallel()
	server := tds.Start(t)
	h := hospital.New(t, morning, on(prepared(t, server.Instance).Account("tsdesk_signer"))...)
	runs := 0
	run := func() {
		h.Prescribe(2)
		h.Run()
		runs++
	}
	run()
	server.Overlap("BagId > COALESCE((SELECT MAX(Id) FROM BAG_ARCHIVE)", "BAG_ARCHIVE", run)
	verified(t, h, 1)
	server.Overlap("NOT EXISTS (SELECT 1 FROM TSDESK_SUMMARY", "TSDESK_SUMMARY", run)
	if testkit.Need(h.Find(t.Context(), desk.Search{}))(t).Unindexed || runs != 3 {
		t.Errorf("after %d runs, a search takes the new bag for another program's", runs)
	}
}

func TestSigningOutlastsTheDatabasesOwner(t *testing.T) {
	t.Parallel()
	server := tds.Start(t)
	db := server.NewDatabase(t)
	for _, part := range parts {
		for _, batch := range hospital.Format1Batches(part) {
			if !strings.Contains(batch, "WITHOUT LOGIN") && !strings.Contains(batch, "feature.buffer-procedures") { // the script as it was released
				db.Do(strings.ReplaceAll(batch, "EXECUTE AS 'tsdesk_ids'", "EXECUTE AS OWNER"))
			}
		}
	}
	h := hospital.New(t, morning, on(db.Account("tsdesk_signer"))...)
	inspect := func() store.Inspection {
		return testkit.Need(testkit.Need(h.Buffer(t.Context()))(t).Inspect(t.Context()))(t)
	}
	h.Prescribe(1)
	h.Run()
	if found := inspect(); len(found.CannotSign) > 0 || !strings.Contains(found.Notes[len(found.Notes)-1].String(), "run as the database's owner") {
		t.Errorf("with the released script: %+v", found)
	}

	server.LoseOwner(db)
	if found := inspect(); len(found.CannotSign) != 1 || !strings.Contains(found.CannotSign[0].String(), "an account that is gone") {
		t.Errorf("without an owner: %+v", found)
	}
	if _, err := h.TryRun(); err == nil || !strings.Contains(err.Error(), "tsdesk schema buffer") {
		t.Errorf("signing without an owner: %v", err)
	}

	apply(t, db, sqlserver.Buffer)
	if found := inspect(); len(found.CannotSign)+len(found.Notes) > 0 {
		t.Errorf("with the new script: %+v", found)
	}
	testkit.Check(t, testkit.Need(h.Buffer(t.Context()))(t).ReserveEntries(t.Context(), 100))
	if ids := h.Prescribe(1); ids[0] != 101 {
		t.Errorf("the procedure did not move the identity: %v", ids)
	}
	h.Run()
	verified(t, h, 2)
}
