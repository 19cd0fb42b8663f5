package sqlite

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"io/fs"
	"os"
	"strconv"
	"time"

	"github.com/gofrs/flock"
	_ "modernc.org/sqlite" // the driver

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/private"
)

type dialect struct {
	db     *sqldb.DB
	path   string
	file   fs.FileInfo
	schema Schema
	access Access
}

func (dialect) Call(statement string, args []any) (string, []any) { return statement, args }

func (dialect) Bind(statement string) string { return statement }

func (dialect) Past(sqldb.Passing) string { return "" }

func (dialect) First(n int, statement string) string { return statement + " LIMIT " + strconv.Itoa(n) }

func (dialect) Size(column string) string { return "octet_length(" + column + ")" }

func (dialect) WithID(insert string) string { return insert + " RETURNING Id" }

func (dialect) Time(t time.Time) driver.Value { return t.UTC().Format("2006-01-02T15:04:05.000Z") }

func (dialect) Table(string) sqldb.Table { return sqldb.Table{} }

func (d dialect) ReadOnly() bool { return d.access == ReadOnly }

func (dialect) Refresh(context.Context) error { return nil }

func (dialect) Batch() int { return 1 }

// Begin need not make writers take turns, since every transaction is an immediate one. It has what is deleted
// overwritten, since that is mostly patient data. In the archive it also makes room for the pages of the search indexes,
// which would otherwise be written to the log several times over.
func (d dialect) Begin(ctx context.Context, tx sqldb.Session) error {
	settings := `PRAGMA secure_delete = ON`
	if d.schema.Part == "archive" {
		settings += `; PRAGMA cache_size = -6000`
	}
	_, err := tx.Exec(ctx, settings)
	return err
}

func (dialect) Explain(err error) error { return err }

// ReserveBags has nothing to do: the old client does not run on SQLite.
func (dialect) ReserveBags(context.Context, sqldb.Session, int64) (int64, error) { return 0, nil }

// Confirm has nothing to do: a lock on a file lasts as long as the process.
func (dialect) Confirm(context.Context) error { return nil }

// Transient is never true: SQLite has already waited for a busy database by the time that it gives up.
func (dialect) Transient(error) bool { return false }

const tableExists = `SELECT COUNT(*) > 0 FROM sqlite_schema WHERE type = 'table' AND name = ? COLLATE NOCASE`

func (dialect) HasTable(ctx context.Context, db *sql.DB, name string) (exists bool, err error) {
	err = db.QueryRowContext(ctx, tableExists, name).Scan(&exists)
	return exists, err
}

func (dialect) Reserve(ctx context.Context, db *sql.DB, id int64) error {
	_, err := db.ExecContext(ctx, `
		INSERT INTO sqlite_sequence (name, seq) SELECT 'JOURNAL_STAGING', 0
			WHERE NOT EXISTS (SELECT 1 FROM sqlite_sequence WHERE name = 'JOURNAL_STAGING' COLLATE NOCASE);
		UPDATE sqlite_sequence SET seq = ?1 WHERE name = 'JOURNAL_STAGING' COLLATE NOCASE AND seq < ?1`, id)
	return err
}

func (d dialect) Lock(_ context.Context, _ *sql.DB, name string) (func(), error) {
	lock := flock.New(d.path + "." + name + ".lock")
	if err := private.Touch(lock.Path()); err != nil {
		return nil, err
	}
	locked, err := lock.TryLock()
	if err != nil {
		return nil, err
	}
	if !locked {
		return nil, sqldb.ErrLocked
	}
	return func() { _ = lock.Unlock() }, nil // the lock also goes with the process
}

// Current notices a file that was removed or replaced. What is written to it after that would be lost.
func (d dialect) Current() bool {
	file, err := os.Stat(d.path)
	return err == nil && os.SameFile(file, d.file)
}
