package engine

import (
	"slices"
	"time"

	"github.com/sqlc-dev/teesql/ast"
)

type appLock struct {
	owner     *Session
	bySession bool // rather than by its transaction
}

// arguments are those of a call, by the lower-case name of their parameter.
type arguments map[string]*Value

func (s *Session) arguments(call *ast.ExecutableProcedureReference, names ...string) arguments {
	args := arguments{}
	for i, p := range call.Parameters {
		switch p.ParameterValue.(type) {
		case *ast.VariableReference, *ast.StringLiteral, *ast.IntegerLiteral, *ast.NumericLiteral, *ast.NullLiteral:
		default:
			raise(102, "Incorrect syntax: the argument of a procedure is a constant or a variable.")
		}
		if i >= len(names) {
			raise(8144, "Procedure has too many arguments specified.")
		}
		name := names[i]
		if p.Variable != nil {
			name = fold(p.Variable.Name)
		}
		if !slices.Contains(names, name) {
			raise(8145, "%s is not a parameter of the procedure.", name)
		}
		args[name] = new(s.evaluate(p.ParameterValue))
	}
	return args
}

func (a arguments) get(name string) Value {
	if a[name] == nil {
		raise(201, "Procedure expects parameter '%s', which was not supplied.", name)
	}
	return *a[name]
}

func (s *Session) execute(n *ast.ExecuteSpecification) {
	call := as[*ast.ExecutableProcedureReference](n.ExecutableEntity)
	var result int64
	switch name := fold(call.ProcedureReference.ProcedureReference.Name.BaseIdentifier.Value); name {
	case "sp_getapplock":
		result = s.getAppLock(s.arguments(call, "@resource", "@lockmode", "@lockowner", "@locktimeout"))
	case "sp_releaseapplock":
		wanted := s.arguments(call, "@resource", "@lockowner").get("@resource").text()
		if s.db.locks[wanted].owner != s {
			raise(1223, "Cannot release the application lock because it is not currently held.")
		}
		s.unlock(func(resource string, _ appLock) bool { return resource == wanted })
	case "sp_addrolemember":
		args := s.arguments(call, "@rolename", "@membername")
		s.addMember(fold(args.get("@rolename").text()), fold(args.get("@membername").text()))
	default:
		s.call(name, call)
	}
	if n.Variable != nil {
		s.assign(n.Variable.Name, Value{intType, result})
	}
}

func (s *Session) getAppLock(args arguments) int64 {
	resource, bySession := args.get("@resource").text(), args.get("@lockowner").text() == "Session"
	if mode := args.get("@lockmode").text(); mode != "Exclusive" {
		unsupported(mode)
	}
	if !bySession && s.depth == 0 {
		return -999
	}
	if !s.wait(time.Duration(args.get("@locktimeout").number())*time.Millisecond, func() bool {
		return s.db.locks[resource].owner == nil || s.db.locks[resource].owner == s
	}) {
		return -1
	}
	s.db.locks[resource] = appLock{s, bySession}
	return 0
}

func (s *Session) call(name string, call *ast.ExecutableProcedureReference) {
	procedure := s.db.procedures[name]
	if procedure == nil {
		raise(2812, "Could not find stored procedure '%s'.", name)
	}
	s.need("EXECUTE", name)
	var names []string
	for _, p := range procedure.Parameters {
		names = append(names, fold(p.VariableName.Value))
	}
	args := s.arguments(call, names...)
	for i, p := range procedure.Parameters {
		args[names[i]] = new(args.get(names[i]).to(typeOf(p.DataType), assigning))
	}
	user := s.user
	for _, option := range procedure.Options {
		switch clause := as[*ast.ExecuteAsProcedureOption](option).ExecuteAs; {
		case clause.Literal != nil:
			user = fold(clause.Literal.Value)
		case clause.ExecuteAsOption != "Owner":
			unsupported(clause)
		case s.db.ownerless:
			raise(15517, `Cannot execute as the database principal because the principal "dbo" does not exist, this type of principal cannot be impersonated, or you do not have permission.`)
		default:
			user = Admin
		}
	}
	depth, chained := s.depth, s.chained
	s.chained = true
	defer func() { s.chained = chained }()
	if s.inScope(args, user, procedure.StatementList.Statements); s.depth != depth {
		raise(266, "Transaction count after EXECUTE indicates a mismatching number of BEGIN and COMMIT statements.")
	}
}
