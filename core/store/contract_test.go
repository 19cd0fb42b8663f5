package store_test

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/store"
	"tsdesk/core/store/internal/oldclient"
	"tsdesk/core/store/sqlite"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/tds"
)

// The contract of the stores. Each test of the contract_*_test.go files runs on SQLite, on our TDS server, and on a
// real SQL Server when there is one; on the last two both in tsdesk's tables and in those of an old installation.

// stores is an empty buffer and archive.
type stores struct {
	*testing.T
	buffer  *store.Buffer
	archive *store.Archive
	// openBuffer opens the buffer again, as another process would.
	openBuffer func() *store.Buffer
	// The databases themselves, for what other programs do to them.
	bufferDB, archiveDB *sqldb.DB
}

func contract(t *testing.T, test func(s stores)) {
	t.Parallel()
	run := func(t *testing.T, open func(part sqlserver.Part) (*sqldb.DB, error)) {
		opened := func(part sqlserver.Part) *sqldb.DB {
			db := testkit.Need(open(part))(t)
			t.Cleanup(func() { testkit.Check(t, db.Close()) })
			return db
		}
		buffer, archive := opened(sqlserver.Buffer), opened(sqlserver.Archive)
		test(stores{t, store.NewBuffer(buffer), store.NewArchive(archive),
			func() *store.Buffer { return store.NewBuffer(opened(sqlserver.Buffer)) }, buffer, archive})
	}
	t.Run("sqlite", func(t *testing.T) {
		dir, schemas := t.TempDir(), map[sqlserver.Part]sqlite.Schema{sqlserver.Buffer: sqlite.Buffer, sqlserver.Archive: sqlite.Archive}
		run(t, func(part sqlserver.Part) (*sqldb.DB, error) {
			return sqlite.Open(t.Context(), filepath.Join(dir, string(part)+".db"), schemas[part], sqlite.Create)
		})
	})
	old := oldclient.Layout{ID: "int", Entry: "image", Bag: "varchar(max)", Response: "image", Serial: "numeric(19, 0)"}
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		for name, existing := range map[string][]string{"new": nil, "old": append(old.Buffer(), old.Archive()...)} {
			t.Run(name, func(t *testing.T) {
				db := server.NewDatabase(t) // one for both
				for _, statement := range existing {
					db.Do(statement)
				}
				testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, sqlserver.Buffer))
				testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, sqlserver.Archive))
				signer := db.Account("tsdesk_signer", "tsdesk_hospital")
				run(t, func(part sqlserver.Part) (*sqldb.DB, error) {
					return sqlserver.Open(t.Context(), signer, part, sqlserver.Options{Zone: time.FixedZone("", 3600)})
				})
			})
		}
	})
}

// A statement that the contract never runs has not been parsed as T-SQL either.
func TestContractCallsEveryMethod(t *testing.T) {
	var source strings.Builder
	for _, name := range testkit.Need(filepath.Glob("contract_*_test.go"))(t) {
		source.Write(testkit.Need(os.ReadFile(name))(t))
	}
	for name, kind := range map[string]reflect.Type{"buffer": reflect.TypeFor[*store.Buffer](), "archive": reflect.TypeFor[*store.Archive]()} {
		for method := range kind.Methods() {
			if call := "s." + name + "." + method.Name + "("; method.Name != "Close" && !strings.Contains(source.String(), call) {
				t.Errorf("no contract test has %s; add it to one, so that its SQL runs on SQL Server too", call)
			}
		}
	}
}

// same takes an empty list for none, as the stores' callers do.
func same[T any](t testing.TB, got, want T) {
	t.Helper()
	g, w := reflect.ValueOf(got), reflect.ValueOf(want)
	if g.Kind() == reflect.Slice && g.Len()+w.Len() == 0 || reflect.DeepEqual(got, want) {
		return
	}
	t.Errorf("\n got %.600v\nwant %.600v", got, want)
}

func fails[T any](_ T, err error) error { return err }

// at gives a time on a summer's day, to a hundredth of a second, which every date type keeps.
func at(minute int) time.Time { return time.Date(2026, 7, 1, 9, minute, 7, 120e6, time.UTC) }

func ids(entries []store.Entry) (all []int64) {
	for _, e := range entries {
		all = append(all, e.ID)
	}
	return all
}
