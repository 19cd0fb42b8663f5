package recovery

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"

	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/backup"
	"tsdesk/core/internal/upkeep/leftover"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlite"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Backups are copies of the stores, in the order in which they are tried. The newest are open for reading, and a
// recovery opens the older ones when it needs them.
type Backups struct {
	archives []*store.Archive
	buffers  []*store.Buffer
	skipped  []say.Text

	later      []backup.Backup
	config     *config.Config // nil when no encrypted backup can be opened
	identities backup.Identities
	scratch    *leftover.Folder // with the decrypted copies
}

// maxBackups bounds the files that are open at once, for a folder that holds years of backups.
const maxBackups = 60

// OpenBackups opens what Request.Backups names. A path in which nothing can be read is an error. A damaged backup
// beside others is passed over, and one that is damaged in part is still of use, since all that it gives is checked.
func OpenBackups(ctx context.Context, paths []string) (Backups, error) {
	return OpenEncrypted(ctx, nil, "", paths)
}

// OpenEncrypted is OpenBackups with the file of an age identity, whose name may be empty. Until they are closed, the
// decrypted copies lie beside the archive that the settings name.
func OpenEncrypted(ctx context.Context, c *config.Config, identity string, paths []string) (b Backups, err error) {
	b.config = c
	if b.identities, err = backup.ReadIdentities(ctx, identity); err != nil {
		return Backups{}, err
	}
	for _, path := range paths {
		var first error
		before, left := len(b.archives)+len(b.buffers), backup.Within(path)
		for len(left) > 0 && len(b.archives)+len(b.buffers) == before {
			left, err = b.openSome(ctx, left)
			first = cmp.Or(first, err)
		}
		if b.later = append(b.later, left...); len(b.archives)+len(b.buffers) > before {
			continue
		}
		if !errors.Is(first, backup.ErrLocked) {
			first = say.Errorf("%s cannot be used as a backup: %w. Name a folder that tsdesk backup wrote, or a copy of archive.db.", path, first)
		}
		return Backups{}, errors.Join(fault.Usage(first), b.Close())
	}
	return b, nil
}

// next closes the open backups, and opens the next older ones.
func (b *Backups) next(ctx context.Context) error {
	err := b.Close()
	b.archives, b.buffers, b.scratch = nil, nil, nil
	b.later, _ = b.openSome(ctx, b.later) // what cannot be read becomes a note
	return err
}

// openSome opens backups from the start of all, up to maxBackups, and gives those that are left and the first error. It
// stops after one full backup that is encrypted, since decrypting that takes as much disk space as the archive.
func (b *Backups) openSome(ctx context.Context, all []backup.Backup) (left []backup.Backup, first error) {
	for i, one := range all[:min(len(all), maxBackups)] {
		left = all[i+1:]
		if err := b.open(ctx, one); err != nil {
			first = cmp.Or(first, err)
			b.skip(say.T("A backup could not be read: %w", err))
		}
		followed := slices.ContainsFunc(all[:i], func(later backup.Backup) bool { return !later.Full() })
		b.checkLink(ctx, one, followed)
		if one.Encrypted() && one.Full() {
			break
		}
	}
	return left, first
}

// checkLink notes when a backup in a chain of increments is damaged, or lacks the one before it. What it holds is used
// all the same. A full backup that no increment follows is not checked: there may be dozens, and hashing each is slow.
func (b *Backups) checkLink(ctx context.Context, one backup.Backup, followed bool) {
	if !one.Full() {
		_, err := one.Before()
		b.skip(say.Explain(err))
	}
	if !one.Full() || followed {
		b.skip(say.Explain(one.Check(ctx, backup.ArchiveFile, backup.BufferFile)))
	}
}

func (b *Backups) skip(why say.Text) {
	const most = 20
	if !why.IsZero() && len(b.skipped) < most {
		b.skipped = append(b.skipped, why)
	}
}

func (b *Backups) open(ctx context.Context, one backup.Backup) error {
	item, err := os.Stat(one.Dir)
	if err != nil {
		return err
	}
	if one.Encrypted() && b.scratch == nil && len(b.identities) > 0 {
		if b.scratch, err = backup.Scratch(ctx, b.config); err != nil {
			return err
		}
	}
	pathOf := func(file string) (string, error) {
		if !item.IsDir() {
			return one.Dir, nil
		}
		return one.Readable(ctx, file, b.identities, b.scratch)
	}
	path, err := pathOf(backup.ArchiveFile)
	if err == nil {
		archive, openErr := sqlite.Open(ctx, path, sqlite.Archive, sqlite.ReadOnly)
		if err = openErr; err == nil {
			b.archives = append(b.archives, store.NewArchive(archive))
		}
	}
	if path, bufferErr := pathOf(backup.BufferFile); bufferErr != nil {
		return err
	} else if buffer, bufferErr := sqlite.Open(ctx, path, sqlite.Buffer, sqlite.ReadOnly); bufferErr == nil {
		if b.buffers = append(b.buffers, store.NewBuffer(buffer)); !item.IsDir() {
			return nil
		}
	}
	return err
}

// Add takes in an archive that the caller has opened, such as a SQL Server's restored copy. Close closes it too.
func (b *Backups) Add(archive *store.Archive) { b.archives = append(b.archives, archive) }

// Close closes the backups, and removes what was decrypted.
func (b Backups) Close() (err error) {
	for _, archive := range b.archives {
		err = errors.Join(err, archive.Close())
	}
	for _, buffer := range b.buffers {
		err = errors.Join(err, buffer.Close())
	}
	return errors.Join(err, b.scratch.Close())
}
