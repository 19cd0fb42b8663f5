package sqlite_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"tsdesk/core/store"
	"tsdesk/core/store/sqlite"
	"tsdesk/internal/testkit/hospital"
)

func TestInspectNamesAMissingTableAndAFileThatCannotBeWritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), "archive.db")
	inspect := func(access sqlite.Access) store.Inspection {
		db, err := sqlite.Open(t.Context(), path, sqlite.Archive, access)
		if err != nil {
			t.Fatal(err)
		}
		defer db.Close()
		found, err := store.NewArchive(db).Inspect(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		return found
	}
	if found := inspect(sqlite.Create); len(found.CannotRead)+len(found.CannotSign) > 0 {
		t.Errorf("a new archive: %v", found)
	}
	if err := hospital.Tamper(path, `DROP TABLE TSDESK_TERM`); err != nil {
		t.Fatal(err)
	}
	found := inspect(sqlite.ReadOnly)
	if !strings.Contains(fmt.Sprint(found.CannotRead), "TSDESK_TERM") || !strings.Contains(fmt.Sprint(found.CannotSign), "archive.datasource.readonly") {
		t.Errorf("%v", found)
	}
}
