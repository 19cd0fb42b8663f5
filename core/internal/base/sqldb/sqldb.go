// Package sqldb runs the SQL that SQLite and SQL Server have in common, and asks a Dialect for the rest.
//
// Statements are written with ? for parameters. Nothing that a user wrote ever becomes part of a statement.
package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"time"
)

// ErrLocked says that another process holds the lock that was asked for.
var ErrLocked = errors.New("the lock is held by another process")

// Dialect is where the two databases differ.
type Dialect interface {
	Structure
	// Call rewrites a statement and the arguments of its ? parameters for the driver.
	Call(statement string, args []any) (string, []any)
	// Bind rewrites only the statement. It is for other programs, which reach it through store.DB.
	Bind(statement string) string
	// Past is what follows a table's name or alias, so that a statement does not wait for rows that others have locked.
	Past(how Passing) string
	// First limits a statement that begins with "SELECT " to its first n rows.
	First(n int, statement string) string
	// Size is the expression for the number of bytes in a column.
	Size(column string) string
	// WithID makes an INSERT give the new row's Id as its one result row.
	WithID(insert string) string
	// Time is how t is written to a date column of the guide's tables.
	Time(t time.Time) driver.Value
	// Table says how one of the guide's tables keeps its values.
	Table(name string) Table
	// ReadOnly reports whether the settings or the account's rights rule out adding evidence.
	ReadOnly() bool
	// Refresh looks again at what Table and ReadOnly say, which an administrator may have changed.
	Refresh(ctx context.Context) error
	// Batch is the number of rows that one INSERT should carry.
	Batch() int
	// Begin runs first in every transaction, and makes the writers of a database take turns.
	Begin(ctx context.Context, tx Session) error
	// Transient reports whether the same work may succeed when it is tried again soon: a deadlock, a failover.
	Transient(err error) bool
	// Explain puts an error of the database in words that name the next step, and that quote no stored value.
	Explain(err error) error
	// HasTable reports whether a table exists.
	HasTable(ctx context.Context, db *sql.DB, name string) (bool, error)
	// Reserve makes sure that no later row of JOURNAL_STAGING gets an id up to and including id.
	Reserve(ctx context.Context, db *sql.DB, id int64) error
	// ReserveBags makes sure that the old client makes no later bag with an id up to and including id, and gives the
	// highest id that it will not use any more. That is 0 in a buffer that the old client never had.
	ReserveBags(ctx context.Context, tx Session, id int64) (int64, error)
	// Lock takes a lock that holds across processes until release is called or the process ends. It gives ErrLocked
	// rather than wait.
	Lock(ctx context.Context, db *sql.DB, name string) (release func(), err error)
	// Confirm gives ErrLocked when a lock that this process took has since gone to another.
	Confirm(ctx context.Context) error
	// Inspect holds the tables and the account's rights against what tsdesk needs. It changes nothing.
	Inspect(ctx context.Context, s Session) (Inspection, error)
	// Current reports whether the connections still lead to the database that the settings name.
	Current() bool
}

// Passing is a way not to wait for a locked row. On SQLite no reader waits, and each sees what is committed.
type Passing int

// The ways of passing.
const (
	SkipLocked Passing = iota // leave the row out
	ReadLocked                // read it as it is now, committed or not
	Claim                     // leave it out, and keep the others from being changed until the transaction ends
	SkipOrFail                // leave it out, and fail at once with ErrBusy if more than rows is locked
)

// ErrBusy is a statement that gave up waiting for another session's lock.
var ErrBusy = errors.New("a table is locked")

// DB is an open database.
type DB struct {
	Dialect
	Pool *sql.DB
	// Turn, if it is not nil, has room for one, and lets this process's transactions go in order of arrival. SQLite
	// has a writer that must wait sleep and try again, so that one which writes without pause can starve it.
	Turn chan struct{}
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

// Transact runs work in one transaction, which is durable when it returns nil. Work is run again after a transient
// error, so it must not change anything outside the database that a second run would trip over.
func (db *DB) Transact(ctx context.Context, work func(Session) error) error {
	release, err := db.TakeTurn(ctx)
	if err != nil {
		return err
	}
	defer release()
	return db.Session().retry(ctx, func() (again bool, err error) {
		tx, err := db.Pool.BeginTx(ctx, nil)
		if err != nil {
			return true, err
		}
		defer tx.Rollback()
		s := Session{db.Dialect, tx}
		if err := db.Begin(ctx, s); err != nil {
			return true, err
		}
		if err := work(s); err != nil {
			return true, err
		}
		// A commit whose answer was lost may have happened, and a second one would add the same entries twice.
		return false, tx.Commit()
	})
}

// TakeTurn waits until this process's earlier writers are done, and keeps later ones waiting until release is called.
func (db *DB) TakeTurn(ctx context.Context) (release func(), err error) {
	if db.Turn != nil {
		select {
		case db.Turn <- struct{}{}:
			return func() { <-db.Turn }, nil
		case <-time.After(turnPatience): // the database has its own lock, and its own words for a wait that is too long
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return func() {}, nil
}

const turnPatience = time.Second

// attempts, with the pauses between them, last the quarter of a minute that a failover takes.
const attempts = 8

// retry runs attempt until it succeeds, fails for good, or says that it cannot be run again. Within a transaction
// it runs once, since only the whole transaction can be repeated.
func (s Session) retry(ctx context.Context, attempt func() (again bool, err error)) error {
	_, inTransaction := s.conn.(*sql.Tx)
	for n := 1; ; n++ {
		again, err := attempt()
		if err == nil || inTransaction {
			return err
		}
		if !again || n == attempts || !s.Transient(err) {
			return s.Explain(err)
		}
		select {
		case <-ctx.Done():
			return errors.Join(ctx.Err(), s.Explain(err))
		case <-time.After(time.Duration(n*n) * 100 * time.Millisecond):
		}
	}
}

// maxParameters is SQL Server's 2,100, less the two that carry the statement and its declarations.
const maxParameters = 2098

// Stop ends Each early, without an error.
var Stop = errors.New("no more rows wanted") //nolint:staticcheck // a signal, like fs.SkipDir

// ListSize bounds the length of an IN list, well within SQL Server's 2,100 parameters.
const ListSize = 500
