package trust

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"slices"
)

var (
	oidDeltaIndicator    = asn1.ObjectIdentifier{2, 5, 29, 27}
	oidDistributionPoint = asn1.ObjectIdentifier{2, 5, 29, 28}
)

// scope is the certificates that a revocation list speaks for (RFC 5280 §5.2.5). A certificate's absence from a list
// means something only within it.
type scope struct {
	usable  bool // its serial numbers are those of its own issuer's certificates
	partial bool // it lists only recent changes, or only some reasons, or has a rule that is not known here
	point   distributionPoint
}

type distributionPoint struct {
	Name           asn1.RawValue  `asn1:"optional,tag:0"`
	OnlyUsers      bool           `asn1:"optional,tag:1"`
	OnlyCAs        bool           `asn1:"optional,tag:2"`
	OnlyReasons    asn1.BitString `asn1:"optional,tag:3"`
	Indirect       bool           `asn1:"optional,tag:4"`
	OnlyAttributes bool           `asn1:"optional,tag:5"`
}

func scopeOf(list *x509.RevocationList) (s scope) {
	for _, e := range list.Extensions {
		if !e.Id.Equal(oidDistributionPoint) {
			s.partial = s.partial || e.Critical || e.Id.Equal(oidDeltaIndicator)
		} else if _, err := asn1.Unmarshal(e.Value, &s.point); err != nil {
			return scope{}
		}
	}
	s.usable = !s.point.Indirect && !s.point.OnlyAttributes
	s.partial = s.partial || s.point.OnlyReasons.BitLength > 0
	return s
}

func (s scope) covers(cert *x509.Certificate) bool {
	if s.partial || s.point.OnlyUsers && cert.IsCA || s.point.OnlyCAs && !cert.IsCA {
		return false
	}
	// An issuer may spread its certificates over several lists, each of which then names its own address.
	return len(s.point.Name.Bytes) == 0 || slices.ContainsFunc(cert.CRLDistributionPoints, func(address string) bool {
		const uriTag = 6
		name, err := asn1.Marshal(asn1.RawValue{Class: asn1.ClassContextSpecific, Tag: uriTag, Bytes: []byte(address)})
		return err == nil && bytes.Contains(s.point.Name.Bytes, name)
	})
}
