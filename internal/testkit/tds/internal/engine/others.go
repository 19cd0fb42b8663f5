package engine

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqlc-dev/teesql/ast"
)

// This file plays what other sessions do to a statement on a real server. Where a real server's plan decides whether
// a statement is hit, it is hit.

// held is what an open transaction of some other program has locked in a table.
type held struct {
	ids   []int64 // of rows
	whole bool
}

func timeOut() { raise(1222, "Lock request time out period exceeded.") }

// Hold locks the rows with some ids, as if their insert were not committed. Whole locks the table, as a transaction
// does after some thousands of rows. With neither, the locks go.
func (e *Engine) Hold(databaseName, tableName string, whole bool, ids []int64) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.databases[fold(databaseName)].tables[objectKey(tableName)].held = held{ids, whole}
}

// LoseOwner removes the login of a database's owner.
func (e *Engine) LoseOwner(databaseName string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.databases[fold(databaseName)].ownerless = true
}

// ReadEarly has the session's next batch read one table as it is now, and all others as they are by then. Under READ
// COMMITTED a statement is no snapshot.
func (s *Session) ReadEarly(tableName string) error {
	return s.guard(func() {
		t := s.db.tables[objectKey(tableName)]
		last, _ := s.fetch("SELECT MAX(rowid) FROM " + quote(t.name))[0][0].(int64)
		s.behind = map[*table]int64{t: last}
	})
}

// visible gives the condition for the rows of a table that a statement sees. One that would wait for a lock times out
// at once. Only a look-up of one Id is sure to touch no other row.
func (s *Session) visible(t *table, hints []ast.TableHintType, where *ast.WhereClause) string {
	hinted := func(kind string) bool {
		return slices.ContainsFunc(hints, func(h ast.TableHintType) bool { return strings.EqualFold(as[*ast.TableHint](h).HintKind, kind) })
	}
	condition := "1"
	if last, early := s.behind[t]; early {
		condition = fmt.Sprint("rowid <= ", last)
	}
	switch {
	case hinted("ReadPast") && !hinted("ReadCommittedLock") && !hinted("UpdLock"): // as with READ_COMMITTED_SNAPSHOT on
		raise(650, "You can only specify the READPAST lock in the READ COMMITTED (if not based on row versioning) or REPEATABLE READ isolation levels.")
	case hinted("NoLock"), !t.held.whole && len(t.held.ids) == 0:
	case t.held.whole:
		timeOut()
	case hinted("ReadPast") && hinted("RowLock"): // a lock on a page is not skipped
		for _, id := range t.held.ids {
			condition += fmt.Sprint(" AND Id <> ", id)
		}
	case where == nil || !s.seeks(where.SearchCondition, t.held.ids):
		timeOut()
	}
	if hinted("TabLockX") {
		s.write(func() {})
	}
	return condition
}

// seeks reports whether a condition asks for one Id that is not among some.
func (s *Session) seeks(condition ast.BooleanExpression, locked []int64) bool {
	switch n := condition.(type) {
	case *ast.BooleanBinaryExpression:
		return n.BinaryExpressionType == "And" && (s.seeks(n.FirstExpression, locked) || s.seeks(n.SecondExpression, locked))
	case *ast.BooleanComparisonExpression:
		c, isColumn := n.FirstExpression.(*ast.ColumnReferenceExpression)
		if _, isVariable := n.SecondExpression.(*ast.VariableReference); isColumn && isVariable && n.ComparisonType == "Equals" {
			_, name := columnName(c)
			return strings.EqualFold(name, "Id") && !slices.Contains(locked, s.evaluate(n.SecondExpression).number())
		}
	}
	return false
}

// Declare holds the parameters of sp_executesql against their declarations. A real server would silently cut a value
// that is too long, and convert one of another type.
func Declare(declarations string, parameters map[string]*Value) error {
	for declaration := range strings.SplitSeq(declarations, ",") {
		name, declared, _ := strings.Cut(declaration, " ")
		kind, length, _ := strings.Cut(declared, "(")
		v := parameters[fold(name)]
		if v == nil {
			return &Error{8178, "The parameterized query expects the parameter '" + name + "', which was not supplied."}
		}
		var size int
		if _, notNumber := fmt.Sscan(strings.TrimSuffix(length, ")"), &size); kind == "nvarchar" && notNumber == nil {
			size *= 2
		}
		if v.Name != kind || strings.Contains(kind, "var") && size > 0 && v.V != nil && len(v.Stored()) > size {
			return &Error{Unsupported, fmt.Sprintf("%s does not fit its %s value", declaration, v.Name)}
		}
	}
	return nil
}
