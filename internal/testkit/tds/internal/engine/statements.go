package engine

import (
	"slices"
	"strings"
	"time"

	"github.com/sqlc-dev/teesql/ast"
)

func (s *Session) runAll(statements []ast.Statement) {
	for _, statement := range statements {
		s.run(statement)
	}
}

func (s *Session) run(statement ast.Statement) {
	switch n := statement.(type) {
	case *ast.SelectStatement:
		s.selectRows(n)
	case *ast.InsertStatement:
		s.insert(n.InsertSpecification)
	case *ast.UpdateStatement:
		s.update(n.UpdateSpecification)
	case *ast.DeleteStatement:
		s.delete(n.DeleteSpecification)
	case *ast.ExecuteStatement:
		s.execute(n.ExecuteSpecification)
	case *ast.BeginEndBlockStatement:
		s.runAll(n.StatementList.Statements)
	case *ast.IfStatement:
		if len(s.fetch("SELECT 1 WHERE "+s.scope(nil).condition(n.Predicate))) > 0 {
			s.run(n.ThenStatement)
		} else if n.ElseStatement != nil {
			s.run(n.ElseStatement)
		}
	case *ast.DeclareVariableStatement:
		for _, d := range n.Declarations {
			s.variables[fold(d.VariableName.Value)] = &Value{Type: typeOf(d.DataType)}
			if d.Value != nil {
				s.assign(d.VariableName.Value, s.evaluate(d.Value))
			}
		}
	case *ast.SetVariableStatement:
		s.assign(n.Variable.Name, s.evaluate(n.Expression))
	case *ast.BeginTransactionStatement:
		s.depth++
	case *ast.CommitTransactionStatement:
		s.commit()
	case *ast.PredicateSetStatement, *ast.SetCommandStatement, *ast.SetIdentityInsertStatement:
		s.set(n)
	case *ast.RaiseErrorStatement:
		raise(50000, "%s", strings.ReplaceAll(s.evaluate(n.FirstParameter).text(), "%%", "%"))
	case *ast.DbccStatement:
		s.reseed(n)
	default:
		s.define(n)
	}
}

func (s *Session) variable(name string) *Value {
	v := s.variables[fold(name)]
	if v == nil {
		raise(137, "Must declare the scalar variable %q.", name)
	}
	return v
}

func (s *Session) assign(name string, value Value) {
	v := s.variable(name)
	*v = value.to(v.Type, assigning)
}

func (s *Session) evaluate(node ast.ScalarExpression) Value {
	e := s.scope(nil).scalar(node)
	if e.sql == "" {
		return e.Value
	}
	return Value{e.Type, s.fetch("SELECT " + e.sql)[0][0]}
}

func (s *Session) selectRows(n *ast.SelectStatement) {
	if n.Into != nil {
		unsupported(n)
	}
	q := s.scope(nil).query(n.QueryExpression, true)
	rows := s.fetch(q.sql)
	if q.variables == nil {
		for _, row := range rows {
			for i, value := range row {
				Value{q.types[i], value}.checkRange()
			}
		}
		s.out.Rows(q.types, rows)
	}
	for i, name := range q.variables {
		if len(rows) > 0 {
			s.assign(name, Value{q.types[i], rows[len(rows)-1][i]})
		}
	}
	s.count(len(rows))
}

func (s *Session) set(statement ast.Statement) {
	switch n := statement.(type) {
	case *ast.PredicateSetStatement:
		option := map[string]*bool{"NoCount": &s.noCount, "XactAbort": &s.xactAbort}[n.Options]
		if option == nil {
			unsupported(n)
		}
		*option = n.IsOn
	case *ast.SetCommandStatement:
		for _, command := range n.Commands {
			switch c := as[*ast.GeneralSetCommand](command); c.CommandType {
			case "LockTimeout":
				s.lockTimeout = time.Duration(s.evaluate(c.Parameter).number()) * time.Millisecond
			case "DeadlockPriority":
			default:
				unsupported(c)
			}
		}
	case *ast.SetIdentityInsertStatement:
		t := s.table(n.Table)
		if !s.may("ALTER", t.name) {
			raise(1088, "Cannot find the object %q because it does not exist or you do not have permissions.", t.name)
		}
		if t.identity == nil {
			raise(8106, "Table '%s' does not have the identity property. Cannot perform SET operation.", t.name)
		}
		if s.identityInsert != nil && s.identityInsert != t {
			raise(8107, "IDENTITY_INSERT is already ON for table '%s'.", s.identityInsert.name)
		}
		if s.identityInsert = nil; n.IsOn {
			s.identityInsert = t
		}
	}
}

// reseed is DBCC CHECKIDENT (table, RESEED, seed).
func (s *Session) reseed(n *ast.DbccStatement) {
	if n.Command != "CheckIdent" || len(n.Literals) != 3 {
		unsupported(n)
	}
	name := s.evaluate(n.Literals[0].Value).text()
	t := s.db.tables[objectKey(name)]
	switch {
	case t == nil:
		raise(2501, "Cannot find a table or object with the name %q.", name)
	case !s.isOwner() && !slices.Contains(s.db.principals[s.user], "db_ddladmin"):
		raise(2557, "User '%s' does not have permission to run DBCC CHECKIDENT for object '%s'.", s.user, t.name)
	case t.identity == nil:
		raise(7997, "'%s' does not contain an identity column.", t.name)
	}
	t.seed = s.evaluate(n.Literals[2].Value).to(t.identity.Type, assigning).number()
}

// as refuses any other kind of node than the one that is expected.
func as[T any](node any) T {
	typed, ok := node.(T)
	if !ok {
		unsupported(node)
	}
	return typed
}
