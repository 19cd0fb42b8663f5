package sqldb

import (
	"context"
	"database/sql"
)

// Sweeper is a Dialect that has a quicker way than database/sql to hand over very many rows.
type Sweeper interface {
	Sweep(ctx context.Context, s Session, columns []sql.Scanner, row func() error, query string, args []any) error
}

// Sweep is Each for a query that a verification runs over millions of rows. It scans each row into columns, and then
// calls row. The query has no limit of its own, and row must not use this session's transaction.
func (s Session) Sweep(ctx context.Context, columns []sql.Scanner, row func() error, query string, args ...any) error {
	if quick, ok := s.Dialect.(Sweeper); ok {
		return quick.Sweep(ctx, s, columns, row, query, args)
	}
	into := make([]any, len(columns))
	for i, column := range columns {
		into[i] = column
	}
	return s.Each(ctx, func(rows *sql.Rows) error {
		if err := rows.Scan(into...); err != nil {
			return err
		}
		return row()
	}, query, args...)
}
