package engine

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sqlc-dev/teesql/ast"
)

// scope translates one query, and knows the tables that its names may refer to.
type scope struct {
	*Session
	outer   *scope
	sources []source
	where   *ast.WhereClause

	inAggregate bool
	aggregated  bool
	bare        []string // the columns that were used outside an aggregate
}

type source struct {
	alias   string
	columns []*column
}

func (s *Session) scope(outer *scope) *scope { return &scope{Session: s, outer: outer} }

// query is a query in SQLite's words.
type query struct {
	sql       string
	types     []Type
	names     []string
	variables []string // that the columns are assigned to
}

func quote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

func (sc *scope) query(node ast.QueryExpression, outermost bool) query {
	union, is := node.(*ast.BinaryQueryExpression)
	if !is {
		return sc.scope(sc).specification(as[*ast.QuerySpecification](node), outermost)
	}
	if union.BinaryQueryExpressionType != "Union" || union.OrderByClause != nil {
		unsupported(union)
	}
	first, second := sc.query(union.FirstQueryExpression, false), sc.query(union.SecondQueryExpression, false)
	if len(first.types) != len(second.types) {
		raise(205, "All queries combined using a UNION operator must have an equal number of expressions in their target lists.")
	}
	operator := ") UNION SELECT * FROM ("
	if union.All {
		operator = ") UNION ALL SELECT * FROM ("
	}
	first.sql = "SELECT * FROM (" + first.sql + operator + second.sql + ")"
	return first
}

func (sc *scope) specification(n *ast.QuerySpecification, outermost bool) query {
	var rest string
	sc.where = n.WhereClause
	if n.FromClause != nil {
		var tables []string
		for _, reference := range n.FromClause.TableReferences {
			tables = append(tables, sc.from(reference))
		}
		rest = " FROM " + strings.Join(tables, ", ")
	}
	if n.WhereClause != nil {
		rest += " WHERE " + sc.condition(n.WhereClause.SearchCondition)
	}
	var grouped []string
	if n.GroupByClause != nil {
		for _, g := range n.GroupByClause.GroupingSpecifications {
			grouped = append(grouped, sc.sortable(as[*ast.ExpressionGroupingSpecification](g).Expression))
		}
		rest, sc.aggregated = rest+" GROUP BY "+strings.Join(grouped, ", "), true
	}
	sc.bare = nil
	q := sc.selectList(n)
	if n.HavingClause != nil {
		rest += " HAVING " + sc.condition(n.HavingClause.SearchCondition)
	}
	q.sql += rest + sc.order(n, q, outermost)
	for _, name := range sc.bare {
		if sc.aggregated && !slices.Contains(grouped, name) {
			raise(8120, "Column '%s' is invalid because it is not contained in either an aggregate function or the GROUP BY clause.", name)
		}
	}
	if top := n.TopRowFilter; top != nil {
		q.sql += " LIMIT " + strconv.FormatInt(sc.evaluate(top.Expression).number(), 10)
	}
	return q
}

func (sc *scope) selectList(n *ast.QuerySpecification) (q query) {
	var list []string
	add := func(e expression, name string) {
		q.types, q.names, list = append(q.types, e.Type), append(q.names, name), append(list, e.String()+" AS "+quote("#"+strconv.Itoa(len(list))))
	}
	for _, element := range n.SelectElements {
		switch e := element.(type) {
		case *ast.SelectStarExpression:
			for _, from := range sc.sources {
				for _, c := range from.columns {
					add(sc.reference(from.alias, c.name), c.name)
				}
			}
		case *ast.SelectSetVariable:
			q.variables = append(q.variables, e.Variable.Name)
			add(sc.scalar(e.Expression), "")
		case *ast.SelectScalarExpression:
			name := ""
			if c, is := e.Expression.(*ast.ColumnReferenceExpression); is {
				_, name = columnName(c)
			}
			if e.ColumnName != nil {
				name = e.ColumnName.Value
			}
			add(sc.scalar(e.Expression), name)
		}
	}
	if q.sql = "SELECT "; n.UniqueRowFilter == "Distinct" {
		q.sql += "DISTINCT "
	}
	q.sql += strings.Join(list, ", ")
	return q
}

