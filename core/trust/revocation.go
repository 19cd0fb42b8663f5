package trust

import (
	"bytes"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"slices"
	"time"

	"tsdesk/internal/ground/say"
)

// RevocationState is what the revocation lists at hand say of a certificate.
type RevocationState string

// The states. The zero value counts as RevocationUnknown.
const (
	RevocationUnknown RevocationState = "not-checked"
	NotRevoked        RevocationState = "not-revoked"
	Revoked           RevocationState = "revoked"
)

// Revocation is a state with its grounds.
type Revocation struct {
	State  RevocationState
	List   *x509.RevocationList // that says so; nil when the state is unknown
	Issuer *x509.Certificate    // that signed List
	Since  time.Time            // when Revoked: from when the key cannot be relied on
	// Compromised says that others may have the key. They can put any time in a token, so none of its tokens counts.
	Compromised bool
	Reason      say.Text // one sentence, in every state
}

// Lists is a set of revocation lists, with certificates that may have signed them. Neither has to be trusted: a list
// counts for a certificate only if the key that signed that certificate also signed the list. A nil Lists is empty.
type Lists struct {
	lists   []*x509.RevocationList // newest first
	issuers []*x509.Certificate
}

// NewLists makes a set that never changes.
func NewLists(lists []*x509.RevocationList, issuers []*x509.Certificate) *Lists {
	newestFirst := func(a, b *x509.RevocationList) int { return b.ThisUpdate.Compare(a.ThisUpdate) }
	return &Lists{slices.SortedStableFunc(slices.Values(lists), newestFirst), slices.Clone(issuers)}
}

// IssuerOf gives the candidate whose key signed cert, or nil. A certificate is not its own issuer.
func IssuerOf(cert *x509.Certificate, candidates []*x509.Certificate) *x509.Certificate {
	for _, c := range candidates {
		if bytes.Equal(c.RawSubject, cert.RawIssuer) && !c.Equal(cert) && cert.CheckSignatureFrom(c) == nil {
			return c
		}
	}
	return nil
}

// History is what the lists say of one certificate over time. Making it checks signatures; asking it is cheap.
type History struct {
	cert    *x509.Certificate
	revoked Revocation // of the certificate or of an issuer above it; zero if there is none
	cleared Revocation // by the newest list that would have named it; zero if there is none
}

// maxIssuers bounds the walk up a chain, which cross-certificates can turn into a loop.
const maxIssuers = 5

// History looks a certificate up. Its issuer is sought among the set's own certificates and among others.
func (l *Lists) History(cert *x509.Certificate, others []*x509.Certificate) History {
	h := History{cert: cert}
	if l == nil {
		return h
	}
	candidates := slices.Concat(l.issuers, others)
	for depth := range maxIssuers {
		issuer := IssuerOf(cert, candidates)
		if issuer == nil {
			break
		}
		revoked, cleared := l.lookUp(cert, issuer)
		if depth == 0 {
			h.cleared = cleared
		}
		h.revoked, cert = graver(h.revoked, revoked), issuer
	}
	return h
}

// lookUp reads every list, since an issuer drops a certificate from its lists once that has expired.
func (l *Lists) lookUp(cert, issuer *x509.Certificate) (revoked, cleared Revocation) {
	for _, list := range l.lists {
		scope := scopeOf(list)
		if !scope.usable || !bytes.Equal(list.RawIssuer, cert.RawIssuer) {
			continue
		}
		i := slices.IndexFunc(list.RevokedCertificateEntries, func(e x509.RevocationListEntry) bool {
			return e.SerialNumber.Cmp(cert.SerialNumber) == 0 && e.ReasonCode != reasonRemoved
		})
		clears := i < 0 && cleared.List == nil && scope.covers(cert) && ValidAt(cert, list.ThisUpdate)
		if i < 0 && !clears || list.CheckSignatureFrom(issuer) != nil {
			continue
		}
		if clears {
			cleared = Revocation{State: NotRevoked, List: list, Issuer: issuer,
				Reason: say.T("%s is not revoked, by its issuer's list of %s.", Name(cert), list.ThisUpdate.Format(say.Date))}
		} else if entry := list.RevokedCertificateEntries[i]; entry.ReasonCode != reasonOnHold || cleared.List == nil { // a later list lifts a hold
			revoked = graver(revoked, revocationBy(entry, cert, list, issuer))
		}
	}
	return revoked, cleared
}

