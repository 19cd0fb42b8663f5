package sqlite

import (
	"context"
	"database/sql"
	"slices"
	"strings"

	"tsdesk/core/internal/base/sqldb"
)

func (d dialect) OwnTables() []string {
	scripts := append(slices.Clone(d.schema.Steps), d.schema.first)
	for _, feature := range d.schema.features {
		scripts = append(scripts, feature.SQL)
	}
	tables := []string{"TSDESK_META"}
	for _, m := range createLine.FindAllStringSubmatch(strings.Join(scripts, "\n"), -1) {
		tables = append(tables, m[1])
	}
	return tables
}

func (d dialect) Tables(ctx context.Context) ([]string, error) {
	return sqldb.Column[string](ctx, d.db.Session(), `SELECT upper(name) FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite\_%' ESCAPE '\'`)
}

var classes = map[string]sqldb.Class{"INTEGER": sqldb.Number, "TEXT": sqldb.Text, "BLOB": sqldb.Bytes}

func (d dialect) Fields(ctx context.Context, table string) ([]sqldb.Field, error) {
	return sqldb.All(ctx, d.db.Session(), func(rows *sql.Rows) (f sqldb.Field, err error) {
		var kind string
		err = rows.Scan(&f.Name, &kind, &f.Key)
		f.Class = classes[kind]
		return f, err
	}, `SELECT name, upper(type), pk FROM pragma_table_info(?) ORDER BY cid`, table)
}

func (d dialect) LastStaged(ctx context.Context) (int64, error) {
	return sqldb.Value[int64](ctx, d.db.Session(), `SELECT seq FROM sqlite_sequence WHERE name = 'JOURNAL_STAGING' COLLATE NOCASE`)
}

func (dialect) Fence(ctx context.Context, tx sqldb.Session, table, message string) error {
	var script string
	for _, action := range []string{"INSERT", "UPDATE", "DELETE"} {
		name := sqldb.FencePrefix + table + "_" + action
		if script += `DROP TRIGGER IF EXISTS ` + name + `;`; message != "" {
			script += `CREATE TRIGGER ` + name + ` BEFORE ` + action + ` ON ` + table +
				` BEGIN SELECT RAISE(ABORT, '` + strings.ReplaceAll(message, "'", "''") + `'); END;`
		}
	}
	_, err := tx.Exec(ctx, script)
	return err
}

func (d dialect) Fenced(ctx context.Context) bool { return fenced(ctx, d.db) }

// fenced reports whether a database has been moved away, after which it stays as it is.
func fenced(ctx context.Context, db *sqldb.DB) bool {
	// A database that cannot be read fails at the next step, with a better message.
	found, _ := sqldb.Value[bool](ctx, db.Session(), `SELECT COUNT(*) > 0 FROM sqlite_schema WHERE name = ?`, sqldb.FencePrefix+"TSDESK_META_INSERT")
	return found
}
