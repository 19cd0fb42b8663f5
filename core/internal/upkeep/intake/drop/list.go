package drop

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/internal/ground/say"
)

// list gives all files but the system's own, oldest first.
func (f *Folder) list(now time.Time) (files []sighting, err error) {
	seen := map[string]sighting{}
	var visit func(dir, source string, passedOver bool)
	visit = func(dir, source string, passedOver bool) {
		items, readErr := os.ReadDir(dir)
		if readErr != nil && !passedOver { // a sender's own folder may be closed to others
			err = say.Errorf("The folder, or one within it, cannot be read: %w. Check that it is there, and that the service's account may read and change it.", withoutName(readErr))
		}
		for _, item := range items {
			path, passedOver := filepath.Join(dir, item.Name()), passedOver || isTemporary(item.Name())
			switch {
			case isSystems(item.Name()):
			case item.IsDir() && (passedOver || dir == f.dir):
				visit(path, item.Name(), passedOver)
			default:
				info, err := item.Info()
				if err != nil {
					continue // it has just gone
				}
				s := sighting{path: path, source: source, info: info, since: now, arrived: now, passedOver: passedOver}
				if before, known := f.seen[path]; known && info.Size() >= before.info.Size() {
					if s.arrived = before.arrived; unchanged(before.info, info) {
						s.since = before.since
					}
				}
				seen[path], files = s, append(files, s)
			}
		}
	}
	visit(f.dir, intake.FolderSource, false)
	f.seen = seen
	slices.SortStableFunc(files, func(a, b sighting) int { return a.info.ModTime().Compare(b.info.ModTime()) })
	return files, err
}

func unchanged(a, b fs.FileInfo) bool { return a.Size() == b.Size() && a.ModTime().Equal(b.ModTime()) }

// isTemporary reports whether a name is one that programs give to a file that they are still writing.
func isTemporary(name string) bool {
	name = strings.ToLower(name)
	return strings.HasPrefix(name, ".") && !strings.HasPrefix(name, asidePrefix) ||
		strings.HasPrefix(name, "~") || strings.HasSuffix(name, "~") ||
		slices.Contains([]string{".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload"}, filepath.Ext(name))
}

// isSystems reports whether a name is one of those that file managers and file servers keep in a folder for good.
func isSystems(name string) bool {
	return slices.Contains([]string{
		"thumbs.db", "desktop.ini", "$recycle.bin", "system volume information", "lost+found", ".ds_store", ".directory",
		".snapshot", "~snapshot", ".snapshots", ".zfs", ".stfolder", ".keep", ".gitkeep",
	}, strings.ToLower(name))
}
