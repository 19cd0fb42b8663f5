package audit

import (
	"context"
	"database/sql"
	_ "embed"
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sync/semaphore"

	"tsdesk/core/bag"
	"tsdesk/core/config"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/store/sqlite"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/ground/say"
)

//go:embed audit.sql
var tables string

// schema has the same tables in both formats. In format 2, records may be packed.
var schema = sqlite.Schema{Part: "audit", Steps: []string{tables}}.WithFormat2()

// storage is the trail's database, opened on demand.
type storage struct {
	where     config.Database
	opening   *semaphore.Weighted
	db        *sqldb.DB
	mayCreate func() error // may be nil
}

func (s *storage) open(ctx context.Context) (db *sqldb.DB, err error) {
	if err := s.opening.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer s.opening.Release(1)
	if s.db != nil && s.db.Current() {
		return s.db, nil
	}
	if s.db != nil {
		_ = s.db.Close() // its file is gone
	}
	if s.db = nil; s.mayCreate != nil && s.where.Driver == config.SQLite {
		if _, err := os.Stat(s.where.Source); err != nil && s.mayCreate() != nil {
			return nil, s.mayCreate()
		}
	}
	s.db, err = connect(ctx, s.where)
	return s.db, err
}

func connect(ctx context.Context, where config.Database) (*sqldb.DB, error) {
	if where.ReadOnly {
		return nil, say.Errorf("the audit trail cannot be read-only; remove the setting %s", config.KeyAuditReadOnly)
	}
	if where.Driver == config.SQLServer {
		return sqlserver.Open(ctx, where.Source, sqlserver.Audit, sqlserver.Options{})
	}
	return sqlite.Open(ctx, where.Source, schema, sqlite.Create)
}

func (s *storage) close() error {
	if err := s.opening.Acquire(context.Background(), 1); err != nil {
		return err
	}
	defer s.opening.Release(1)
	db := s.db
	if s.db = nil; db == nil {
		return nil
	}
	return db.Close()
}

// row is a record as it is stored. An administrator can put anything in a column, so they are read as text.
type row struct {
	id             int64
	happened, kind string
	content        []byte
}

var selectRows = `SELECT a.Id, a.Happened, a.Kind, a.Content, ` + modelOf("a.Id") + ` FROM TSDESK_AUDIT a `

// rows gives at most limit rows. The clauses follow the FROM.
func rows(ctx context.Context, s sqldb.Session, limit int, clauses string, args ...any) ([]row, error) {
	return sqldb.All(ctx, s, func(rows *sql.Rows) (r row, err error) {
		var model []byte
		err = rows.Scan(&r.id, &r.happened, &r.kind, &r.content, &model)
		r.content = unpack(r.content, model)
		return r, err
	}, s.First(limit, selectRows+clauses), args...)
}

func head(ctx context.Context, s sqldb.Session) (bag.Link, error) {
	return linkOf(rows(ctx, s, 1, `WHERE a.Id > 0 ORDER BY a.Id DESC`))
}

// linkAt gives the link to a record, or zero if the trail lacks it.
func linkAt(ctx context.Context, s sqldb.Session, id int64) (bag.Link, error) {
	return linkOf(rows(ctx, s, 1, `WHERE a.Id = ?`, id))
}

func linkOf(found []row, err error) (bag.Link, error) {
	if len(found) == 0 {
		return bag.Link{}, err
	}
	return bag.Link{ID: found[0].id, Hash: bag.Sum(found[0].content)}, nil
}

func insertRecord(ctx context.Context, tx sqldb.Session, r Record) error {
	stored, err := storedForm(ctx, tx, r)
	if err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, `INSERT INTO TSDESK_AUDIT (Id, Happened, Kind, Content) VALUES (?, ?, ?, ?)`,
		r.number, r.At.UnixMilli(), string(r.Kind), stored); err != nil {
		return err
	}
	terms := termsOf(r)
	return tx.ExecEach(ctx, `INSERT INTO TSDESK_AUDIT_TERM (Term, RecordId) VALUES (?, ?)`, len(terms), func(i int) []any {
		return []any{terms[i], r.number}
	})
}

// storedTerms gives the terms of the records from first to last.
func storedTerms(ctx context.Context, s sqldb.Session, first, last int64) (map[int64][]string, error) {
	terms := map[int64][]string{}
	return terms, s.Each(ctx, func(rows *sql.Rows) error {
		var id int64
		var term string
		err := rows.Scan(&id, &term)
		terms[id] = append(terms[id], term)
		return err
	}, `SELECT RecordId, Term FROM TSDESK_AUDIT_TERM WHERE RecordId >= ? AND RecordId <= ?`, first, last)
}

// absent reports whether the trail is a file that is not there.
func (s *storage) absent() bool {
	if s.where.Driver != config.SQLite {
		return false
	}
	_, err := os.Stat(s.where.Source)
	return errors.Is(err, fs.ErrNotExist)
}
