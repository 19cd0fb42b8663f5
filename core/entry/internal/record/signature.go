package record

import (
	"crypto/x509"

	"tsdesk/core/internal/base/outcome"
	"tsdesk/internal/ground/say"
)

// Status is the verdict on a record's own signature.
type Status string

// The verdicts. A bare hash is no signature: it gives None when it matches, and Invalid when it does not.
const (
	None      Status = "none"
	Valid     Status = "valid"     // intact, and from a signer in the configured trust
	Invalid   Status = "invalid"   // broken, or against the format's rules
	Untrusted Status = "untrusted" // intact, but nothing vouches for the signer
)

// Result is the outcome of one check.
type Result = outcome.Result

// The outcomes of a check.
const (
	Passed     = outcome.Passed
	Failed     = outcome.Failed
	NotChecked = outcome.NotChecked
)

// Check is one of the steps behind a verdict.
type Check struct {
	Name   say.Text
	Result Result
	Detail say.Text // why it failed or was not checked; may be empty
}

// Signature is what is known about a record's own signature.
type Signature struct {
	Status      Status
	Reason      say.Text          // why it is not valid
	Signer      string            // the name in the certificate, which is only a claim unless Status is Valid
	Certificate *x509.Certificate // nil if there is none
	Revocation  Result            // Passed means that a revocation list of the issuer clears the certificate
	Scope       say.Text          // what the signature covers and what it does not
	Fault       string            // the fault code that the format's specification prescribes, if any
	Checks      []Check
	Unread      bool // Status is None only because tsdesk cannot check what the entry holds
}

// Summary gives the verdict in a sentence or two, to be shown apart from the timestamp's.
func (s Signature) Summary() say.Text {
	switch s.Status {
	case Valid:
		if s.Revocation != Passed {
			return say.T("Validly signed by %s. Revocation was not checked.", s.Signer)
		}
		return say.T("Validly signed by %s.", s.Signer)
	case Untrusted:
		if s.Certificate == nil {
			return say.Join(" ", say.T("The record is signed, but the signer is unknown."), s.Reason)
		}
		return say.Join(" ", say.T("Signed in the name of %s, but this signer is not trusted.", s.Signer), s.Reason)
	case Invalid:
		return say.Join(" ", say.T("The record fails its own signature check."), s.Reason)
	}
	if s.Unread {
		return say.Join(" ", say.T("No signature of the record's own was checked."), s.Reason)
	}
	return say.Join(" ", say.T("The record has no signature of its own."), s.Reason)
}
