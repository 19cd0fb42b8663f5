package sqlserver

import (
	"database/sql"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// The server compiles a plan for each new combination of statement and parameter types. The driver declares a
// parameter with the length of its value, so nearly every call would get a plan of its own, and push the hospital's
// other plans out of the cache. Call therefore writes the declarations itself.

// parameterPlace matches a text between quotes, a ?, or a list that sqldb.Numbers wrote.
var parameterPlace = regexp.MustCompile(`'[^']*'|\?| IN \(-?\d+(?:,-?\d+)*\)`)

// Call gives the statement as a call of sp_executesql, unless it has no parameters.
func (*dialect) Call(statement string, args []any) (string, []any) {
	// One long value in a list of rows would otherwise make a new combination.
	c := call{long: strings.Contains(statement, "INSERT INTO ")}
	statement = parameterPlace.ReplaceAllStringFunc(statement, func(place string) string {
		if list, is := strings.CutPrefix(place, " IN ("); is {
			return " IN (" + c.addNumbers(strings.Split(strings.TrimSuffix(list, ")"), ",")) + ")"
		}
		if place != "?" || len(args) == 0 {
			return place
		}
		value := args[0]
		args = args[1:]
		return c.add(value)
	})
	if len(c.args) == 0 {
		return statement, nil
	}
	return "sp_executesql", append([]any{statement, strings.Join(c.declarations, ",")}, c.args...)
}

func (*dialect) Bind(statement string) string {
	n := 0
	return parameterPlace.ReplaceAllStringFunc(statement, func(place string) string {
		if place != "?" {
			return place
		}
		n++
		return "@p" + strconv.Itoa(n)
	})
}

type call struct {
	long         bool // declare every text and binary parameter as max
	declarations []string
	args         []any
}

// add gives the name of a new parameter.
func (c *call) add(value any) string {
	name := "p" + strconv.Itoa(len(c.args)+1)
	c.declarations, c.args = append(c.declarations, "@"+name+" "+c.typeOf(value)), append(c.args, sql.Named(name, value))
	return "@" + name
}

// addNumbers repeats the last number up to a power of two, so that a few plans serve lists of any length.
func (c *call) addNumbers(numbers []string) string {
	var names []string
	for i := 0; i < len(numbers) || i&(i-1) != 0; i++ {
		n, _ := strconv.ParseInt(numbers[min(i, len(numbers)-1)], 10, 64) // it was written from an int64
		names = append(names, c.add(n))
	}
	return strings.Join(names, ",")
}

// typeOf keeps short values short in a condition, where the server cannot use a max type as well with an index.
func (c *call) typeOf(value any) string {
	const mostBytes = 8000
	switch v := reflect.ValueOf(value); {
	case v.CanInt(), v.CanUint():
		return "bigint"
	case v.Kind() == reflect.Bool:
		return "bit"
	case v.Kind() == reflect.Slice && !c.long && v.Len() <= mostBytes:
		return "varbinary(8000)"
	case v.Kind() == reflect.Slice:
		return "varbinary(max)"
	case v.Kind() == reflect.String && !c.long && v.Len() <= mostBytes/2: // UTF-16 takes no more units than UTF-8
		return "nvarchar(4000)"
	}
	if _, is := value.(time.Time); is {
		return "datetimeoffset(7)"
	}
	return "nvarchar(max)"
}
