// Package renew keeps old tokens worth something by having them stamped again, as the evidence records of RFC 4998
// (guide §4.12).
//
// A timestamp renewal guards against an authority's key becoming weak: one new token covers a hash tree of thousands
// of old ones. A hash-tree renewal guards against SHA-256 becoming weak: it hashes the bags, their tokens and the
// entries themselves again, with SHA-512. Either only adds to the archive, and sends the authority only a hash.
//
// A renewal vouches for what it covers, so evidence that fails its check is left out and reported.
package renew

import (
	"context"
	"crypto"
	"math"
	"time"

	"tsdesk/core/internal/evidence/renewed"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// strongHash is what a hash-tree renewal moves to.
const strongHash = crypto.SHA512

const (
	pageSize   = 64
	maxSkipped = 1000
)

// Authority is what a renewal needs of authority.Client.
type Authority interface {
	StampHash(ctx context.Context, hash crypto.Hash, digest []byte) (response []byte, err error)
}

// Renewer renews one archive.
type Renewer struct {
	Archive      *store.Archive
	Authority    Authority
	Checker      *token.Checker
	Now          func() time.Time
	MaxClockSkew time.Duration  // between Now and a new token; 0 for any
	Settled      map[int64]bool // bags whose damage the custodians have accepted, so that no renewal is owed for them
	// Gone reports an entry that was disposed of, or accepted as lost. A hash-tree renewal does without it. It may be nil.
	Gone      func(bag, entry int64) bool
	BatchSize int // bags under one token; 0 for 8,192
}

// Request says what to renew.
type Request struct {
	Before   time.Time // a bag whose newest token is older than this gets a timestamp renewal
	Rehash   bool      // a bag that has not had a hash-tree renewal gets that instead, whatever its age
	Progress func(Report)
	// ExpiringBefore also takes a bag whose newest token is a day old, if its signer expires before this.
	ExpiringBefore time.Time
}

// Report is what a run has done. All that it counts is durable.
type Report struct {
	Examined int // bags
	Renewed  int // bags, of either kind
	Rehashed int // of those, by hash-tree renewal
	Tokens   int
	Failed   int       // bags that failed their check
	Skipped  []Skipped // the first thousand of those
}

// Skipped is a bag that was not renewed, or not hashed again, because it failed its check.
type Skipped struct {
	Bag    int64
	Reason say.Text
}

// run is the state of one call of Run.
type run struct {
	*Renewer
	Request
	records *renewed.Reader
	batches map[crypto.Hash]*batch
	oldest  time.Time // of the bags' newest tokens
	signers reminder  // likewise
	report  Report
}

// Run goes through the whole archive. After an error or a crash it can be run again, and goes on with what is still
// due.
func (r *Renewer) Run(ctx context.Context, request Request) (Report, error) {
	n := &run{Renewer: r, Request: request, records: renewed.NewReader(r.Archive, r.Checker), batches: map[crypto.Hash]*batch{}, oldest: r.Now()}
	if err := n.walk(ctx); err != nil {
		return n.report, say.Errorf("The renewal could not finish, and can be run again: %w", err)
	}
	return n.report, nil
}

func (n *run) walk(ctx context.Context) error {
	for next, more := int64(math.MinInt64), true; more; {
		rows, err := n.Archive.Bags(ctx, next, math.MaxInt64, pageSize)
		if err != nil {
			return err
		}
		if len(rows) == 0 {
			break
		}
		last := rows[len(rows)-1].ID
		if err := n.page(ctx, rows, last); err != nil {
			return err
		}
		n.signers.LastBag = last
		next, more = last+1, last < math.MaxInt64
	}
	for _, b := range n.batches {
		if err := n.stamp(ctx, b); err != nil {
			return err
		}
	}
	if err := n.signers.save(ctx, n.Archive); err != nil {
		return err
	}
	return n.Archive.SetRenewedSince(ctx, n.oldest)
}

func (n *run) page(ctx context.Context, rows []store.Bag, last int64) error {
	paths, err := n.Archive.RenewalPaths(ctx, rows[0].ID, last)
	if err != nil {
		return err
	}
	for _, row := range rows {
		n.report.Examined++
		if err := n.renewBag(ctx, row, paths[row.ID]); renewed.IsDamage(err) {
			if n.Settled[row.ID] {
				continue
			}
			n.skip(row.ID, err)
			n.noteNewest(claimedTime(row)) // so the reminder stays for as long as the bag is not renewed
		} else if err != nil {
			return err
		}
	}
	if n.Progress != nil {
		n.Progress(n.report)
	}
	return nil
}

func (n *run) skip(bag int64, why error) {
	if n.report.Failed++; n.report.Failed <= maxSkipped {
		n.report.Skipped = append(n.report.Skipped, Skipped{bag, say.Explain(why)})
	}
}
