package backup

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/backup/increment"
	"tsdesk/core/internal/upkeep/leftover"
	"tsdesk/core/store/sqlite"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// From names the backup to restore.
type From struct {
	Folder   string // a backup, or a folder of them, of which the newest is taken
	Identity string // the file with the secret key of an encrypted backup
}

// Restored is what Restore did.
type Restored struct {
	Dir        string    // the backup
	Chain      []string  // it and those that it follows, newest first
	Made       time.Time // when it was made
	Put, Found []string  // the files that were put back, and those that were there and have been left alone
}

// Restore puts back those stores that are not there. It never replaces a file, and puts none back unless all that it
// needs are as they were written.
func Restore(ctx context.Context, c *config.Config, from From) (r Restored, err error) {
	identities, err := ReadIdentities(ctx, from.Identity)
	if err != nil {
		return r, err
	}
	var wanted []part
	var files []string
	// In this order the archive's copy, which is the later one, is taken where both stores share a file.
	for _, p := range slices.Backward(parts(c)) {
		if p.where.Driver == config.SQLite && exists(p.where.Source) {
			r.Found = append(r.Found, p.where.Source)
		} else if p.where.Driver == config.SQLite {
			wanted, files = append(wanted, p), append(files, p.file)
		}
	}
	chain, err := chainIn(ctx, c, from.Folder, files)
	if err != nil {
		return r, err
	}
	last := chain[len(chain)-1]
	r.Dir, r.Made = last.Dir, last.Made
	for _, b := range slices.Backward(chain) {
		r.Chain = append(r.Chain, b.Dir)
	}
	if wanted = slices.DeleteFunc(wanted, func(p part) bool { return !last.has(p.file) }); len(wanted) == 0 {
		return r, fault.Usage(say.Errorf("Nothing was restored: the databases are all there, and none is ever replaced. To mend the archive, run tsdesk recover with this backup. To replace a file that cannot be opened, move it away first."))
	}
	for _, p := range wanted {
		if exists(p.where.Source) {
			continue
		}
		if err := put(ctx, c, chain, p, identities); errors.Is(err, ErrLocked) {
			return r, err
		} else if err != nil {
			return r, say.Errorf("restoring %s: %w", p.where.Source, err)
		}
		r.Put = append(r.Put, p.where.Source)
	}
	return r, nil
}

// chainIn gives the newest backup in a folder with those that it builds on, after checking the named files in each.
// When one of them is missing or damaged, the error names it, and the newest backup that can be restored without it. If
// c is not nil, backups of another client or environment are passed over.
func chainIn(ctx context.Context, c *config.Config, dir string, files []string) ([]Backup, error) {
	foreign := func(b Backup) bool { return c != nil && b.Err == nil && !b.isOf(c) }
	all := Within(dir)
	if b := all[0]; foreign(b) && !slices.ContainsFunc(all, func(b Backup) bool { return b.Err == nil && !foreign(b) }) {
		return nil, fault.Usage(say.Errorf("The backup in %s is of client %q in environment %s, but the settings say %q in %s.", b.Dir, b.ClientID, b.Environment, c.ClientID, c.Environment))
	}
	checked := map[string]error{}
	whole := func(b Backup) ([]Backup, error) {
		chain, err := b.Chain()
		for i := 0; err == nil && i < len(chain); i++ {
			var known bool
			if err, known = checked[chain[i].Dir]; !known {
				err = chain[i].Check(ctx, files...)
				checked[chain[i].Dir] = err
			}
		}
		return chain, err
	}
	newest := slices.DeleteFunc(all, foreign)[0]
	chain, err := whole(newest)
	if err == nil || ctx.Err() != nil || newest.Err != nil && newest.Dir == dir {
		return chain, err
	}
	for _, b := range Within(filepath.Dir(filepath.Clean(newest.Dir))) {
		if b.Dir == newest.Dir || foreign(b) {
			continue
		}
		if _, broken := whole(b); broken == nil {
			return nil, say.Errorf("%w Nothing was restored. The newest backup that is whole is %s. Restore that one, and then recover with the whole folder, which uses what is left of the others.", err, b.Dir)
		}
	}
	return nil, say.Errorf("%w Nothing was restored, and no other backup there is whole. Go on without a backup, and recover with this folder, which uses what is left of it.", err)
}

// put builds a store under another name, so that a crash leaves no half of one in its place.
func put(ctx context.Context, c *config.Config, chain []Backup, p part, identities Identities) (err error) {
	path := p.where.Source
	building, step := path+leftover.RestoringSuffix, path+leftover.RestoringSuffix+"-step"
	tidy := func() (err error) {
		for _, file := range []string{building, building + "-journal", building + "-wal", building + "-shm", step} {
			if failed := os.Remove(file); !errors.Is(failed, fs.ErrNotExist) {
				err = errors.Join(err, failed)
			}
		}
		return err
	}
	if err := errors.Join(private.MkdirAll(filepath.Dir(path)), tidy()); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, tidy()) }()
	err = chain[0].copyTo(ctx, building, p.file, identities)
	for i := 1; err == nil && i < len(chain); i++ {
		if err = chain[i].copyTo(ctx, step, p.file, identities); err == nil {
			err = increment.Apply(ctx, building, step, chain[i].Stores[p.file].Cuts)
		}
	}
	if err == nil {
		err = sqlite.Revive(ctx, building)
	}
	// SQLite would replay the lost file's log into the restored one. It may hold the last entries, so it is kept
	// until the next disposal.
	for _, log := range []string{path + "-wal", path + "-shm", path + "-journal"} {
		if kept := log + leftover.LostSuffix; err == nil && exists(log) {
			for exists(kept) {
				kept += "+"
			}
			leftover.Note(c, kept) // the stores may have moved by then
			err = private.Rename(log, kept)
		}
	}
	if err == nil && exists(path) {
		err = fs.ErrExist // something has made it meanwhile, and may have put entries in it
	}
	if err != nil {
		return err
	}
	return private.Commit(building, path)
}
