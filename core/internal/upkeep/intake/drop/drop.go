// Package drop takes entries from files that are put in a folder. A file in the subfolder NAME is the source NAME's;
// one in the folder itself belongs to intake.FolderSource.
//
// The folder is listed again and again rather than watched, since a network share sends no reliable notice of changes.
// File names may name patients, so none goes to the log or to Today.
package drop

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

const (
	// overdue is the number of settle times after which a file that looks unfinished is taken as it is, and one that
	// cannot be taken is reported.
	overdue = 60
	// The most that is read before it is handed in.
	batchFiles = 200
	batchBytes = 8 << 20
	// asidePrefix starts the name that a file has between the commit of its bytes and its removal.
	asidePrefix = ".tsdesk-taken-"
)

// Folder is a drop folder. It is for one goroutine.
type Folder struct {
	dir    string
	settle time.Duration
	gate   *intake.Gate
	seen   map[string]sighting // by path
}

// sighting is a file as it was at the last look. The times are this machine's, since a share's clock may be off.
type sighting struct {
	path, source string
	info         fs.FileInfo
	since        time.Time // from when it has not changed
}

// New gives the drop folder at dir, whose files have to stay unchanged for the settle time.
func New(dir string, settle time.Duration, gate *intake.Gate) *Folder {
	return &Folder{dir: dir, settle: settle, gate: gate}
}

// Sweep takes the files that are ready. Its error is about the folder, or about files that have stayed too long.
func (f *Folder) Sweep(ctx context.Context, now time.Time) error {
	files, listErr := f.list(now)
	files = slices.DeleteFunc(files, func(s sighting) bool { return now.Sub(s.since) < f.settle })
	if len(files) == 0 {
		return listErr
	}
	sources, err := f.sources(ctx, files)
	if err != nil {
		return err
	}
	var stuck int
	var cause error
	leave := func(s sighting, why error) {
		// What will never be taken is reported at once; what may still be in the writing, when it is overdue.
		if why != nil && (!errors.Is(why, errUnfinished) || f.isOverdue(s, now)) {
			stuck, cause = stuck+1, why
		}
	}
	for len(files) > 0 && ctx.Err() == nil {
		var batch []sighting
		var deliveries []intake.Delivery
		for size := 0; len(files) > 0 && len(batch) < batchFiles && size < batchBytes; files = files[1:] {
			d, err := f.read(files[0], sources, now)
			if leave(files[0], err); d.Content != nil {
				batch, deliveries, size = append(batch, files[0]), append(deliveries, d), size+len(d.Content)
			}
		}
		for i, answer := range f.gate.Take(ctx, deliveries...) {
			if answer.Err == nil {
				answer.Err = f.remove(batch[i], answer.SHA256)
			}
			leave(batch[i], answer.Err)
		}
	}
	if stuck > 0 && ctx.Err() == nil {
		return say.Errorf("Files that stay in the folder: %d. %w", stuck, withoutName(cause))
	}
	return listErr
}

func (f *Folder) isOverdue(s sighting, now time.Time) bool {
	return now.Sub(s.since) >= overdue*f.settle
}

// list gives the files that are meant to be taken, oldest first.
func (f *Folder) list(now time.Time) (files []sighting, err error) {
	seen := map[string]sighting{}
	var visit func(dir, source string, depth int)
	visit = func(dir, source string, depth int) {
		items, readErr := os.ReadDir(dir)
		if readErr != nil {
			err = say.Errorf("The folder, or one within it, cannot be read: %w. Check that it is there, and that the service's account may read and change it.", withoutName(readErr))
		}
		for _, item := range items {
			path := filepath.Join(dir, item.Name())
			switch {
			case isIgnored(item.Name()):
			case item.IsDir() && depth == 0:
				visit(path, item.Name(), 1)
			default:
				info, err := item.Info()
				if err != nil {
					continue // it has just gone
				}
				s := sighting{path, source, info, now}
				if before, known := f.seen[path]; known && unchanged(before.info, info) {
					s.since = before.since
				}
				seen[path], files = s, append(files, s)
			}
		}
	}
	visit(f.dir, intake.FolderSource, 0)
	f.seen = seen
	slices.SortStableFunc(files, func(a, b sighting) int { return a.info.ModTime().Compare(b.info.ModTime()) })
	return files, err
}

func unchanged(a, b fs.FileInfo) bool { return a.Size() == b.Size() && a.ModTime().Equal(b.ModTime()) }

