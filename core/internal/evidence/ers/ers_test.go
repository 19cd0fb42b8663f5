package ers

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"crypto/x509/pkix"
	"encoding/asn1"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/base/ber"
	"tsdesk/core/internal/base/rfc3161"
	"tsdesk/core/token"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/signer"
)

// Package renew exchanges whole records with Bouncy Castle, in both directions.

var bag, entry = []byte("bag"), []byte("entry")

func believe(*token.Token) token.Result { return token.Result{Status: token.Valid} }

type authority struct{ rfc3161.Issuer }

func newAuthority(t testing.TB) authority {
	s := signer.Authority(t, "Authority")
	return authority{rfc3161.Issuer{Key: s.Key.(*rsa.PrivateKey), Certificate: s.Certificate}}
}

func (a authority) token(year int, h crypto.Hash, imprint []byte) Token {
	info := rfc3161.Info{Time: time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC), Serial: big.NewInt(int64(year)), Hash: h, Imprint: imprint}
	return testkit.Must(NewToken(testkit.Must(token.Parse(testkit.Must(a.Issue(info, false))))))
}

// stamp covers a group of hashes, in a tree that has two other leaves.
func (a authority) stamp(year int, h crypto.Hash, group ...[]byte) Stamp {
	tree := NewTree(h, [][]byte{rfc3161.Sum(h, []byte("left")), Node(h, group...), rfc3161.Sum(h, []byte("right"))})
	return Stamp{Token: a.token(year, h, tree.Root()), Tree: Reduce(group, tree.Siblings(1))}
}

// record is the bag's token of 2020, a timestamp renewal, a hash-tree renewal that covers the entry too, and a
// timestamp renewal in 2023.
func (a authority) record() *Record {
	r := Begin(a.token(2020, crypto.SHA256, rfc3161.Sum(crypto.SHA256, bag)))
	r.Add(a.stamp(2021, crypto.SHA256, r.TimestampGroup()...))
	rehash := r.Rehasher(crypto.SHA512)
	r.Add(a.stamp(2022, crypto.SHA512, rehash(bag), rehash(entry)))
	r.Add(a.stamp(2023, crypto.SHA512, r.TimestampGroup()...))
	return r
}

func TestEveryLeafLeadsToTheRoot(t *testing.T) {
	const h = crypto.SHA256
	var groups [][][]byte
	var leaves [][]byte
	for n := range byte(20) {
		group := [][]byte{rfc3161.Sum(h, []byte{n, 0}), rfc3161.Sum(h, []byte{n, 1}), rfc3161.Sum(h, []byte{n, 2})}[:1+n%3]
		groups, leaves = append(groups, group), append(leaves, Node(h, group...))
		tree := NewTree(h, leaves)
		for i, group := range groups {
			s := Stamp{Token: Token{Token: &token.Token{Hash: h, Imprint: tree.Root()}}, Tree: Reduce(group, tree.Siblings(i))}
			if covered := s.covered(); slices.ContainsFunc(group, func(hash []byte) bool { return !covered[string(hash)] }) {
				t.Errorf("leaf %d of %d is not covered", i, len(leaves))
			}
			if s.Tree != nil && len(s.Tree[0]) == 1 {
				t.Errorf("leaf %d of %d: the first list has one hash", i, len(leaves))
			}
		}
	}
}

func TestARecordProvesItsDataAndNothingElse(t *testing.T) {
	a := newAuthority(t)
	written := a.record()
	r := testkit.Need(Parse(written.Bytes()))(t)
	if !bytes.Equal(r.Bytes(), written.Bytes()) || len(r.Chains) != 2 || len(r.Stamps()) != 4 || r.Last().Time.Year() != 2023 {
		t.Fatalf("read back as %d stamps in %d chains", len(r.Stamps()), len(r.Chains))
	}
	if covers := testkit.Need(r.Check(bag, believe))(t); !covers(entry) || covers([]byte("other")) {
		t.Error("the hash-tree renewal should cover the entry, and no other")
	}
	if _, err := r.Check(entry, believe); err == nil {
		t.Error("it proves data that the first token is not for")
	}
	first := r.Chains[0][0].Token
	if !r.Renews(first.Token) || r.Renews(r.Last().Token) || Begin(first).Renews(first.Token) {
		t.Error("a record renews its first token only, and only with a later stamp")
	}
}

func TestCheckNamesTheStampThatFails(t *testing.T) {
	a := newAuthority(t)
	for name, c := range map[string]struct {
		change func(r *Record)
		want   string
	}{
		"a renewal left out":  {func(r *Record) { r.Chains[0] = r.Chains[0][:1] }, "renewal 1 does not cover"},
		"a chain left out":    {func(r *Record) { r.Chains = r.Chains[1:] }, "the first token does not cover"},
		"a changed sibling":   {func(r *Record) { r.Chains[1][1].Tree[1][0][0] ^= 1 }, "renewal 3 does not cover"},
		"a tree left out":     {func(r *Record) { r.Chains[1][0].Tree = nil }, "renewal 2 does not cover"},
		"an unrelated stamp":  {func(r *Record) { r.Add(a.stamp(2024, crypto.SHA512, rfc3161.Sum(crypto.SHA512, bag))) }, "renewal 4 does not cover"},
		"a step back in time": {func(r *Record) { r.Add(a.stamp(2022, crypto.SHA512, r.TimestampGroup()...)) }, "renewal 4 is older"},
		"a hash of odd size":  {func(r *Record) { r.Add(a.stamp(2024, crypto.SHA512, append(r.TimestampGroup(), []byte{1})...)) }, "renewal 4 does not cover"},
		"another hash in a chain": {func(r *Record) {
			r.Chains[1] = append(r.Chains[1], Stamp{Token: a.token(2024, crypto.SHA256, rfc3161.Sum(crypto.SHA256, r.Last().der))})
		}, "renewal 4 does not cover"},
	} {
		r := a.record()
		c.change(r)
		if _, err := r.Check(bag, believe); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v, want %q", name, err, c.want)
		}
	}
	distrust := func(t *token.Token) token.Result {
		if t.Time.Year() == 2022 {
			return token.Result{Status: token.Untrusted}
		}
		return believe(t)
	}
	if _, err := a.record().Check(bag, distrust); err == nil || !strings.Contains(err.Error(), "renewal 2 is not valid") {
		t.Errorf("an untrusted token: %v", err)
	}
}

