package sqlite

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"

	modernc "modernc.org/sqlite"

	"tsdesk/core/internal/base/sqldb"
)

// The driver allocates a copy of every value in a result row, which a verification pays for each entry. The arguments
// of an SQL function it can lend without a copy. So a sweep passes each row to the function below, and selects nothing.
const sweepFunction = "tsdesk_sweep"

// sweeps holds the sweeps that are under way, each under a random number that SQL stored in a file cannot guess.
var sweeps sync.Map

type sweep struct {
	columns []sql.Scanner
	row     func() error
	err     error
}

func init() {
	modernc.MustRegisterFunction(sweepFunction, &modernc.FunctionImpl{NArgs: -1, VolatileArgs: true,
		Scalar: func(_ *modernc.FunctionContext, args []driver.Value) (driver.Value, error) {
			if len(args) == 0 {
				return nil, errors.ErrUnsupported
			}
			number, _ := args[0].(int64)
			found, _ := sweeps.Load(number)
			s, ok := found.(*sweep)
			if !ok || len(args)-1 != len(s.columns) {
				return nil, errors.ErrUnsupported
			}
			s.err = s.take(args[1:])
			return nil, s.err
		}})
}

func (s *sweep) take(values []driver.Value) error {
	for i, value := range values {
		if text, ok := value.(string); ok {
			value = strings.Clone(text) // a Scanner may keep a string, though not bytes
		}
		if err := s.columns[i].Scan(value); err != nil {
			return err
		}
	}
	return s.row()
}

func (dialect) Sweep(ctx context.Context, session sqldb.Session, columns []sql.Scanner, row func() error, query string, args []any) error {
	number, s := rand.Int64(), &sweep{columns: columns, row: row} //nolint:gosec // the runtime seeds it, and it lives for one query
	sweeps.Store(number, s)
	defer sweeps.Delete(number)
	names := make([]string, len(columns))
	for i := range names {
		names[i] = fmt.Sprint("c", i)
	}
	// With a LIMIT, SQLite keeps the inner query apart: it is filtered and ordered before the function sees a row.
	_, err := session.Exec(ctx, fmt.Sprintf(`WITH swept (%[1]s) AS (%[2]s LIMIT -1) SELECT 1 FROM swept WHERE %[3]s(?, %[1]s)`,
		strings.Join(names, ", "), query, sweepFunction), append(slices.Clip(args), number)...)
	switch {
	case errors.Is(s.err, sqldb.Stop):
		return nil
	case s.err != nil:
		return s.err
	}
	return err
}
