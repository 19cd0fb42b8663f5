package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"path/filepath"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// Snapshot copies a database as it is at one moment, while others go on writing to it, and checks the copy's
// structure. The copy is one file, without a write-ahead log. It must not exist yet.
func Snapshot(ctx context.Context, from, to string) error {
	if err := private.Touch(to); err != nil {
		return err
	}
	if err := withFile(from, ReadOnly, func(db *sql.DB) error {
		_, err := db.ExecContext(ctx, `VACUUM INTO ?`, to)
		return err
	}); err != nil {
		return say.Errorf("copying %s: %w", from, err)
	}
	return withFile(to, ReadOnly, func(db *sql.DB) error {
		var outcome string
		if err := db.QueryRowContext(ctx, `PRAGMA integrity_check(1)`).Scan(&outcome); err != nil || outcome == "ok" {
			return err
		}
		return fault.Failed(say.Errorf("the copy of %s is damaged: %s", from, outcome))
	})
}

// Revive makes a snapshot a database that can be read while it is written to. One that was taken while a move had the
// store closed is opened again: that move was about the original.
func Revive(ctx context.Context, path string) error {
	return withFile(path, ReadWrite, func(db *sql.DB) error {
		var lift string
		if err := db.QueryRowContext(ctx, `SELECT COALESCE(group_concat('DROP TRIGGER "' || replace(name, '"', '""') || '";', ''), '')
			FROM sqlite_schema WHERE type = 'trigger' AND name GLOB ?`, sqldb.FencePrefix+"*").Scan(&lift); err != nil {
			return err
		}
		var hasMeta bool
		if err := db.QueryRowContext(ctx, tableExists, "TSDESK_META").Scan(&hasMeta); err != nil {
			return err
		}
		if hasMeta {
			lift += `DELETE FROM TSDESK_META WHERE Name GLOB '` + sqldb.Leaving("*") + `';`
		}
		_, err := db.ExecContext(ctx, lift+`PRAGMA journal_mode = WAL`)
		return err
	})
}

func withFile(path string, access Access, work func(*sql.DB) error) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	if _, err := stat(path, access); err != nil {
		return err
	}
	db, err := sql.Open("sqlite", source(path, access))
	if err != nil {
		return err
	}
	return errors.Join(work(db), db.Close())
}