// outsideRecord is an EvidenceRecord for encoding/asn1, with the optional fields that Bytes does not write.
type outsideRecord struct {
	Version     int
	Algorithms  []pkix.AlgorithmIdentifier
	CryptoInfos []asn1.RawValue `asn1:"optional,tag:0"`
	Chains      [][]outsideStamp
}

type outsideStamp struct {
	Algorithm  pkix.AlgorithmIdentifier `asn1:"optional,tag:0"`
	Attributes []asn1.RawValue          `asn1:"optional,tag:1"`
	Tree       [][][]byte               `asn1:"optional,tag:2"`
	Token      asn1.RawValue
}

func outside(t *testing.T, r *Record) (o outsideRecord) {
	testkit.Need(asn1.Unmarshal(r.Bytes(), &o))(t)
	return o
}

func TestEncodingASN1WritesTheSameRecord(t *testing.T) {
	r := newAuthority(t).record()
	o := outside(t, r)
	if !bytes.Equal(testkit.Must(asn1.Marshal(o)), r.Bytes()) || o.Algorithms[1].Algorithm.String() != "2.16.840.1.101.3.4.2.3" {
		t.Errorf("another encoding, with the algorithms %v", o.Algorithms)
	}
}

// A hash-tree renewal covers the earlier stamps as bytes, so they must be written as they were read.
func TestStampsKeepFieldsThatWeDoNotWrite(t *testing.T) {
	o := outside(t, newAuthority(t).record())
	o.CryptoInfos = []asn1.RawValue{asn1.NullRawValue}
	o.Chains[1][0].Algorithm, o.Chains[1][1].Attributes = pkix.AlgorithmIdentifier{}, o.CryptoInfos
	r := testkit.Need(Parse(testkit.Must(asn1.Marshal(o))))(t)
	testkit.Need(r.Check(bag, believe))(t)
	if !bytes.HasSuffix(r.Bytes(), testkit.Must(asn1.Marshal(o.Chains))) {
		t.Error("the stamps were written differently")
	}
}

func TestMalformedRecordsAreRefused(t *testing.T) {
	r := newAuthority(t).record()
	for name, change := range map[string]func(o *outsideRecord){
		"version 2":            func(o *outsideRecord) { o.Version = 2 },
		"no chain":             func(o *outsideRecord) { o.Chains = nil },
		"an empty chain":       func(o *outsideRecord) { o.Chains[1] = nil },
		"an empty list":        func(o *outsideRecord) { o.Chains[1][0].Tree[1] = nil },
		"the wrong algorithm":  func(o *outsideRecord) { o.Chains[1][0].Algorithm = o.Algorithms[0] },
		"a token that is none": func(o *outsideRecord) { o.Chains[0][0].Token.FullBytes = ber.Encode(ber.Sequence) },
	} {
		o := outside(t, r)
		change(&o)
		if _, err := Parse(testkit.Must(asn1.Marshal(o))); err == nil {
			t.Errorf("%s: accepted", name)
		}
	}
	der := r.Bytes()
	for _, changed := range [][]byte{nil, der[:len(der)-1], append(slices.Clone(der), 0)} {
		if _, err := Parse(changed); err == nil {
			t.Errorf("%d bytes of %d: accepted", len(changed), len(der))
		}
	}
	for len(r.Stamps()) <= MaxStamps {
		testkit.Need(Parse(r.Bytes()))(t)
		r.Add(r.Chains[1][1])
	}
	if _, err := Parse(r.Bytes()); err == nil {
		t.Error("more than MaxStamps: accepted")
	}
}

func TestARealTokenInBERGetsTheDERThatOpenSSLGivesIt(t *testing.T) {
	path := testkit.Reference(t, "samples/tokens/ehealth-acc-2014.tst")
	original := testkit.Must(token.Parse(testkit.Read(t, path)))
	copied := testkit.Need(Parse(Begin(testkit.Must(NewToken(original))).Bytes()))(t).Last()
	want := testkit.Run(t, "openssl", "cms", "-cmsout", "-inform", "DER", "-outform", "DER", "-in", path)
	if bytes.Equal(copied.Raw, original.Raw) || string(copied.Raw) != want {
		t.Errorf("%d bytes became %d, and for OpenSSL %d", len(original.Raw), len(copied.Raw), len(want))
	}
}

// FuzzParse wants that whatever is read can be written and read again, and proves no data that was never stamped.
func FuzzParse(f *testing.F) {
	f.Add(newAuthority(f).record().Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := Parse(data)
		if err != nil {
			return
		}
		if again := testkit.Need(Parse(r.Bytes()))(t); !bytes.Equal(again.Bytes(), r.Bytes()) {
			t.Error("it changes when it is written again")
		}
		if _, err := r.Check([]byte("never stamped"), believe); err == nil {
			t.Error("it proves other data")
		}
	})
}
