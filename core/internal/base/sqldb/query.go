package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"strconv"
	"strings"
)

// Exec runs a statement and gives the number of rows that it changed.
func (s Session) Exec(ctx context.Context, statement string, args ...any) (int64, error) {
	statement, args = s.Call(statement, args)
	result, err := s.conn.ExecContext(ctx, statement, args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// ExecEach runs one statement n times, with the arguments that args gives for each.
func (s Session) ExecEach(ctx context.Context, statement string, n int, args func(i int) []any) error {
	if n == 0 {
		return nil
	}
	if head, row, insert := strings.Cut(statement, " VALUES "); insert && s.remote() {
		return s.insertRows(ctx, head, row, n, args)
	}
	if s.remote() {
		for i := range n {
			if _, err := s.Exec(ctx, statement, args(i)...); err != nil {
				return err
			}
		}
		return nil
	}
	prepared, err := s.conn.PrepareContext(ctx, statement)
	if err != nil {
		return err
	}
	defer prepared.Close()
	// Watching a context costs a goroutine per call. The transaction watches it already.
	ctx = context.WithoutCancel(ctx)
	for i := range n {
		if _, err := prepared.ExecContext(ctx, args(i)...); err != nil {
			return err
		}
	}
	return nil
}

// insertRows saves round trips by putting several rows in one INSERT.
func (s Session) insertRows(ctx context.Context, head, row string, n int, args func(i int) []any) error {
	most := min(s.Batch(), maxParameters/max(strings.Count(row, "?"), 1))
	for first := 0; first < n; first += most {
		rows := min(most, n-first)
		var all []any
		for i := range rows {
			all = append(all, args(first+i)...)
		}
		if _, err := s.Exec(ctx, head+" VALUES "+row+strings.Repeat(", "+row, rows-1), all...); err != nil {
			return err
		}
	}
	return nil
}

// Each calls row for every row of a query. After a transient error it starts again, unless row has been called.
func (s Session) Each(ctx context.Context, row func(*sql.Rows) error, query string, args ...any) error {
	var rowErr error // is the caller's own, and not the database's to explain
	err := s.retry(ctx, func() (again bool, err error) {
		again = true
		err = s.each(ctx, func(rows *sql.Rows) error {
			if again, rowErr = false, row(rows); rowErr != nil {
				return Stop
			}
			return nil
		}, query, args)
		return again, err
	})
	if rowErr != nil && !errors.Is(rowErr, Stop) {
		return rowErr
	}
	return err
}

func (s Session) each(ctx context.Context, row func(*sql.Rows) error, query string, args []any) error {
	query, args = s.Call(query, args)
	rows, err := s.conn.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := row(rows); errors.Is(err, Stop) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return rows.Err()
}

// All gives the rows of a query, each read by scan.
func All[T any](ctx context.Context, s Session, scan func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	var all []T
	err := s.retry(ctx, func() (bool, error) {
		all = nil
		return true, s.each(ctx, func(rows *sql.Rows) error {
			one, err := scan(rows)
			all = append(all, one)
			return err
		}, query, args)
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

// Column gives the values of a query with one column. NULL reads as the zero value.
func Column[T any](ctx context.Context, s Session, query string, args ...any) ([]T, error) {
	return All(ctx, s, func(rows *sql.Rows) (T, error) {
		var value sql.Null[T]
		err := rows.Scan(&value)
		return value.V, err
	}, query, args...)
}

// Value gives the one value of a query. NULL, or no row, reads as the zero value.
func Value[T any](ctx context.Context, s Session, query string, args ...any) (value T, err error) {
	values, err := Column[T](ctx, s, query, args...)
	if len(values) > 0 {
		value = values[0]
	}
	return value, err
}

// Numbers writes ids for an IN list.
func Numbers(ids []int64) string {
	var list []byte
	for i, id := range ids {
		if i > 0 {
			list = append(list, ',')
		}
		list = strconv.AppendInt(list, id, 10)
	}
	return string(list)
}

// Marks writes n parameters for an IN list.
func Marks(n int) string { return strings.TrimSuffix(strings.Repeat("?,", n), ",") }
