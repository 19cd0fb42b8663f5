package leftover

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gofrs/flock"

	"tsdesk/core/config"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/store/sqlite"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// Remove removes every working copy that could still hold an entry which was disposed of. It fails while one is in use
// or cannot be removed, and can be called again.
//
// Only a sign run may call it: that the buffer and the archive take its writes shows that no move is past its point of no return.
func Remove(ctx context.Context, c *config.Config) error {
	r := remover{config: c}
	// Earlier releases wrote no notes, and notes can be lost.
	folders := []string{c.Dir, filepath.Join(c.Dir, "backups"), c.Backup.Folder}
	for _, store := range []config.Database{c.Buffer, c.Archive, c.Audit} {
		if store.Driver == config.SQLite {
			r.stores = append(r.stores, store.Source)
			folders = append(folders, filepath.Dir(store.Source))
		}
	}
	var errs []error
	items, _ := os.ReadDir(c.Dir) // clear reports a failure
	for _, item := range items {
		if strings.HasPrefix(item.Name(), notePrefix) {
			errs = append(errs, r.follow(ctx, filepath.Join(c.Dir, item.Name())))
		}
	}
	for _, folder := range slices.Compact(slices.Sorted(slices.Values(folders))) {
		errs = append(errs, r.clear(ctx, folder))
	}
	return cmp.Or(errs...)
}

type remover struct {
	config *config.Config
	stores []string // the files that are in use
}

// clear removes the working copies in one of the usual places.
func (r remover) clear(ctx context.Context, folder string) error {
	items, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, item := range items {
		err = cmp.Or(err, r.remove(ctx, filepath.Join(folder, item.Name()), false))
	}
	if err != nil && !errors.Is(err, errInUse) {
		return say.Errorf("tsdesk's working copies in %s could not be removed: %w. Give this account the right to, or remove them by hand.", folder, err)
	}
	return err
}

// follow removes the copy that a note names, and then the note. The note of a copy that is not there stays: its disk may
// come back.
func (r remover) follow(ctx context.Context, note string) error {
	content, err := os.ReadFile(note)
	path := string(content)
	if err == nil {
		_, err = os.Lstat(path)
	}
	if err == nil {
		err = r.remove(ctx, path, true)
	}
	switch {
	case err == nil:
		return os.Remove(note)
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case errors.Is(err, errInUse):
		return err
	}
	return say.Errorf("The working copy %s could not be removed: %w. Remove it by hand, and then the file %s.", say.Excerpt(path, 300), err, note)
}

// remove removes a file or folder if it is a working copy.
func (r remover) remove(ctx context.Context, path string, noted bool) error {
	name, folder := filepath.Base(path), filepath.Dir(path)
	if workFolder.MatchString(name) {
		return unlessInUse(path, removeFolder)
	}
	if slices.Contains(r.stores, path) {
		return nil
	}
	if m := storeFile.FindStringSubmatch(name); m != nil {
		// Elsewhere it may be another archive's, whose last entries it holds.
		if noted || folder == filepath.Clean(r.config.Dir) || slices.Contains(r.stores, filepath.Join(folder, m[1]+m[5])) {
			return removeFiles(path)
		}
		return nil
	}
	if !noted && filepath.Ext(name) != ".db" {
		return nil
	}
	unfinished, err := r.isUnfinishedMove(ctx, path, noted)
	if unfinished {
		return unlessInUse(path, func(path string) error { return removeFiles(path+"-wal", path+"-shm", path+"-journal", path) })
	}
	if noted {
		return err
	}
	return nil
}

// isUnfinishedMove reports whether a file is the copy of a buffer or an archive that a move of this site has not finished.
// That of an audit trail stays: it names nobody whom the trail does not name for good.
func (r remover) isUnfinishedMove(ctx context.Context, path string, noted bool) (bool, error) {
	c := r.config
	db, err := sqlite.Open(ctx, path, sqlite.Archive, sqlite.ReadOnly)
	part, source := sqlite.Archive.Part, c.Archive
	if err != nil {
		db, err = sqlite.Open(ctx, path, sqlite.Buffer, sqlite.ReadOnly)
		part, source = sqlite.Buffer.Part, c.Buffer
	}
	if err != nil {
		return false, err
	}
	text, err := db.Session().Meta(ctx, sqldb.Arriving(part))
	move := sqldb.ParsePassage(text)
	ours := move.Site == c.ClientID+" ("+string(c.Environment)+")" && (noted || move.Other == source.String())
	return ours && !move.Done, errors.Join(err, db.Close())
}

var errInUse = say.Errorf("A backup, recovery or move is still at work, and tsdesk tries again within the hour")

func unlessInUse(path string, remove func(path string) error) error {
	lock := flock.New(path + inUseSuffix)
	if _, err := os.Stat(lock.Path()); err == nil {
		if free, err := lock.TryLock(); err == nil && !free {
			return say.Errorf("%w. Its copy is %s.", errInUse, path)
		}
		defer unlock(lock)
	}
	return remove(path)
}

// removeFolder renames the folder first. A backup whose lock was not seen then fails, and does not go on with a part of its files.
func removeFolder(path string) error {
	gone := path + "~"
	if err := os.RemoveAll(gone); err != nil {
		return err
	}
	if err := private.Rename(path, gone); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return os.RemoveAll(gone)
}

func removeFiles(paths ...string) error {
	for _, path := range paths {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
