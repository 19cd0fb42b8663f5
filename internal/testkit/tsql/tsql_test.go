package tsql_test

import (
	"testing"

	"tsdesk/internal/testkit/tsql"
)

func TestRefusesWhat2008R2Would(t *testing.T) {
	for _, statement := range []string{
		`SELECT Id FROM t ORDER BY Id OFFSET 0 ROWS FETCH NEXT 5 ROWS ONLY`,
		`THROW 50000, 'no', 1`,
		`SELECT IIF(a > 1, 1, 0) FROM t`,
		`CREATE SEQUENCE s START WITH 1`,
		`SELECT NEXT VALUE FOR s`,
		`SELECT TRY_CAST(a AS int), 1 FROM t`,
		`SELECT TRY_CONVERT(int, a) FROM t`,
		`SELECT CONCAT(a, b) FROM t`,
		`SELECT STRING_AGG(a, ',') FROM t`,
		`SELECT SUM(a) OVER (ORDER BY b) FROM t`,
		`DROP PROCEDURE IF EXISTS p`,
		`DROP TABLE IF EXISTS t`,
		`CREATE OR ALTER PROCEDURE p AS SELECT 1`,
		`ALTER ROLE r ADD MEMBER u`,
		`CREATE TABLE t (a int, INDEX i (a))`,
		`SELECT a FROM t WHERE a IS DISTINCT FROM b`,
		`SELECT a FROM t FOR JSON AUTO`,
		// SQLite's own.
		`SELECT a FROM t LIMIT 5`,
		`SELECT a || b FROM t`,
		`SELECT COUNT(*) > 0 FROM t`,
		`SELECT a FROM t WHERE a = ?`,
		`INSERT INTO t (a) VALUES (1) RETURNING Id`,
		`INSERT INTO t (a) VALUES (1) ON CONFLICT DO NOTHING`,
		// Mistakes that teesql forgives.
		`CREATE TABLE t (a int,`,
		`CREATE TABLE t (Plan int)`,
		`GRANT SELECT t`,
	} {
		if _, err := tsql.Parse(statement); err == nil {
			t.Errorf("accepted: %s", statement)
		}
	}
	if _, err := tsql.Parse("SELECT TOP (5) [Plan] FROM t WHERE a = @p1 ORDER BY a;\nGO\nEXEC p 1"); err != nil {
		t.Error(err)
	}
}
