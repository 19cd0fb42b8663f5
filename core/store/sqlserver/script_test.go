package sqlserver_test

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sqlc-dev/teesql/ast"

	"tsdesk/core/store"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
	"tsdesk/internal/testkit/tsql"
)

// definitions lists a script's columns, keys and indexes in the words of sqliteDefinitions.
func definitions(statements []ast.Statement) (lines []string) {
	affinity := map[string]string{"bigint": "INTEGER", "varbinary": "BLOB", "binary": "BLOB", "nvarchar": "TEXT", "datetimeoffset": "TEXT"}
	name := func(c *ast.ColumnWithSortOrder) string { return c.Column.MultiPartIdentifier.Identifiers[0].Value }
	for _, statement := range statements {
		switch n := statement.(type) {
		case *ast.IfStatement:
			lines = append(lines, definitions([]ast.Statement{n.ThenStatement})...)
		case *ast.BeginEndBlockStatement:
			lines = append(lines, definitions(n.StatementList.Statements)...)
		case *ast.CreateIndexStatement:
			for i, c := range n.Columns {
				lines = append(lines, fmt.Sprint(n.OnName.BaseIdentifier.Value, " index ", n.Name.Value, " ", i, " ", name(c)))
			}
		case *ast.CreateTableStatement:
			var key []string
			for _, constraint := range n.Definition.TableConstraints {
				for _, c := range constraint.(*ast.UniqueConstraintDefinition).Columns {
					key = append(key, name(c))
				}
			}
			for _, c := range n.Definition.ColumnDefinitions {
				if len(c.Constraints) > 1 { // after NULL or NOT NULL
					key = []string{c.ColumnIdentifier.Value}
				}
				lines = append(lines, fmt.Sprint(n.SchemaObjectName.BaseIdentifier.Value, ".", c.ColumnIdentifier.Value, " ",
					affinity[c.DataType.(*ast.SqlDataTypeReference).Name.BaseIdentifier.Value],
					" nullable ", c.Constraints[0].(*ast.NullableConstraintDefinition).Nullable, " key ", slices.Index(key, c.ColumnIdentifier.Value)+1))
			}
		}
	}
	return lines
}

const sqliteDefinitions = `
	SELECT t.name || '.' || c.name || ' ' || c.type || ' nullable ' || iif(c."notnull" OR c.pk, 'false', 'true') || ' key ' || c.pk
	FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%'
	UNION ALL
	SELECT i.tbl_name || ' index ' || i.name || ' ' || c.seqno || ' ' || c.name
	FROM sqlite_schema i, pragma_index_info(i.name) c WHERE i.type = 'index' AND i.sql IS NOT NULL`

func TestScriptsAre2008R2AndMatchSQLite(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, morning)
	h.Run() // makes the audit trail too
	for part, path := range map[sqlserver.Part]string{
		sqlserver.Buffer: h.Config.Buffer.Source, sqlserver.Archive: h.Config.Archive.Source, sqlserver.Audit: h.Config.Audit.Source,
	} {
		var got []string
		for _, batch := range testkit.Need(tsql.Parse(part.Script()))(t).Batches {
			got = append(got, definitions(batch.Statements)...)
		}
		db := testkit.Need(sql.Open("sqlite", path))(t)
		want := dump(t, db, sqliteDefinitions)
		testkit.Check(t, db.Close())
		for _, line := range slices.Concat(got, want) {
			if slices.Contains(got, line) != slices.Contains(want, line) {
				t.Errorf("%s.sql: %s: on SQL Server %t, on SQLite %t", part, line, slices.Contains(got, line), slices.Contains(want, line))
			}
		}
	}
}

// dump gives each row of a query as a line.
func dump(t testing.TB, db *sql.DB, query string) (lines []string) {
	t.Helper()
	rows, err := db.QueryContext(context.Background(), query)
	testkit.Check(t, err)
	defer rows.Close()
	values := make([]any, len(testkit.Need(rows.Columns())(t)))
	targets := make([]any, len(values))
	for i := range values {
		targets[i] = &values[i]
	}
	for rows.Next() {
		testkit.Check(t, rows.Scan(targets...))
		lines = append(lines, strings.TrimSpace(fmt.Sprintln(values...)))
	}
	testkit.Check(t, rows.Err())
	return lines
}