// The reason codes of RFC 5280 §5.3.1 that matter here.
const (
	reasonKeyCompromise = 1
	reasonCACompromise  = 2
	reasonOnHold        = 6
	reasonRemoved       = 8
	reasonAACompromise  = 10
)

var (
	oidReason         = asn1.ObjectIdentifier{2, 5, 29, 21}
	oidInvalidityDate = asn1.ObjectIdentifier{2, 5, 29, 24}
)

// revocationBy follows RFC 3161 §4, by which a revocation without any reason voids all tokens, as a compromise does.
func revocationBy(entry x509.RevocationListEntry, cert *x509.Certificate, list *x509.RevocationList, issuer *x509.Certificate) Revocation {
	r := Revocation{State: Revoked, List: list, Issuer: issuer, Since: entry.RevocationTime}
	var invalid time.Time
	if _, err := asn1.Unmarshal(extension(entry.Extensions, oidInvalidityDate), &invalid); err == nil && invalid.Before(r.Since) {
		r.Since = invalid
	}
	date := entry.RevocationTime.Format(say.Date)
	switch {
	case slices.Contains([]int{reasonKeyCompromise, reasonCACompromise, reasonAACompromise}, entry.ReasonCode):
		r.Compromised, r.Reason = true, say.T("%s was revoked on %s because its key was compromised.", Name(cert), date)
	case extension(entry.Extensions, oidReason) == nil:
		r.Compromised, r.Reason = true, say.T("%s was revoked on %s with no reason given, so its key may be compromised.", Name(cert), date)
	default:
		r.Reason = say.T("%s was revoked on %s. What it signed before then stays valid.", Name(cert), date)
	}
	return r
}

// graver gives the revocation that voids more.
func graver(a, b Revocation) Revocation {
	switch {
	case a.State != Revoked:
		return b
	case b.State != Revoked:
		return a
	case a.Compromised != b.Compromised && b.Compromised, a.Compromised == b.Compromised && b.Since.Before(a.Since):
		return b
	}
	return a
}

// At gives the state of the certificate for something that it signed at a time. It is NotRevoked only by a list that
// was current then, or by a later one.
func (h History) At(signed time.Time) Revocation {
	switch r := h.revoked; {
	case r.State == Revoked && (r.Compromised || !signed.Before(r.Since)):
		return r
	case r.State == Revoked:
		r.State = NotRevoked
		return r
	case h.cleared.List != nil && (!signed.After(h.cleared.List.NextUpdate) || !signed.After(h.cleared.List.ThisUpdate)):
		return h.cleared
	case h.cleared.List != nil:
		return unchecked(say.T("The revocation of %s was not checked: the newest list at hand is of %s.", Name(h.cert), h.cleared.List.ThisUpdate.Format(say.Date)))
	case len(h.cert.CRLDistributionPoints) == 0:
		return unchecked(say.T("The revocation of %s was not checked: its certificate names no list.", Name(h.cert)))
	}
	return unchecked(say.T("The revocation of %s was not checked: no list of its issuer is at hand.", Name(h.cert)))
}

func unchecked(reason say.Text) Revocation {
	return Revocation{State: RevocationUnknown, Reason: reason}
}

// extension gives an extension's value, or nil.
func extension(all []pkix.Extension, id asn1.ObjectIdentifier) []byte {
	for _, e := range all {
		if e.Id.Equal(id) {
			return e.Value
		}
	}
	return nil
}
