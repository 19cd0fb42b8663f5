package recovery

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"tsdesk/core/internal/backup"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlite"
	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

// Backups are copies of the stores, open for reading, in the order in which they are tried.
type Backups struct {
	archives []*store.Archive
	buffers  []*store.Buffer
	skipped  []say.Text
}

// maxBackups bounds the files that are open at once, for a folder that holds years of backups.
const maxBackups = 60

// OpenBackups opens what Request.Backups names. A path in which nothing can be read is an error. A damaged backup
// beside others is passed over, and one that is damaged in part is still of use, since all that it gives is checked.
func OpenBackups(ctx context.Context, paths []string) (b Backups, err error) {
	for _, path := range paths {
		before, within := len(b.archives)+len(b.buffers), backup.Within(path)
		if len(within) > maxBackups {
			b.skipped = append(b.skipped, say.T("Only the newest %d backups in %s were tried. Name an older one to use it.", maxBackups, path))
		}
		for _, one := range within[:min(len(within), maxBackups)] {
			if err = b.open(ctx, one); err != nil {
				b.skipped = append(b.skipped, say.T("A backup could not be read: %w", err))
			}
		}
		if len(b.archives)+len(b.buffers) == before {
			return Backups{}, errors.Join(fault.Usage(say.Errorf(
				"%s cannot be used as a backup: %w. Name a folder that tsdesk backup wrote, or a copy of archive.db.", path, err)), b.Close())
		}
	}
	return b, nil
}

func (b *Backups) open(ctx context.Context, path string) error {
	item, err := os.Stat(path)
	if err != nil {
		return err
	}
	archivePath, bufferPath := path, path
	if item.IsDir() {
		archivePath, bufferPath = filepath.Join(path, backup.ArchiveFile), filepath.Join(path, backup.BufferFile)
	}
	archive, err := sqlite.Open(ctx, archivePath, sqlite.Archive, sqlite.ReadOnly)
	if err == nil {
		b.archives = append(b.archives, store.NewArchive(archive))
	}
	if buffer, bufferErr := sqlite.Open(ctx, bufferPath, sqlite.Buffer, sqlite.ReadOnly); bufferErr == nil {
		if b.buffers = append(b.buffers, store.NewBuffer(buffer)); !item.IsDir() {
			return nil
		}
	}
	return err
}

// Add takes in an archive that the caller has opened, such as a SQL Server's restored copy. Close closes it too.
func (b *Backups) Add(archive *store.Archive) { b.archives = append(b.archives, archive) }

// Close closes the backups.
func (b Backups) Close() (err error) {
	for _, archive := range b.archives {
		err = errors.Join(err, archive.Close())
	}
	for _, buffer := range b.buffers {
		err = errors.Join(err, buffer.Close())
	}
	return err
}
