// Package sqldb runs the SQL that SQLite and SQL Server have in common, and asks a Dialect for the rest.
//
// Statements are written with ? for parameters. Nothing that a user wrote ever becomes part of a statement.
package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"strconv"
	"strings"
	"time"
)

// ErrLocked says that another process holds the lock that was asked for.
var ErrLocked = errors.New("the lock is held by another process")

// Dialect is where the two databases differ.
type Dialect interface {
	// Bind rewrites a statement's ? parameters for the driver.
	Bind(statement string) string
	// First limits a statement that begins with "SELECT " to its first n rows.
	First(n int, statement string) string
	// Size is the expression for the number of bytes in a column.
	Size(column string) string
	// WithID makes an INSERT give the new row's Id as its one result row.
	WithID(insert string) string
	// Time is how t is written to a date column of the guide's tables.
	Time(t time.Time) driver.Value
	// Transient reports whether the same work may succeed when it is tried again at once: a deadlock, a failover.
	Transient(err error) bool
	// HasTable reports whether a table exists.
	HasTable(ctx context.Context, db *sql.DB, name string) (bool, error)
	// Reserve makes sure that no later row of JOURNAL_STAGING gets an id up to and including id.
	Reserve(ctx context.Context, db *sql.DB, id int64) error
	// Lock takes a lock that holds across processes until release is called or the process ends. It gives ErrLocked
	// rather than wait.
	Lock(ctx context.Context, db *sql.DB, name string) (release func(), err error)
	// Current reports whether the connections still lead to the database that the settings name.
	Current() bool
}

// DB is an open database.
type DB struct {
	Dialect
	Pool *sql.DB
}

// Close closes every connection.
func (db *DB) Close() error { return db.Pool.Close() }

// Session runs statements, on their own or within a transaction.
type Session struct {
	Dialect
	conn interface {
		ExecContext(context.Context, string, ...any) (sql.Result, error)
		QueryContext(context.Context, string, ...any) (*sql.Rows, error)
		PrepareContext(context.Context, string) (*sql.Stmt, error)
	}
}

// Session gives a session in which each statement commits by itself.
func (db *DB) Session() Session { return Session{db.Dialect, db.Pool} }

const attempts = 4

// Transact runs work in one transaction, which is durable when it returns nil. Work is run again after a transient
// error, so it must not change anything outside the database that a second run would trip over.
func (db *DB) Transact(ctx context.Context, work func(Session) error) error {
	for attempt := 1; ; attempt++ {
		err := db.transact(ctx, work)
		if err == nil || attempt == attempts || !db.Transient(err) {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(time.Duration(attempt*attempt) * 100 * time.Millisecond):
		}
	}
}

func (db *DB) transact(ctx context.Context, work func(Session) error) error {
	tx, err := db.Pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback()
	if err := work(Session{db.Dialect, tx}); err != nil {
		return err
	}
	return tx.Commit()
}

// Exec runs a statement and gives the number of rows that it changed.
func (s Session) Exec(ctx context.Context, statement string, args ...any) (int64, error) {
	result, err := s.conn.ExecContext(ctx, s.Bind(statement), args...)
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
	prepared, err := s.conn.PrepareContext(ctx, s.Bind(statement))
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

// Stop ends Each early, without an error.
var Stop = errors.New("no more rows wanted") //nolint:staticcheck // a signal, like fs.SkipDir

// Each calls row for every row of a query.
func (s Session) Each(ctx context.Context, row func(*sql.Rows) error, query string, args ...any) error {
	rows, err := s.conn.QueryContext(ctx, s.Bind(query), args...)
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
	err := s.Each(ctx, func(rows *sql.Rows) error {
		one, err := scan(rows)
		all = append(all, one)
		return err
	}, query, args...)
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

// ListSize bounds the length of an IN list, well within SQL Server's 2,100 parameters.
const ListSize = 500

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
