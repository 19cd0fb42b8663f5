// Package backup copies the SQLite stores while the service runs, and puts such a copy back.
//
// The three files share no transaction, so the order of the copies is what makes them fit together. An entry moves
// from the buffer to the archive, and a bag names a record of the audit trail. Copied in that order, every entry that
// was there at the start is in one of the first two, and every record that a bag names is in the third.
//
// A backup is a folder. A full one holds whole copies. An incremental one holds what the stores have gained since the
// backup that it follows, so it is of use only with all the backups back to a full one: its chain.
package backup

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"filippo.io/age"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/backup/increment"
	"tsdesk/core/internal/upkeep/leftover"
	"tsdesk/core/store/sqlite"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// The stores' files in a full backup that is not encrypted. They also name the stores in a manifest.
const (
	BufferFile  = "buffer.db"
	ArchiveFile = "archive.db"
	AuditFile   = "audit.db"
)

// Request says what backup to make.
type Request struct {
	Folder string // the backup gets a folder of its own in it
	// Incremental copies only what is new since the newest backup in Folder. It makes a full backup when there is
	// nothing to follow, or when that chain began before FullBefore.
	Incremental bool
	FullBefore  time.Time
	Recipients  []string // age's public keys; with none, the backup is not encrypted
	Scheduled   bool     // Thin may remove it
	Now         time.Time
	Progress    func(say.Text)
	// Check verifies what has been copied, and fills in the Result's reports. For a full backup that is the files in
	// Result.Dir. For an incremental one it is the stores themselves from Result.Since on, to which the copy is then
	// compared.
	Check func(*Result) error
}

// Result is a backup that was made, with what its verification found.
type Result struct {
	Dir       string
	Since     time.Time // when the backup that it follows was made; zero for a full backup
	AfterBag  int64     // the last bag that that backup holds
	Encrypted bool
	Archive   verify.Report // offline, of all the bags that it holds
	Trail     audit.Report  // its Verdict is empty when the trail was not checked
	Notes     []say.Text
}

// part is one of the stores.
type part struct {
	file  string
	where config.Database
}

// parts gives the stores in the order in which they have to be copied.
func parts(c *config.Config) []part {
	return []part{{BufferFile, c.Buffer}, {ArchiveFile, c.Archive}, {AuditFile, c.Audit}}
}

// writer is one call of Write.
type writer struct {
	Request
	Result
	manifest
	config     *config.Config
	parts      []part
	recipients []age.Recipient
	chain      []Backup // that it follows; empty for a full backup
}

// Write makes a backup. Its folder gets its name only when it is complete and has been checked.
func Write(ctx context.Context, c *config.Config, request Request) (Result, error) {
	if c.Archive.Driver != config.SQLite {
		return Result{}, fault.Usage(say.Errorf("The archive is on SQL Server. Have its administrator back it up there: first the buffer, then the archive, then the audit trail."))
	}
	w := &writer{Request: request, config: c}
	var err error
	if w.recipients, err = config.ParseRecipients(request.Recipients); err != nil {
		return Result{}, fault.Usage(err)
	}
	final, unfinished, err := w.makeFolder(ctx)
	if err != nil {
		return Result{}, fault.Usage(say.Errorf("No backup can be made in %s: %w. Choose a folder that you may write to.", request.Folder, err))
	}
	if err = w.fill(ctx, unfinished.Path); err == nil {
		if len(w.chain) > 0 {
			final += incremental
		}
		err = private.Commit(unfinished.Path, final)
	}
	if err = errors.Join(err, unfinished.Close()); err != nil {
		return Result{}, say.Errorf("No backup was made: %w", err)
	}
	w.Dir = final
	return w.Result, nil
}

func (w *writer) makeFolder(ctx context.Context) (final string, unfinished *leftover.Folder, err error) {
	if w.Folder, err = filepath.Abs(w.Folder); err == nil {
		err = private.MkdirAll(w.Folder)
	}
	if err != nil {
		return "", nil, err
	}
	for name := prefix + w.Now.UTC().Format("20060102T150405Z"); ; name += "+" {
		final, hidden := filepath.Join(w.Folder, name), filepath.Join(w.Folder, "."+name+".unfinished")
		if !exists(final) && !exists(final+incremental) && !exists(hidden) {
			unfinished, err = leftover.NewFolder(ctx, w.config, hidden)
			return final, unfinished, err
		}
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// fill writes the backup's files to a folder.
func (w *writer) fill(ctx context.Context, dir string) (err error) {
	w.manifest = manifest{Format: 1, Made: w.Now, ClientID: w.config.ClientID, Environment: w.config.Environment, Scheduled: w.Request.Scheduled,
		Recipients: w.Request.Recipients, SHA256: map[string]string{}, Bytes: map[string]int64{}, Stores: map[string]copied{}}
	// Patient data that is not encrypted yet stays on the archive's own disk.
	if w.Dir, w.Encrypted = dir, len(w.recipients) > 0; w.Encrypted {
		var scratch *leftover.Folder
		if scratch, err = Scratch(ctx, w.config); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, scratch.Close()) }()
		w.Dir = scratch.Path
	}
	for _, step := range []func(context.Context) error{w.plan, w.copyStores, w.copySettings, w.check} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	if err := w.seal(ctx, dir); err != nil {
		return err
	}
	if w.Encrypted || len(w.chain) > 0 {
		w.Format = 2
	}
	return w.write(dir)
}

