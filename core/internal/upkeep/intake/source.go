package intake

import (
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"net/netip"
	"slices"
	"strings"
	"time"

	"tsdesk/core/trust"
)

// FolderSource is the source of the files that lie in the drop folder itself. It is added with the first of them.
const FolderSource = "folder"

// Source is a system that may hand in entries, or once could.
type Source struct {
	Name        string         `json:"name"`
	Changed     Millis         `json:"changed"` // of two versions of a source, the one that was changed last holds
	Added       Millis         `json:"added"`
	Revoked     Millis         `json:"revoked,omitzero"`
	Token       string         `json:"tokenSha256,omitzero"`
	Fingerprint string         `json:"certificateSha256,omitzero"`
	Addresses   []netip.Prefix `json:"addresses,omitempty"`
	Silence     Millis         `json:"silence,omitzero"` // how long it may send nothing; 0 for ever
	// AnswerAlways has each MLLP message acknowledged, whatever its MSH-15 and MSH-16 say.
	AnswerAlways bool `json:"answerAlways,omitzero"`
}

// NewToken gives a token, and the hash of it that a Source keeps. With 130 random bits, a plain hash cannot be undone.
func NewToken() (token, hash string) {
	token = "tsdesk_" + rand.Text()
	return token, hashToken(token)
}

func hashToken(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// Sources is a list of sources in order of name, the revoked ones included.
type Sources []Source

// Named gives a source, whether or not it was revoked.
func (all Sources) Named(name string) (Source, bool) {
	i := slices.IndexFunc(all, func(s Source) bool { return strings.EqualFold(s.Name, name) })
	if i < 0 {
		return Source{}, false
	}
	return all[i], true
}

func (all Sources) active(match func(Source) bool) (Source, bool) {
	for _, s := range all {
		if s.Revoked == 0 && match(s) {
			return s, true
		}
	}
	return Source{}, false
}

// ByToken gives the source that a token admits.
func (all Sources) ByToken(token string) (Source, bool) {
	hash := hashToken(token)
	return all.active(func(s Source) bool { return s.Token == hash })
}

// ByCertificate gives the source that a client certificate admits. The certificate may be nil.
func (all Sources) ByCertificate(c *x509.Certificate, now time.Time) (Source, bool) {
	if c == nil || !trust.ValidAt(c, now) {
		return Source{}, false
	}
	fingerprint := trust.Fingerprint(c)
	return all.active(func(s Source) bool { return s.Fingerprint == fingerprint })
}

// ByAddress gives the source of an MLLP message. A source with a certificate has to show that too.
//
// One interface engine may speak for several sources. Then the sending application (MSH-3) picks the one of that
// name; failing that, the narrowest range of addresses does. A revoked source that would have been picked admits
// nobody, or its messages would go on under another's name.
func (all Sources) ByAddress(from netip.Addr, c *x509.Certificate, application string, now time.Time) (Source, bool) {
	if s, ok := all.ByCertificate(c, now); ok {
		return s, len(s.Addresses) == 0 || s.narrowness(from) >= 0
	}
	var best Source
	for _, s := range all {
		if s.Fingerprint != "" || s.narrowness(from) < 0 {
			continue
		}
		if strings.EqualFold(s.Name, application) {
			return s, s.Revoked == 0
		}
		if more := s.narrowness(from) - best.narrowness(from); more > 0 || more == 0 && best.Revoked != 0 {
			best = s
		}
	}
	return best, best.Name != "" && best.Revoked == 0
}

// narrowness gives the length of the longest of the source's prefixes that holds an address, or -1.
func (s Source) narrowness(from netip.Addr) int {
	bits := -1
	for _, p := range s.Addresses {
		if p.Contains(from.Unmap().WithZone("")) {
			bits = max(bits, p.Bits())
		}
	}
	return bits
}

// merged gives the latest version of each source in either list.
func (all Sources) merged(others Sources) Sources {
	both := slices.Concat(all, others)
	slices.SortStableFunc(both, func(a, b Source) int {
		if a.Name != b.Name {
			return strings.Compare(a.Name, b.Name)
		}
		return cmp.Compare(b.Changed, a.Changed)
	})
	return slices.CompactFunc(both, func(a, b Source) bool { return a.Name == b.Name })
}

// newerThan gives the sources of which others has no version, or an older one.
func (all Sources) newerThan(others Sources) Sources {
	return slices.DeleteFunc(slices.Clone(all), func(s Source) bool {
		theirs, known := others.Named(s.Name)
		return known && theirs.Changed >= s.Changed
	})
}
