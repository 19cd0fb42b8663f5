package engine

import (
	"context"
	"database/sql"
	"maps"
	"time"

	"github.com/sqlc-dev/teesql/ast"

	"tsdesk/internal/testkit/tsql"
)

// Output takes what a batch produces.
type Output interface {
	Rows(types []Type, rows [][]any)
	Count(n int)
}

// settings are what SET changes. They end with the procedure or parameterised batch that set them.
type settings struct {
	noCount, xactAbort bool
	lockTimeout        time.Duration
	identityInsert     *table
}

var defaultSettings = settings{lockTimeout: -1}

// Session is one connection.
type Session struct {
	settings
	engine *Engine
	db     *database
	conn   *sql.Conn
	user   string
	depth  int // @@TRANCOUNT
	out    Output
	// chained is set inside a procedure. It has the same owner as the tables, so their rights on rows are not consulted.
	chained bool

	variables     map[string]*Value
	scopeIdentity any
	behind        map[*table]int64 // the last row of a table that the next batch sees
}

// InTransaction reports whether a transaction is open.
func (s *Session) InTransaction() bool { return s.depth > 0 }

// guard runs work as the only session at work, and gives the error that it raised.
func (s *Session) guard(work func()) (err error) {
	s.engine.mu.Lock()
	defer s.engine.mu.Unlock()
	defer func() {
		if raised := recover(); raised != nil {
			e, ok := raised.(*Error)
			if !ok {
				panic(raised)
			}
			if err = e; s.depth == 0 || s.xactAbort {
				s.end("ROLLBACK")
			}
		}
	}()
	work()
	return nil
}

// Run runs a batch. One with parameters has a scope of its own, as under sp_executesql.
func (s *Session) Run(text string, parameters map[string]*Value, out Output) error {
	return s.guard(func() {
		defer clear(s.behind)
		s.out, s.variables = out, map[string]*Value{}
		statements := s.parse(text)
		if parameters == nil {
			s.runAll(statements)
			return
		}
		s.inScope(parameters, s.user, statements)
	})
}

func (s *Session) parse(text string) []ast.Statement {
	script := s.engine.parsed[text]
	if script == nil {
		var err error
		if script, err = tsql.Parse(text); err != nil {
			raise(102, "%v, in: %.300s", err, text)
		}
		s.engine.parsed[text] = script
	}
	if len(script.Batches) == 0 {
		return nil
	}
	if len(script.Batches) > 1 {
		raise(102, "Incorrect syntax near 'GO'.")
	}
	statements := script.Batches[0].Statements
	for _, statement := range statements {
		if _, is := statement.(*ast.CreateProcedureStatement); is && len(statements) > 1 {
			raise(111, "'CREATE/ALTER PROCEDURE' must be the first statement in a query batch.")
		}
	}
	return statements
}

func (s *Session) inScope(variables map[string]*Value, user string, statements []ast.Statement) {
	outer := *s
	defer func() {
		s.settings, s.user, s.variables, s.scopeIdentity = outer.settings, outer.user, outer.variables, outer.scopeIdentity
	}()
	s.variables, s.user, s.scopeIdentity = variables, user, nil
	s.runAll(statements)
}

// Begin starts a transaction.
func (s *Session) Begin() error { return s.guard(func() { s.depth++ }) }

// Commit ends a transaction.
func (s *Session) Commit() error { return s.guard(s.commit) }

// Rollback undoes the open transaction, if there is one.
func (s *Session) Rollback() error { return s.guard(func() { s.end("ROLLBACK") }) }

// Reset makes the session as new, as a connection pool asks between two users. Its locks go too.
func (s *Session) Reset() error {
	return s.guard(func() {
		s.end("ROLLBACK")
		s.settings = defaultSettings
		s.unlock(func(string, appLock) bool { return true })
	})
}

// Close ends the session.
func (s *Session) Close() {
	_ = s.Reset() // nobody is left to tell
	_ = s.conn.Close()
}

func (s *Session) commit() {
	if s.depth == 0 {
		raise(3902, "The COMMIT TRANSACTION request has no corresponding BEGIN TRANSACTION.")
	}
	if s.depth--; s.depth == 0 {
		s.end("COMMIT")
	}
}

func (s *Session) end(how string) {
	s.depth = 0
	if s.db.writer == s {
		s.db.writer = nil
		s.exec(how)
	}
	s.unlock(func(_ string, l appLock) bool { return !l.bySession })
}

func (s *Session) unlock(which func(resource string, l appLock) bool) {
	maps.DeleteFunc(s.db.locks, func(resource string, l appLock) bool { return l.owner == s && which(resource, l) })
	s.engine.changed.Broadcast()
}

// write runs one statement that changes the database, all or nothing.
func (s *Session) write(work func()) {
	if s.db.writer != s {
		if !s.wait(s.lockTimeout, func() bool { return s.db.writer == nil }) {
			timeOut()
		}
		s.exec("BEGIN IMMEDIATE")
		s.db.writer = s
	}
	s.exec("SAVEPOINT statement")
	s.depth++
	done := false
	defer func() {
		if !done {
			s.exec("ROLLBACK TO statement")
		}
		s.exec("RELEASE statement")
		s.commit()
	}()
	work()
	done = true
}

func (s *Session) exec(statement string, args ...any) {
	must(s.conn.ExecContext(context.Background(), statement, args...))
}

func (s *Session) fetch(query string, args ...any) [][]any {
	rows := must(s.conn.QueryContext(context.Background(), query, args...))
	defer rows.Close()
	width := len(must(rows.Columns()))
	var all [][]any
	for rows.Next() {
		row, targets := make([]any, width), make([]any, width)
		for i := range row {
			targets[i] = &row[i]
		}
		all = append(all, must(row, rows.Scan(targets...)))
	}
	return must(all, rows.Err())
}

func (s *Session) count(n int) {
	if !s.noCount {
		s.out.Count(n)
	}
}
