package store

import (
	"database/sql"
	"fmt"
	"strconv"
	"strings"
	"time"

	"tsdesk/core/internal/base/sqldb"
)

// The guide names its columns but not their types, and an administrator can put anything in them. These scanners
// take whatever is there, so that a strange value becomes a finding rather than an error that ends the check.

// dateColumn reads a date of the guide's tables. What is not a date reads as the zero time.
type dateColumn struct{ to *time.Time }

var dateLayouts = []string{"2006-01-02 15:04:05.999999999", time.RFC3339Nano, "2006-01-02T15:04:05.999999999", "2006-01-02 15:04:05.999999999Z07:00"}

func (c dateColumn) Scan(value any) error {
	*c.to = time.Time{}
	switch v := value.(type) {
	case time.Time:
		*c.to = v.UTC()
	case int64:
		*c.to = time.UnixMilli(v).UTC()
	case []byte:
		return c.Scan(string(v))
	case string:
		if ms, err := strconv.ParseInt(v, 10, 64); err == nil {
			return c.Scan(ms)
		}
		for _, layout := range dateLayouts {
			if t, err := time.Parse(layout, strings.TrimSpace(v)); err == nil {
				*c.to = t.UTC()
				break
			}
		}
	}
	return nil
}

// textColumn reads text or a number, without the padding of a fixed-width column.
type textColumn struct{ to *string }

func (c textColumn) Scan(value any) error {
	switch v := value.(type) {
	case nil:
		*c.to = ""
	case string:
		*c.to = strings.TrimRight(v, " ")
	case []byte:
		return c.Scan(string(v))
	case float64:
		*c.to = strconv.FormatFloat(v, 'f', -1, 64)
	default:
		*c.to = fmt.Sprint(v)
	}
	return nil
}

// reusedColumn reads bytes as database/sql does, but into the room that the row before had.
type reusedColumn struct{ to *[]byte }

func (c reusedColumn) Scan(value any) error {
	if bytes, ok := value.([]byte); ok {
		*c.to = append((*c.to)[:0], bytes...)
		return nil
	}
	var other sql.Null[[]byte]
	err := other.Scan(value)
	*c.to = other.V
	return err
}

// idColumn reads an id. What is not a whole number reads as 0.
type idColumn struct{ to *int64 }

func (c idColumn) Scan(value any) error {
	var id sql.NullInt64
	if n, ok := value.(int64); ok {
		id.Int64 = n
	} else if id.Scan(value) != nil {
		id.Int64 = 0
	}
	*c.to = id.Int64
	return nil
}

// numberColumn reads a number of tsdesk's own tables. SQLite sorts digits that are stored as text or bytes away from
// the number, which would hide a row from every search, so they must not read as that number.
type numberColumn struct{ to *int64 }

func (c numberColumn) Scan(value any) error {
	*c.to, _ = value.(int64)
	return nil
}

// termColumn reads a search term, as strictly as numberColumn and for the same reason.
type termColumn struct{ to *string }

func (c termColumn) Scan(value any) error {
	*c.to, _ = value.(string)
	return nil
}

// millisColumn reads a time of tsdesk's own tables.
type millisColumn struct{ to *time.Time }

func (c millisColumn) Scan(value any) error {
	var ms int64
	err := numberColumn{&ms}.Scan(value)
	*c.to = time.UnixMilli(ms).UTC()
	return err
}

// The guide's tables.
const (
	stagingTable = "JOURNAL_STAGING"
	journalTable = "JOURNAL"
	bagTable     = "BAG_ARCHIVE"
	entryTable   = "JOURNAL_ARCHIVE"
)

// selectEntries starts a query for scanEntry.
func selectEntries(d sqldb.Dialect, table string) string {
	return `SELECT Id, BagId, Type, ` + d.Table(table).Content.Read("Content") + ` FROM ` + table
}

func scanEntry(rows *sql.Rows) (e Entry, err error) {
	err = rows.Scan(idColumn{&e.ID}, idColumn{&e.Bag}, textColumn{&e.Type}, &e.Content)
	return e, err
}