// isIgnored reports whether a name is one that programs give to a file that they are still writing, or to their own.
func isIgnored(name string) bool {
	name = strings.ToLower(name)
	return strings.HasPrefix(name, ".") && !strings.HasPrefix(name, asidePrefix) || strings.HasPrefix(name, "~") || strings.HasSuffix(name, "~") ||
		slices.Contains([]string{".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload"}, filepath.Ext(name)) ||
		slices.Contains([]string{"thumbs.db", "desktop.ini", "lost+found", "$recycle.bin", "system volume information"}, name)
}

// sources gives the sources, after adding that of the folder itself when its first file has come.
func (f *Folder) sources(ctx context.Context, files []sighting) (intake.Sources, error) {
	sources, err := f.gate.Sources(ctx)
	if _, known := sources.Named(intake.FolderSource); err != nil || known ||
		!slices.ContainsFunc(files, func(s sighting) bool { return s.source == intake.FolderSource }) {
		return sources, err
	}
	site := f.gate.Site
	db, err := intake.Open(ctx, site)
	if err != nil {
		return nil, err
	}
	now := intake.At(site.Now())
	if err := f.gate.Roster.Write(ctx, db, intake.Source{Name: intake.FolderSource, Added: now}, now); err != nil {
		return nil, err
	}
	// Entries never wait for the audit trail. Today reports one that cannot be written.
	_ = site.Record(ctx, audit.Event{Kind: audit.Source, Detail: say.T("The source %s was added for the files in the drop folder itself.", intake.FolderSource)})
	return f.gate.Sources(ctx)
}

var errUnfinished = say.Errorf("One is empty, or another program keeps it open. Close that program, or remove the file.")

// read gives a file as a delivery. That has no content when the file is not ready, or has gone.
func (f *Folder) read(s sighting, sources intake.Sources, now time.Time) (intake.Delivery, error) {
	source, known := sources.Named(s.source)
	switch {
	case !known || source.Revoked != 0:
		return intake.Delivery{}, say.Errorf("One belongs to no source, or to a revoked one. Give its subfolder the name of a source, or add that source.")
	case !s.info.Mode().IsRegular():
		return intake.Delivery{}, say.Errorf("One is a link, or a folder within a source's folder. Put the files themselves there.")
	case s.info.Size() > store.MaxEntrySize:
		return intake.Delivery{}, say.Errorf("One is larger than %d MiB. Have it handed in again in smaller parts, and remove it.", store.MaxEntrySize>>20)
	}
	content, err := readFinished(s.path, s.info)
	if errors.Is(err, fs.ErrNotExist) { // a second machine has taken it
		return intake.Delivery{}, nil
	} else if err != nil || isCutShort(content) && !f.isOverdue(s, now) {
		return intake.Delivery{}, err
	}
	key := fmt.Sprintf("%s %x", nameHash(s.path), sha256.Sum256(content))
	return intake.Delivery{Source: source.Name, Type: intake.TypeOf(content), Content: content, Number: intake.NoNumber, Key: key}, nil
}

// nameHash stands for the name under which a file was dropped. A file that was set aside has it in its new name.
func nameHash(path string) string {
	if rest, aside := strings.CutPrefix(filepath.Base(path), asidePrefix); aside {
		hash, _, _ := strings.Cut(rest, "-")
		return hash
	}
	sum := sha256.Sum256([]byte(filepath.Base(path)))
	return fmt.Sprintf("%x", sum[:16])
}

// remove takes a file away whose bytes are durable. The sender may have put another under the same name meanwhile,
// so the file is first set aside and read again. One that turns out to differ is taken by a later sweep.
func (f *Folder) remove(s sighting, durable [sha256.Size]byte) error {
	delete(f.seen, s.path)
	aside := filepath.Join(filepath.Dir(s.path), asidePrefix+nameHash(s.path)+"-"+rand.Text())
	err := os.Rename(s.path, aside)
	if err == nil {
		if content, readErr := readFinished(aside, s.info); readErr == nil && sha256.Sum256(content) == durable {
			err = os.Remove(aside)
		}
	}
	if err == nil || errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	f.seen[s.path] = s
	return say.Errorf("One was taken, but cannot be removed: %w. Give the service's account the right to change the folder.", withoutName(err))
}

// withoutName leaves the path out of a file system's error.
func withoutName(err error) error {
	switch e := err.(type) { //nolint:errorlint // one that is wrapped has been through here
	case *fs.PathError:
		return e.Err
	case *os.LinkError:
		return e.Err
	}
	return err
}
