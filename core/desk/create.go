package desk

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"

	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/store/sqlite"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// ErrStoresGone is in the error for databases that once existed and cannot be found.
var ErrStoresGone = say.Errorf("Check that the disk is there. If the files are lost, restore a backup (tsdesk restore); without one, go on with empty databases (tsdesk recover --start-empty).")

// CreateStores makes the embedded databases that are not there yet. Where an archive existed before, it makes nothing:
// that archive is lost or out of reach, and an empty one would hide it. A lost buffer is made anew, so that stamping
// goes on, and the next run reports what went with the old one.
func (d *Desk) CreateStores(ctx context.Context) error {
	d.creating.Lock()
	defer d.creating.Unlock()
	if err := d.archiveGone(ctx); err != nil {
		return err
	}
	return d.createStores(ctx)
}

// archiveGone gives an error when the archive's file is absent, and something shows that there was one.
func (d *Desk) archiveGone(ctx context.Context) error {
	if !absent(d.Config.Archive) {
		return nil
	}
	past := continuity.FileOf(d.Config).Past()
	if !absent(d.Config.Buffer) {
		buffer, err := d.Buffer(ctx)
		if err != nil {
			return err
		}
		if last, err := buffer.LastBag(ctx); err != nil || last.ID == 0 && past.Bags == 0 {
			return err
		}
		return fault.Unavailable(say.Errorf("cannot open the database: the archive (%s) is not there, although bags were made for it. No new one was made, and entries wait in the buffer. %w", d.Config.Archive, ErrStoresGone))
	}
	// A release that wrote no mark has left only its audit trail.
	if !past.Existed && (continuity.FileOf(d.Config).Others() || absent(d.Config.Audit) || !d.trail.HasStamped(ctx)) {
		return nil
	}
	return fault.Unavailable(say.Errorf("cannot open the databases: the buffer (%s) and the archive (%s) are not there, although they were before. Nothing was made anew, and nothing is stamped. %w", d.Config.Buffer, d.Config.Archive, ErrStoresGone))
}

// bufferGone gives an error when the buffer's file is absent beside an archive. The next sign run makes a new one.
func (d *Desk) bufferGone() error {
	if !absent(d.Config.Buffer) || absent(d.Config.Archive) {
		return nil
	}
	var waited say.Text
	if n := continuity.FileOf(d.Config).Past().Waiting; n > 0 {
		waited = say.N(n, "%d entry was waiting in it.", "%d entries were waiting in it.")
	}
	return fault.Unavailable(say.Errorf("%s %w", say.Join(" ", say.T("cannot open the database: the buffer (%s) is not there.", d.Config.Buffer), waited), ErrStoresGone))
}

// mayCreateTrail keeps a new audit trail from being made where the other two databases have vanished too.
func (d *Desk) mayCreateTrail() error {
	if absent(d.Config.Buffer) && absent(d.Config.Archive) && continuity.FileOf(d.Config).Past().Existed {
		return say.Errorf("it is not there, and neither are the buffer and the archive")
	}
	return nil
}

func (d *Desk) createStores(ctx context.Context) error {
	noBuffer, noArchive := absent(d.Config.Buffer), absent(d.Config.Archive)
	if noBuffer && !noArchive {
		return d.replaceBuffer(ctx)
	}
	for _, part := range []struct {
		absent bool
		where  config.Database
		schema sqlite.Schema
	}{{noBuffer, d.Config.Buffer, sqlite.Buffer}, {noArchive, d.Config.Archive, sqlite.Archive}} {
		if !part.absent {
			continue
		}
		db, err := d.openDatabase(ctx, part.where, part.schema, true)
		if err != nil {
			return err
		}
		if err := db.Close(); err != nil {
			return err
		}
	}
	if !d.options.Trial {
		_ = continuity.FileOf(d.Config).Begin(d.Now()) // in a read-only settings folder the databases watch each other
	}
	return nil
}

// replaceBuffer makes a buffer beside an archive, which goes on from the ids that were used.
func (d *Desk) replaceBuffer(ctx context.Context) error {
	archive, err := d.Archive(ctx)
	if err != nil {
		return err
	}
	db, err := d.openDatabase(ctx, d.Config.Buffer, sqlite.Buffer, true)
	if err == nil {
		err = db.Close()
	}
	if err != nil {
		return err
	}
	buffer, err := d.Buffer(ctx)
	if err != nil {
		return err
	}
	return d.site(buffer, archive).NewBuffer(ctx)
}

// startEmpty makes the databases that are gone, although they existed before.
func (d *Desk) startEmpty(ctx context.Context) error {
	d.creating.Lock()
	defer d.creating.Unlock()
	if !slices.ContainsFunc([]config.Database{d.Config.Buffer, d.Config.Archive}, absent) {
		return fault.Usage(say.Errorf("Both databases are there, so none is made empty. Recover without that option."))
	}
	return d.createStores(ctx)
}

func absent(where config.Database) bool {
	if where.Driver != config.SQLite {
		return false
	}
	_, err := os.Stat(where.Source)
	return errors.Is(err, fs.ErrNotExist)
}
