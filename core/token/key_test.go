package token_test

import (
	"crypto"
	"crypto/rsa"
	"testing"

	"tsdesk/core/token"
	"tsdesk/internal/testkit"
)

// otherExponent signs with one key, and goes into its certificate with another exponent.
type otherExponent struct {
	crypto.Signer
	exponent int
}

func (k otherExponent) Public() crypto.PublicKey { return &rsa.PublicKey{N: rsaKey().N, E: k.exponent} }

func TestAnExponentBeyondGoIsNotChecked(t *testing.T) {
	root := certify(ecKey(), nil, asCA)
	issued := func(exponent int) []byte {
		return holder{rsaKey(), certify(otherExponent{rsaKey(), exponent}, &root).cert}.issue(year(2020), crypto.SHA256, true)
	}
	wantStatus(t, trusting(root), issued(1<<31-1), token.Invalid, "signature is wrong")
	for checker, unchecked := range map[*token.Checker]bool{trusting(root): true, trusting(certify(ecKey(), nil, asCA)): false} {
		raw := issued(1<<32 + 1)
		wantStatus(t, checker, raw, token.Untrusted, "not checked")
		if checker.Check(testkit.Must(token.Parse(raw))).Unchecked != unchecked {
			t.Errorf("Unchecked is not %t", unchecked)
		}
	}
}
