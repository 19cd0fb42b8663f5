package engine

import (
	"slices"
	"strings"

	"github.com/sqlc-dev/teesql/ast"
)

// define runs the statements that only an owner may.
func (s *Session) define(statement ast.Statement) {
	if !s.isOwner() {
		raise(262, "Permission denied in database '%s'.", s.db.name)
	}
	switch n := statement.(type) {
	case *ast.CreateDatabaseStatement:
		s.engine.createDatabase(n.DatabaseName.Value, n.Collation != nil && strings.Contains(n.Collation.Value, "_CS"))
	case *ast.CreateLoginStatement:
		s.engine.passwords[fold(n.Name.Value)] = as[*ast.StringLiteral](as[*ast.PasswordCreateLoginSource](n.Source).Password).Value
	case *ast.CreateUserStatement:
		s.createPrincipal(n.Name.Value)
	case *ast.CreateRoleStatement:
		s.createPrincipal(n.Name.Value)
	case *ast.GrantStatement:
		s.grant(n.Permissions, n.SecurityTargetObject, n.Principals, true)
	case *ast.DenyStatement:
		s.grant(n.Permissions, n.SecurityTargetObject, n.Principals, false)
	case *ast.CreateTableStatement:
		s.createTable(n)
	case *ast.CreateIndexStatement:
		t := s.table(n.OnName)
		s.createIndex(t, n.Name.Value, n.Unique, t.listed(n.Columns))
	case *ast.CreateTriggerStatement:
		if n.TriggerType != "After" {
			unsupported(n)
		}
		t := s.table(n.TriggerObject.Name)
		if s.newObject(n.Name); t.held.whole || len(t.held.ids) > 0 {
			timeOut()
		}
		s.write(func() { t.triggers = append(t.triggers, n) })
	case *ast.DropTriggerStatement:
		for _, name := range n.Objects {
			t, at := s.trigger(objectKey(nameOf(name.Identifiers)))
			if t == nil {
				raise(3701, "Cannot drop the trigger '%s', because it does not exist or you do not have permission.", nameOf(name.Identifiers))
			}
			s.write(func() { t.triggers = slices.Delete(t.triggers, at, at+1) })
		}
	case *ast.CreateProcedureStatement:
		s.db.procedures[s.newObject(n.ProcedureReference.Name)] = n
	case *ast.DropProcedureStatement:
		for _, name := range n.Objects {
			s.dropProcedure(objectKey(nameOf(name.Identifiers)))
		}
	case *ast.AlterTableConstraintModificationStatement:
		for _, key := range s.table(n.SchemaObjectName).keys {
			if slices.ContainsFunc(n.ConstraintNames, func(name *ast.Identifier) bool { return name.Value == key.name }) {
				key.disabled = n.ConstraintEnforcement == "NoCheck"
			}
		}
	default:
		unsupported(n)
	}
}

func (s *Session) exists(key string) bool {
	triggered, _ := s.trigger(key)
	return s.db.tables[key] != nil || s.db.procedures[key] != nil || triggered != nil
}

// trigger gives the table that has a trigger, or nil, and the trigger's place among its others.
func (s *Session) trigger(key string) (*table, int) {
	for _, t := range s.db.tables {
		for at, trigger := range t.triggers {
			if objectKey(nameOf(trigger.Name.Identifiers)) == key {
				return t, at
			}
		}
	}
	return nil, 0
}

func (s *Session) newObject(name *ast.SchemaObjectName) string {
	key := objectKey(nameOf(name.Identifiers))
	if s.exists(key) {
		raise(2714, "There is already an object named '%s' in the database.", key)
	}
	return key
}

func (s *Session) dropProcedure(key string) {
	if s.db.procedures[key] == nil {
		raise(3701, "Cannot drop the procedure '%s', because it does not exist or you do not have permission.", key)
	}
	delete(s.db.procedures, key)
	for g := range s.db.granted {
		if g.object == key {
			delete(s.db.granted, g)
		}
	}
}

func (s *Session) createPrincipal(name string) {
	if s.db.principals[fold(name)] != nil {
		raise(15023, "User, group, or role '%s' already exists in the current database.", name)
	}
	s.db.principals[fold(name)] = []string{"public"}
}

func (s *Session) needPrincipal(name string) {
	if _, fixed := fixedRoles[name]; !s.isOwner() || !fixed && name != "public" && s.db.principals[name] == nil {
		raise(15151, "Cannot find the user or role '%s', because it does not exist or you do not have permission.", name)
	}
}

