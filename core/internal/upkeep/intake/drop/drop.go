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
	batchBytes = 4 << 20
	// mostCauses bounds the reasons that Today gives for files that stay.
	mostCauses = 4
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
	arrived      time.Time // from when it has been there, and has not shrunk
	passedOver   bool      // for its name, or that of its folder
}

// New gives the drop folder at dir, whose files have to stay unchanged for the settle time.
func New(dir string, settle time.Duration, gate *intake.Gate) *Folder {
	return &Folder{dir: dir, settle: settle, gate: gate}
}

// Sweep takes the files that are ready. Its error is about the folder, or about files that have stayed too long.
func (f *Folder) Sweep(ctx context.Context, now time.Time) error {
	files, listErr := f.list(now)
	var left leftovers
	files = slices.DeleteFunc(files, func(s sighting) bool {
		left.add(f.lingers(s, now))
		return s.passedOver || now.Sub(s.since) < f.settle
	})
	if len(files) > 0 {
		sources, err := f.sources(ctx, files)
		if err != nil {
			return err
		}
		for len(files) > 0 && ctx.Err() == nil {
			n := batchLength(files)
			for i, why := range f.take(ctx, files[:n], sources, now) {
				// What will never be taken is reported at once; what may still be in the writing, when it is overdue.
				if !errors.Is(why, errUnfinished) || f.isOverdue(files[i], now) {
					left.add(why)
				}
			}
			files = files[n:]
		}
	}
	if left.files == 0 || ctx.Err() != nil {
		return listErr
	}
	if listErr != nil {
		left.causes = append(left.causes, say.Explain(listErr))
	}
	return say.Errorf("Files that stay in the folder: %d. %s", left.files, say.Join(" ", left.causes...))
}

// leftovers is the files that stay, and the first few of their causes.
type leftovers struct {
	files  int
	causes []say.Text
}

func (l *leftovers) add(why error) {
	if why == nil {
		return
	}
	l.files++
	cause := say.Explain(withoutName(why))
	if len(l.causes) < mostCauses && !slices.ContainsFunc(l.causes, func(t say.Text) bool { return t.String() == cause.String() }) {
		l.causes = append(l.causes, cause)
	}
}

var (
	errPassedOver = say.Errorf("One has a temporary or hidden name, or lies in a folder with such a name: one that starts with a dot or ~, or ends in ~, .tmp, .temp, .part or the like. Rename it if it is whole, or else remove it.")
	errRestless   = say.Errorf("One keeps changing. Have its sender write each entry to a file of its own.")
)

// lingers says why a file that is not tried has stayed too long, if it has.
func (f *Folder) lingers(s sighting, now time.Time) error {
	settled, long := now.Sub(s.since) >= f.settle, now.Sub(s.arrived) >= 2*overdue*f.settle
	switch {
	// The file's own time outlasts a restart of the service, but comes from a clock that may be off.
	case s.passedOver && (long || f.isOverdue(s, now) || settled && now.Sub(s.info.ModTime()) > time.Hour):
		return errPassedOver
	case !settled && long:
		return errRestless
	}
	return nil
}

// batchLength gives how many of the first files are handed in together.
func batchLength(files []sighting) (n int) {
	for size := int64(0); n < min(len(files), batchFiles); n++ {
		if size += files[n].info.Size(); n > 0 && size > batchBytes {
			break
		}
	}
	return n
}

// take hands in some files and removes them. It gives for each why it stays, or nil.
func (f *Folder) take(ctx context.Context, files []sighting, sources intake.Sources, now time.Time) []error {
	stays := make([]error, len(files))
	size := 0
	for _, s := range files {
		size += int(min(s.info.Size(), store.MaxEntrySize))
	}
	intake.Tidy(size)
	var taken []int
	var deliveries []intake.Delivery
	for i, s := range files {
		var d intake.Delivery
		if d, stays[i] = f.read(s, sources, now); d.Content != nil {
			taken, deliveries = append(taken, i), append(deliveries, d)
		}
	}
	release, err := f.gate.Limits.Hold(ctx, intake.FolderSource, size) // not while files are read: a share may hang
	if err != nil {
		return nil // the service is stopping
	}
	answers := f.gate.Take(ctx, deliveries...)
	release()
	for k, answer := range answers {
		i := taken[k]
		if stays[i] = answer.Err; answer.Err == nil {
			intake.Tidy(len(deliveries[k].Content))
			stays[i] = f.remove(files[i], answer.SHA256)
		}
	}
	return stays
}

func (f *Folder) isOverdue(s sighting, now time.Time) bool {
	return now.Sub(s.since) >= overdue*f.settle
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