func TestScriptsCanRunAgain(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := prepared(t, server)
		h := hospital.New(t, morning, on(db.Account("tsdesk_signer"))...)
		h.Prescribe(1)
		h.Run()
		h.Prescribe(1)
		apply(t, db, parts...)
		h.Run()
		verified(t, h, 2)
	})
}

func TestMissingTablesNameTheScript(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := server.NewDatabase(t)
		apply(t, db, sqlserver.Buffer)
		refused(t, tryOpen(t, db.Admin, sqlserver.Archive), fault.KindUsage, "BAG_ARCHIVE", "TSDESK_TERM", `"tsdesk schema archive"`)
		refused(t, tryOpen(t, db.Account(), sqlserver.Buffer), fault.KindUsage, "JOURNAL_STAGING", "tsdesk_signer")
		refused(t, sqlserver.Apply(t.Context(), db.Account("tsdesk_signer"), sqlserver.Archive), fault.KindUnavailable, "db_owner")

		db.Do(`UPDATE TSDESK_META SET Value = N'99'`)
		refused(t, tryOpen(t, db.Admin, sqlserver.Buffer), fault.KindUsage, "install a newer tsdesk")
		db.Do(`DELETE FROM TSDESK_META`) // as after a script that stopped half-way
		refused(t, tryOpen(t, db.Admin, sqlserver.Buffer), fault.KindUsage, `"tsdesk schema buffer"`)

		refused(t, tryOpen(t, server.NewCollated(t, "Latin1_General_CS_AS").Admin, sqlserver.Buffer), fault.KindUsage, "case-sensitive")
	})
}

func TestRolesHaveNoMoreThanTheyNeed(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := prepared(t, server)
		for statement, allowed := range map[string]string{
			`INSERT INTO JOURNAL_STAGING (Content, Type) VALUES (0x01, 'KMEHR')`:            "hospital signer reader datawriter",
			`SELECT Content FROM JOURNAL_STAGING`:                                           "signer reader",
			`DELETE FROM JOURNAL_STAGING`:                                                   "signer datawriter",
			`SELECT Content FROM JOURNAL_ARCHIVE`:                                           "signer reader",
			`INSERT INTO TSDESK_TERM (Subject, Term) SELECT Subject, Term FROM TSDESK_TERM`: "signer",
			`UPDATE TSDESK_META SET Value = N'1'`:                                           "signer datawriter",
			`EXEC TSDESK_RESERVE_ENTRY_IDS 5`:                                               "signer",
			`DELETE FROM JOURNAL_ARCHIVE`:                                                   "",
			`UPDATE BAG_ARCHIVE SET DateSent = NULL`:                                        "",
			`DELETE FROM TSDESK_AUDIT`:                                                      "",
			`CREATE TABLE other (a int)`:                                                    "",
		} {
			for _, role := range []string{"tsdesk_hospital", "tsdesk_signer", "tsdesk_reader", "db_datawriter"} {
				_, short, _ := strings.Cut(role, "_")
				if _, err := tds.Connect(t, db.Account(role)).Exec(statement); (err == nil) != strings.Contains(allowed, short) {
					t.Errorf("%s: %s: %v", role, statement, err)
				}
			}
		}
	})
}

func TestInspectNamesLackingRights(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := prepared(t, server)
		reader := store.NewArchive(open(t, db.Account("tsdesk_reader"), sqlserver.Archive))
		if found := testkit.Need(reader.Inspect(t.Context()))(t); len(found.CannotRead) > 0 || !reader.ReadOnly() || !strings.HasPrefix(found.Product, "SQL Server 1") ||
			!strings.Contains(fmt.Sprint(found.CannotSign), "INSERT BAG_ARCHIVE") {
			t.Errorf("a reader: %v", found)
		}
		buffer := store.NewBuffer(open(t, db.Account("db_datareader"), sqlserver.Buffer))
		if found := testkit.Need(buffer.Inspect(t.Context()))(t); !strings.Contains(fmt.Sprint(found.CannotRead), "INSERT TSDESK_VERIFICATION") ||
			!strings.Contains(fmt.Sprint(found.CannotSign), "EXECUTE TSDESK_RESERVE_BAG_IDS") {
			t.Errorf("db_datareader: %v", found)
		}
		refused(t, fails(buffer.Add(t.Context(), store.Entry{})), fault.KindUsage, "INSERT", "tsdesk validate")
	})
}
