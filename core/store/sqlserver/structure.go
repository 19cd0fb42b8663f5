package sqlserver

import (
	"context"
	"database/sql"
	"slices"
	"strings"

	"tsdesk/core/internal/base/sqldb"
)

func (d *dialect) OwnTables() []string { return tablesOf(d.part.Script()) }

func (d *dialect) Tables(ctx context.Context) ([]string, error) {
	names, err := sqldb.Column[string](ctx, d.db.Session(), `SELECT UPPER(name) FROM sys.tables`)
	return slices.DeleteFunc(names, func(name string) bool { return guideColumns[name] == nil && !strings.HasPrefix(name, "TSDESK_") }), err
}

var classes = map[string]sqldb.Class{
	"int": sqldb.Number, "bigint": sqldb.Number, "nvarchar": sqldb.Text, "varchar": sqldb.Text,
	"varbinary": sqldb.Bytes, "binary": sqldb.Bytes, "image": sqldb.Bytes, "datetimeoffset": sqldb.Instant,
}

func (d *dialect) Fields(ctx context.Context, table string) ([]sqldb.Field, error) {
	var columns []column
	var key []string
	err := d.db.Session().Together(ctx, func() []sqldb.Question {
		return []sqldb.Question{askColumns(&columns, table), sqldb.IntoAll(&key, scanName, `SELECT c.name FROM sys.indexes i
			JOIN sys.index_columns k ON k.object_id = i.object_id AND k.index_id = i.index_id
			JOIN sys.columns c ON c.object_id = k.object_id AND c.column_id = k.column_id
			WHERE i.object_id = OBJECT_ID(?) AND i.is_primary_key = 1 ORDER BY k.key_ordinal`, table)}
	})
	fields := make([]sqldb.Field, len(columns))
	for i, c := range columns {
		fields[i] = sqldb.Field{Name: c.name, Class: classes[c.kind], Key: slices.Index(key, c.name) + 1, Identity: c.identity}
		if fields[i].Class == sqldb.Bytes {
			fields[i].Null = []byte(nil) // a plain nil is sent as text, which the server does not turn into bytes
		}
	}
	return fields, err
}

func scanName(rows *sql.Rows) (name string, err error) {
	err = rows.Scan(&name)
	return name, err
}

// LastStaged minds that an identity which was never used gives its seed next.
func (d *dialect) LastStaged(ctx context.Context) (int64, error) {
	return sqldb.Value[int64](ctx, d.db.Session(), `SELECT CAST(IDENT_CURRENT(N'JOURNAL_STAGING') - COUNT(*) AS bigint)
		FROM sys.identity_columns WHERE object_id = OBJECT_ID(N'JOURNAL_STAGING') AND last_value IS NULL`)
}

// Fence waits for every transaction that has written to the table, as any change of its definition does.
func (*dialect) Fence(ctx context.Context, tx sqldb.Session, table, message string) error {
	name := "dbo." + sqldb.FencePrefix + table
	_, err := tx.Exec(ctx, `IF OBJECT_ID(N'`+name+`') IS NOT NULL DROP TRIGGER `+name)
	if err != nil || message == "" {
		return err
	}
	_, err = tx.Exec(ctx, `CREATE TRIGGER `+name+` ON dbo.`+table+` AFTER INSERT, UPDATE, DELETE AS
		BEGIN RAISERROR (N'`+strings.NewReplacer("'", "''", "%", "%%").Replace(message)+`', 16, 1); ROLLBACK TRANSACTION; END`)
	return err
}
