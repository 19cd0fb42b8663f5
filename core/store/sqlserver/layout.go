package sqlserver

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"slices"
	"strings"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// purpose is what the guide says that a column is for.
type purpose int

const (
	forNumber purpose = iota
	forContent
	forResponse
	forLabel
	forSerial
	forDate
)

// guideColumns are the columns of guide §4.7 and §4.8.
var guideColumns = map[string]map[string]purpose{
	"JOURNAL":         {"ID": forNumber, "BYTES": forContent, "TYPE": forLabel},
	"JOURNAL_STAGING": {"ID": forNumber, "CONTENT": forContent, "TYPE": forLabel, "BAGID": forNumber, "DATEBAGGED": forDate},
	"JOURNAL_ARCHIVE": {"ID": forNumber, "CONTENT": forContent, "TYPE": forLabel, "BAGID": forNumber},
	"BAG_ARCHIVE": {"ID": forNumber, "CONTENT": forContent, "RESPONSE": forResponse, "TIMESTAMPID": forSerial,
		"DATECREATED": forDate, "DATESENT": forDate, "TIMESTAMPDATE": forDate},
}

// The types that are accepted.
var (
	numberTypes = []string{"int", "bigint", "numeric", "decimal"}
	labelTypes  = []string{"varchar", "nvarchar", "char", "nchar"}
	forms       = map[string]sqldb.Form{
		"varbinary": sqldb.Binary, "image": sqldb.Binary, "binary": sqldb.Binary,
		"varchar": sqldb.Narrow, "text": sqldb.Narrow, "char": sqldb.Narrow,
		"nvarchar": sqldb.Wide, "ntext": sqldb.Wide, "nchar": sqldb.Wide, "xml": sqldb.XML,
	}
	// These pad what is written to them, or spell it anew.
	alteringTypes = []string{"binary", "char", "nchar", "xml"}
)

// column is a row of sys.columns.
type column struct {
	table, name, kind  string
	size               int // in bytes; -1 for max
	nullable, identity bool
	filled             bool // by a default or a computation
}

func (c column) String() string { return c.table + "." + c.name }

func askColumns(into *[]column, table string) sqldb.Question {
	return sqldb.IntoAll(into, func(rows *sql.Rows) (column, error) {
		c := column{table: table}
		var kind sql.NullString
		err := rows.Scan(&c.name, &kind, &c.size, &c.nullable, &c.identity, &c.filled)
		c.kind = kind.String
		return c, err
	}, `SELECT name, TYPE_NAME(system_type_id), max_length, is_nullable, is_identity,
			CASE WHEN is_computed = 1 OR default_object_id <> 0 OR system_type_id = 189 THEN 1 ELSE 0 END
		FROM sys.columns WHERE object_id = OBJECT_ID(?) ORDER BY column_id`, table)
}

// survey is what the server says of a part's tables from the guide.
type survey struct {
	tables      []*surveyed
	foreignKeys []string // on JOURNAL_STAGING.BAGID
}

type surveyed struct {
	name                string
	columns             []column
	mayInsert, mayAlter bool
}

// questions starts the survey anew.
func (s *survey) questions(part Part) (all []sqldb.Question) {
	*s = survey{}
	for _, name := range part.tables() {
		if guideColumns[name] != nil {
			t := &surveyed{name: name}
			s.tables = append(s.tables, t)
			all = append(all, askColumns(&t.columns, name), right{"INSERT", name}.ask(&t.mayInsert), right{"ALTER", name}.ask(&t.mayAlter))
		}
	}
	return append(all, sqldb.IntoAll(&s.foreignKeys, scanName, `SELECT k.name FROM sys.foreign_keys k
		JOIN sys.foreign_key_columns f ON f.constraint_object_id = k.object_id
		JOIN sys.columns c ON c.object_id = f.parent_object_id AND c.column_id = f.parent_column_id
		WHERE f.parent_object_id = OBJECT_ID(N'JOURNAL_STAGING') AND c.name = N'BAGID' AND k.is_disabled = 0 ORDER BY k.name`))
}

// layout is what was last seen of the guide's tables.
type layout struct {
	tables    map[string]sqldb.Table
	notes     []say.Text
	cannotAdd bool // the account may not add to the archive
}

// Refresh fails only for a table that cannot be read.
func (d *dialect) Refresh(ctx context.Context) error {
	var s survey
	if err := d.db.Session().Together(ctx, func() []sqldb.Question { return s.questions(d.part) }); err != nil {
		return err
	}
	return d.adopt(s)
}

