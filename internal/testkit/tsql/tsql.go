// Package tsql parses T-SQL with teesql, and refuses what SQL Server 2008 R2 would not accept.
//
// teesql reads every version of the language and forgives some mistakes. So only the constructs and functions that
// are listed here pass, each of which 2008 R2 has. Add to the lists what its manual confirms.
package tsql

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/sqlc-dev/teesql/ast"
	"github.com/sqlc-dev/teesql/parser"
)

func set(words string) map[string]bool {
	all := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		all[word] = true
	}
	return all
}

var (
	constructs = set(`Script Batch Fragment StatementList Identifier MultiPartIdentifier SchemaObjectName IdentifierOrValueExpression
		SelectStatement QuerySpecification BinaryQueryExpression SelectScalarExpression SelectStarExpression SelectSetVariable
		TopRowFilter FromClause WhereClause GroupByClause ExpressionGroupingSpecification HavingClause OrderByClause
		ExpressionWithSortOrder NamedTableReference QualifiedJoin UnqualifiedJoin QueryDerivedTable TableHint
		ColumnReferenceExpression VariableReference IntegerLiteral NumericLiteral StringLiteral BinaryLiteral NullLiteral MaxLiteral
		IdentifierLiteral FunctionCall CastCall CoalesceExpression SearchedCaseExpression SearchedWhenClause BinaryExpression
		UnaryExpression ParenthesisExpression ScalarSubquery BooleanBinaryExpression BooleanComparisonExpression
		BooleanIsNullExpression BooleanInExpression BooleanNotExpression BooleanParenthesisExpression BooleanTernaryExpression
		ExistsPredicate InsertStatement InsertSpecification ValuesInsertSource SelectInsertSource RowValue UpdateStatement
		UpdateSpecification AssignmentSetClause DeleteStatement DeleteSpecification CreateTableStatement TableDefinition
		ColumnDefinition IdentityOptions NullableConstraintDefinition UniqueConstraintDefinition DefaultConstraintDefinition
		ForeignKeyConstraintDefinition ColumnWithSortOrder SqlDataTypeReference XmlDataTypeReference CreateIndexStatement
		AlterTableConstraintModificationStatement IfStatement BeginEndBlockStatement DeclareVariableStatement
		DeclareVariableElement SetVariableStatement PredicateSetStatement SetIdentityInsertStatement SetCommandStatement
		GeneralSetCommand ExecuteStatement ExecuteSpecification ExecutableProcedureReference ProcedureReferenceName
		ProcedureReference ExecuteParameter GrantStatement DenyStatement Permission SecurityTargetObject SecurityTargetObjectName
		SecurityPrincipal CreateRoleStatement DbccStatement DbccNamedLiteral DbccOption CreateProcedureStatement
		DropProcedureStatement ProcedureParameter ExecuteAsProcedureOption ExecuteAsClause BeginTransactionStatement
		CommitTransactionStatement CreateTriggerStatement TriggerObject TriggerAction CreateDatabaseStatement CreateLoginStatement
		PasswordCreateLoginSource OnOffPrincipalOption CreateUserStatement UserLoginOption DropTriggerStatement
		RaiseErrorStatement RollbackTransactionStatement`)

	functions = set(`APPLOCK_MODE COUNT DATABASE_PRINCIPAL_ID DATALENGTH HAS_PERMS_BY_NAME IDENT_CURRENT LOWER MAX MIN OBJECT_ID
		RTRIM SCOPE_IDENTITY SERVERPROPERTY SUM TYPE_NAME UPPER`)

	operators = set(`Add Subtract Multiply Divide Modulo`)

	// The reserved words that someone might take for a name.
	reserved = set(`ADD ALL ANY BACKUP BEGIN BREAK BULK CASE CHECK CLOSE COLUMN COMMIT CURRENT CURSOR DATABASE DEFAULT DESC DISK
		DUMP END ESCAPE EXIT EXTERNAL FILE FROM FULL FUNCTION GROUP IDENTITY INDEX KEY KILL LEFT LOAD MERGE OFF OPEN OPTION ORDER
		OVER PERCENT PLAN PRECISION PRIMARY PRINT READ REFERENCES RESTORE RIGHT ROWCOUNT RULE SAVE SCHEMA SET STATISTICS TABLE TO
		TOP TRAN TRIGGER UNIQUE USE USER VALUES VIEW WHEN`)
)

