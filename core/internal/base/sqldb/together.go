package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"strings"
)

// Question is a query, with what to do with each row of its answer.
type Question struct {
	Query string
	Args  []any
	Row   func(*sql.Rows) error
}

// Into gives a question whose one value goes to a variable. NULL, or no row, leaves the zero value there.
func Into[T any](value *T, query string, args ...any) Question {
	*value = *new(T)
	return Question{query, args, func(rows *sql.Rows) error {
		var read sql.Null[T]
		err := rows.Scan(&read)
		*value = read.V
		return err
	}}
}

// IntoAll gives a question whose rows, each read by scan, take the place of those in a list.
func IntoAll[T any](all *[]T, scan func(*sql.Rows) (T, error), query string, args ...any) Question {
	*all = nil
	return Question{query, args, func(rows *sql.Rows) error {
		one, err := scan(rows)
		*all = append(*all, one)
		return err
	}}
}

// Together asks several questions in order, and a server in one round trip. They do not see the same moment. After a
// transient error it calls questions again, which therefore has to forget what was read.
func (s Session) Together(ctx context.Context, questions func() []Question) error {
	return s.retry(ctx, func() (bool, error) {
		if s.remote() {
			return true, s.batch(ctx, questions())
		}
		for _, q := range questions() {
			if err := s.each(ctx, q.Row, q.Query, q.Args); err != nil {
				return true, err
			}
		}
		return true, nil
	})
}

func (s Session) batch(ctx context.Context, questions []Question) error {
	var queries []string
	var args []any
	for _, q := range questions {
		queries, args = append(queries, q.Query), append(args, q.Args...)
	}
	call, args := s.Call(strings.Join(queries, ";\n"), args)
	rows, err := s.conn.QueryContext(ctx, call, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for i, q := range questions {
		if i > 0 && !rows.NextResultSet() {
			if err := rows.Err(); err != nil {
				return err
			}
			return errors.New("the server left a query unanswered")
		}
		for rows.Next() {
			if err := q.Row(rows); err != nil {
				return err
			}
		}
		if err := rows.Err(); err != nil {
			return err
		}
	}
	return nil
}

// remote reports whether each statement costs a round trip.
func (s Session) remote() bool { return s.Batch() > 1 }

// Alone is Transact for work of one statement, which need not take turns with other writers. On a server it saves
// three round trips, and does not queue behind a writer that is waiting itself. Repeated says that an earlier attempt
// may have been committed.
func (db *DB) Alone(ctx context.Context, work func(s Session, repeated bool) error) error {
	s, repeated := db.Session(), false
	if !s.remote() || db.ReadOnly() {
		return db.Transact(ctx, func(tx Session) error { return work(tx, false) })
	}
	return s.Retry(ctx, func() error {
		defer func() { repeated = true }()
		return work(s, repeated)
	})
}

// Retry runs work again after a transient error, for as long as a failover takes.
func (s Session) Retry(ctx context.Context, work func() error) error {
	return s.retry(ctx, func() (bool, error) { return true, work() })
}