func (sc *scope) order(n *ast.QuerySpecification, q query, outermost bool) string {
	if n.OrderByClause == nil {
		return ""
	}
	if !outermost && n.TopRowFilter == nil {
		raise(1033, "The ORDER BY clause is invalid in derived tables and subqueries, unless TOP is also specified.")
	}
	var keys, seen []string
	for _, element := range n.OrderByClause.OrderByElements {
		key := ""
		if c, is := element.Expression.(*ast.ColumnReferenceExpression); is {
			if alias, name := columnName(c); alias == "" && slices.Contains(q.names, name) {
				key = strconv.Itoa(slices.Index(q.names, name) + 1)
			}
		}
		if key == "" {
			key = sc.sortable(element.Expression)
		}
		if slices.Contains(seen, key) {
			raise(169, "A column has been specified more than once in the order by list.")
		}
		if seen = append(seen, key); element.SortOrder == "Descending" {
			key += " DESC"
		}
		keys = append(keys, key)
	}
	return " ORDER BY " + strings.Join(keys, ", ")
}

func (sc *scope) sortable(node ast.ScalarExpression) string {
	e := sc.scalar(node)
	if e.isLegacy() || e.class() == xmlClass {
		raise(306, "The text, ntext, image and xml data types cannot be compared or sorted.")
	}
	return e.String()
}

func (sc *scope) from(reference ast.TableReference) string {
	switch n := reference.(type) {
	case *ast.QualifiedJoin:
		kind := map[string]string{"Inner": " JOIN ", "LeftOuter": " LEFT JOIN "}[n.QualifiedJoinType]
		if kind == "" {
			unsupported(n)
		}
		return sc.from(n.FirstTableReference) + kind + sc.from(n.SecondTableReference) + " ON " + sc.condition(n.SearchCondition)
	case *ast.UnqualifiedJoin:
		if n.UnqualifiedJoinType != "CrossJoin" {
			unsupported(n)
		}
		return sc.from(n.FirstTableReference) + " CROSS JOIN " + sc.from(n.SecondTableReference)
	case *ast.QueryDerivedTable:
		return sc.derived(n)
	}
	n := as[*ast.NamedTableReference](reference)
	from := source{alias: n.SchemaObject.BaseIdentifier.Value}
	var sql string
	if name := fold(nameOf(n.SchemaObject.Identifiers)); views[name].rows != nil {
		sql, from.columns = sc.view(name)
	} else {
		t := sc.target(n, "SELECT")
		sql, from.columns = "(SELECT * FROM "+quote(t.name)+" WHERE "+sc.visible(t, n.TableHints, sc.where)+")", t.columns
	}
	if n.Alias != nil {
		from.alias = n.Alias.Value
	}
	sc.sources = append(sc.sources, from)
	return sql + " AS " + quote(from.alias)
}

func (sc *scope) derived(n *ast.QueryDerivedTable) string {
	if n.Alias == nil {
		raise(102, "Incorrect syntax: a derived table needs an alias.")
	}
	q, from := sc.scope(sc.outer).query(n.QueryExpression, false), source{alias: n.Alias.Value}
	var list []string
	for i, name := range q.names {
		if name == "" {
			raise(8155, "No column name was specified for column %d of '%s'.", i+1, from.alias)
		}
		from.columns, list = append(from.columns, &column{Type: q.types[i], name: name}), append(list, quote("#"+strconv.Itoa(i))+" AS "+quote(name))
	}
	sc.sources = append(sc.sources, from)
	return "(SELECT " + strings.Join(list, ", ") + " FROM (" + q.sql + ")) AS " + quote(from.alias)
}

func columnName(n *ast.ColumnReferenceExpression) (alias, name string) {
	if n.MultiPartIdentifier == nil {
		unsupported(n)
	}
	parts := n.MultiPartIdentifier.Identifiers
	return nameOf(parts[:len(parts)-1]), parts[len(parts)-1].Value
}

func (sc *scope) reference(alias, name string) expression {
	for in := sc; in != nil; in = in.outer {
		var found []expression
		for _, from := range in.sources {
			for _, c := range from.columns {
				if strings.EqualFold(c.name, name) && (alias == "" || strings.EqualFold(alias, from.alias)) {
					found = append(found, computed(c.Type, quote(from.alias)+"."+quote(c.name)))
				}
			}
		}
		if len(found) > 1 {
			raise(209, "Ambiguous column name '%s'.", name)
		}
		if len(found) == 1 {
			if !in.inAggregate {
				in.bare = append(in.bare, found[0].sql)
			}
			return found[0]
		}
	}
	raise(207, "Invalid column name '%s'.", name)
	return expression{}
}
