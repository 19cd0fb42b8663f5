// Package store keeps the buffer and the archive, in the guide's tables (§4.7, §4.8) and a few of tsdesk's own.
//
// The SQL here is what SQLite and SQL Server have in common; store/sqlite and store/sqlserver open the databases and
// supply the rest. Every write is durable when it returns, and may be repeated after a crash.
package store

import (
	"errors"
	"slices"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/say"
)

// MaxEntrySize is the size in bytes of the largest entry that is stamped. A larger one stays in the buffer.
const MaxEntrySize = 16 << 20

// The types of entry that tsdesk names. A hospital system may use any other.
const (
	TypeKMEHR    = "KMEHR"
	TypeIncident = "INCIDENT"
	TypeSignOff  = "SIGNOFF"
	TypeAudit    = "AUDITHEAD" // makes a bag, and so a stamp on the audit trail's head, when nothing else is waiting
	TypeLoss     = "TSLOSS"    // names entries that were lost with a buffer
	TypeDecision = "TSDECIDED" // holds a decision of both custodians
	TypeHold     = "TSHOLD"    // keeps entries from being disposed of

	TypeRepack     = "TSREPACK"  // accounts for the id of a refused bag that was taken apart
	TypeRevocation = "TSREVOKED" // holds the list by which a signer of the authority is revoked
	TypeLedger     = "TSLEDGER"  // opens the ledger, names the custodians, or says what a disposal has erased
)

var ownTypes = []string{TypeIncident, TypeSignOff, TypeAudit, TypeLoss, TypeDecision, TypeHold, TypeRepack, TypeRevocation, TypeLedger}

// IsOwn reports whether entries of a type are written by the client program rather than by the hospital system.
func IsOwn(entryType string) bool { return slices.Contains(ownTypes, entryType) }

var (
	// ErrNotFound says that the archive has no such bag or entry.
	ErrNotFound = say.Errorf("not in the archive")
	// ErrConflict says that the archive holds an id with other content.
	ErrConflict = errors.New("id already in the archive with other content")
	// ErrLocked says that another signer is at work.
	ErrLocked = sqldb.ErrLocked
)

// Entry is a row of JOURNAL_STAGING or JOURNAL_ARCHIVE.
type Entry struct {
	ID      int64
	Bag     int64 // 0 while it has none
	Type    string
	Content []byte
}

// Bag is a row of BAG_ARCHIVE. Only Content and Response are evidence; the other columns are claims about them.
type Bag struct {
	ID       int64
	Content  []byte
	Response []byte // holds the token
	Created  time.Time
	Sent     time.Time
	Serial   string    // TimestampId
	Stamped  time.Time // TimestampDate
}

// Period runs from Start up to, but not including, End. A zero time leaves that side open.
type Period struct{ Start, End time.Time }

// Contains reports whether t is in the period.
func (p Period) Contains(t time.Time) bool {
	return !t.Before(p.Start) && (p.End.IsZero() || t.Before(p.End))
}

// Day gives the calendar day that t is in, in t's own zone. It has 23, 24 or 25 hours.
func Day(t time.Time) Period {
	year, month, day := t.Date()
	return Period{time.Date(year, month, day, 0, 0, 0, 0, t.Location()), time.Date(year, month, day+1, 0, 0, 0, 0, t.Location())}
}

// millis gives the period's bounds as tsdesk's own tables store times.
func (p Period) millis() (start, end int64) {
	if p.End.IsZero() {
		return p.Start.UnixMilli(), 1<<63 - 1
	}
	return p.Start.UnixMilli(), p.End.UnixMilli()
}