func (d *dialect) adopt(s survey) error {
	seen := &layout{tables: map[string]sqldb.Table{}}
	for _, found := range s.tables {
		if len(found.columns) == 0 {
			return d.errScript(found.name)
		}
		t, err := describe(found.name, found.columns, cmp.Or(d.options.Zone, time.UTC))
		if err != nil {
			return fault.Usage(err)
		}
		if found.name == "JOURNAL_STAGING" {
			checkStaging(&t, s.foreignKeys)
		} else if d.part == Archive {
			checkAdding(&t, found, seen)
		}
		seen.tables[found.name], seen.notes = t, append(seen.notes, narrowColumns(found.columns)...)
	}
	d.layout.Store(seen)
	return nil
}

func describe(name string, columns []column, zone *time.Location) (sqldb.Table, error) {
	t, wanted := sqldb.Table{Dates: map[string]sqldb.Clock{}}, maps.Clone(guideColumns[name])
	for _, c := range columns {
		key := strings.ToUpper(c.name)
		use, known := wanted[key]
		delete(wanted, key)
		if known && !adapt(&t, c, use, zone) {
			return t, say.Errorf("the column %s has the type %s, which tsdesk cannot read; the manual's page on SQL Server lists the types that it can", c, c.kind)
		}
		if key == "ID" {
			t.Identity = c.identity
		}
		switch {
		case !known && !c.nullable && !c.identity && !c.filled && name != "JOURNAL":
			t.Unfit = fault.Usage(say.Errorf("the column %s is not in the guide and needs a value, so tsdesk cannot add rows; have the database administrator give it a default", c))
		case use == forContent && slices.Contains(alteringTypes, c.kind):
			t.Unfit = fault.Usage(say.Errorf("the column %s has the type %s, which changes the bytes that are written to it, so tsdesk does not sign with it; have the database administrator make it varbinary(max)", c, c.kind))
		}
	}
	if len(wanted) > 0 {
		return t, say.Errorf("the table %s lacks the guide's column %s; check that the settings name the database of TS Client V2",
			name, strings.Join(slices.Sorted(maps.Keys(wanted)), ", "))
	}
	return t, nil
}

// adapt notes in t how a column keeps its values, and reports whether its type suits its purpose.
func adapt(t *sqldb.Table, c column, use purpose, zone *time.Location) (ok bool) {
	number, label := slices.Contains(numberTypes, c.kind), slices.Contains(labelTypes, c.kind)
	switch use {
	case forNumber:
		return number
	case forLabel:
		return label
	case forSerial:
		return number || label
	case forContent:
		t.Content, ok = forms[c.kind]
		return ok
	case forResponse:
		t.Response, ok = forms[c.kind]
		return ok
	}
	clock := sqldb.Clock{Zone: zone, Step: time.Second}
	switch {
	case c.kind == "datetimeoffset":
		return true
	case c.kind == "smalldatetime":
		clock.Step = time.Minute
	case number && c.kind != "int":
		clock = sqldb.Clock{Millis: true}
	case !label && c.kind != "datetime" && c.kind != "datetime2":
		return false
	}
	t.Dates[strings.ToUpper(c.name)] = clock
	return true
}

// narrowColumns warns of columns that what tsdesk writes may not fit in.
func narrowColumns(columns []column) []say.Text {
	var notes []say.Text
	for _, c := range columns {
		size, unbounded := c.size, c.size < 0 || slices.Contains([]string{"image", "text", "ntext"}, c.kind)
		if forms[c.kind] == sqldb.Wide {
			size /= 2
		}
		use := guideColumns[c.table][strings.ToUpper(c.name)]
		if !unbounded && (use == forContent || use == forResponse || use == forLabel && size < len("AUDITHEAD")) {
			notes = append(notes, say.T("The column %s holds at most %d bytes. What is longer stays in the buffer until the column is widened.", c, size))
		}
	}
	return notes
}

// checkStaging looks at what signing needs of JOURNAL_STAGING beyond its columns.
func checkStaging(staging *sqldb.Table, keys []string) {
	switch {
	case !staging.Identity:
		staging.Unfit = fault.Usage(say.Errorf("the column JOURNAL_STAGING.Id is not an identity, so tsdesk cannot add its incidents and sign-offs; it signs only with a table that numbers its own rows"))
	case len(keys) > 0:
		staging.Unfit = fault.Usage(say.Errorf("the foreign key %s ties JOURNAL_STAGING to a table of the old client, while tsdesk keeps pending bags in its own; have the database administrator run: ALTER TABLE JOURNAL_STAGING NOCHECK CONSTRAINT %s", keys[0], keys[0]))
	}
}

// checkAdding looks at what the account needs to add rows to an archive table.
func checkAdding(t *sqldb.Table, found *surveyed, seen *layout) {
	seen.cannotAdd = seen.cannotAdd || !found.mayInsert
	if name := found.name; t.Identity && !found.mayAlter {
		t.Unfit = fault.Usage(say.Errorf("The column %s.Id is an identity, which takes tsdesk's ids only from an account that may alter the table. Have the database administrator run: GRANT ALTER ON %s TO tsdesk_signer", name, name))
	}
}
