package ledger

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/search"
	"tsdesk/core/store"
	"tsdesk/internal/ground/private"
)

// A difference is stamped for good, so it holds only salted hashes of the lines that are missing. The lines themselves
// are kept where they can be erased: on the buffer's shelf and in the settings folder. Either may be lost, or be closed
// to this account, and a line counts only if a difference has its hash.
const (
	linesOnShelf = "buffer.missing-lines"
	linesFile    = "missing-lines.json"
)

// Line is a line of a list, which its SHA-256 names.
type Line struct {
	List string `json:"list"`
	Text string `json:"text"`
}

// Hash gives what a difference holds of the line.
func (l Line) Hash() string {
	sum := bag.Sum([]byte(l.List + " " + l.Text))
	return base64.StdEncoding.EncodeToString(sum[:12])
}

func parseLines(data []byte) (lines []Line) {
	if json.Unmarshal(data, &lines) != nil {
		return nil
	}
	return lines
}

// folderLines is the file in the settings folder.
type folderLines struct {
	// Erased is how many entries had been erased when it was written. No run looks in a desktop's folder, so the whole
	// file goes once there are more.
	Erased int64  `json:"erased"`
	Lines  []Line `json:"lines"`
}

func (l *Ledger) linesPath() string { return filepath.Join(l.options.Dir, linesFile) }

func (l *Ledger) inFolder() (file folderLines) {
	if data, err := os.ReadFile(l.linesPath()); l.options.Dir == "" || err != nil || json.Unmarshal(data, &file) != nil {
		return folderLines{}
	}
	return file
}

func (s *State) erasedCount() (n int64) {
	for _, e := range s.Erasures {
		n += e.Entries.Count()
	}
	return n
}

// Lines gives the lines that are kept, some of them twice.
func (l *Ledger) Lines(ctx context.Context, buffer *store.Buffer) []Line {
	text, _ := store.BufferShelf(buffer).Get(ctx, linesOnShelf) // without them a difference only cannot name what it lacks
	return append(parseLines([]byte(text)), l.inFolder().Lines...)
}

// KeepLines adds lines. Call it after the record that has their hashes was appended.
func (l *Ledger) KeepLines(ctx context.Context, s Stores, more []Line) error {
	state, err := l.Read(ctx, s)
	if err != nil {
		return err
	}
	if err := l.dropOutdatedFolder(state); err != nil {
		return err
	}
	return both(l.changeLines(ctx, s.Buffer, state.erasedCount(), func(lines []Line) []Line {
		have := setOf(lines)
		return append(lines, slices.DeleteFunc(slices.Clone(more), func(one Line) bool { return have[one] })...)
	}))
}

// TidyLines erases the lines that no open difference lacks any more.
func (l *Ledger) TidyLines(ctx context.Context, s Stores) error {
	stale := setOf(l.Lines(ctx, s.Buffer)) // before the state, or the lines of a new difference would look stale
	if len(stale) == 0 {
		return nil
	}
	state, err := l.Read(ctx, s)
	if err != nil {
		return err
	}
	if err := l.dropOutdatedFolder(state); err != nil {
		return err
	}
	lacking := map[string]bool{}
	for _, d := range state.Reviews.Open {
		for _, hash := range d.Lacks {
			lacking[hash] = true
		}
	}
	if maps.DeleteFunc(stale, func(one Line, _ bool) bool { return lacking[one.Hash()] }); len(stale) == 0 {
		return nil
	}
	return l.forgetLines(ctx, s.Buffer, func(one Line) bool { return stale[one] })
}

// TidyFolder is TidyLines where the settings folder keeps any.
func (l *Ledger) TidyFolder(ctx context.Context, s Stores) error {
	if len(l.inFolder().Lines) == 0 {
		return nil
	}
	return l.TidyLines(ctx, s)
}

// ForgetLinesAbout erases the lines that have a name or a number of some patients.
func (l *Ledger) ForgetLinesAbout(ctx context.Context, buffer *store.Buffer, patients []entry.Person) error {
	if len(patients) == 0 {
		return nil
	}
	const shortest = 2
	theirs := map[string]bool{}
	for _, p := range patients {
		for _, word := range append(search.NameWords(p.Name), search.Plain(p.ID), search.Plain(p.OtherID)) {
			theirs[word] = len(word) >= shortest
		}
	}
	return l.forgetLines(ctx, buffer, func(one Line) bool {
		return slices.ContainsFunc(append(search.NameWords(one.Text), search.Plain(one.Text)), func(word string) bool { return theirs[word] })
	})
}

func (l *Ledger) dropOutdatedFolder(state *State) error {
	if file := l.inFolder(); len(file.Lines) > 0 && file.Erased != state.erasedCount() {
		return os.Remove(l.linesPath())
	}
	return nil
}

func (l *Ledger) forgetLines(ctx context.Context, buffer *store.Buffer, goes func(Line) bool) error {
	return errors.Join(l.changeLines(ctx, buffer, l.inFolder().Erased, func(lines []Line) []Line { return slices.DeleteFunc(lines, goes) }))
}

func (l *Ledger) changeLines(ctx context.Context, buffer *store.Buffer, erased int64, change func([]Line) []Line) (shelfErr, folderErr error) {
	shelfErr = store.BufferShelf(buffer).Update(ctx, linesOnShelf, func(old string) (string, error) {
		lines := change(parseLines([]byte(old)))
		if len(lines) == 0 {
			return "", nil
		}
		data, err := json.Marshal(lines)
		return string(data), err
	})
	before, path := l.inFolder().Lines, l.linesPath()
	switch after := change(slices.Clone(before)); {
	case l.options.Dir == "" || slices.Equal(before, after):
	case len(after) == 0:
		folderErr = os.Remove(path)
	default:
		data, err := json.Marshal(folderLines{erased, after})
		if folderErr = err; err == nil {
			folderErr = private.WriteFile(path, data)
		}
	}
	return shelfErr, folderErr
}

func setOf(lines []Line) map[Line]bool {
	set := make(map[Line]bool, len(lines))
	for _, one := range lines {
		set[one] = true
	}
	return set
}
