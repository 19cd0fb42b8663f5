package tds_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	mssql "github.com/microsoft/go-mssqldb"

	"tsdesk/internal/testkit/tds"
)

// These hold our server to the rules that the store's tests rely on. Run on a real server, they check the rules.

const table = `CREATE TABLE t (Id int IDENTITY(1, 1) NOT NULL PRIMARY KEY, b varbinary(4) NULL, v varchar(4) NULL,
	i image NULL, x text NULL, d datetime NULL, n int NOT NULL DEFAULT 0)`

func TestRefusesWhatSQLServerRefuses(t *testing.T) {
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := server.NewDatabase(t)
		db.Do(table)
		db.Do(`INSERT INTO t (v) VALUES ('a')`)
		for _, c := range []struct {
			number    int32
			statement string
			args      []any
		}{
			{208, `SELECT 1 FROM nowhere`, nil},
			{207, `SELECT nothing FROM t`, nil},
			{209, `SELECT Id FROM t a CROSS JOIN t b`, nil},
			{137, `SELECT @p2`, []any{1}},
			{257, `INSERT INTO t (b) VALUES (@p1)`, []any{"text"}},
			{257, `INSERT INTO t (b) VALUES (@p1)`, []any{nil}},
			{206, `INSERT INTO t (x) VALUES (@p1)`, []any{[]byte{1}}},
			{402, `SELECT 1 FROM t WHERE x = 'a'`, nil},
			{245, `INSERT INTO t (n) VALUES (@p1)`, []any{"seven"}},
			{8115, `INSERT INTO t (n) VALUES (@p1)`, []any{int64(1) << 40}},
			{8152, `INSERT INTO t (b) VALUES (@p1)`, []any{[]byte("12345")}},
			{515, `INSERT INTO t (n) VALUES (NULL)`, nil},
			{544, `INSERT INTO t (Id) VALUES (7)`, nil},
			{2627, `SET IDENTITY_INSERT t ON; INSERT INTO t (Id) VALUES (@p1)`, []any{1}},
			{8120, `SELECT v, COUNT(*) FROM t`, nil},
			{1033, `SELECT 1 FROM t WHERE Id IN (SELECT Id FROM t ORDER BY Id)`, nil},
			{1919, `CREATE INDEX k ON t (i)`, nil},
			{10738, `INSERT INTO t (n) VALUES (1)` + strings.Repeat(`, (1)`, 1000), nil},
			{8003, `SELECT 1`, make([]any, 2099)},
		} {
			_, err := db.Exec(c.statement, c.args...)
			// Since 2019 the error for truncation has another number.
			if e, _ := errors.AsType[mssql.Error](err); e.Number != c.number && (e.Number != 2628 || c.number != 8152) {
				t.Errorf("%.60s: got %v, want error %d", c.statement, err, c.number)
			}
		}
	})
}

func TestConvertsAsSQLServerDoes(t *testing.T) {
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := server.NewDatabase(t)
		db.Do(table)
		db.Do(`INSERT INTO t (v, x, i, d) VALUES (@p1, @p1, @p2, @p3)`, "é€漢", []byte{0, 255}, "2021-07-01T14:52:09.925")
		var text string
		var narrow, image []byte
		var at time.Time
		if err := db.QueryRow(`SELECT x, CAST(v AS varbinary(max)), i, d FROM t WHERE n = 0`).Scan(&text, &narrow, &image, &at); err != nil {
			t.Fatal(err)
		}
		if got, want := fmt.Sprintf("%s %x %x %s", text, narrow, image, at.Format("15:04:05.000")), "é€? e9803f 00ff 14:52:09.927"; got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}

func TestReseedDependsOnWhetherTheIdentityWasUsed(t *testing.T) {
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := server.NewDatabase(t)
		db.Do(table)
		for _, c := range []struct{ seed, unused, next int }{{40, 1, 40}, {50, 0, 51}} {
			db.Do(`DBCC CHECKIDENT (N't', RESEED, @p1) WITH NO_INFOMSGS`, c.seed)
			var current, unused, next int
			err := errors.Join(
				db.QueryRow(`SELECT IDENT_CURRENT(N't'), COUNT(*) FROM sys.identity_columns WHERE object_id = OBJECT_ID(N't') AND last_value IS NULL`).Scan(&current, &unused),
				db.QueryRow(`INSERT INTO t (n) VALUES (1); SELECT SCOPE_IDENTITY()`).Scan(&next))
			if err != nil || current != c.seed || unused != c.unused || next != c.next {
				t.Errorf("%+v: got current %d, unused %d, next %d, %v", c, current, unused, next, err)
			}
		}
	})
}