func (s *Session) addMember(role, member string) {
	s.needPrincipal(role)
	s.needPrincipal(member)
	s.db.principals[member] = append(s.db.principals[member], role)
}

func (s *Session) grant(permissions []*ast.Permission, on *ast.SecurityTargetObject, to []*ast.SecurityPrincipal, allow bool) {
	object := objectKey(nameOf(on.ObjectName.MultiPartIdentifier.Identifiers))
	if !s.exists(object) {
		raise(15151, "Cannot find the object '%s', because it does not exist or you do not have permission.", object)
	}
	for _, p := range to {
		principal := "public"
		if p.Identifier != nil {
			principal = fold(p.Identifier.Value)
		}
		s.needPrincipal(principal)
		for _, permission := range permissions {
			name := strings.ToUpper(nameOf(permission.Identifiers))
			if (name == "EXECUTE") != (s.db.procedures[object] != nil) {
				raise(4606, "Granted or revoked privilege %s is not compatible with object.", name)
			}
			s.db.granted[grant{principal, name, object}] = allow
		}
	}
}

func (s *Session) createTable(n *ast.CreateTableStatement) {
	key := s.newObject(n.SchemaObjectName)
	t := &table{id: int64(1000 + len(s.db.tables)), name: n.SchemaObjectName.BaseIdentifier.Value}
	var definitions []string
	var unique [][]*column
	for _, d := range n.Definition.ColumnDefinitions {
		c := &column{Type: typeOf(d.DataType), name: d.ColumnIdentifier.Value, nullable: d.IdentityOptions == nil}
		c.exact = d.Collation != nil && strings.Contains(d.Collation.Value, "_BIN")
		if d.DefaultConstraint != nil {
			c.standard = d.DefaultConstraint.Expression
		}
		if d.IdentityOptions != nil {
			t.identity, t.seed = c, s.evaluate(d.IdentityOptions.IdentitySeed).number()
		}
		for _, constraint := range d.Constraints {
			if nullable, is := constraint.(*ast.NullableConstraintDefinition); is {
				c.nullable = nullable.Nullable
			} else {
				unique = append(unique, []*column{c})
				if as[*ast.UniqueConstraintDefinition](constraint).IsPrimaryKey {
					c.nullable, t.primary = false, []*column{c}
				}
			}
		}
		t.columns, definitions = append(t.columns, c), append(definitions, quote(c.name)+s.collation(c.Type))
	}
	for _, constraint := range n.Definition.TableConstraints {
		if f, is := constraint.(*ast.ForeignKeyConstraintDefinition); is {
			parent := s.table(f.ReferenceTableName)
			t.keys = append(t.keys, &foreignKey{name: f.ConstraintIdentifier.Value, column: t.column(f.Columns[0].Value),
				parent: parent, target: parent.column(f.ReferencedColumns[0].Value)})
		} else {
			u := as[*ast.UniqueConstraintDefinition](constraint)
			if unique = append(unique, t.listed(u.Columns)); u.IsPrimaryKey {
				t.primary = t.listed(u.Columns)
			}
		}
	}
	s.write(func() {
		s.exec("CREATE TABLE " + quote(t.name) + " (" + strings.Join(definitions, ", ") + ")")
		for _, columns := range unique {
			s.createIndex(t, "key "+columns[0].name, true, columns)
		}
	})
	s.db.tables[key] = t
}

func (t *table) listed(names []*ast.ColumnWithSortOrder) (columns []*column) {
	for _, name := range names {
		columns = append(columns, t.column(nameOf(name.Column.MultiPartIdentifier.Identifiers)))
	}
	return columns
}

const maxKeyBytes = 900

func (s *Session) createIndex(t *table, name string, unique bool, columns []*column) {
	var names []string
	size := 0
	for _, c := range columns {
		if size += c.Bytes(); c.Size < 0 || c.isLegacy() || c.class() == xmlClass || size > maxKeyBytes {
			raise(1919, "Column '%s' in table '%s' is of a type or size that is invalid for use as a key column in an index.", c.name, t.name)
		}
		names = append(names, quote(c.name))
	}
	create := "CREATE INDEX "
	if unique {
		create = "CREATE UNIQUE INDEX "
	}
	s.write(func() {
		s.exec(create + quote(t.name+" "+name) + " ON " + quote(t.name) + " (" + strings.Join(names, ", ") + ")")
	})
	t.indexes = append(t.indexes, columns)
}
