// Package renewed puts a bag's evidence record together from the archive, which stores each renewal's token once and
// not with each of its thousands of bags.
package renewed

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"sync"

	"tsdesk/core/internal/evidence/ers"
	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// maxRemembered is far more renewals than neighbouring bags have between them.
const maxRemembered = 1024

type damage struct{ error }

func (d damage) Unwrap() error { return d.error }

// Damaged marks err as a fault in the stored evidence, as against a failure to read it.
func Damaged(err error) error { return damage{err} }

// IsDamage reports whether err was marked by Damaged.
func IsDamage(err error) bool {
	_, is := errors.AsType[damage](err)
	return is
}

// Reader serves one pass over an archive, in which it reads and checks each renewal's token once. It is safe for
// concurrent use.
type Reader struct {
	archive *store.Archive
	checker *token.Checker

	mu       sync.Mutex
	tokens   map[int64]ers.Token
	verdicts map[*token.Token]token.Result
}

// NewReader makes a reader.
func NewReader(archive *store.Archive, checker *token.Checker) *Reader {
	return &Reader{archive: archive, checker: checker, tokens: map[int64]ers.Token{}, verdicts: map[*token.Token]token.Result{}}
}

// Record gives the record that begins with a bag's own token and goes on with its paths, unchecked.
func (r *Reader) Record(ctx context.Context, own *token.Token, paths []store.RenewalPath) (*ers.Record, error) {
	first, err := ers.NewToken(own)
	if err != nil {
		return nil, damage{err}
	}
	record := ers.Begin(first)
	for i, path := range paths {
		t, err := r.token(ctx, path.Renewal)
		if err != nil {
			return nil, err
		}
		leaves, siblings := split(path.Leaves, t), split(path.Siblings, t)
		tree := ers.Reduce(leaves, siblings)
		if path.Step != int64(i+1) || len(leaves) == 0 || tree == nil && !bytes.Equal(path.Leaves, t.Imprint) {
			return nil, damage{say.Errorf("renewal %d is missing or damaged", i+1)}
		}
		record.Add(ers.Stamp{Token: t, Tree: tree})
	}
	return record, nil
}

// Checked is Record, and then its Check for the bag.
func (r *Reader) Checked(ctx context.Context, bag []byte, own *token.Token, paths []store.RenewalPath) (record *ers.Record, covers func(entry []byte) bool, err error) {
	if record, err = r.Record(ctx, own, paths); err != nil {
		return nil, nil, err
	}
	if covers, err = record.Check(bag, r.judge); err != nil {
		return nil, nil, damage{err}
	}
	return record, covers, nil
}

// CheckWhole reports damage unless the renewal's token is valid, its columns agree with it, and its paths together
// make its tree. That finds a path that was deleted, which its bag would not show.
func (r *Reader) CheckWhole(ctx context.Context, row store.Renewal) error {
	t, err := r.token(ctx, row.ID)
	if err != nil {
		return err
	}
	if result := r.judge(t.Token); result.Status != token.Valid {
		return damage{say.Errorf("its token is not valid: %s", result.Reason)}
	}
	if row.Stamped.UnixMilli() != t.Time.UnixMilli() || !bytes.Equal(row.Root, t.Imprint) {
		return damage{say.Errorf("its columns do not agree with its token")}
	}
	var nodes [][]byte
	if err := r.archive.EachPathOf(ctx, row.ID, func(p store.RenewalPath) { nodes = append(nodes, ers.Node(t.Hash, split(p.Leaves, t)...)) }); err != nil {
		return err
	}
	if len(nodes) == 0 || !bytes.Equal(ers.NewTree(t.Hash, nodes).Root(), t.Imprint) {
		return damage{say.Errorf("the part of at least one bag was deleted or changed")}
	}
	return nil
}

func split(hashes []byte, t ers.Token) [][]byte {
	return slices.Collect(slices.Chunk(hashes, t.Hash.Size()))
}

func (r *Reader) token(ctx context.Context, id int64) (ers.Token, error) {
	r.mu.Lock()
	t, known := r.tokens[id]
	r.mu.Unlock()
	if known {
		return t, nil
	}
	row, err := r.archive.Renewal(ctx, id)
	if errors.Is(err, store.ErrNotFound) {
		return t, damage{say.Errorf("the token of a renewal is not in the archive")}
	} else if err != nil {
		return t, err
	}
	parsed, err := token.Parse(row.Response)
	if err == nil {
		t, err = ers.NewToken(parsed)
	}
	if err != nil {
		return t, damage{err}
	}
	r.remember(id, t, r.checker.Check(parsed))
	return t, nil
}

func (r *Reader) remember(id int64, t ers.Token, verdict token.Result) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.tokens) == maxRemembered {
		clear(r.tokens)
		clear(r.verdicts)
	}
	r.tokens[id], r.verdicts[t.Token] = t, verdict
}

func (r *Reader) judge(t *token.Token) token.Result {
	r.mu.Lock()
	verdict, known := r.verdicts[t]
	r.mu.Unlock()
	if known {
		return verdict
	}
	return r.checker.Check(t)
}
