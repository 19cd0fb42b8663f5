package authority

import (
	"crypto/tls"
	"crypto/x509"
	"net/http"
)

// TrustOnly replaces the system's TLS roots.
func (c *Client) TrustOnly(roots *x509.CertPool) {
	c.http.Transport.(*http.Transport).TLSClientConfig = &tls.Config{RootCAs: roots}
}
