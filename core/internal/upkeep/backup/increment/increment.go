// Package increment copies the rows that a SQLite store has gained since a mark, and adds them to an earlier copy.
//
// An increment is a SQLite file with the store's own tables, so anything that reads a store can read one.
package increment

import (
	"context"
	"database/sql"
	"strconv"
	"strings"

	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// grower is a table that gains rows only above the highest value of one column.
type grower struct {
	column string
	series string // the table whose mark it shares
}

// growers lists the tables of which an increment holds only the new rows. It holds all rows of any other table, so a
// table that a later release adds is backed up before anybody thinks of it.
var growers = map[string]grower{
	"BAG_ARCHIVE":         {"Id", "BAG_ARCHIVE"},
	"JOURNAL_ARCHIVE":     {"BagId", "BAG_ARCHIVE"},
	"TSDESK_SUMMARY":      {"BagId", "BAG_ARCHIVE"},
	"TSDESK_MENTION":      {"BagId", "BAG_ARCHIVE"},
	"TSDESK_RENEWAL":      {"Id", "TSDESK_RENEWAL"},
	"TSDESK_RENEWAL_PATH": {"RenewalId", "TSDESK_RENEWAL"},
	"TSDESK_RECOVERED":    {"Id", "TSDESK_RECOVERED"},
	"TSDESK_AUDIT":        {"Id", "TSDESK_AUDIT"},
	"TSDESK_AUDIT_TERM":   {"RecordId", "TSDESK_AUDIT"},
	"TSDESK_RUN":          {"Id", "TSDESK_RUN"},
	"TSDESK_VERIFICATION": {"Id", "TSDESK_VERIFICATION"},
	"TSDESK_RECEIPT":      {"Id", "TSDESK_RECEIPT"},
	"TSDESK_SOURCE_TALLY": {"Started", "TSDESK_SOURCE_TALLY"},
}

const (
	bags = "BAG_ARCHIVE"
	// An increment holds the terms of the people whom its entries mention, most of which the earlier copy has too.
	terms = "TSDESK_TERM"
	// The catalogue is rewritten as it grows, so increments leave it out. The service makes what a restore lacks.
	volumes = "TSDESK_VOLUME"
)

// Cuts says where an increment starts. Tables whose rows are numbered alike, such as by bag id, form a series. For each
// series, the increment holds the rows numbered above the value here, or all rows if the series is not named.
type Cuts map[string]int64

// LastBag gives the id above which an archive's increment holds its bags.
func (c Cuts) LastBag() int64 { return c[bags] }

// where gives the condition on a table's rows that are in an increment, and that it replaces in an earlier copy.
func (c Cuts) where(table string) string {
	g := growers[table]
	if after, cut := c[g.series]; cut {
		return " WHERE " + g.column + " > " + strconv.FormatInt(after, 10)
	}
	return ""
}

// Write copies the rows above some cuts to a new file, as they are at one moment.
func Write(ctx context.Context, store, file string, cuts Cuts) error {
	if err := private.Touch(file); err != nil {
		return err
	}
	return joined(ctx, file, "rw", store, func(s *sql.Tx) error {
		definitions, err := column[string](ctx, s, `SELECT sql FROM other.sqlite_schema
			WHERE type IN ('table', 'index') AND sql IS NOT NULL AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY type DESC`)
		if err != nil {
			return err
		}
		return eachTable(ctx, s, definitions, func(table string) []string {
			copied := `INSERT INTO main.` + quoted(table) + ` SELECT * FROM other.` + quoted(table)
			switch {
			case strings.HasPrefix(table, volumes):
				return nil
			case table == terms:
				return []string{copied + ` WHERE Subject IN (SELECT Subject FROM other.TSDESK_MENTION` + cuts.where("TSDESK_MENTION") + `)`}
			}
			return []string{`DELETE FROM main.` + quoted(table), copied + cuts.where(table)}
		})
	})
}

// Apply adds an increment to the copy that it follows, all or nothing.
func Apply(ctx context.Context, store, file string, cuts Cuts) error {
	return joined(ctx, store, "rw", file, func(s *sql.Tx) error {
		drops, err := column[string](ctx, s, `SELECT 'DROP TRIGGER main."' || replace(name, '"', '""') || '"' FROM main.sqlite_schema WHERE type = 'trigger'`)
		if err != nil {
			return err
		}
		triggers, err := column[string](ctx, s, `SELECT sql FROM main.sqlite_schema WHERE type = 'trigger'`)
		if err != nil {
			return err
		}
		if err := eachTable(ctx, s, drops, func(table string) []string {
			target, rows := `main.`+quoted(table), ` SELECT * FROM other.`+quoted(table)
			switch {
			case strings.HasPrefix(table, volumes): // a volume may cover bags that the increment replaces
				return []string{`DELETE FROM ` + target + ` WHERE LastBag > ` + strconv.FormatInt(cuts.LastBag(), 10)}
			case table == terms:
				return []string{`INSERT OR IGNORE INTO ` + target + rows}
			}
			return []string{`DELETE FROM ` + target + cuts.where(table), `INSERT OR REPLACE INTO ` + target + rows}
		}); err != nil {
			return err
		}
		return execAll(ctx, s, triggers)
	})
}

// Compare reads an increment back, and fails unless its bags, entries and audit records are the store's own.
func Compare(ctx context.Context, store, file string) error {
	return joined(ctx, file, "ro", store, func(s *sql.Tx) error {
		if outcome, err := column[string](ctx, s, `PRAGMA main.integrity_check(1)`); err != nil {
			return err
		} else if outcome[0] != "ok" {
			return say.Errorf("the copy of %s is damaged: %s", store, outcome[0])
		}
		for _, table := range []string{bags, "JOURNAL_ARCHIVE", "TSDESK_AUDIT"} {
			same, err := column[string](ctx, s, `SELECT 'a.' || name || ' IS b.' || name FROM pragma_table_info('`+table+`', 'main')`)
			var differing []int64
			if err == nil && len(same) > 0 {
				differing, err = column[int64](ctx, s, `SELECT Id FROM main.`+table+` a WHERE NOT EXISTS
					(SELECT 1 FROM other.`+table+` b WHERE b.Id = a.Id AND `+strings.Join(same, ` AND `)+`) LIMIT 1`)
			}
			if err != nil {
				return err
			} else if len(differing) > 0 {
				return say.Errorf("%s changed while it was being copied", store)
			}
		}
		return nil
	})
}

// eachTable runs the statements in first. Then, for every table of the database that is attached as "other", it runs
// the statements that each gives. SQLite's table of id counters comes last, since an insert elsewhere changes it.
func eachTable(ctx context.Context, s *sql.Tx, first []string, each func(table string) []string) error {
	tables, err := column[string](ctx, s, `SELECT upper(name) FROM other.sqlite_schema
		WHERE type = 'table' AND name NOT LIKE 'sqlite\_stat%' ESCAPE '\' ORDER BY name = 'sqlite_sequence', name`)
	if err != nil {
		return err
	}
	for _, table := range tables {
		first = append(first, each(table)...)
	}
	return execAll(ctx, s, first)
}
