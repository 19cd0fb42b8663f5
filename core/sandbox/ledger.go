package sandbox

import (
	"context"
	"crypto/x509"
	"database/sql"
	"errors"
	"net/url"
	"path/filepath"
	"strings"
	"time"

	_ "modernc.org/sqlite" // the driver

	"tsdesk/core/internal/base/ehealth"
	"tsdesk/internal/ground/private"
)

// The index holds all that a completeness check reads, so its cost follows the period and not the ledger.
const ledgerSchema = `
PRAGMA journal_mode = WAL;
CREATE TABLE IF NOT EXISTS client (id TEXT NOT NULL, certificate BLOB NOT NULL, PRIMARY KEY (certificate, id));
CREATE TABLE IF NOT EXISTS stamp (
	at INTEGER NOT NULL, serial TEXT NOT NULL, imprint BLOB NOT NULL, token BLOB NOT NULL, document BLOB);
CREATE INDEX IF NOT EXISTS stamp_by_time ON stamp (at, serial, imprint);`

// ledger is every stamp that the sandbox gave. SQLite makes it safe for several processes, and against a kill.
type ledger struct{ db *sql.DB }

type record struct {
	ehealth.Stamp
	imprint, token, document []byte
}

func openLedger(path string) (ledger, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return ledger{}, err
	}
	source := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: "mode=rw&_pragma=busy_timeout(30000)&_pragma=synchronous(FULL)"}
	db, err := sql.Open("sqlite", source.String())
	if err != nil {
		return ledger{}, err
	}
	db.SetMaxOpenConns(1)
	return ledger{db}, nil
}

func createLedger(path, clientID string, cert *x509.Certificate) error {
	if err := private.Touch(path); err != nil {
		return err
	}
	l, err := openLedger(path)
	if err != nil {
		return err
	}
	if _, err = l.db.Exec(ledgerSchema); err == nil {
		_, err = l.db.Exec(`INSERT OR IGNORE INTO client (id, certificate) VALUES (?, ?)`, clientID, cert.Raw)
	}
	return errors.Join(err, l.db.Close())
}

// clientIDs gives the ids that a certificate was registered for.
func (l ledger) clientIDs(ctx context.Context, cert *x509.Certificate) ([]string, error) {
	rows, err := l.db.QueryContext(ctx, `SELECT id FROM client WHERE certificate = ?`, cert.Raw)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var ids []string
	for rows.Next() {
		var id string
		if err := rows.Scan(&id); err != nil {
			return nil, err
		}
		ids = append(ids, id)
	}
	return ids, rows.Err()
}

func (l ledger) add(ctx context.Context, r record) error {
	_, err := l.db.ExecContext(ctx, `INSERT INTO stamp (at, serial, imprint, token, document) VALUES (?, ?, ?, ?, ?)`,
		r.Time.UnixMilli(), r.Serial, r.imprint, r.token, r.document)
	return err
}

// between gives records without their token and document.
func (l ledger) between(ctx context.Context, start, end time.Time) ([]record, error) {
	rows, err := l.db.QueryContext(ctx, `SELECT at, serial, imprint FROM stamp WHERE at BETWEEN ? AND ? ORDER BY at, rowid`,
		start.UnixMilli(), end.UnixMilli())
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var records []record
	for rows.Next() {
		var r record
		var at int64
		if err := rows.Scan(&at, &r.Serial, &r.imprint); err != nil {
			return nil, err
		}
		r.Time = time.UnixMilli(at).UTC()
		records = append(records, r)
	}
	return records, rows.Err()
}

func (l ledger) find(ctx context.Context, s ehealth.Stamp) (r record, found bool, err error) {
	r.Stamp = s
	err = l.db.QueryRowContext(ctx, `SELECT imprint, token, document FROM stamp WHERE at = ? AND serial = ?`,
		s.Time.UnixMilli(), s.Serial).Scan(&r.imprint, &r.token, &r.document)
	if errors.Is(err, sql.ErrNoRows) {
		return record{}, false, nil
	}
	return r, err == nil, err
}
