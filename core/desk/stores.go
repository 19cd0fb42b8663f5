package desk

import (
	"context"
	"errors"
	"sync"

	"tsdesk/core/config"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlite"
	"tsdesk/core/store/sqlserver"
)

// database is a connection that is made when it is needed.
type database struct {
	mu sync.Mutex
	db *sqldb.DB
}

func (h *database) get(open func() (*sqldb.DB, error)) (db *sqldb.DB, err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.db != nil && !h.db.Current() {
		_ = h.db.Close() // its file is gone, and opening it again will say so
		h.db = nil
	}
	if h.db == nil {
		h.db, err = open()
	}
	return h.db, err
}

func (h *database) close() (err error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.db != nil {
		err, h.db = h.db.Close(), nil
	}
	return err
}

func (d *Desk) openDatabase(ctx context.Context, where config.Database, schema sqlite.Schema, create bool) (*sqldb.DB, error) {
	if where.Driver == config.SQLServer {
		return sqlserver.Open(ctx, where.Source, sqlserver.Part(schema.Part), sqlserver.Options{Zone: d.Config.Zone, ReadOnly: where.ReadOnly})
	}
	access := sqlite.ReadWrite
	if where.ReadOnly {
		access = sqlite.ReadOnly
	} else if create {
		access = sqlite.Create
	}
	return sqlite.Open(ctx, where.Source, schema, access)
}

// Buffer gives the buffer. It stays the Desk's: do not close it.
func (d *Desk) Buffer(ctx context.Context) (*store.Buffer, error) {
	db, err := d.buffer.get(func() (*sqldb.DB, error) { return d.openDatabase(ctx, d.Config.Buffer, sqlite.Buffer, false) })
	if err != nil {
		return nil, err
	}
	return store.NewBuffer(db), nil
}

// Archive gives the archive. It stays the Desk's: do not close it.
func (d *Desk) Archive(ctx context.Context) (*store.Archive, error) {
	db, err := d.archive.get(func() (*sqldb.DB, error) {
		db, err := d.openDatabase(ctx, d.Config.Archive, sqlite.Archive, false)
		if err != nil {
			return nil, err
		}
		if err := store.NewArchive(db).CheckOwner(ctx, d.owner(), false); err != nil {
			return nil, errors.Join(err, db.Close())
		}
		d.ledger.Serve(store.NewArchive(db))
		return db, nil
	})
	if err != nil {
		return nil, err
	}
	return store.NewArchive(db), nil
}

func (d *Desk) owner() store.Owner {
	return store.Owner{ClientID: d.Config.ClientID, Environment: string(d.Config.Environment)}
}
