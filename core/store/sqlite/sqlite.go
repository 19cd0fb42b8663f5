// Package sqlite opens the embedded stores: one file each, with a write-ahead log and durable commits.
package sqlite

import (
	"context"
	"embed"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// Schema is one part of a database, with the scripts that take it from each format version to the next.
type Schema struct {
	Part  string
	Steps []string // the first makes format 1
	// first holds what is made once, before format 1, unless the table unless exists.
	first, unless string
	// features are what format 2 adds to Steps, in a part that has that format.
	features []sqldb.Script
	format2  bool
}

var (
	//go:embed buffer.sql
	bufferSQL string
	//go:embed evidence.sql
	evidenceSQL string
	//go:embed archive.sql
	archiveSQL string
	//go:embed format2
	featureFiles embed.FS

	// Buffer is the schema for store.NewBuffer.
	Buffer = Schema{Part: "buffer", Steps: []string{bufferSQL}}.WithFormat2()
	// Archive is the schema for store.NewArchive.
	Archive = Schema{Part: "archive", Steps: []string{archiveSQL}, first: evidenceSQL, unless: "BAG_ARCHIVE"}.WithFormat2()
)

// Access says what Open may do to the file.
type Access int

// The kinds of access.
const (
	ReadWrite Access = iota // the file has to exist
	ReadOnly
	Create
)

// Open opens a database file and brings it to the newest format. One that cannot be written, that is part of a
// backup or that was moved away keeps the format that it has.
func Open(ctx context.Context, path string, schema Schema, access Access) (*sqldb.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	file, err := stat(path, access)
	if err != nil {
		return nil, err
	}
	pool, err := connect(path, access)
	if err != nil {
		return nil, err
	}
	pool.SetMaxIdleConns(8)
	pool.SetConnMaxIdleTime(15 * time.Second) // gives their caches back while the service waits
	db := &sqldb.DB{Pool: pool, Turn: make(chan struct{}, 1)}
	db.Dialect = dialect{db, path, file, schema, access}
	if err := migrate(ctx, db, schema, access == ReadOnly || inBackup(path) || fenced(ctx, db)); err != nil {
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
