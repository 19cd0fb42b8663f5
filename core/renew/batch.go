package renew

import (
	"bytes"
	"cmp"
	"context"
	"crypto"
	"crypto/x509"
	"slices"
	"time"

	"tsdesk/core/internal/evidence/ers"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// These two bound a run's memory, at some tens of megabytes.
const (
	defaultBatchSize = 8192
	maxBatchHashes   = 100_000
)

// member is a bag that waits for a renewal.
type member struct {
	bag, step int64
	newest    time.Time // of its tokens so far
	rehash    bool
	group     [][]byte
}

// batch is the bags under one tree, in order of id.
type batch struct {
	hash    crypto.Hash
	members []member
	hashes  int
}

func (n *run) add(ctx context.Context, hash crypto.Hash, m member) error {
	b := n.batches[hash]
	if b == nil {
		b = &batch{hash: hash}
		n.batches[hash] = b
	}
	// In order, as the RFC has it, and so that a hash's place does not tell which entry it is of.
	slices.SortFunc(m.group, bytes.Compare)
	b.members, b.hashes = append(b.members, m), b.hashes+len(m.group)
	if len(b.members) < cmp.Or(n.BatchSize, defaultBatchSize) && b.hashes < maxBatchHashes {
		return nil
	}
	return n.stamp(ctx, b)
}

// stamp has a batch's tree stamped, stores the renewal and empties the batch.
func (n *run) stamp(ctx context.Context, b *batch) error {
	if len(b.members) == 0 {
		return nil
	}
	leaves := make([][]byte, len(b.members))
	for i, m := range b.members {
		leaves[i] = ers.Node(b.hash, m.group...)
	}
	tree := ers.NewTree(b.hash, leaves)
	if err := n.Archive.NoteRenewalAsked(ctx, tree.Root(), n.Now()); err != nil {
		return err
	}
	response, err := n.Authority.StampHash(ctx, b.hash, tree.Root())
	if err != nil {
		return err
	}
	at, signer, err := n.accept(response, b, tree.Root())
	if err != nil {
		return err
	}
	paths := make([]store.RenewalPath, len(b.members))
	for i, m := range b.members {
		paths[i] = store.RenewalPath{Bag: m.bag, Step: m.step, Leaves: slices.Concat(m.group...), Siblings: slices.Concat(tree.Siblings(i)...)}
	}
	if err := n.Archive.AddRenewal(ctx, store.Renewal{Stamped: at, Root: tree.Root(), Response: response}, paths); err != nil {
		return say.Errorf("the new token could not be stored; is another renewal running? (%w)", err)
	}
	n.count(b, at)
	remind(&n.signers, signer.NotAfter, at)
	*b = batch{hash: b.hash}
	return nil
}

// accept gives a new token's time and signer if it passes every check. A wrong one, once stored, would spoil its bags'
// records for good.
func (n *run) accept(response []byte, b *batch, root []byte) (time.Time, *x509.Certificate, error) {
	t, err := token.Parse(response)
	if err == nil {
		_, err = ers.NewToken(t)
	}
	if err != nil {
		return time.Time{}, nil, err
	}
	result := n.Checker.Check(t)
	switch {
	case result.Status != token.Valid:
		err = say.Errorf("the new token is not valid: %s", result.Reason)
	case t.Hash != b.hash || !bytes.Equal(t.Imprint, root):
		err = say.Errorf("the authority gave a token for something else")
	case n.MaxClockSkew > 0 && t.Time.Sub(n.Now()).Abs() > n.MaxClockSkew,
		slices.ContainsFunc(b.members, func(m member) bool { return t.Time.Before(m.newest) }):
		err = say.Errorf("the new token is dated %s UTC, which does not fit this computer's clock or the tokens before it", t.Time.Format(say.DateTime))
	}
	return t.Time, result.Signer, err
}

func (n *run) count(b *batch, at time.Time) {
	n.noteNewest(at)
	n.report.Tokens++
	n.report.Renewed += len(b.members)
	for _, m := range b.members {
		if m.rehash {
			n.report.Rehashed++
		}
	}
}

// noteNewest takes in the time of some bag's newest token.
func (n *run) noteNewest(at time.Time) {
	if at.Before(n.oldest) {
		n.oldest = at
	}
}
