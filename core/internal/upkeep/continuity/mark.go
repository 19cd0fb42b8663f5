package continuity

import (
	"context"
	"encoding/json"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
)

// mark records how far a site's stores had come when it was written. It is stored as JSON.
//
// Marks are ordered by their tick: the time of writing in milliseconds, raised if need be to stay above the tick
// before. So a mark written after a restore is newer than any that the restore undid. A store's tick is noted in the
// other places only once that store holds it, so a crash between two writes raises no alarm.
type mark struct {
	Owner store.Owner `json:"owner"`

	Tick    int64 `json:"tick"`
	Offered int64 `json:"offered,omitempty"` // the newest tick that the buffer passed on to the archive
	Grown   int64 `json:"grown,omitempty"`   // the tick at which the archive last gained evidence
	Mended  int64 `json:"mended,omitempty"`  // the tick at which it last gained evidence for earlier days

	Entries  int64    `json:"entries"`  // the highest entry id that was seen
	Bags     int64    `json:"bags"`     // the highest bag id that was made
	Archived bag.Link `json:"archived"` // the archive's newest bag

	Waiting loss.IDs    `json:"waiting,omitempty"` // the hospital's entries in the buffer
	Hashes  loss.Hashes `json:"hashes,omitempty"`  // of those, at most maxHashes
	Spent   loss.IDs    `json:"spent,omitempty"`   // entries in the buffer whose ids may have been stamped before

	Losses  []ledger.Loss `json:"losses,omitempty"`  // only in the marks of format 2, until a run has given them to the ledger
	Records []ledger.ID   `json:"records,omitempty"` // the ledger's newest; only in the file
	Untold  []Accident    `json:"untold,omitempty"`  // for the next run to report
	Told    time.Time     `json:"told,omitzero"`     // the newest stamp that was reported as missing
	Since   time.Time     `json:"since,omitzero"`    // the first run

	// These two move with every run, and alone are no reason for a new tick.
	Clear     time.Time `json:"clear,omitzero"`     // the last time that nothing was waiting
	Witnessed time.Time `json:"witnessed,omitzero"` // up to when the authority's stamps are accounted for
}

const (
	markName  = "continuity"
	maxHashes = 10_000
)

// parseMark takes what cannot be read for no mark. The other places then show that this one has gone back.
func parseMark(text string) (m mark) {
	if json.Unmarshal([]byte(text), &m) != nil {
		return mark{}
	}
	return m
}

func (m mark) encode() (string, error) {
	data, err := json.Marshal(m)
	return string(data), err
}

func readMark(ctx context.Context, shelf store.Shelf, name string) (mark, error) {
	text, err := shelf.Get(ctx, name)
	return parseMark(text), err
}

// The buffer and the archive may be one database, so each has a name of its own.
const (
	inBuffer  = "buffer." + markName
	inArchive = "archive." + markName
)

func (s *Site) updateBuffer(ctx context.Context, change func(*mark) error) (m mark, err error) {
	err = store.BufferShelf(s.Buffer).Update(ctx, inBuffer, func(old string) (string, error) {
		if m = parseMark(old); m.Owner != s.Owner {
			m = mark{Owner: s.Owner}
		}
		if err := change(&m); err != nil {
			return "", err
		}
		return m.encode()
	})
	return m, err
}

func (s *Site) updateArchive(ctx context.Context, m mark) error {
	return store.ArchiveShelf(s.Archive).Update(ctx, inArchive, func(old string) (string, error) {
		if parseMark(old).Tick > m.Tick {
			return old, nil
		}
		return m.encode()
	})
}

// substance is the mark without what moves with every run.
func (m mark) substance() (string, error) {
	m.Clear, m.Witnessed = time.Time{}, time.Time{}
	return m.encode()
}

func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
