// Package ers is the evidence record of RFC 4998: a token, and the later tokens that keep it worth something.
//
// A record is a row of chains, and a chain is a row of stamps with one hash algorithm. Each stamp in a chain covers
// the token before it (timestamp renewal). The first stamp of a later chain covers the data again, with a stronger
// hash, together with all chains before it (hash-tree renewal).
package ers

import (
	"crypto"
	"errors"
	"slices"

	"tsdesk/core/internal/base/ber"
	"tsdesk/core/internal/base/rfc3161"
	"tsdesk/core/token"
)

// MaxStamps is the most that a record may hold: a renewal each quarter for thirty years.
const MaxStamps = 128

// Token is a token with the DER that stands for it in a record, and whose hash a renewal covers.
type Token struct {
	*token.Token
	der []byte
}

// NewToken gives a token its form in a record. For a token in BER, that is a copy which says and proves the same.
func NewToken(t *token.Token) (Token, error) {
	der, err := ber.ToDER(t.Raw)
	return Token{t, der}, err
}

// Stamp is an ArchiveTimeStamp.
type Stamp struct {
	Token Token
	Tree  [][][]byte // the reduced hash tree; nil when the token is for the data itself

	raw []byte // as it was read, which may be with fields that we do not write
}

// Record is an evidence record. It has at least one chain, and each chain at least one stamp.
type Record struct{ Chains [][]Stamp }

// Begin gives the record of data that has only its own token so far.
func Begin(first Token) *Record { return &Record{[][]Stamp{{{Token: first}}}} }

// Add appends a renewal. One with another hash than the last begins a new chain.
func (r *Record) Add(s Stamp) {
	if last := &r.Chains[len(r.Chains)-1]; s.Token.Hash == r.Last().Hash {
		*last = append(*last, s)
	} else {
		r.Chains = append(r.Chains, []Stamp{s})
	}
}

// Stamps gives all stamps, oldest first.
func (r *Record) Stamps() []Stamp { return slices.Concat(r.Chains...) }

// Last gives the newest token.
func (r *Record) Last() Token {
	chain := r.Chains[len(r.Chains)-1]
	return chain[len(chain)-1].Token
}

// Renews reports whether the record begins with this token, and goes on from it.
func (r *Record) Renews(t *token.Token) bool {
	first, err := NewToken(t)
	return err == nil && slices.Equal(r.Chains[0][0].Token.der, first.der) && len(r.Stamps()) > 1
}

// TimestampGroup gives the hashes that a timestamp renewal must cover. The RFC asks only for the last token of the
// chain, but Bouncy Castle looks for all of them.
func (r *Record) TimestampGroup() (group [][]byte) {
	for _, s := range r.Chains[len(r.Chains)-1] {
		group = append(group, rfc3161.Sum(s.Token.Hash, s.Token.der))
	}
	return group
}

// Rehasher gives the function that makes, of some data, the hash that a hash-tree renewal to h must cover.
func (r *Record) Rehasher(h crypto.Hash) func(data []byte) []byte { return rehasher(h, r.Chains) }

func rehasher(h crypto.Hash, before [][]Stamp) func(data []byte) []byte {
	if len(before) == 0 {
		return func(data []byte) []byte { return rfc3161.Sum(h, data) }
	}
	history := rfc3161.Sum(h, encodeChains(before))
	return func(data []byte) []byte { return rfc3161.Sum(h, rfc3161.Sum(h, data), history) }
}

// Bytes gives the record in DER.
func (r *Record) Bytes() []byte {
	var algorithms [][]byte
	for _, chain := range r.Chains {
		algorithms = append(algorithms, ber.Encode(ber.Sequence, rfc3161.HashFields(chain[0].Token.Hash)))
	}
	return ber.Encode(ber.Sequence, []byte{ber.Integer, 1, 1}, ber.Encode(ber.Sequence, algorithms...), encodeChains(r.Chains))
}

func encodeChains(chains [][]Stamp) []byte {
	return encodeEach(ber.Sequence, chains, func(chain []Stamp) []byte { return encodeEach(ber.Sequence, chain, Stamp.encode) })
}

func (s Stamp) encode() []byte {
	if s.raw != nil {
		return s.raw
	}
	// The algorithm is always named, and always alike: tokens differ in whether they write its NULL parameters, and
	// Bouncy Castle takes that for a change of algorithm.
	algorithm := ber.Encode(ber.Context, rfc3161.HashFields(s.Token.Hash))
	var tree []byte
	if s.Tree != nil {
		tree = encodeEach(ber.Context+2, s.Tree, func(list [][]byte) []byte {
			return encodeEach(ber.Sequence, list, func(hash []byte) []byte { return ber.Encode(ber.OctetString, hash) })
		})
	}
	return ber.Encode(ber.Sequence, algorithm, tree, s.Token.der)
}

func encodeEach[T any](tag byte, items []T, encode func(T) []byte) []byte {
	parts := make([][]byte, len(items))
	for i, item := range items {
		parts[i] = encode(item)
	}
	return ber.Encode(tag, parts...)
}

// Parse reads a record, and checks nothing but its form.
func Parse(data []byte) (*Record, error) {
	top := ber.NewReader(data)
	fields := top.Enter(ber.Sequence)
	top.End()
	version := fields.Read(ber.Integer).Body
	fields.Read(ber.Sequence)
	fields.Optional(ber.Context) // certificates and the like, which earn no trust by being here
	r, count := new(Record), 0
	for chains := fields.Enter(ber.Sequence); chains.More(); {
		var chain []Stamp
		for stamps := chains.Enter(ber.Sequence); len(chain) == 0 || stamps.More(); {
			if count++; count > MaxStamps {
				return nil, errors.New("too many stamps")
			}
			s, err := parseStamp(stamps)
			if err != nil {
				return nil, err
			}
			chain = append(chain, s)
		}
		r.Chains = append(r.Chains, chain)
	}
	if fields.End(); top.Err() != nil || count == 0 || string(version) != "\x01" {
		return nil, ber.ErrMalformed
	}
	return r, nil
}

func parseStamp(stamps *ber.Reader) (Stamp, error) {
	whole := stamps.Read(ber.Sequence)
	s, fields := Stamp{raw: whole.Raw}, stamps.Inside(whole)
	algorithm := fields.Optional(ber.Context)
	fields.Optional(ber.Context + 1)
	for lists := fields.Inside(fields.Optional(ber.Context + 2)); lists.More(); {
		hashes := lists.Enter(ber.Sequence)
		list := [][]byte{hashes.Read(ber.OctetString).Body}
		for hashes.More() {
			list = append(list, hashes.Read(ber.OctetString).Body)
		}
		s.Tree = append(s.Tree, list)
	}
	raw := fields.Read(ber.Sequence).Raw
	if fields.End(); fields.Err() != nil {
		return Stamp{}, fields.Err()
	}
	t, err := token.Parse(raw)
	if err != nil {
		return Stamp{}, err
	}
	if algorithm.Present() && rfc3161.HashIn(fields.Inside(algorithm)) != t.Hash {
		return Stamp{}, errors.New("a tree and its token differ in hash algorithm")
	}
	s.Token, err = NewToken(t)
	return s, err
}