// Parse reads a batch, or a script of batches.
func Parse(text string) (*ast.Script, error) {
	script, err := parser.Parse(context.Background(), strings.NewReader(bracketType(text)))
	if err != nil {
		return nil, err
	}
	executes, err := checkTokens(text)
	if err != nil {
		return nil, err
	}
	if err := walk(reflect.ValueOf(script), func(node any) error {
		if _, is := node.(*ast.ExecuteStatement); is {
			executes--
		}
		return checkNode(node)
	}); err != nil {
		return nil, err
	}
	if executes < 0 {
		return nil, errors.New("stray words, which teesql takes for the call of a procedure")
	}
	return script, nil
}

// bracketType quotes the guide's column Type. T-SQL does not reserve that word, but teesql 1.1 takes it for a keyword.
func bracketType(text string) string {
	var out strings.Builder
	copied, lexer := 0, parser.NewLexer(text)
	for token := lexer.NextToken(); token.Type != parser.TokenEOF; token = lexer.NextToken() {
		if strings.EqualFold(token.Literal, "Type") {
			out.WriteString(text[copied:token.Pos] + "[" + token.Literal + "]")
			copied = token.Pos + len(token.Literal)
		}
	}
	return out.String() + text[copied:]
}

// checkTokens also counts the words that may start the call of a procedure.
func checkTokens(text string) (executes int, err error) {
	depth := 0
	for lexer := parser.NewLexer(text); ; {
		switch token := lexer.NextToken(); {
		case token.Type == parser.TokenEOF && depth == 0:
			return executes, nil
		case token.Type == parser.TokenEOF, token.Type == parser.TokenError, depth < 0:
			return 0, fmt.Errorf("incorrect syntax near %q", token.Literal)
		case token.Type == parser.TokenLParen:
			depth++
		case token.Type == parser.TokenRParen:
			depth--
		case strings.EqualFold(token.Literal, "EXEC"), strings.EqualFold(token.Literal, "EXECUTE"):
			executes++
		}
	}
}

func checkNode(node any) error {
	name, known := reflect.TypeOf(node).Elem().Name(), true
	switch n := node.(type) {
	case *ast.FunctionCall:
		name, known = n.FunctionName.Value, functions[strings.ToUpper(n.FunctionName.Value)]
	case *ast.BinaryExpression:
		name, known = n.BinaryExpressionType, operators[n.BinaryExpressionType]
	case *ast.DropProcedureStatement:
		name, known = "DROP IF EXISTS", !n.IsIfExists
	case *ast.GrantStatement:
		name, known = "GRANT without ON and TO", n.SecurityTargetObject != nil && len(n.Principals) > 0
	case *ast.Identifier:
		if n.QuoteType == "NotQuoted" && reserved[strings.ToUpper(n.Value)] {
			return fmt.Errorf("incorrect syntax near the keyword %q", n.Value)
		}
	default:
		known = constructs[name]
	}
	if !known {
		return fmt.Errorf("%s is not known to be in SQL Server 2008 R2", name)
	}
	return nil
}

// walk visits every node of a syntax tree.
func walk(v reflect.Value, visit func(node any) error) (err error) {
	switch v.Kind() {
	case reflect.Interface:
		return walk(v.Elem(), visit)
	case reflect.Slice:
		for i := 0; i < v.Len() && err == nil; i++ {
			err = walk(v.Index(i), visit)
		}
	case reflect.Pointer:
		if v.IsNil() || v.Elem().Kind() != reflect.Struct {
			return nil
		}
		err = visit(v.Interface())
		for i := 0; i < v.Elem().NumField() && err == nil; i++ {
			err = walk(v.Elem().Field(i), visit)
		}
	}
	return err
}
