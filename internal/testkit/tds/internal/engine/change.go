package engine

import (
	"context"
	"slices"
	"strings"

	"github.com/sqlc-dev/teesql/ast"
)

const maxRowValues = 1000

func (s *Session) target(reference ast.TableReference, permission string) *table {
	t := s.table(as[*ast.NamedTableReference](reference).SchemaObject)
	s.need(permission, t.name)
	return t
}

func (s *Session) insert(n *ast.InsertSpecification) {
	t := s.target(n.Target, "INSERT")
	if t.held.whole {
		timeOut()
	}
	var listed []*column
	for _, name := range n.Columns {
		listed = append(listed, t.column(nameOf(name.MultiPartIdentifier.Identifiers)))
	}
	if given := slices.Contains(listed, t.identity); given && s.identityInsert != t {
		raise(544, "Cannot insert explicit value for identity column in table '%s' when IDENTITY_INSERT is set to OFF.", t.name)
	} else if !given && s.identityInsert == t {
		raise(545, "Explicit value must be specified for identity column in table '%s' when IDENTITY_INSERT is set to ON.", t.name)
	}
	statement := "INSERT INTO " + quote(t.name) + " VALUES (?" + strings.Repeat(", ?", len(t.columns)-1) + ")"
	s.change(t, "Insert", func() int {
		rows := s.source(n.InsertSource)
		for _, row := range rows {
			if len(row) != len(listed) {
				raise(109, "The number of columns in the INSERT statement does not match the number of values.")
			}
			s.store(t, statement, s.newRow(t, listed, row))
		}
		return len(rows)
	})
}

func (s *Session) source(source ast.InsertSource) (rows [][]Value) {
	if n, is := source.(*ast.SelectInsertSource); is {
		q := s.scope(nil).query(n.Select, true)
		for _, fetched := range s.fetch(q.sql) {
			var row []Value
			for i, v := range fetched {
				row = append(row, Value{q.types[i], v})
			}
			rows = append(rows, row)
		}
		return rows
	}
	for _, values := range as[*ast.ValuesInsertSource](source).RowValues {
		var row []Value
		for _, v := range values.ColumnValues {
			row = append(row, s.evaluate(v))
		}
		rows = append(rows, row)
	}
	if len(rows) > maxRowValues {
		raise(10738, "The number of row value expressions in the INSERT statement exceeds the maximum allowed number of 1000 row values.")
	}
	return rows
}

func (s *Session) newRow(t *table, listed []*column, given []Value) (row []any) {
	for _, c := range t.columns {
		var v Value
		switch at := slices.Index(listed, c); {
		case at >= 0:
			v = given[at]
		case c == t.identity:
			v = Value{bigintType, t.seed + flag(t.used)}
		case c.standard != nil:
			v = s.evaluate(c.standard)
		}
		row = append(row, s.fit(t, c, v))
		if c == t.identity { // and stays used up after a rollback
			t.seed, t.used, s.scopeIdentity = max(t.seed, v.number()), true, v.number()
		}
	}
	return row
}

// fit gives a value as a column would hold it.
func (s *Session) fit(t *table, c *column, v Value) any {
	if v = v.to(c.Type, storing); v.V == nil && !c.nullable {
		raise(515, "Cannot insert the value NULL into column '%s', table '%s'; column does not allow nulls.", c.name, t.name)
	}
	for _, key := range t.keys {
		if key.column == c && !key.disabled && v.V != nil &&
			len(s.fetch("SELECT 1 FROM "+quote(key.parent.name)+" WHERE "+quote(key.target.name)+" = ?", v.V)) == 0 {
			raise(547, "The statement conflicted with the FOREIGN KEY constraint %q.", key.name)
		}
	}
	return v.V
}

func (s *Session) store(t *table, statement string, values []any) {
	_, err := s.conn.ExecContext(context.Background(), statement, values...)
	if err != nil && strings.Contains(err.Error(), "UNIQUE constraint failed") {
		raise(2627, "Violation of PRIMARY KEY constraint. Cannot insert duplicate key in object 'dbo.%s'. The duplicate key value is (%.60v).", t.name, values)
	}
	must(0, err)
}

// matching gives the scope of an UPDATE or DELETE, and the end of a query for its rows.
func (s *Session) matching(t *table, target ast.TableReference, where *ast.WhereClause) (*scope, string) {
	sc, from := s.scope(nil), " FROM "+quote(t.name)+" WHERE "+s.visible(t, as[*ast.NamedTableReference](target).TableHints, where)
	sc.sources = []source{{t.name, t.columns}}
	if where == nil {
		return sc, from
	}
	s.need("SELECT", t.name)
	return sc, from + " AND (" + sc.condition(where.SearchCondition) + ")"
}

func (s *Session) update(n *ast.UpdateSpecification) {
	if n.FromClause != nil || n.TopRowFilter != nil {
		unsupported(n)
	}
	t := s.target(n.Target, "UPDATE")
	sc, from := s.matching(t, n.Target, n.WhereClause)
	var columns []*column
	var types []Type
	var selected, assignments []string
	for _, clause := range n.SetClauses {
		set := as[*ast.AssignmentSetClause](clause)
		c, e := t.column(nameOf(set.Column.MultiPartIdentifier.Identifiers)), sc.scalar(set.NewValue)
		if c == t.identity {
			raise(8102, "Cannot update identity column '%s'.", c.name)
		}
		checkConversion(e.Type, c.Type, storing)
		columns, types = append(columns, c), append(types, e.Type)
		selected, assignments = append(selected, e.String()), append(assignments, quote(c.name)+" = ?")
	}
	s.change(t, "Update", func() int {
		rows := s.fetch("SELECT " + strings.Join(selected, ", ") + ", rowid" + from)
		for _, row := range rows {
			for i, c := range columns {
				row[i] = s.fit(t, c, Value{types[i], row[i]})
			}
			s.store(t, "UPDATE "+quote(t.name)+" SET "+strings.Join(assignments, ", ")+" WHERE rowid = ?", row)
		}
		return len(rows)
	})
}

func (s *Session) delete(n *ast.DeleteSpecification) {
	if n.FromClause != nil || n.TopRowFilter != nil {
		unsupported(n)
	}
	t := s.target(n.Target, "DELETE")
	_, from := s.matching(t, n.Target, n.WhereClause)
	s.change(t, "Delete", func() int { return len(s.fetch("DELETE" + from + " RETURNING 1")) })
}

// change runs a statement and then its table's triggers, whose row counts reach the client as well. A trigger has
// no tables "inserted" and "deleted" here.
func (s *Session) change(t *table, action string, work func() (rows int)) {
	s.write(func() {
		rows := work()
		for _, trigger := range t.triggers {
			if slices.ContainsFunc(trigger.TriggerActions, func(a *ast.TriggerAction) bool { return a.TriggerActionType == action }) {
				s.inScope(map[string]*Value{}, Admin, trigger.StatementList.Statements)
			}
		}
		s.count(rows)
	})
}
