package continuity

import (
	"cmp"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/store"
	"tsdesk/internal/ground/private"
)

// File is a site's mark in its settings folder, where it outlasts both databases.
type File struct {
	path string
	// place names the client and both databases. Settings that name others, if only for one command, are another site.
	place string
	owner store.Owner
}

// FileOf gives the file for some settings.
func FileOf(c *config.Config) File {
	where := func(d config.Database) string {
		if d.Driver == config.SQLite {
			return config.Relative(c.Dir, d.Source) // a settings folder may move with its databases
		}
		return d.String()
	}
	owner := store.Owner{ClientID: c.ClientID, Environment: string(c.Environment)}
	place := owner.ClientID + " (" + owner.Environment + "): " + where(c.Buffer) + "; " + where(c.Archive)
	return File{filepath.Join(c.Dir, "continuity.json"), place, owner}
}

// all gives the marks by place. A file that is gone or unreadable knows nothing; the two databases still do.
func (f File) all() map[string]mark {
	var marks map[string]mark
	if data, err := os.ReadFile(f.path); err != nil || json.Unmarshal(data, &marks) != nil || marks == nil {
		return map[string]mark{}
	}
	return marks
}

func (f File) read() mark { return f.all()[f.place] }

func (f File) write(m mark) error {
	return f.change(func(old mark) (mark, bool) {
		m.Untold, m.Witnessed = nil, cmp.Or(m.Witnessed, old.Witnessed)
		if m.Records == nil {
			m.Records = old.Records
		}
		return m, old.Tick <= m.Tick
	})
}

// changing keeps two parts of one process from undoing each other's change.
var changing sync.Mutex

func (f File) change(to func(old mark) (next mark, differs bool)) error {
	changing.Lock()
	defer changing.Unlock()
	marks := f.all()
	next, differs := to(marks[f.place])
	if !differs {
		return nil
	}
	marks[f.place] = next
	data, err := json.Marshal(marks)
	if err != nil {
		return err
	}
	return private.WriteFile(f.path, data)
}

// Newest implements ledger.Witness.
func (f File) Newest() []ledger.ID { return f.read().Records }

// NoteNewest implements ledger.Witness.
func (f File) NoteNewest(ids []ledger.ID) {
	_ = f.change(func(m mark) (mark, bool) { // a settings folder may be read-only
		differs := !slices.Equal(m.Records, ids)
		m.Owner, m.Records = f.owner, ids
		return m, differs
	})
}

// Begin notes that the databases exist, unless the file knows that already.
func (f File) Begin(now time.Time) error {
	if f.Past().Existed {
		return nil
	}
	return f.write(mark{Owner: f.owner, Clear: now, Witnessed: now})
}

// Others reports whether the file knows of any site, such as one with other databases.
func (f File) Others() bool { return len(f.all()) > 0 }

// Past is what the file knows of databases that cannot be found.
type Past struct {
	Existed       bool
	Bags, Waiting int64 // bags that had been made, and entries that were in the buffer
}

// Past reads the file.
func (f File) Past() Past {
	m, existed := f.all()[f.place]
	return Past{existed, m.Bags, m.Waiting.Count()}
}
