package sqldb

import (
	"context"
	"database/sql/driver"
	"strings"
	"time"
)

// Table says how one of the guide's tables keeps its values: the guide names the columns but not their types. The
// zero Table is one that tsdesk made.
type Table struct {
	Content  Form // of Content, or of BYTES
	Response Form
	Dates    map[string]Clock // by column name in upper case
	Identity bool             // the database numbers the rows
	Unfit    error            // why tsdesk can read the table but not sign with it
}

// Clock is how a date column keeps a time. The zero Clock keeps the instant.
type Clock struct {
	Zone   *time.Location // the column holds what a wall clock in this zone shows, as the old client writes it
	Step   time.Duration  // what the column may round off
	Millis bool           // the column holds milliseconds since 1970
}

// Clock gives the clock of a date column.
func (t Table) Clock(column string) Clock { return t.Dates[strings.ToUpper(column)] }

// Date is how t is written to a date column of the guide's tables.
func (s Session) Date(table, column string, t time.Time) driver.Value {
	switch clock := s.Table(table).Clock(column); {
	case t.IsZero():
		return nil
	case clock.Millis:
		return t.UnixMilli()
	case clock.Zone != nil:
		// The one spelling that SQL Server reads alike in every language and for every date type.
		return t.In(clock.Zone).Format("2006-01-02T15:04:05.000")
	}
	return s.Time(t)
}

// InsertWithIDs adds n rows that bring their own Id to one of the guide's tables. Rest is the statement from the
// list of columns on.
func (s Session) InsertWithIDs(ctx context.Context, table, rest string, n int, args func(i int) []any) error {
	t, insert := s.Table(table), `INSERT INTO `+table+` `+rest
	if t.Unfit != nil {
		return t.Unfit
	}
	if t.Identity {
		// A statement with parameters runs in a scope of its own, and the setting ends with that scope.
		insert = `SET IDENTITY_INSERT ` + table + ` ON; ` + insert
	}
	return s.ExecEach(ctx, insert, n, args)
}
