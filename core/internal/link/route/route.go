// Package route is the hospital's way out to the web: the choice of proxy, the login there, and the certificates that
// TLS is checked against. The authority, revocation lists and the mail's access token are all reached through it.
//
// net/http logs in to a proxy with Basic only. NTLM takes several requests on one connection, so this package talks
// to HTTP proxies itself, and hands net/http the finished tunnel.
package route

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"golang.org/x/net/proxy"

	"tsdesk/core/config"
	"tsdesk/core/trust"
)

// maxHeader bounds the headers of one reply.
const maxHeader = 64 << 10

// ProxyError is a failure on the way to the proxy, or at it. It never holds a password or the text of a page.
type ProxyError struct {
	Status int   // with which the proxy refused; 0 if it did not
	Cause  error // why there is no status, or why no login could be made; may be nil beside a Status
}

func (e *ProxyError) Error() string {
	if e.Cause != nil {
		return e.Cause.Error()
	}
	return fmt.Sprintf("the proxy answered HTTP %d", e.Status)
}

func (e *ProxyError) Unwrap() error { return e.Cause }

// Transport is an http.RoundTripper that is safe for concurrent use.
type Transport struct {
	settings config.Proxy
	inner    *http.Transport
	roots    *x509.CertPool
	worked   atomic.Pointer[scheme] // the login that the proxy took last
}

// New makes a transport that trusts the system's certificates, the settings', and more. If the settings' cannot be
// read it does without them; Roots tells why.
func New(settings config.Proxy, more ...*x509.Certificate) *Transport {
	t := &Transport{settings: settings}
	own, _ := Roots(settings)
	t.roots = Pool(append(own.Certificates(), more...))
	t.inner = &http.Transport{
		DialContext:     t.dial,
		TLSClientConfig: &tls.Config{RootCAs: t.roots, MinVersion: tls.VersionTLS12},
		// Shorter than the pause between runs, so a run never starts on a connection that a firewall has forgotten.
		IdleConnTimeout:        20 * time.Second,
		TLSHandshakeTimeout:    time.Minute,
		MaxResponseHeaderBytes: maxHeader,
	}
	return t
}

// Roots reads the certificates that the settings add to the system's. It gives nil if they name none.
func Roots(settings config.Proxy) (*trust.Store, error) {
	if settings.CAPath == "" {
		return nil, nil
	}
	return trust.Load(settings.CAPath, settings.CAPassword)
}

// Pool gives the system's certificates with some more, for a tls.Config.
func Pool(more []*x509.Certificate) *x509.CertPool {
	if len(more) == 0 {
		return nil // which stands for the system's
	}
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	for _, certificate := range more {
		pool.AddCert(certificate)
	}
	return pool
}

// Client gives a client that follows no redirect: a request goes to the address that was meant, and nowhere else.
func Client(through http.RoundTripper) *http.Client {
	return &http.Client{Transport: through, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
}

// CloseIdleConnections drops the connections that were kept open.
func (t *Transport) CloseIdleConnections() { t.inner.CloseIdleConnections() }

// ProxyFor gives the proxy for an address, with its credentials, or nil to go straight there.
func (t *Transport) ProxyFor(ctx context.Context, address *url.URL) (*url.URL, error) {
	s := t.settings
	if !s.System || cmp.Or(s.HTTP, s.HTTPS, s.SOCKS) != nil {
		return s.For(address), nil
	}
	found, err := systemProxy(ctx, address)
	if err != nil {
		return nil, &ProxyError{Cause: err}
	}
	if found != nil {
		found.User = cmp.Or(s.SystemUser, found.User)
	}
	return s.Unless(address, found), nil
}

// way is what RoundTrip tells dial. It has the request's own context, because net/http lets a dial outlive it.
type way struct {
	request context.Context //nolint:containedctx // see above
	proxy   *url.URL
}

type wayKey struct{}

// RoundTrip makes one exchange. A failure that is the proxy's holds a *ProxyError.
func (t *Transport) RoundTrip(request *http.Request) (*http.Response, error) {
	ctx := request.Context()
	through, err := t.ProxyFor(ctx, request.URL)
	if err != nil {
		return nil, err
	}
	if through != nil && !isSOCKS(through) && request.URL.Scheme == "http" {
		return t.forward(through, request)
	}
	return t.inner.RoundTrip(request.WithContext(context.WithValue(ctx, wayKey{}, way{ctx, through})))
}

func isSOCKS(through *url.URL) bool { return through.Scheme == "socks5" || through.Scheme == "socks5h" }

func (t *Transport) dial(ctx context.Context, network, address string) (net.Conn, error) {
	w, ok := ctx.Value(wayKey{}).(way)
	switch {
	case !ok:
		return nil, errors.New("a connection was asked for outside a request")
	case w.proxy == nil:
		return new(net.Dialer).DialContext(w.request, network, address)
	case isSOCKS(w.proxy):
		return dialSOCKS(w.request, w.proxy, address)
	}
	return t.tunnel(w.request, w.proxy, address)
}

// dialSOCKS leaves it to the proxy to look the name up.
func dialSOCKS(ctx context.Context, through *url.URL, address string) (net.Conn, error) {
	dialer, err := proxy.FromURL(through, new(net.Dialer))
	var conn net.Conn
	if withContext, ok := dialer.(proxy.ContextDialer); ok {
		conn, err = withContext.DialContext(ctx, "tcp", address)
	}
	if conn == nil {
		return nil, &ProxyError{Cause: cmp.Or(ctx.Err(), err)}
	}
	return conn, nil
}
