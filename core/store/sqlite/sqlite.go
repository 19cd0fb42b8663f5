// Package sqlite opens the embedded stores: one file each, with a write-ahead log and durable commits.
package sqlite

import (
	"context"
	"database/sql"
	_ "embed"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"tsdesk/core/internal/sqldb"
	"tsdesk/internal/fault"
	"tsdesk/internal/private"
	"tsdesk/internal/say"
)

// Schema is one part of a database, with the scripts that take it from each format version to the next.
type Schema struct {
	Part  string
	Steps []string // the first makes format 1
	// first holds what is made once, before format 1, unless the table unless exists.
	first, unless string
}

var (
	//go:embed buffer.sql
	bufferSQL string
	//go:embed evidence.sql
	evidenceSQL string
	//go:embed archive.sql
	archiveSQL string

	// Buffer is the schema for store.NewBuffer.
	Buffer = Schema{Part: "buffer", Steps: []string{bufferSQL}}
	// Archive is the schema for store.NewArchive.
	Archive = Schema{Part: "archive", Steps: []string{archiveSQL}, first: evidenceSQL, unless: "BAG_ARCHIVE"}
)

// Access says what Open may do to the file.
type Access int

// The kinds of access.
const (
	ReadWrite Access = iota // the file has to exist
	ReadOnly
	Create
)

// Open opens a database file and brings it to the newest format.
func Open(ctx context.Context, path string, schema Schema, access Access) (*sqldb.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	file, err := stat(path, access)
	if err != nil {
		return nil, err
	}
	pool, err := sql.Open("sqlite", source(path, access))
	if err != nil {
		return nil, err
	}
	pool.SetMaxIdleConns(8)
	pool.SetConnMaxIdleTime(15 * time.Second) // gives their caches back while the service waits
	db := &sqldb.DB{Dialect: dialect{path, file, schema, access}, Pool: pool}
	if err := migrate(ctx, db, schema); err != nil {
		return nil, errors.Join(say.Errorf("opening %s: %w", path, err), pool.Close())
	}
	return db, nil
}

func stat(path string, access Access) (fs.FileInfo, error) {
	file, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) && access == Create {
		// SQLite would let every user of the machine read the file. Its log files take these rights over.
		if err = private.Touch(path); err == nil {
			file, err = os.Stat(path)
		}
		if err != nil {
			return nil, fault.Usage(say.Errorf("cannot create the database: %w; choose a folder that this account may write to", err))
		}
	}
	if err != nil {
		return nil, say.Errorf("cannot open the database: %w; check that its disk is there and that the settings name the right file", err)
	}
	return file, nil
}

func source(path string, access Access) string {
	options := url.Values{
		"mode":    {"rw"},
		"_txlock": {"immediate"},
		"_pragma": {"busy_timeout(10000)", "synchronous(FULL)", "journal_size_limit(33554432)", "temp_store(MEMORY)"},
	}
	if access == ReadOnly {
		options.Set("mode", "ro")
	}
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: options.Encode()}).String()
}

func migrate(ctx context.Context, db *sqldb.DB, schema Schema) error {
	if known, err := db.HasTable(ctx, db.Pool, "TSDESK_META"); err != nil {
		return err
	} else if known {
		if version, err := db.Session().Format(ctx, schema.Part, len(schema.Steps)); err != nil || version == len(schema.Steps) {
			return err
		}
	}
	// A page holds several entries whole, so that reading them needs no overflow pages.
	if _, err := db.Pool.ExecContext(ctx, `PRAGMA page_size = 16384; PRAGMA journal_mode = WAL`); err != nil {
		return err
	}
	return db.Transact(ctx, func(tx sqldb.Session) error {
		if _, err := tx.Exec(ctx, `CREATE TABLE IF NOT EXISTS TSDESK_META (Name TEXT PRIMARY KEY, Value TEXT NOT NULL)`); err != nil {
			return err
		}
		version, err := tx.Format(ctx, schema.Part, len(schema.Steps))
		if err != nil {
			return err
		}
		scripts := schema.Steps[version:]
		if exists, err := sqldb.Value[bool](ctx, tx, tableExists, schema.unless); err != nil {
			return err
		} else if version == 0 && schema.first != "" && !exists {
			scripts = append([]string{schema.first}, scripts...)
		}
		for _, script := range scripts {
			if _, err := tx.Exec(ctx, script); err != nil {
				return err
			}
		}
		return tx.SetMeta(ctx, schema.Part+".format", strconv.Itoa(len(schema.Steps)))
	})
}
