package engine

import (
	"strconv"

	"github.com/sqlc-dev/teesql/ast"
)

// Type is a data type. The zero Type is that of the literal NULL.
type Type struct {
	Name  string
	Size  int  // in characters, bytes or digits; -1 for max
	exact bool // has a binary collation
}

// class is a family of types, in order of precedence.
type class int

const (
	nullClass class = iota
	binaryClass
	narrowClass
	wideClass
	numberClass
	dateClass
	xmlClass
)

// kinds has each type's system_type_id and, where that is fixed, its max_length.
var kinds = map[string]struct {
	class class
	id    int64
	bytes int
}{
	"bit": {numberClass, 104, 1}, "int": {numberClass, 56, 4}, "bigint": {numberClass, 127, 8},
	"numeric": {numberClass, 108, 17}, "decimal": {numberClass, 106, 17},
	"binary": {binaryClass, 173, 0}, "varbinary": {binaryClass, 165, 0}, "image": {binaryClass, 34, 16},
	"char": {narrowClass, 175, 0}, "varchar": {narrowClass, 167, 0}, "text": {narrowClass, 35, 16},
	"nchar": {wideClass, 239, 0}, "nvarchar": {wideClass, 231, 0}, "ntext": {wideClass, 99, 16},
	"smalldatetime": {dateClass, 58, 4}, "datetime": {dateClass, 61, 8}, "datetime2": {dateClass, 42, 8},
	"datetimeoffset": {dateClass, 43, 10}, "xml": {xmlClass, 241, -1},
}

var (
	intType     = Type{Name: "int"}
	bigintType  = Type{Name: "bigint"}
	numericType = Type{Name: "numeric", Size: 38}
	nameType    = Type{Name: "nvarchar", Size: 128}
)

func (t Type) class() class { return kinds[t.Name].class }

func (t Type) isText() bool { return t.class() == narrowClass || t.class() == wideClass }

func (t Type) isLegacy() bool { return t.Name == "text" || t.Name == "ntext" || t.Name == "image" }

// Bytes gives the type's max_length.
func (t Type) Bytes() int {
	switch {
	case kinds[t.Name].bytes != 0:
		return kinds[t.Name].bytes
	case t.class() == wideClass && t.Size > 0:
		return 2 * t.Size
	}
	return t.Size
}

func (t Type) comparable() Type {
	if t.isLegacy() || t.class() == xmlClass {
		raise(402, "The data type %s is incompatible with a comparison operator.", t.Name)
	}
	return t
}

// wider gives the type in which two operands meet.
func wider(a, b Type) Type {
	exact := a.exact || b.exact
	if b.class() > a.class() && !a.isLegacy() || b.isLegacy() || b.class() == a.class() && a.Size >= 0 && (b.Size < 0 || b.Bytes() > a.Bytes()) {
		a = b
	}
	a.exact = exact
	return a
}

func typeOf(reference ast.DataTypeReference) Type {
	if _, is := reference.(*ast.XmlDataTypeReference); is {
		return Type{Name: "xml", Size: -1}
	}
	n := as[*ast.SqlDataTypeReference](reference)
	t := Type{Name: fold(n.Name.BaseIdentifier.Value), Size: -1}
	switch {
	case t.class() == nullClass:
		unsupported(t.Name)
	case t.isLegacy():
	case len(n.Parameters) == 0:
		t.Size = map[class]int{binaryClass: 1, narrowClass: 1, wideClass: 1, numberClass: 18, dateClass: 7}[t.class()]
	default:
		if size, is := n.Parameters[0].(*ast.IntegerLiteral); is {
			t.Size = must(strconv.Atoi(size.Value))
		}
	}
	if t.Bytes() > 8000 {
		raise(131, "The size (%d) given to the type '%s' exceeds the maximum allowed.", t.Size, t.Name)
	}
	return t
}