// plan takes the stores' marks, and decides what the backup follows.
func (w *writer) plan(ctx context.Context) error {
	for _, p := range parts(w.config) {
		if p.where.Driver != config.SQLite || p.file == AuditFile && !exists(p.where.Source) {
			w.Notes = append(w.Notes, say.T("The backup has no %s, because that store is not a SQLite file here.", p.file))
			continue
		}
		if _, err := os.Stat(p.where.Source); err != nil {
			return say.Errorf("copying %s: %w", p.where.Source, err)
		}
		mark, err := increment.Take(ctx, p.where.Source)
		if err != nil {
			return say.Errorf("copying %s: %w", p.where.Source, err)
		}
		w.parts, w.Stores[p.file] = append(w.parts, p), copied{Mark: mark}
	}
	earlier := Of(w.config, w.Folder)
	if len(earlier) == 0 {
		w.Number = 1
		return nil
	}
	if w.Number = earlier[0].Number + 1; !w.Incremental {
		return nil
	}
	if why := w.follow(ctx, earlier[0]); !why.IsZero() {
		w.Notes = append(w.Notes, say.T("This is a full backup, and not an incremental one. %s", why))
	}
	return nil
}

// follow makes the backup an increment of another, or says why it cannot be.
func (w *writer) follow(ctx context.Context, last Backup) say.Text {
	chain, err := last.Chain()
	for i := 0; err == nil && i < len(chain); i++ {
		err = chain[i].checkSizes()
	}
	switch {
	case err != nil:
		return say.Explain(err)
	case chain[0].Made.Before(w.FullBefore):
		return say.T("The last full backup is of %s.", chain[0].Made.In(w.config.Zone).Format(say.Date))
	case strings.Join(last.Recipients, " ") != strings.Join(w.Request.Recipients, " "):
		return say.T("The last backup is encrypted differently.")
	}
	cuts := map[string]increment.Cuts{}
	for _, p := range w.parts {
		var grown bool
		if cuts[p.file], grown, _ = last.Stores[p.file].Mark.Cuts(ctx, p.where.Source); !grown { // the full copy says what cannot be read
			return say.T("Since the last backup, %s has changed in more than new rows, as after a recovery, a disposal or an update of tsdesk.", p.file)
		}
	}
	for file, cut := range cuts {
		w.Stores[file] = copied{Mark: w.Stores[file].Mark, Cuts: cut}
	}
	w.AfterBag = cuts[ArchiveFile].LastBag()
	w.chain, w.Since, w.Follows = chain, last.Made, &link{filepath.Base(last.Dir), last.sum}
	return say.Text{}
}

func (w *writer) copyStores(ctx context.Context) (err error) {
	for _, p := range w.parts {
		w.Progress(say.T("Copying %s", p.file))
		path := filepath.Join(w.Dir, w.plainName(p.file))
		if len(w.chain) == 0 {
			err = sqlite.Snapshot(ctx, p.where.Source, path)
		} else if err = increment.Write(ctx, p.where.Source, path, w.Stores[p.file].Cuts); err != nil {
			err = say.Errorf("copying %s: %w", p.where.Source, err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) check(ctx context.Context) error {
	if err := w.Check(&w.Result); err != nil {
		return err
	}
	w.Sound = w.Archive.Verdict == verify.VerdictOK && (w.Trail.Verdict == "" || w.Trail.Verdict == audit.Intact)
	if len(w.chain) == 0 {
		return nil
	}
	for _, p := range w.parts {
		if err := increment.Compare(ctx, p.where.Source, filepath.Join(w.Dir, w.plainName(p.file))); err != nil {
			return err
		}
		// A recovery or a disposal that came after the plan has changed rows that the increment does not hold.
		if _, grown, err := w.chain[len(w.chain)-1].Stores[p.file].Mark.Cuts(ctx, p.where.Source); err != nil {
			return err
		} else if !grown {
			return say.Errorf("%s changed while it was being copied", p.where.Source)
		}
	}
	return nil
}
