package engine

import (
	"database/sql"
	"maps"
	"slices"
	"strings"

	"github.com/sqlc-dev/teesql/ast"
)

type database struct {
	name          string
	pool          *sql.DB
	caseSensitive bool
	tables        map[string]*table
	procedures    map[string]*ast.CreateProcedureStatement
	principals    map[string][]string // users and roles, each with the roles that it is in
	granted       map[grant]bool      // false is DENY
	locks         map[string]appLock
	writer        *Session
	ownerless     bool
}

type grant struct{ principal, permission, object string }

type table struct {
	id       int64
	name     string
	columns  []*column
	indexes  [][]*column
	keys     []*foreignKey
	triggers []*ast.CreateTriggerStatement
	primary  []*column
	held     held

	identity *column
	seed     int64 // what IDENT_CURRENT gives
	used     bool  // until the first row the seed itself is next, also after a reseed
}

type column struct {
	Type
	name     string
	nullable bool
	standard ast.ScalarExpression // DEFAULT
}

type foreignKey struct {
	name           string
	column, target *column
	parent         *table
	disabled       bool
}

func (t *table) column(name string) *column {
	at := slices.IndexFunc(t.columns, func(c *column) bool { return strings.EqualFold(c.name, name) })
	if at < 0 {
		raise(207, "Invalid column name '%s'.", name)
	}
	return t.columns[at]
}

func objectKey(name string) string { return strings.TrimPrefix(fold(name), "dbo.") }

func nameOf(parts []*ast.Identifier) string {
	var names []string
	for _, part := range parts {
		names = append(names, part.Value)
	}
	return strings.Join(names, ".")
}

func (s *Session) table(name *ast.SchemaObjectName) *table {
	t := s.db.tables[objectKey(nameOf(name.Identifiers))]
	if t == nil {
		raise(208, "Invalid object name '%s'.", nameOf(name.Identifiers))
	}
	return t
}

func (s *Session) isOwner() bool {
	return s.user == Admin || slices.Contains(s.db.principals[s.user], "db_owner")
}

var fixedRoles = map[string][]string{"db_owner": nil, "db_ddladmin": {"ALTER"}, "db_datareader": {"SELECT"}, "db_datawriter": {"INSERT", "UPDATE", "DELETE"}}

func (s *Session) may(permission, object string) bool {
	allowed := s.isOwner()
	for _, principal := range append([]string{s.user}, s.db.principals[s.user]...) {
		granted, stated := s.db.granted[grant{principal, permission, objectKey(object)}]
		if stated && !granted && s.user != Admin {
			return false
		}
		allowed = allowed || granted || slices.Contains(fixedRoles[principal], permission)
	}
	return allowed
}

func (s *Session) need(permission, object string) {
	if s.chained && slices.Contains([]string{"SELECT", "INSERT", "UPDATE", "DELETE"}, permission) {
		return
	}
	if !s.may(permission, object) {
		raise(229, "The %s permission was denied on the object '%s', database '%s', schema 'dbo'.", permission, object, s.db.name)
	}
}

// sees reports whether the catalogue shows an object: only to who has some right on it.
func (s *Session) sees(object string) bool {
	return slices.ContainsFunc([]string{"SELECT", "INSERT", "UPDATE", "DELETE", "ALTER", "EXECUTE"}, func(p string) bool { return s.may(p, object) })
}

func flag(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

// views are the catalogue views: the names of their columns, and their rows for one table.
var views = map[string]struct {
	columns string
	rows    func(t *table, row func(...any))
}{
	"sys.tables": {"object_id name", func(t *table, row func(...any)) { row(t.id, t.name) }},
	"sys.columns": {"object_id name column_id system_type_id max_length is_nullable is_identity is_computed default_object_id",
		func(t *table, row func(...any)) {
			for i, c := range t.columns {
				row(t.id, c.name, int64(i+1), kinds[c.Name].id, int64(c.Bytes()), flag(c.nullable), flag(c == t.identity), flag(false), flag(c.standard != nil))
			}
		}},
	"sys.identity_columns": {"object_id last_value", func(t *table, row func(...any)) {
		if t.identity != nil && t.used {
			row(t.id, t.seed)
		} else if t.identity != nil {
			row(t.id, nil)
		}
	}},
	"sys.indexes": {"object_id index_id is_primary_key", func(t *table, row func(...any)) {
		for i, index := range t.indexes {
			row(t.id, int64(i+1), flag(slices.Equal(index, t.primary)))
		}
	}},
	"sys.index_columns": {"object_id index_id column_id key_ordinal", func(t *table, row func(...any)) {
		for i, index := range t.indexes {
			for j, c := range index {
				row(t.id, int64(i+1), int64(slices.Index(t.columns, c)+1), int64(j+1))
			}
		}
	}},
	"sys.foreign_keys": {"object_id name is_disabled", func(t *table, row func(...any)) {
		for i, key := range t.keys {
			row(100*t.id+int64(i), key.name, flag(key.disabled))
		}
	}},
	"sys.foreign_key_columns": {"constraint_object_id parent_object_id parent_column_id", func(t *table, row func(...any)) {
		for i, key := range t.keys {
			row(100*t.id+int64(i), t.id, int64(slices.Index(t.columns, key.column)+1))
		}
	}},
}

// view gives a catalogue view as a query with the rows that the session may see now.
func (s *Session) view(name string) (query string, columns []*column) {
	var header []string
	for _, name := range strings.Fields(views[name].columns) {
		c := &column{Type: bigintType, name: name}
		if name == "name" {
			c.Type = nameType
		} else if strings.HasPrefix(name, "is_") {
			c.Type = Type{Name: "bit"}
		}
		columns, header = append(columns, c), append(header, "NULL AS "+quote(name))
	}
	query = "SELECT " + strings.Join(header, ", ") + " WHERE 0"
	for _, key := range slices.Sorted(maps.Keys(s.db.tables)) {
		if s.sees(key) {
			views[name].rows(s.db.tables[key], func(values ...any) {
				var literals []string
				for _, v := range values {
					literals = append(literals, literal(v))
				}
				query += " UNION ALL SELECT " + strings.Join(literals, ", ")
			})
		}
	}
	return "(" + query + ")", columns
}
