package engine

import (
	"encoding/hex"
	"math"
	"strconv"
	"strings"

	"github.com/sqlc-dev/teesql/ast"
)

// expression is a constant, or else SQL for SQLite. Either way its type is known before it runs.
type expression struct {
	Value
	sql string
}

func constant(t Type, v any) expression { return expression{Value: Value{t, v}} }

func computed(t Type, sql string) expression { return expression{Value{Type: t}, sql} }

func (e expression) String() string {
	if e.sql != "" {
		return e.sql
	}
	return literal(e.V)
}

func literal(value any) string {
	switch v := value.(type) {
	case int64:
		return "(" + strconv.FormatInt(v, 10) + ")"
	case []byte:
		return "x'" + hex.EncodeToString(v) + "'"
	case string:
		return "(" + literal([]byte(v)) + " || '')"
	}
	return "NULL"
}

func (e expression) convert(to Type, how conversion) expression {
	if e.sql == "" {
		return expression{Value: e.to(to, how)}
	}
	checkConversion(e.Type, to, how)
	return computed(to, "tsql_convert("+e.sql+", '"+e.Name+"', '"+to.Name+"', "+strconv.Itoa(to.Size)+")")
}

func (sc *scope) scalar(node ast.ScalarExpression) expression {
	switch n := node.(type) {
	case *ast.NullLiteral:
		return expression{}
	case *ast.IntegerLiteral:
		return integer(n.Value)
	case *ast.NumericLiteral:
		return integer(n.Value)
	case *ast.BinaryLiteral:
		return constant(Type{Name: "varbinary", Size: -1}, append([]byte{}, must(hex.DecodeString(n.Value[2:]))...))
	case *ast.StringLiteral:
		text := constant(Type{Name: "nvarchar", Size: -1}, n.Value)
		if n.IsNational {
			return text
		}
		return text.convert(Type{Name: "varchar", Size: -1}, casting)
	case *ast.VariableReference:
		return expression{Value: *sc.variable(n.Name)}
	case *ast.ColumnReferenceExpression:
		return sc.reference(columnName(n))
	case *ast.ParenthesisExpression:
		return sc.scalar(n.Expression)
	case *ast.UnaryExpression:
		if n.UnaryExpressionType != "Negative" {
			unsupported(n)
		}
		return arithmetic(integer("0"), "Subtract", sc.scalar(n.Expression))
	case *ast.BinaryExpression:
		return arithmetic(sc.scalar(n.FirstExpression), n.BinaryExpressionType, sc.scalar(n.SecondExpression))
	case *ast.CastCall:
		return sc.scalar(n.Parameter).convert(typeOf(n.DataType), casting)
	case *ast.CoalesceExpression:
		t, list := sc.alike(n.Expressions)
		return computed(t, "COALESCE("+strings.Join(list, ", ")+")")
	case *ast.SearchedCaseExpression:
		return sc.searchedCase(n)
	case *ast.ScalarSubquery:
		q := sc.oneColumn(n.QueryExpression)
		return computed(q.types[0], "("+q.sql+")")
	}
	return sc.function(as[*ast.FunctionCall](node))
}

func integer(digits string) expression {
	n := must(strconv.ParseInt(digits, 10, 64))
	if n > math.MaxInt32 {
		return constant(numericType, n)
	}
	return constant(intType, n)
}

func arithmetic(a expression, operator string, b expression) expression {
	t := wider(a.Type, b.Type)
	if t.class() != numberClass {
		unsupported(t)
	}
	sign := map[string]string{"Add": "+", "Subtract": "-", "Multiply": "*", "Divide": "/", "Modulo": "%"}[operator]
	return computed(t, "("+a.like(t).String()+" "+sign+" "+b.like(t).String()+")")
}

// like converts an operand as SQL Server does before it combines two.
func (e expression) like(t Type) expression {
	if e.class() == t.class() || e.isText() && t.isText() {
		return e
	}
	return e.convert(t, assigning)
}

