package record

import (
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// MaxSignatures is how many signatures one entry may hold. With more, none is checked and the verdict is Invalid.
const MaxSignatures = 32

// Checklist gathers the checks on one signature, from which its Signature method works out the status. That is Valid
// only if no check failed and Signer found the signer trusted.
type Checklist struct {
	signature Signature
	trusted   bool
	distrust  say.Text
}

// Check records a check that passed if err is nil, and else makes the signature invalid.
func (checks *Checklist) Check(name say.Text, err error) {
	if err == nil {
		checks.add(name, Passed, say.Text{})
		return
	}
	checks.add(name, Failed, say.Explain(err))
	if checks.signature.Status != Invalid {
		checks.signature.Status, checks.signature.Reason = Invalid, say.T("Reason: %s.", err)
	}
}

// Intact records whether the signature holds over the data.
func (checks *Checklist) Intact(err error) { checks.Check(say.T("The signed data are unchanged"), err) }

// Skip records a check that could not be made.
func (checks *Checklist) Skip(name, why say.Text) { checks.add(name, NotChecked, why) }

// Failed reports whether any check so far made the signature invalid.
func (checks *Checklist) Failed() bool { return checks.signature.Status == Invalid }

func (checks *Checklist) add(name say.Text, result Result, detail say.Text) {
	checks.signature.Checks = append(checks.signature.Checks, Check{name, result, detail})
}

// Signer judges the certificate as of the time of stamping. others are what the record carries to build a chain with.
func (checks *Checklist) Signer(cert *x509.Certificate, others []*x509.Certificate, o Options) {
	checks.signature.Certificate, checks.signature.Signer = cert, trust.Name(cert)
	checks.Check(say.T("The certificate is meant for signing"), mayNotSign(cert))

	inTime, inTrust := say.T("The certificate was valid at the time"), say.T("The signer is trusted")
	chain, err := o.Trust.Verify(cert, others, o.At)
	if !trust.ValidAt(cert, o.At) {
		checks.Check(inTime, err)
		return
	}
	checks.Check(inTime, nil)
	switch {
	case len(o.Trust.Certificates()) == 0:
		checks.distrust = say.T("No trust store for signers of records was given.")
		checks.Skip(inTrust, checks.distrust)
	case err != nil:
		checks.distrust = say.T("Reason: %s.", err)
		checks.add(inTrust, Failed, say.Explain(err))
	default:
		checks.trusted = true
		checks.Check(inTrust, nil)
	}
	checks.revocation(cert, chain, slices.Concat(o.Trust.Certificates(), others), o)
}

func mayNotSign(cert *x509.Certificate) error {
	if cert.KeyUsage != 0 && cert.KeyUsage&(x509.KeyUsageDigitalSignature|x509.KeyUsageContentCommitment) == 0 {
		return say.Errorf("the certificate's key usage does not allow signatures")
	}
	return nil
}

// Signature gives the outcome.
func (checks *Checklist) Signature() Signature {
	s := checks.signature
	switch {
	case checks.Failed():
	case checks.trusted:
		s.Status = Valid
	default:
		s.Status, s.Reason = Untrusted, checks.distrust
	}
	return s
}

// Refused gives the verdict on a signature that cannot be checked at all.
func Refused(err error) Signature {
	var checks Checklist
	checks.Intact(err)
	return checks.Signature()
}

// TooManySignatures is the verdict on an entry past MaxSignatures.
func TooManySignatures() Signature {
	return Refused(say.Errorf("the entry holds more than %d signatures", MaxSignatures))
}

// Weakest gives the verdict on an entry with several signatures: that of the worst, with the checks of all.
func Weakest(signatures []Signature) Signature {
	order := []Status{Invalid, Untrusted, Valid, None}
	worst := slices.MinFunc(signatures, func(a, b Signature) int { return slices.Index(order, a.Status) - slices.Index(order, b.Status) })
	worst.Checks = nil
	for _, s := range signatures {
		worst.Checks = append(worst.Checks, s.Checks...)
		if s.Status == Valid && worst.Status == Valid && s.Revocation != Passed {
			worst.Revocation = NotChecked
		}
		if s.Status == Valid && worst.Status == Valid && !slices.Contains(strings.Split(worst.Signer, "; "), s.Signer) {
			worst.Signer += "; " + s.Signer
		}
	}
	return worst
}

// CheckEnveloped sets the verdict on an XML record whose signature, if it has one, must cover all of it.
func (r *Record) CheckEnveloped(root *etree.Element, o Options) {
	result, err := xmlsig.VerifyEnveloped(root)
	if errors.Is(err, xmlsig.ErrUnsigned) {
		r.Signature = Signature{Status: None}
		return
	}
	if err != nil && root.Parent().Parent() != nil { // it may have been signed before it was put in its envelope
		if alone, aloneErr := xmlsig.VerifyEnveloped(detached(root)); aloneErr == nil || errors.Is(aloneErr, xmlsig.ErrBareKey) {
			result, err = alone, aloneErr
		}
	}
	var checks Checklist
	if errors.Is(err, xmlsig.ErrBareKey) {
		checks.Intact(nil)
		checks.distrust, err = say.T("Reason: %s.", err), nil
		checks.Skip(say.T("The signer is trusted"), checks.distrust)
	} else {
		checks.Intact(err)
	}
	if result.Certificate != nil {
		checks.Signer(result.Certificate, result.Others, o)
		r.NoteWeakness(result.Certificate, result.UsesSHA1())
	}
	r.Signature = checks.Signature()
	if err == nil {
		r.Signature.Scope = say.T("The signature covers the whole record.")
	}
}

// detached gives a copy of e as the root of a document of its own.
func detached(e *etree.Element) *etree.Element {
	return etree.NewDocumentWithRoot(e.Copy()).Root()
}

// NoteWeakness notes cryptography that old records have, and that is no longer enough for new ones.
func (r *Record) NoteWeakness(cert *x509.Certificate, sha1 bool) {
	if key, isRSA := cert.PublicKey.(*rsa.PublicKey); sha1 || isRSA && key.N.BitLen() < 2048 {
		r.Note(Problem, "weak-algorithm", say.T("The record's signature uses SHA-1 or a short key, which is no longer considered safe."))
	}
}
