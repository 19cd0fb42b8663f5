package service

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"tsdesk/core/internal/link/notify"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

const (
	// listSettles is how long a list has to stay the same, so that one is not read while it is being written.
	listSettles = time.Minute
	// doneFolder is where a list goes once its result is recorded.
	doneFolder = "done"
)

// listFolder reconciles the lists that the hospital system puts in a folder, as a rule one each night.
type listFolder struct {
	*Watch
	files map[string]*listFile
}

// listFile is what is known of a file from earlier looks.
type listFile struct {
	stamp   string    // changes when the file does
	due     time.Time // when to read it
	trouble say.Text
	done    bool // its result is recorded, but it could not be moved
}

// watchLists looks at the folder every minute, until ctx ends.
func (s *session) watchLists(ctx context.Context) {
	for folder := (&listFolder{Watch: s.Watch}); ; {
		folder.look(ctx)
		select {
		case <-ctx.Done():
			return
		case <-time.After(listSettles):
		}
	}
}

// look reconciles the lists that are due, and leaves word for Today of how that goes.
func (f *listFolder) look(ctx context.Context) {
	buffer, err := f.desk.Buffer(ctx)
	if err != nil {
		return // each sign run tells of that
	}
	before, err := review.ReadFolderState(ctx, buffer)
	if err != nil {
		return
	}
	var state review.FolderState
	if dir := f.desk.Config.Reconcile.Folder; dir != "" {
		if state.LastList = before.LastList; state.LastList.IsZero() || state.LastList.After(f.desk.Now()) {
			state.LastList = f.desk.Now()
		}
		f.reconcileAll(ctx, dir, &state)
	}
	if ctx.Err() != nil || state.LastList.Equal(before.LastList) && state.Trouble.String() == before.Trouble.String() {
		return
	}
	if err := state.Save(ctx, buffer); err != nil {
		f.log.Warn("noting the state of the folder of lists", "cause", err)
	}
	if !state.Trouble.IsZero() {
		f.log.Warn("a list was not checked", "cause", state.Trouble.String())
		f.mailed(f.mail.Verified(ctx, notify.Verification{Topic: "list-unread", Headline: say.T("The hospital system's list was not checked."), Details: []say.Text{state.Trouble}}))
	}
}

func (f *listFolder) reconcileAll(ctx context.Context, dir string, state *review.FolderState) {
	items, err := os.ReadDir(dir)
	if err != nil {
		state.Trouble = say.T("The folder of lists cannot be read: %w. Check the setting reconcile.folder, and the service's rights.", err)
		return
	}
	earlier, now := f.files, f.desk.Now()
	f.files = map[string]*listFile{}
	for _, item := range items {
		info, err := item.Info()
		if err != nil || !isList(info) {
			continue
		}
		file, stamp := earlier[info.Name()], fmt.Sprint(info.Size(), info.ModTime().UnixNano())
		if file == nil || file.stamp != stamp {
			file = &listFile{stamp: stamp, due: now.Add(listSettles)}
		}
		if f.files[info.Name()] = file; !now.Before(file.due) {
			file.due = now.Add(retryAfter)
			if f.reconcile(ctx, dir, info, file); file.done {
				state.LastList = now
			}
		}
		if state.Trouble.IsZero() {
			state.Trouble = file.trouble
		}
	}
}

// isList leaves out the lock files of spreadsheets, and what an export writes under a temporary name.
func isList(info fs.FileInfo) bool {
	name := info.Name()
	return info.Mode().IsRegular() && !strings.HasPrefix(name, ".") && !strings.HasPrefix(name, "~") && review.IsListName(name)
}

// reconcile records a list's result, and only then moves the list. After a crash between the two it is read again.
func (f *listFolder) reconcile(ctx context.Context, dir string, info fs.FileInfo, file *listFile) {
	path := filepath.Join(dir, info.Name())
	if !file.done {
		list, err := review.OpenList(path)
		var r review.Reconciliation
		if err == nil {
			list.Column, list.Period = f.desk.Config.Reconcile.Column, dayOf(info, f.desk.Now())
			r, err = f.desk.Comparisons().Reconcile(ctx, list)
		}
		if err != nil {
			// The cause may quote a cell, and so a patient's name.
			file.trouble = say.T("The list %s could not be reconciled. Run tsdesk reconcile on it to see why, then correct or remove it.", say.Excerpt(info.Name(), 100))
			return
		}
		file.done = true
		f.tell(ctx, r)
	}
	file.trouble = say.Text{}
	done := filepath.Join(dir, doneFolder)
	err := os.MkdirAll(done, 0o770)
	if err == nil {
		err = private.Rename(path, filepath.Join(done, f.desk.Now().Format("20060102-150405-")+info.Name()))
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) { // a standby machine may have been first
		file.trouble = say.T("A list that was reconciled cannot be moved to the folder %s: %w. Give the service the right to write there.", doneFolder, err)
	}
}

func (f *listFolder) tell(ctx context.Context, r review.Reconciliation) {
	f.log.Info("reconciled a list", "file", r.File, "verdict", r.Verdict, "expected", r.Expected, "found", r.Found, "doubled", r.Doubles, "unexpected", r.Extra)
	if len(r.Missing) > 0 {
		f.mailed(f.mail.Verified(ctx, notify.Verification{
			Topic: "list " + r.SHA256, Headline: say.T("Entries on the hospital system's list are missing"),
			Details: []say.Text{r.Sentence(), say.T("Today, and tsdesk explain, name them. Hand them in, or have the head pharmacist explain the difference.")},
		}))
	}
}

var dateInName = regexp.MustCompile(`(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)`)

// dayOf gives the day that a list is about. A list written before noon is about the day before, and a later one about
// that same day. A date in the file's name wins if it is earlier than that. A later one is taken for the date of the
// export.
func dayOf(info fs.FileInfo, now time.Time) store.Period {
	written := info.ModTime().In(now.Location())
	if written.After(now) {
		written = now
	}
	day := store.Day(written.Add(-12 * time.Hour))
	if m := dateInName.FindStringSubmatch(info.Name()); m != nil {
		if named, err := time.ParseInLocation("20060102", m[1]+m[2]+m[3], now.Location()); err == nil && named.Before(day.Start) {
			return store.Day(named)
		}
	}
	return day
}
