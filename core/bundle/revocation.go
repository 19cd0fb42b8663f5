package bundle

import (
	"bytes"
	"crypto/x509"
	"fmt"
	"maps"
	"path"
	"slices"

	"tsdesk/core/internal/evidence/ers"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// The limits on the revocation lists that are read from a zip file.
const (
	maxListFiles    = 64
	maxListFileSize = 16 << 20
)

// Lists are the revocation lists that travel with evidence, and the certificates that signed them. They need no trust:
// a list counts only if the issuer of the token's signer signed it. But one can be left out.
type Lists struct {
	lists   []*x509.RevocationList
	issuers []*x509.Certificate
	reasons []say.Text
}

// Note adds the lists by which checker judges the tokens of a proof, its renewals' too.
func (l *Lists) Note(p verify.Proof, checker *token.Checker) {
	if p.Token == nil {
		return
	}
	tokens := []*token.Token{p.Token}
	if record, err := ers.Parse(p.Record); err == nil {
		for _, stamp := range record.Stamps()[1:] {
			tokens = append(tokens, stamp.Token.Token)
		}
	}
	for _, t := range tokens {
		r := checker.Check(t).Revocation
		if !r.Reason.IsZero() && !slices.ContainsFunc(l.reasons, func(known say.Text) bool { return known.String() == r.Reason.String() }) {
			l.reasons = append(l.reasons, r.Reason)
		}
		if r.List != nil && !slices.ContainsFunc(l.lists, func(known *x509.RevocationList) bool { return bytes.Equal(known.Raw, r.List.Raw) }) {
			l.lists = append(l.lists, r.List)
		}
		if r.Issuer != nil && !slices.ContainsFunc(l.issuers, r.Issuer.Equal) {
			l.issuers = append(l.issuers, r.Issuer)
		}
	}
}

// Reasons says, for each signer that Note has met, whether it is revoked or that this was not checked.
func (l *Lists) Reasons() []say.Text { return l.reasons }

// Checker gives a checker that believes only trusted, and goes by these lists and any fresher ones.
func (l *Lists) Checker(trusted *trust.Store, fresher ...*x509.RevocationList) *token.Checker {
	return token.NewChecker(trusted).WithLists(trust.NewLists(slices.Concat(l.lists, fresher), l.issuers))
}

func (l *Lists) files() (all []file) {
	for i, list := range l.lists {
		all = append(all, file{fmt.Sprintf("revocation/list-%d.crl", i+1), list.Raw})
	}
	for i, issuer := range l.issuers {
		all = append(all, file{fmt.Sprintf("revocation/issuer-%d.cer", i+1), issuer.Raw})
	}
	return all
}

// ReadLists gives the lists in a bundle. What cannot be read is left out, and revocation then shows as not checked.
func ReadLists(bundle []byte) *Lists {
	files, _ := open(bundle) // Read reports that
	return files.lists()
}

// Lists is ReadLists for a dossier.
func (d *Dossier) Lists() *Lists { return d.files.lists() }

func (c contents) lists() *Lists {
	l := &Lists{}
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(c)), func(name string) bool { return path.Ext(name) != ".crl" && path.Ext(name) != ".cer" })
	for _, name := range names[:min(len(names), maxListFiles)] {
		content, _ := c.read(name, maxListFileSize)
		if list, err := x509.ParseRevocationList(content); err == nil {
			l.lists = append(l.lists, list)
		} else if issuer, err := x509.ParseCertificate(content); err == nil {
			l.issuers = append(l.issuers, issuer)
		}
	}
	return l
}
