// Package sign does one sign run (guide §4.10): it packs waiting entries into bags, has the authority stamp each
// bag, checks the token, and moves bag, token and entries to the archive.
//
// Buffer and archive share no transaction, so the order of the writes is what keeps entries safe:
//
//  1. No bag is sent until the buffer has committed it, so every attempt sends the same bytes.
//  2. Bag, token and entries are durable in the archive before anything leaves the buffer.
//  3. An entry leaves the buffer only when the archive is known to hold the same bytes.
//
// A run may die between any two steps, and the next one finishes its work. A run that fails leaves an incident entry,
// which a later run stamps (guide §8).
package sign

import (
	"context"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// Buffer is what a run needs of store.Buffer. A write that gives an error may or may not have happened.
type Buffer interface {
	Add(ctx context.Context, entries ...store.Entry) ([]int64, error)
	Prepare(ctx context.Context, lastArchived int64) error
	Waiting(ctx context.Context, limit int) (entries []store.Entry, more bool, err error)
	Oversized(ctx context.Context) ([]int64, error)
	Drop(ctx context.Context, ids []int64) error
	LastBag(ctx context.Context) (bag.Link, error)
	ReserveBags(ctx context.Context, last int64) (used int64, err error)
	// Pack is atomic: after a crash there is a bag with all its entries marked, or no trace of it.
	Pack(ctx context.Context, pending store.Bag, entries []int64) error
	NextPending(ctx context.Context, after int64) (store.Bag, error)
	Packed(ctx context.Context, bagID int64) ([]store.Entry, error)
	// Settle is atomic, and may be repeated.
	Settle(ctx context.Context, bagID int64, archived []int64) error
	Backlog(ctx context.Context) (store.Backlog, error)
	LogRun(ctx context.Context, r store.Run) error
	Note(ctx context.Context, name string) (string, error)
	SetNote(ctx context.Context, name, value string) error
}

// Archive is what a run needs of store.Archive.
type Archive interface {
	LastEntry(ctx context.Context) (int64, error)
	Entries(ctx context.Context, ids []int64) ([]store.Entry, error)
	Bag(ctx context.Context, id int64) (store.Bag, error)
	BagBefore(ctx context.Context, id int64) (store.Bag, error)
	// Append is atomic and durable, and may be repeated.
	Append(ctx context.Context, b store.Bag, entries []store.Entry, derived store.Derived) (added bool, err error)
}

// Authority stamps documents. After an error it may have stamped the document all the same.
type Authority interface {
	Stamp(ctx context.Context, document []byte) (response []byte, err error)
}

// Numbers keeps a run from stamping an entry under an id that was in use before a database was put back.
type Numbers interface {
	Spent(id int64) bool
	// Renumber is atomic. The entries then wait under ids above all others.
	Renumber(ctx context.Context, ids []int64) error
}

// Signer does runs. The caller sees to it that one runs at a time; two at once waste stamps but lose nothing.
type Signer struct {
	Buffer    Buffer
	Archive   Archive
	Authority Authority
	Checker   *token.Checker
	ClientID  string

	Now          func() time.Time // in the hospital's zone, which incidents are written in
	MaxEntries   int              // in one bag
	MaxClockSkew time.Duration    // between a token's time and Now
	Seal         bool             // whether bags carry a bag.Seal

	Numbers  Numbers                        // may be nil; an id that the archive holds with other content then stops the run
	Locks    *store.Locks                   // may be nil; rows that stay locked are then not reported
	Disposed func(store.Entry) bool         // reports one that the archive had and may not keep; may be nil
	Trail    func(context.Context) bag.Link // the audit trail's head, for the seal; may be nil
	Progress func(Result)                   // called after each archived bag; may be nil
	// AppendAll is Archive.Append for several bags at once, which speeds up a backlog. It may be nil. When it is not,
	// Buffer and Archive are written to from two goroutines.
	AppendAll func(context.Context, []store.Addition) (added []bool, err error)
}

// Result is what a run did, as it is in the run log.
type Result struct {
	store.Run
	Oversized []int64 // entries that stay in the buffer because they are too large
	// Accidents says what has happened to the databases since the last run. None of it kept this run from stamping.
	Accidents []say.Text
	Disposed  int // entries that were removed, as the custodians had decided
}

// Run does one run. When it gives an error nothing is lost, and the error is in the run log and in an incident entry
// if the buffer could be written to. A cancelled run is no incident.
func (s *Signer) Run(ctx context.Context) (Result, error) {
	r := &run{Signer: s, tried: map[int64]bool{}}
	r.result.Started = s.Now()
	r.note(r.work(ctx))
	return r.finish(ctx)
}

// Fail records a run that could not start, for instance because the archive or the key store cannot be opened. It
// needs only Buffer and Now.
func (s *Signer) Fail(ctx context.Context, cause error) (Result, error) {
	r := &run{Signer: s}
	r.result.Started = s.Now()
	r.note(cause)
	return r.finish(ctx)
}
