// Package engine runs the part of T-SQL that tsdesk and its tests use on SQLite, with SQL Server's strictness about
// names, types, identities, rights and application locks. Whatever it does not know is an error, never passed over.
//
// It differs from SQL Server in that readers wait only for the rows of Hold, a database has one writer at a time, any error ends the
// batch, definitions cannot be rolled back, and a collation is Latin-1 and ignores the case of ASCII letters only.
package engine

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/sqlc-dev/teesql/ast"
)

// Admin is the login that may do anything.
const Admin = "sa"

// Unsupported is the number of the error for T-SQL that a real server might take, but this one does not.
const Unsupported = 50001

// Error is an error with SQL Server's number.
type Error struct {
	Number  int32
	Message string
}

func (e *Error) Error() string { return e.Message }

// raise ends the batch. Session.guard turns it into an error.
func raise(number int32, format string, args ...any) {
	panic(&Error{number, fmt.Sprintf(format, args...)})
}

func unsupported(what any) { raise(Unsupported, "the test server does not know %T %.80v", what, what) }

func must[T any](value T, err error) T {
	if err != nil {
		raise(Unsupported, "SQLite: %v", err)
	}
	return value
}

// Engine is one server's logins and databases.
type Engine struct {
	mu        sync.Mutex // held while a session runs, except while it waits
	changed   *sync.Cond
	dir       string
	passwords map[string]string
	databases map[string]*database
	parsed    map[string]*ast.Script
}

// New makes a server that keeps its databases in a folder.
func New(dir, adminPassword string) *Engine {
	e := &Engine{dir: dir, passwords: map[string]string{Admin: adminPassword}, databases: map[string]*database{}, parsed: map[string]*ast.Script{}}
	e.changed = sync.NewCond(&e.mu)
	e.createDatabase("master", false)
	return e
}

// Close closes the databases. Every session has to be closed first.
func (e *Engine) Close() (err error) {
	for _, db := range e.databases {
		err = errors.Join(err, db.pool.Close())
	}
	return err
}

func (e *Engine) createDatabase(name string, caseSensitive bool) {
	path := filepath.Join(e.dir, strconv.Itoa(len(e.databases))+".db")
	// Rows come in reverse unless a query orders them, so that no statement gets away with relying on their order.
	pool := must(sql.Open("sqlite", "file:"+filepath.ToSlash(path)+
		"?_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_pragma=synchronous(OFF)&_pragma=reverse_unordered_selects(ON)"))
	e.databases[fold(name)] = &database{
		name: name, pool: pool, caseSensitive: caseSensitive,
		tables: map[string]*table{}, procedures: map[string]*ast.CreateProcedureStatement{},
		principals: map[string][]string{}, granted: map[grant]bool{}, locks: map[string]appLock{},
	}
}

func fold(name string) string { return strings.ToLower(name) }

// Login starts a session.
func (e *Engine) Login(login, password, databaseName string) (*Session, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if want, known := e.passwords[fold(login)]; !known || want != password {
		return nil, &Error{18456, fmt.Sprintf("Login failed for user '%s'.", login)}
	}
	if databaseName == "" {
		databaseName = "master"
	}
	db := e.databases[fold(databaseName)]
	if db == nil || db.name != "master" && fold(login) != Admin && db.principals[fold(login)] == nil {
		return nil, &Error{4060, fmt.Sprintf("Cannot open database %q requested by the login. The login failed.", databaseName)}
	}
	conn, err := db.pool.Conn(context.Background())
	if err != nil {
		return nil, err
	}
	return &Session{engine: e, db: db, conn: conn, user: fold(login), settings: defaultSettings}, nil
}

// wait lets other sessions run until ready, and reports whether that came in time. A negative limit is none.
func (s *Session) wait(limit time.Duration, ready func() bool) bool {
	late := limit == 0
	if limit > 0 {
		defer time.AfterFunc(limit, func() {
			s.engine.mu.Lock()
			defer s.engine.mu.Unlock()
			late = true
			s.engine.changed.Broadcast()
		}).Stop()
	}
	for !ready() {
		if late {
			return false
		}
		s.engine.changed.Wait()
	}
	return true
}
