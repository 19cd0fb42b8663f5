package token

import (
	"crypto"
	"crypto/x509"
	"slices"
	"sync"
	"time"

	"tsdesk/core/internal/base/rfc3161"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// Status is the verdict on a token.
type Status string

// The verdicts.
const (
	Valid     Status = "valid"
	Invalid   Status = "invalid"   // damaged, forged, or signed with a certificate that could not sign it or is revoked
	Untrusted Status = "untrusted" // nothing was found wrong, but the trust store does not know the signer
)

func (s Status) String() string { return string(s) }

// Result is a verdict with its grounds.
type Result struct {
	Status Status
	Signer *x509.Certificate   // nil when neither the token nor the trust store holds it
	Chain  []*x509.Certificate // from the signer to the trust store; only when Valid, and not to be changed
	// Unchecked says that the signer is trusted, but has a key with which no signature can be checked. The token is Untrusted.
	Unchecked bool
	Reason    say.Text // why it is not Valid
	// Revocation is what the lists say of a signer that is otherwise trusted. If it is revoked the token is Invalid;
	// if that is unknown the token is Valid all the same.
	Revocation trust.Revocation
}

// maxRemembered bounds the memory that tokens with ever new certificates can take.
const maxRemembered = 64

// Checker checks tokens against one trust store. It is safe for concurrent use.
//
// It remembers parsed certificates and chains, never verdicts: each token's signature is verified, and each
// certificate's validity is judged at each token's time.
type Checker struct {
	store   *trust.Store
	trusted []*x509.Certificate
	lists   *trust.Lists

	mu   sync.Mutex
	sets map[string]*certificateSet // by the bytes that tokens embed, so no token profits from what another carried
}

type certificateSet struct {
	embedded []*x509.Certificate
	chains   map[*x509.Certificate][]*x509.Certificate // by signer; guarded by the Checker's mu
	// histories is by signer too, and guarded likewise.
	histories map[*x509.Certificate]trust.History
}

// NewChecker makes a checker that believes this store, and nothing else.
func NewChecker(store *trust.Store) *Checker {
	return &Checker{store: store, trusted: store.Certificates(), sets: map[string]*certificateSet{}}
}

// WithLists gives a checker that believes the same store, and refuses what these revocation lists make void.
func (c *Checker) WithLists(lists *trust.Lists) *Checker {
	with := NewChecker(c.store)
	with.lists = lists
	return with
}

// Check judges a token from Parse. It does not say what the token is about: that is Covers.
func (c *Checker) Check(t *Token) Result {
	if reason := flawInForm(t.parts); !reason.IsZero() {
		return Result{Status: Invalid, Reason: reason}
	}
	set := c.certificatesIn(t.parts)
	signer, pointed := findSigner(t.parts, c.trusted, set.embedded)
	switch {
	case signer == nil && pointed:
		return Result{Status: Invalid, Reason: say.T("The token names another certificate than that of its signer.")}
	case signer == nil:
		return Result{Status: Untrusted, Reason: say.T("The token's signer is not in the trust store, and the token does not carry its certificate.")}
	}
	if reason := flawInSigner(t.parts, signer); !reason.IsZero() {
		return Result{Status: Invalid, Signer: signer, Reason: reason}
	}
	chain, err := c.chain(set, signer, t.parts.Time)
	unchecked := whyUncheckable(signer)
	if err != nil {
		return Result{Status: Untrusted, Signer: signer, Reason: say.Join(" ", say.T("The token's signer is not trusted: %s.", err), unchecked)}
	}
	if i := slices.IndexFunc(chain, barredFromTimestamps); i >= 0 {
		return Result{Status: Invalid, Signer: signer, Reason: notForTimestamps(chain[i])}
	}
	revocation := c.history(set, signer).At(t.parts.Time)
	if revocation.State == trust.Revoked {
		return Result{Status: Invalid, Signer: signer, Reason: revocation.Reason, Revocation: revocation}
	}
	if !unchecked.IsZero() {
		return Result{Status: Untrusted, Signer: signer, Reason: unchecked, Unchecked: true}
	}
	return Result{Status: Valid, Signer: signer, Chain: chain, Revocation: revocation}
}

func (c *Checker) history(set *certificateSet, signer *x509.Certificate) trust.History {
	c.mu.Lock()
	defer c.mu.Unlock()
	history, known := set.histories[signer]
	if !known {
		history = c.lists.History(signer, slices.Concat(c.trusted, set.embedded))
		set.histories[signer] = history
	}
	return history
}

func flawInForm(t *rfc3161.Token) say.Text {
	switch {
	case t == nil || !t.Supported():
		return say.T("The token is signed in a way that cannot be checked.")
	case !t.ContentHolds():
		return say.T("The token was changed after it was signed.")
	case !t.NamesCertificate():
		return say.T("The token does not name the certificate that it was signed with.")
	case t.Hash == crypto.SHA1:
		return say.T("The token's imprint is SHA-1, which is too weak to prove anything.")
	}
	return say.Text{}
}

func flawInSigner(t *rfc3161.Token, signer *x509.Certificate) say.Text {
	const signing = x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment
	switch {
	case whyUncheckable(signer).IsZero() && !t.SignedBy(signer):
		return say.T("The token's signature is wrong.")
	case !slices.Contains(signer.ExtKeyUsage, x509.ExtKeyUsageTimeStamping), signer.KeyUsage != 0 && signer.KeyUsage&signing == 0:
		return notForTimestamps(signer)
	case !trust.ValidAt(signer, t.Time):
		return say.T("The certificate of %s was not valid at the token's time: it runs from %s to %s.",
			trust.Name(signer), signer.NotBefore.Format(say.Date), signer.NotAfter.Format(say.Date))
	}
	return say.Text{}
}

func notForTimestamps(cert *x509.Certificate) say.Text {
	return say.T("The certificate of %s is not meant for timestamps.", trust.Name(cert))
}

// barredFromTimestamps reports whether an issuer is limited to other purposes.
func barredFromTimestamps(cert *x509.Certificate) bool {
	return len(cert.ExtKeyUsage)+len(cert.UnknownExtKeyUsage) > 0 &&
		!slices.Contains(cert.ExtKeyUsage, x509.ExtKeyUsageTimeStamping) && !slices.Contains(cert.ExtKeyUsage, x509.ExtKeyUsageAny)
}

// findSigner also reports whether any certificate had the signer's identifier.
func findSigner(t *rfc3161.Token, lists ...[]*x509.Certificate) (signer *x509.Certificate, pointed bool) {
	for _, list := range lists {
		for _, cert := range list {
			if t.PointsAt(cert) {
				if t.Names(cert) {
					return cert, true
				}
				pointed = true
			}
		}
	}
	return nil, pointed
}

func (c *Checker) certificatesIn(t *rfc3161.Token) *certificateSet {
	c.mu.Lock()
	defer c.mu.Unlock()
	set := c.sets[string(t.Certificates)]
	if set == nil {
		if len(c.sets) == maxRemembered {
			clear(c.sets)
		}
		// Parsed certificates point into their bytes, which the caller may use again.
		embedded := rfc3161.ParseCertificates(slices.Clone(t.Certificates))
		set = &certificateSet{embedded, map[*x509.Certificate][]*x509.Certificate{}, map[*x509.Certificate]trust.History{}}
		c.sets[string(t.Certificates)] = set
	}
	return set
}

func (c *Checker) chain(set *certificateSet, signer *x509.Certificate, at time.Time) ([]*x509.Certificate, error) {
	c.mu.Lock()
	chain := set.chains[signer]
	c.mu.Unlock()
	if chain != nil && !slices.ContainsFunc(chain, func(cert *x509.Certificate) bool { return !trust.ValidAt(cert, at) }) {
		return chain, nil
	}
	chain, err := c.store.Verify(signer, set.embedded, at)
	if err != nil {
		return nil, err
	}
	chain = slices.Clip(chain)
	c.mu.Lock()
	set.chains[signer] = chain
	c.mu.Unlock()
	return chain, nil
}
