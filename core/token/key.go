package token

import (
	"crypto/rsa"
	"crypto/x509"
	"math"

	"tsdesk/internal/ground/say"
)

// whyUncheckable is empty unless crypto/rsa refuses the signer's key, which says nothing about the signature.
func whyUncheckable(signer *x509.Certificate) say.Text {
	if key, isRSA := signer.PublicKey.(*rsa.PublicKey); isRSA && key.E > math.MaxInt32 {
		return say.T("The token's signature was not checked: the signer's RSA exponent is larger than tsdesk can work with. OpenSSL can check it.")
	}
	return say.Text{}
}
