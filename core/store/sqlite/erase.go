package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"
	"strings"
	"sync"

	"tsdesk/core/internal/base/sqldb"
)

// Unguarded runs work without the triggers that keep rows of the archive's entries from being deleted. They are dropped
// and made again within the transaction, so nobody else ever finds them gone.
func (dialect) Unguarded(ctx context.Context, tx sqldb.Session, work func() error) error {
	var again []string
	for _, name := range []string{"JOURNAL_ARCHIVE_NO_DELETE", "TSDESK_RECOVERED_NO_DELETE"} {
		definition, err := sqldb.Value[string](ctx, tx, `SELECT sql FROM sqlite_schema WHERE type = 'trigger' AND name = ?`, name)
		if err == nil && definition != "" {
			again = append(again, definition)
			_, err = tx.Exec(ctx, `DROP TRIGGER `+name)
		}
		if err != nil {
			return err
		}
	}
	err := work()
	for i := 0; err == nil && i < len(again); i++ {
		_, err = tx.Exec(ctx, again[i])
	}
	return err
}

// rewriting guards SQLite's folder for temporary files, which is one for the whole process. All other work keeps those in memory.
var rewriting sync.Mutex

// Rewrite writes the file anew. SQLite overwrites what it deletes, but not the copies that it left behind earlier when
// it moved a row from one page to another. It needs free room of twice the file's size, and keeps writers out meanwhile.
// Its working copy lies beside the file, not in the system's temporary folder, and goes with the process.
func (d dialect) Rewrite(ctx context.Context, db *sql.DB) (err error) {
	rewriting.Lock()
	defer rewriting.Unlock()
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() {
		_, resetErr := conn.ExecContext(context.WithoutCancel(ctx), `PRAGMA temp_store = MEMORY; PRAGMA temp_store_directory = ''`)
		err = errors.Join(err, resetErr, conn.Close())
	}()
	folder := strings.ReplaceAll(filepath.Dir(d.path), "'", "''")
	if _, err := conn.ExecContext(ctx, `PRAGMA temp_store_directory = '`+folder+`'; PRAGMA temp_store = FILE; VACUUM`); err != nil {
		return err
	}
	return d.ClearLog(ctx, db)
}

// ClearLog empties the write-ahead log, which holds earlier versions of pages. It waits a moment at most, since it keeps
// writers out while it waits for readers.
func (d dialect) ClearLog(ctx context.Context, db *sql.DB) (err error) {
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	var patience, busy, pages, moved int
	if err := conn.QueryRowContext(ctx, `PRAGMA busy_timeout`).Scan(&patience); err != nil {
		return errors.Join(err, conn.Close())
	}
	defer func() {
		_, resetErr := conn.ExecContext(context.WithoutCancel(ctx), `PRAGMA busy_timeout = `+sqldb.Numbers([]int64{int64(patience)}))
		err = errors.Join(err, resetErr, conn.Close())
	}()
	// Most of the log is copied first, beside the writers, so that they wait only for the rest.
	if _, err := conn.ExecContext(ctx, `PRAGMA wal_checkpoint(PASSIVE); PRAGMA busy_timeout = 50`); err != nil {
		return err
	}
	release, err := d.db.TakeTurn(ctx)
	if err != nil {
		return err
	}
	defer release()
	if err := conn.QueryRowContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`).Scan(&busy, &pages, &moved); err != nil || busy == 0 {
		return err
	}
	return errors.New("another program is reading the database")
}
