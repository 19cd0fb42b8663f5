package sqlserver_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlserver"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

var (
	parts   = []sqlserver.Part{sqlserver.Buffer, sqlserver.Archive, sqlserver.Audit}
	morning = time.Date(2026, 7, 1, 7, 0, 0, 925e6, time.UTC) // a datetime cannot keep 925 ms
)

func fails[T any](_ T, err error) error { return err }

// refused expects an error of some kind that says some things.
func refused(t testing.TB, err error, kind fault.Kind, phrases ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error; want one with %q", phrases)
	}
	if fault.KindOf(err) != kind || slices.ContainsFunc(phrases, func(p string) bool { return !strings.Contains(err.Error(), p) }) {
		t.Errorf("got kind %d: %v\nwant kind %d with %q", fault.KindOf(err), err, kind, phrases)
	}
}

// prepared gives a database in which some statements ran, and then the scripts of all the parts.
func prepared(t testing.TB, server tds.Instance, existing ...string) *tds.Database {
	t.Helper()
	db := server.NewDatabase(t)
	for _, statement := range existing {
		db.Do(statement)
	}
	apply(t, db, parts...)
	return db
}

func apply(t testing.TB, db *tds.Database, parts ...sqlserver.Part) {
	t.Helper()
	for _, part := range parts {
		testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, part))
	}
}

func open(t testing.TB, source string, part sqlserver.Part) *sqldb.DB {
	t.Helper()
	db := testkit.Need(sqlserver.Open(t.Context(), source, part, sqlserver.Options{}))(t)
	t.Cleanup(func() { _ = db.Close() }) // a test may have broken its connections
	return db
}

func tryOpen(t testing.TB, source string, part sqlserver.Part) error {
	db, err := sqlserver.Open(t.Context(), source, part, sqlserver.Options{})
	if err != nil {
		return err
	}
	return db.Close()
}

// on gives the settings for a hospital whose buffer, archive and audit trail are in one database.
func on(source string) []string {
	return []string{"buffer.datasource.url=" + source, "archive.datasource.url=" + source, "audit.datasource.url=" + source}
}

func verified(t testing.TB, h *hospital.Hospital, bags int) {
	t.Helper()
	if r := h.VerifyAll(); r.Verdict != verify.VerdictOK || r.Bags != bags {
		t.Fatalf("verdict %s over %d bags, want ok over %d: %v %v", r.Verdict, r.Bags, bags, r.Findings, r.Checks)
	}
}

func found(t testing.TB, h *hospital.Hospital, patient string) (ids []int64) {
	t.Helper()
	for _, view := range testkit.Need(h.Find(t.Context(), store.Query{Patient: patient}))(t).Entries {
		ids = append(ids, view.ID)
	}
	return ids
}
