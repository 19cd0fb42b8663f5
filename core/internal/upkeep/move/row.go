package move

import (
	"encoding/binary"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"tsdesk/core/internal/base/sqldb"
)

// row is the values of a row or its key. After exact, each is nil, an int64, a string, a []byte or a time.Time.
type row []any

// common gives the class in which two columns can exchange values. SQLite keeps an instant as text.
func common(a, b sqldb.Class) sqldb.Class {
	switch {
	case a == b:
		return a
	case a == sqldb.Text && b == sqldb.Instant, a == sqldb.Instant && b == sqldb.Text:
		return sqldb.Instant
	}
	return sqldb.Other
}

// exact converts a stored value to the Go type of its column's class. ok is false if that would change the value.
//
// SQLite takes any type in any column. A hospital system may have inserted its entry as text, for instance, which
// tsdesk has always read as the bytes of that text.
func exact(class sqldb.Class, stored any) (value any, ok bool) {
	switch v := stored.(type) {
	case nil:
		return nil, true
	case int64:
		return v, class == sqldb.Number
	case time.Time:
		return v.UTC(), class == sqldb.Instant && v.Equal(v.Truncate(time.Millisecond))
	case []byte:
		if class != sqldb.Bytes {
			return exact(class, string(v))
		}
		return sqldb.Binary.Value(v), true
	case string:
		if class == sqldb.Bytes {
			return []byte(v), true
		}
		if class != sqldb.Instant {
			return v, class == sqldb.Text && utf8.ValidString(v)
		}
		if t, err := time.Parse(time.RFC3339Nano, v); err == nil {
			return exact(class, t)
		}
	}
	return nil, false
}

// encode gives bytes that differ for any two rows of a table that differ.
func (r row) encode() (encoded []byte) {
	for _, value := range r {
		if value == nil {
			encoded = append(encoded, 0)
			continue
		}
		encoded = append(encoded, 1)
		switch v := value.(type) {
		case int64:
			encoded = binary.AppendVarint(encoded, v)
		case time.Time:
			encoded = binary.AppendVarint(encoded, v.UnixMilli())
		case string:
			encoded = append(binary.AppendVarint(encoded, int64(len(v))), v...)
		case []byte:
			encoded = append(binary.AppendVarint(encoded, int64(len(v))), v...)
		}
	}
	return encoded
}

// arguments gives the row as the parameters of an insert.
func (r row) arguments(d sqldb.Dialect, fields []sqldb.Field) []any {
	args := make([]any, len(r))
	for i, value := range r {
		switch v := value.(type) {
		case nil:
			args[i] = fields[i].Null
		case time.Time:
			args[i] = d.Time(v)
		default:
			args[i] = v
		}
	}
	return args
}

// numbers names a row by the numbers in its key. Its other values may be a patient's name.
func (r row) numbers() string {
	parts := make([]string, len(r))
	for i, value := range r {
		parts[i] = "…"
		if n, is := value.(int64); is {
			parts[i] = strconv.FormatInt(n, 10)
		}
	}
	return strings.Join(parts, "/")
}
