package authority

import (
	"bytes"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"tsdesk/core/internal/soap"
)

// userAgent has the form that eHealth's gateway demands: name/version for the product, then for its connector.
const userAgent = "tsdesk/1 tsdeskconnector/1"

var (
	errTooLong      = errors.New("reply too long")
	errCut          = errors.New("reply cut short")
	errProxySetting = errors.New("the proxy setting is not an address")
)

// proxyRefusal is the status with which a proxy refused to open a tunnel.
type proxyRefusal int

func (p proxyRefusal) Error() string { return fmt.Sprintf("proxy status %d", int(p)) }

type reply struct {
	status int
	peer   *x509.Certificate
	date   time.Time
	body   []byte
}

func newHTTPClient(proxy func(*http.Request) (*url.URL, error)) *http.Client {
	transport := &http.Transport{
		// Shorter than the pause between runs, so a run never starts on a connection that a firewall has forgotten.
		IdleConnTimeout:        20 * time.Second,
		MaxResponseHeaderBytes: 64 << 10,
		OnProxyConnectResponse: func(_ context.Context, _ *url.URL, _ *http.Request, r *http.Response) error {
			if r.StatusCode != http.StatusOK {
				return proxyRefusal(r.StatusCode)
			}
			return nil
		},
	}
	if proxy != nil {
		transport.Proxy = func(r *http.Request) (*url.URL, error) {
			address, err := proxy(r)
			if err != nil {
				return nil, errProxySetting // err may quote the address, password and all
			}
			return address, nil
		}
	}
	// A signed request goes to the configured address and nowhere else.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &http.Client{Transport: transport, CheckRedirect: stay}
}

func (c *Client) post(ctx context.Context, k call, message []byte) (reply, error) {
	ctx, cancel := context.WithTimeout(ctx, c.options.Timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, k.url, bytes.NewReader(message))
	if err != nil {
		return reply{}, err
	}
	request.Header.Set("Content-Type", soap.ContentType)
	request.Header.Set("User-Agent", userAgent)
	request.Header["SOAPAction"] = []string{`"` + strings.Trim(k.action, `"`) + `"`} // Set would respell the name
	response, err := c.http.Do(request)
	if err != nil {
		return reply{}, err
	}
	defer response.Body.Close()
	r := reply{status: response.StatusCode}
	if response.TLS != nil && len(response.TLS.PeerCertificates) > 0 {
		r.peer = response.TLS.PeerCertificates[0]
	}
	r.date, _ = http.ParseTime(response.Header.Get("Date")) // zero without one
	r.body, err = io.ReadAll(io.LimitReader(response.Body, k.maxReply+1))
	switch {
	case err != nil && r.status != http.StatusOK && r.status != http.StatusInternalServerError:
		// A proxy that refuses a request may hang up on it. Its status says more than the broken line.
	case err != nil:
		return r, errors.Join(errCut, err)
	case int64(len(r.body)) > k.maxReply:
		r.body = nil
		return r, errTooLong
	}
	return r, nil
}