func (sc *scope) alike(nodes []ast.ScalarExpression) (t Type, list []string) {
	var all []expression
	for _, node := range nodes {
		e := sc.scalar(node)
		all, t = append(all, e), wider(t, e.Type)
	}
	for _, e := range all {
		list = append(list, e.like(t).String())
	}
	return t, list
}

func (sc *scope) searchedCase(n *ast.SearchedCaseExpression) expression {
	var results []ast.ScalarExpression
	for _, when := range n.WhenClauses {
		results = append(results, when.ThenExpression)
	}
	if n.ElseExpression != nil {
		results = append(results, n.ElseExpression)
	}
	t, list := sc.alike(results)
	sql := "CASE"
	for i, when := range n.WhenClauses {
		sql += " WHEN " + sc.condition(when.WhenExpression) + " THEN " + list[i]
	}
	if n.ElseExpression != nil {
		sql += " ELSE " + list[len(list)-1]
	}
	return computed(t, sql+" END")
}

func (sc *scope) oneColumn(node ast.QueryExpression) query {
	q := sc.query(node, false)
	if len(q.types) != 1 {
		raise(116, "Only one expression can be specified in the select list when the subquery is not introduced with EXISTS.")
	}
	return q
}

var comparisons = map[string]string{
	"Equals": "=", "NotEqualToBrackets": "<>", "NotEqualToExclamation": "<>",
	"LessThan": "<", "LessThanOrEqualTo": "<=", "GreaterThan": ">", "GreaterThanOrEqualTo": ">=",
}

func (sc *scope) condition(node ast.BooleanExpression) string {
	switch n := node.(type) {
	case *ast.BooleanParenthesisExpression:
		return sc.condition(n.Expression)
	case *ast.BooleanNotExpression:
		return negated(true, sc.condition(n.Expression))
	case *ast.BooleanBinaryExpression:
		return "(" + sc.condition(n.FirstExpression) + " " + n.BinaryExpressionType + " " + sc.condition(n.SecondExpression) + ")"
	case *ast.BooleanIsNullExpression:
		if n.IsNot {
			return sc.scalar(n.Expression).String() + " IS NOT NULL"
		}
		return sc.scalar(n.Expression).String() + " IS NULL"
	case *ast.ExistsPredicate:
		return "EXISTS (" + sc.query(n.Subquery, false).sql + ")"
	case *ast.BooleanTernaryExpression:
		return negated(n.TernaryExpressionType != "Between",
			"("+sc.compare(n.FirstExpression, ">=", n.SecondExpression)+" AND "+sc.compare(n.FirstExpression, "<=", n.ThirdExpression)+")")
	case *ast.BooleanInExpression:
		if n.Subquery != nil {
			e, q := sc.scalar(n.Expression), sc.oneColumn(n.Subquery)
			if e.class() != q.types[0].class() {
				unsupported(n)
			}
			return negated(n.NotDefined, e.String()+sc.collation(e.Type)+" IN ("+q.sql+")")
		}
		t, list := sc.alike(append([]ast.ScalarExpression{n.Expression}, n.Values...))
		return negated(n.NotDefined, list[0]+sc.collation(t.comparable())+" IN ("+strings.Join(list[1:], ", ")+")")
	}
	n := as[*ast.BooleanComparisonExpression](node)
	return sc.compare(n.FirstExpression, comparisons[n.ComparisonType], n.SecondExpression)
}

func (sc *scope) compare(a ast.ScalarExpression, operator string, b ast.ScalarExpression) string {
	t, list := sc.alike([]ast.ScalarExpression{a, b})
	return list[0] + " " + operator + " " + list[1] + sc.collation(t.comparable())
}

func negated(not bool, condition string) string {
	if not {
		return "NOT (" + condition + ")"
	}
	return condition
}

func (s *Session) collation(t Type) string {
	if t.isText() && !t.exact && !s.db.caseSensitive {
		return " COLLATE NOCASE"
	}
	return ""
}
