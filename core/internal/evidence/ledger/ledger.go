// Package ledger is all that tsdesk records about itself: custodians, holds, decisions, erasures, losses and reviews.
//
// Each record is an entry like any other, and is stamped. The hospital system can insert any bytes under any type, so
// a record counts only if the hospital's key signed it for this archive, only once, and only if the ledger had named
// whoever decided it. Each names the records that came before it, so one that goes missing leaves a gap.
//
// There is one way in and one way out. Append signs a record and puts it in the audit trail, the buffer and the
// archive's outbox; each sign run gives any of those what it has lost. Read folds the records, in the order of their stamps, into a State.
//
// Incident reports are not in the ledger. They have the guide's format, decide nothing, and have to be written when the
// key cannot be opened. docs/ledger.md gives the formats and the limits.
package ledger

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// Ledger reads and writes the records of one archive. It is safe for concurrent use.
type Ledger struct {
	options Options
	ofCopy  bool

	writing      sync.Mutex
	afterLastRun atomic.Pointer[State] // nil before the first sign run

	remembering sync.Mutex
	remembered  *checkpoint // the newest that this process has worked out or read; may be nil
}

// Options are what a ledger takes from its surroundings.
type Options struct {
	Owner    store.Owner
	Now      func() time.Time
	Person   Person                               // who is at work
	Identity func() (*credential.Identity, error) // the hospital's key; reading does without
	Checker  func() (*token.Checker, error)
	Dir      string   // the settings folder; may be empty
	Trail    HasTrail // may be nil
	Witness  Witness  // may be nil
}

// New makes a ledger. It opens nothing.
func New(options Options) *Ledger { return &Ledger{options: options} }

// ForCopy gives a ledger for a copy of the stores. It stores no checkpoint, and the witness has no say in it.
func (l *Ledger) ForCopy() *Ledger {
	options := l.options
	options.Witness, options.Dir = nil, ""
	return &Ledger{options: options, ofCopy: true}
}

// Stores are where records wait and are stamped. A reader may leave Buffer nil.
type Stores struct {
	Buffer  *store.Buffer
	Archive *store.Archive
}

// Witness remembers the newest records outside the databases, so that it shows when those all went back together.
type Witness interface {
	Newest() []ID
	NoteNewest([]ID)
}

// Trail is what the ledger needs of the audit trail.
type Trail interface {
	// Keep adds a copy of a record.
	Keep(ctx context.Context, record store.Entry, what say.Text) error
	// EachKept visits the copies after the trail's record from, oldest first. If the trail no longer holds that record,
	// it visits them all and reports so.
	EachKept(ctx context.Context, from bag.Link, visit func(bag.Link, store.Entry) error) (held bool, err error)
	// Holds reports whether the trail has a record.
	Holds(ctx context.Context, record bag.Link) (bool, error)
	// Keys gives the fingerprints of the certificates that the hospital is known to have used.
	Keys(ctx context.Context) []string
	// Agreed gives what the custodians have agreed to that a state lacks. With insist, it puts custodians that the
	// state does not name before those that it does, even where that was done before.
	Agreed(ctx context.Context, state *State, insist bool) (Agreed, error)
	// Complete fills in a decision from before the ledger, and gives the keys that signed its two records.
	Complete(d *Decision) (signers []string, err error)
}

// Agreed is what the trail shows and the ledger does not yet.
type Agreed struct {
	Custody   Custody // Now is the same as Was when nothing has changed
	Decisions []*Decision
}

// Port hands the ledger a Trail. The audit package embeds one, and so adds nothing to what it exports.
type Port struct{ trail Trail }

// PortTo gives the port of a trail.
func PortTo(trail Trail) Port { return Port{trail} }

func (p Port) ledgerTrail() Trail { return p.trail }

// HasTrail is whatever embeds a Port.
type HasTrail interface{ ledgerTrail() Trail }

func (l *Ledger) trail() Trail {
	if l.options.Trail == nil {
		return noTrail{}
	}
	return l.options.Trail.ledgerTrail()
}

// noTrail is the trail of stores that were opened without a desk.
type noTrail struct{}

var errNoDesk = say.Errorf("these stores were opened without the hospital's settings")

func (noTrail) Keep(context.Context, store.Entry, say.Text) error    { return errNoDesk }
func (noTrail) Holds(context.Context, bag.Link) (bool, error)        { return false, errNoDesk }
func (noTrail) Keys(context.Context) []string                        { return nil }
func (noTrail) Agreed(context.Context, *State, bool) (Agreed, error) { return Agreed{}, errNoDesk }
func (noTrail) Complete(*Decision) ([]string, error)                 { return nil, errNoDesk }
func (noTrail) EachKept(context.Context, bag.Link, func(bag.Link, store.Entry) error) (bool, error) {
	return false, errNoDesk
}

// served has the ledger of each archive that a desk has open. Released functions take only the stores, and find it here.
var served sync.Map

// Serve makes this the ledger that Of gives for an archive that has none yet, until Close.
func (l *Ledger) Serve(archive *store.Archive) { served.LoadOrStore(*archive, l) }

// Close undoes every Serve.
func (l *Ledger) Close() {
	for archive := range served.Range {
		served.CompareAndDelete(archive, l)
	}
}

// Of gives an archive's ledger. That of an archive which no desk has open cannot write.
func Of(archive *store.Archive) *Ledger {
	if l, known := served.Load(*archive); known {
		return l.(*Ledger)
	}
	return New(Options{
		Now:      time.Now,
		Identity: func() (*credential.Identity, error) { return nil, errNoDesk },
		Checker:  func() (*token.Checker, error) { return nil, errNoDesk },
	})
}
