package sqlite

import (
	"context"
	"regexp"
	"strings"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/say"
)

var createLine = regexp.MustCompile(`CREATE TABLE (?:IF NOT EXISTS )?(\w+)`)

func (d dialect) Inspect(ctx context.Context, s sqldb.Session) (sqldb.Inspection, error) {
	version, err := sqldb.Value[string](ctx, s, `SELECT sqlite_version()`)
	if err != nil {
		return sqldb.Inspection{}, err
	}
	found := sqldb.Inspection{Product: "SQLite " + version}
	scripts := d.schema.first + strings.Join(d.schema.Steps, "")
	for _, script := range d.schema.features {
		if has, err := s.Has(ctx, script.Feature); err != nil {
			return found, err
		} else if has {
			scripts += script.SQL
		}
	}
	for _, m := range createLine.FindAllStringSubmatch(scripts, -1) {
		if exists, err := sqldb.Value[bool](ctx, s, tableExists, m[1]); err != nil {
			return found, err
		} else if !exists && m[1] != "JOURNAL" {
			found.CannotRead = append(found.CannotRead, say.T("The table %s is missing from %s. Restore the file from a backup.", m[1], d.path))
		}
	}
	// Opening the file to try would drop the locks that SQLite holds on it; a write that matches no row is as telling.
	if _, err := s.Exec(ctx, `DELETE FROM TSDESK_META WHERE 0`); err != nil {
		found.CannotSign = append(found.CannotSign, say.T("%s cannot be written: %w. Check the setting %s.datasource.readonly, and this account's rights on the file and its folder.", d.path, err, d.schema.Part))
	}
	return found, nil
}
