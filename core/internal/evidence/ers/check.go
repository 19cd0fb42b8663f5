package ers

import (
	"bytes"
	"slices"

	"tsdesk/core/internal/base/rfc3161"
	"tsdesk/core/token"
	"tsdesk/internal/ground/say"
)

// Check gives an error unless the record proves data (RFC 4998, 5.3). judge gives the verdict on a token.
//
// covers is for content that data refers to only by its hash, as a bag does to its entries. It reports whether every
// hash-tree renewal covers that content too.
func (r *Record) Check(data []byte, judge func(*token.Token) token.Result) (covers func(content []byte) bool, err error) {
	var tests []func([]byte) bool
	var previous Token
	number := 0 // the first stamp is not a renewal
	for c, chain := range r.Chains {
		hashOf, listed := rehasher(chain[0].Token.Hash, r.Chains[:c]), chain[0].covered()
		test := func(content []byte) bool { return listed[string(hashOf(content))] }
		if c > 0 {
			tests = append(tests, test)
		}
		for i, s := range chain {
			linked := i == 0 && test(data) ||
				i > 0 && s.Token.Hash == previous.Hash && s.covered()[string(rfc3161.Sum(previous.Hash, previous.der))]
			if err := s.check(number, linked, previous, judge); err != nil {
				return nil, err
			}
			previous, number = s.Token, number+1
		}
	}
	return func(content []byte) bool {
		return !slices.ContainsFunc(tests, func(test func([]byte) bool) bool { return !test(content) })
	}, nil
}

func (s Stamp) check(number int, linked bool, previous Token, judge func(*token.Token) token.Result) error {
	name := say.T("the first token")
	if number > 0 {
		name = say.T("renewal %d", number)
	}
	switch result := judge(s.Token.Token); {
	case result.Status != token.Valid:
		return say.Errorf("%s is not valid: %s", name, result.Reason)
	case !linked:
		return say.Errorf("%s does not cover the evidence before it", name)
	case number > 0 && s.Token.Time.Before(previous.Time):
		return say.Errorf("%s is older than what it renews", name)
	}
	return nil
}

// covered gives the hashes that the token vouches for: none, if the tree does not lead to its imprint.
func (s Stamp) covered() map[string]bool {
	if s.Tree == nil {
		return map[string]bool{string(s.Token.Imprint): true}
	}
	// Were hashes of other sizes allowed, the same bytes could be cut into a list in another way.
	odd := func(hash []byte) bool { return len(hash) != s.Token.Hash.Size() }
	if slices.ContainsFunc(slices.Concat(s.Tree...), odd) || !bytes.Equal(s.Root(), s.Token.Imprint) {
		return nil
	}
	listed := make(map[string]bool, len(s.Tree[0]))
	for _, hash := range s.Tree[0] {
		listed[string(hash)] = true
	}
	return listed
}
