package engine

import (
	"database/sql/driver"
	"fmt"
	"strings"

	"github.com/sqlc-dev/teesql/ast"
	"modernc.org/sqlite"
)

// Version is the product version of SQL Server 2008 R2 SP2, which the guide names.
const Version = "10.50.4000.0"

func init() {
	register := func(name string, arguments int32, function func(args []driver.Value) any) {
		sqlite.MustRegisterDeterministicScalarFunction(name, arguments, func(_ *sqlite.FunctionContext, args []driver.Value) (v driver.Value, err error) {
			defer func() { // a panic may not pass through SQLite
				if raised := recover(); raised != nil {
					err = fmt.Errorf("%v", raised)
				}
			}()
			if args[0] == nil {
				return nil, nil
			}
			return function(args), nil
		})
	}
	register("tsql_convert", 4, func(args []driver.Value) any {
		return Value{Type{Name: args[1].(string)}, args[0]}.to(Type{Name: args[2].(string), Size: int(args[3].(int64))}, casting).V
	})
	register("tsql_length", 2, func(args []driver.Value) any {
		return int64(len(Value{Type{Name: args[1].(string)}, args[0]}.Stored()))
	})
	register("tsql_upper", 1, func(args []driver.Value) any { return strings.ToUpper(args[0].(string)) })
	register("tsql_lower", 1, func(args []driver.Value) any { return strings.ToLower(args[0].(string)) })
	register("tsql_rtrim", 1, func(args []driver.Value) any { return strings.TrimRight(args[0].(string), " ") })
	register("tsql_type_name", 1, func(args []driver.Value) any {
		for name, k := range kinds {
			if k.id == args[0] {
				return name
			}
		}
		return nil
	})
}

func (sc *scope) function(n *ast.FunctionCall) expression {
	switch name := strings.ToUpper(n.FunctionName.Value); name {
	case "COUNT", "SUM", "MIN", "MAX":
		return sc.aggregate(name, n)
	case "DATALENGTH":
		e := sc.scalar(n.Parameters[0])
		if e.class() == binaryClass {
			return computed(bigintType, "length("+e.String()+")")
		}
		return computed(bigintType, "tsql_length("+e.String()+", '"+e.Name+"')")
	case "UPPER", "LOWER", "RTRIM":
		e := sc.scalar(n.Parameters[0])
		if !e.isText() || e.isLegacy() {
			raise(8116, "Argument data type %s is invalid for argument 1 of %s function.", e.Name, name)
		}
		return computed(e.Type, "tsql_"+name+"("+e.String()+")")
	case "TYPE_NAME":
		return computed(nameType, "tsql_type_name("+sc.scalar(n.Parameters[0]).String()+")")
	default:
		var args []string
		for _, p := range n.Parameters {
			args = append(args, sc.evaluate(p).text())
		}
		return sc.system(name, args)
	}
}

func (sc *scope) aggregate(name string, n *ast.FunctionCall) expression {
	sc.aggregated, sc.inAggregate = true, true
	defer func() { sc.inAggregate = false }()
	if c, is := n.Parameters[0].(*ast.ColumnReferenceExpression); is && c.ColumnType == "Wildcard" {
		return computed(intType, name+"(*)")
	}
	e := sc.scalar(n.Parameters[0])
	if e.isLegacy() || e.Name == "bit" && name != "COUNT" || name == "SUM" && e.class() != numberClass {
		raise(8117, "Operand data type %s is invalid for %s operator.", e.Name, name)
	}
	argument := e.String()
	if strings.Contains(argument, "SELECT ") {
		raise(130, "Cannot perform an aggregate function on an expression containing an aggregate or a subquery.")
	}
	if n.UniqueRowFilter == "Distinct" {
		argument = "DISTINCT " + argument
	}
	if name == "COUNT" {
		e.Type = intType
	}
	return computed(e.Type, name+"("+argument+")")
}

// system gives the functions that ask about the server. Their arguments have to be constants.
func (s *Session) system(name string, args []string) expression {
	visible := func(key string) bool { return s.exists(key) && s.sees(key) }
	switch name + "/" + fmt.Sprint(len(args)) {
	case "SCOPE_IDENTITY/0":
		return constant(numericType, s.scopeIdentity)
	case "SERVERPROPERTY/1":
		return constant(nameType, map[string]any{"ProductVersion": Version}[args[0]])
	case "DATABASE_PRINCIPAL_ID/1":
		return orNull(intType, 5, s.db.principals[fold(args[0])] != nil)
	case "OBJECT_ID/1":
		key := objectKey(args[0])
		if t := s.db.tables[key]; t != nil {
			return orNull(intType, t.id, visible(key))
		}
		return orNull(intType, 1, visible(key))
	case "IDENT_CURRENT/1":
		if t := s.db.tables[objectKey(args[0])]; t != nil {
			return orNull(numericType, t.seed, t.identity != nil && s.sees(t.name))
		}
		return constant(numericType, nil)
	case "HAS_PERMS_BY_NAME/3":
		return constant(intType, flag(args[1] == "OBJECT" && s.exists(objectKey(args[0])) && s.may(args[2], args[0])))
	case "APPLOCK_MODE/3":
		if s.db.locks[args[1]] == (appLock{s, args[2] == "Session"}) {
			return constant(nameType, "Exclusive")
		}
		return constant(nameType, "NoLock")
	}
	raise(174, "The function %s does not take %d arguments.", name, len(args))
	return expression{}
}

func orNull(t Type, n int64, known bool) expression {
	if !known {
		return constant(t, nil)
	}
	return constant(t, n)
}
