// Package continuity notices that a database was lost, or was replaced by an older copy of itself, before anything is
// signed or any verdict is given. Such a store is said to have "gone back". The danger is that it gives out ids again
// that stamped bags already hold.
//
// After every run that changed something, a mark is written to three places: the buffer, the archive, and a file in the
// settings folder. The mark says which ids have been used and which entries are waiting. A store has gone back when its
// own mark is older than the other places say it should be. When all three went back together, only the authority can
// tell. So each run also asks it, as a "witness", for stamps that the archive lacks.
//
// A mark is no evidence, and can only make a verdict worse. What it brings to light is written down and stamped: an
// incident for what happened, and a record in the ledger for entries that are gone.
package continuity

import (
	"context"
	"time"

	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// Site is one buffer with its archive.
type Site struct {
	File    File
	Owner   store.Owner
	Buffer  *store.Buffer  // nil when it cannot be opened, which only Look allows
	Archive *store.Archive // nil when it cannot be opened
	Now     func() time.Time
	Checker *token.Checker // may be nil when there is no trust store to be had

	// Stand makes the findings of a report stand, until a verification of its period no longer finds them.
	Stand func(context.Context, verify.Report) error
}

// The codes of the incidents that this package writes. After each, stamping goes on.
const (
	CodeBufferNew   = "DB_BUFFER_NEW"
	CodeBufferBack  = "DB_BUFFER_BACK"
	CodeArchiveBack = "DB_ARCHIVE_BACK"
	CodeRenumbered  = "DB_NEW_IDS"
)

// IsAccident reports whether an incident's code is one of this package's.
func IsAccident(code string) bool {
	return code == CodeBufferNew || code == CodeBufferBack || code == CodeArchiveBack || code == CodeRenumbered
}

// Accident is something that happened to the stores, in words that hold no patient data.
type Accident struct {
	Code string   `json:"code"`
	Text say.Text `json:"text"`
}

func (s *Site) zone() *time.Location { return s.Now().Location() }

func (s *Site) show(t time.Time) string { return t.In(s.zone()).Format(say.DateTime) }

func (s *Site) canWriteArchive() bool { return s.Archive != nil && !s.Archive.ReadOnly() }
