package sqlite

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io/fs"
	"os"

	modernc "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

// connect opens a pool on a database file.
func connect(path string, access Access) (*sql.DB, error) {
	pool, err := sql.Open("sqlite", source(path, access))
	if err != nil || access != ReadOnly {
		return pool, err
	}
	return sql.OpenDB(reader{path, pool.Driver()}), pool.Close()
}

// reader connects to a database that may be in a folder which this account cannot write to.
//
// SQLite wants the two files of its write-ahead log even to read, and makes them if no writer has them open. Where it
// cannot, and there is no log, the database file is complete, and can be read as one that does not change. Such a
// connection takes no locks, so it is dropped as soon as a writer is seen to have come.
type reader struct {
	path   string
	driver driver.Driver
}

// connection is what database/sql uses of the driver's.
type connection interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
}

func (r reader) Driver() driver.Driver { return r.driver }

func (r reader) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := r.open(ctx, "")
	if !lacksLog(err) {
		return conn, err
	}
	file, atRest := r.atRest()
	if !atRest {
		return r.open(ctx, "") // a writer has made the log meanwhile
	}
	if conn, err = r.open(ctx, "&immutable=1"); err != nil {
		return nil, err
	}
	return unlocked{conn, r, file}, nil
}

func (r reader) open(ctx context.Context, option string) (connection, error) {
	opened, err := r.driver.Open(source(r.path, ReadOnly) + option)
	if err != nil {
		return nil, err
	}
	conn, ok := opened.(connection)
	if !ok {
		return nil, errors.Join(errors.ErrUnsupported, opened.Close())
	}
	if _, err := conn.ExecContext(ctx, `PRAGMA schema_version`, nil); err != nil { // the first read opens the log
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}

func lacksLog(err error) bool {
	const primary = 0xff // the rest of a code only says more
	failure, ok := errors.AsType[*modernc.Error](err)
	return ok && (failure.Code()&primary == codes.SQLITE_CANTOPEN || failure.Code()&primary == codes.SQLITE_READONLY)
}

// atRest reports whether the file has no log that holds anything.
func (r reader) atRest() (fs.FileInfo, bool) {
	file, err := os.Stat(r.path)
	log, logErr := os.Stat(r.path + "-wal")
	return file, err == nil && (errors.Is(logErr, fs.ErrNotExist) || logErr == nil && log.Size() == 0)
}

// unlocked is a connection to a file as it was when it was opened.
type unlocked struct {
	connection
	reader reader
	file   fs.FileInfo
}

// ResetSession is called before each use.
func (u unlocked) ResetSession(context.Context) error {
	if now, atRest := u.reader.atRest(); !atRest || now.Size() != u.file.Size() || !now.ModTime().Equal(u.file.ModTime()) {
		return driver.ErrBadConn
	}
	return nil
}
