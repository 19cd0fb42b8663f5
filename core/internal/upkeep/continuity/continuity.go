// Package continuity knows which stores belong together and how far each had come, so that a database that was lost
// or put back is noticed before anything is signed or any verdict is given.
//
// After every run that changed something, a mark is written to three places: the buffer, the archive, and a file in
// the settings folder. The mark says which ids have been used and which entries are waiting. A store whose mark is
// older than another place says it should be has gone back. When all three went back together, only the authority
// knows: each run asks it once for stamps that the archive lacks.
//
// A mark is no evidence, and can only make a verdict worse. What it brings to light is written down as entries, which
// are stamped: an incident for what happened, and a loss for entries that are gone.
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

	// Disposed reports whether the custodians have had an entry removed. It may be nil.
	Disposed func(id int64) bool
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
