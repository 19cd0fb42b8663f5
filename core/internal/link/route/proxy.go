package route

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"math"
	"net"
	"net/http"
	"net/url"
)

// tunnel has an HTTP proxy connect to an address.
func (t *Transport) tunnel(ctx context.Context, through *url.URL, address string) (net.Conn, error) {
	request := &http.Request{Method: http.MethodConnect, URL: &url.URL{Opaque: address}, Host: address, Header: http.Header{}}
	l := &line{proxy: through, transport: t}
	reply, err := l.converse(request.WithContext(ctx)) //nolint:bodyclose // its body is the tunnel
	if err == nil && reply.StatusCode != http.StatusOK {
		err = &ProxyError{Status: reply.StatusCode}
	}
	if err == nil && l.unwatch() {
		return l.conn, nil // TLS lets the client speak first, so nothing waits in the reader
	}
	l.close()
	if _, known := errors.AsType[*ProxyError](err); !known || ctx.Err() != nil {
		err = &ProxyError{Cause: cmp.Or(ctx.Err(), err)}
	}
	return nil, err
}

// forward hands a plain HTTP request to a proxy. Few proxies would open a tunnel to port 80.
func (t *Transport) forward(through *url.URL, request *http.Request) (*http.Response, error) {
	l := &line{proxy: through, transport: t}
	reply, err := l.converse(request)
	if err != nil {
		l.close()
		return nil, cmp.Or(request.Context().Err(), err)
	}
	reply.Body = lastBody{reply.Body, l}
	return reply, nil
}

// lastBody is the body of the last reply on a line.
type lastBody struct {
	io.Reader
	line *line
}

func (b lastBody) Close() error {
	b.line.close()
	return nil
}

// line is the connection to a proxy for one request. It is opened again when the proxy hangs up between two logins.
type line struct {
	proxy     *url.URL
	transport *Transport

	conn    net.Conn // nil while it is closed
	limit   io.LimitedReader
	reader  *bufio.Reader
	unwatch func() bool // keeps the end of the request's context from closing conn
}

func (l *line) open(ctx context.Context) error {
	port := map[string]string{"http": "80", "https": "443"}[l.proxy.Scheme]
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(l.proxy.Hostname(), cmp.Or(l.proxy.Port(), port)))
	if err != nil {
		return &ProxyError{Cause: err}
	}
	l.conn, l.unwatch = conn, context.AfterFunc(ctx, func() { _ = conn.Close() })
	if l.proxy.Scheme == "https" {
		secure := tls.Client(conn, &tls.Config{ServerName: l.proxy.Hostname(), RootCAs: l.transport.roots, MinVersion: tls.VersionTLS12})
		if err := secure.HandshakeContext(ctx); err != nil {
			return &ProxyError{Cause: err}
		}
		l.conn = secure
	}
	l.limit.R, l.reader = l.conn, bufio.NewReader(&l.limit)
	return nil
}

func (l *line) close() {
	if l.conn != nil {
		l.unwatch()
		_ = l.conn.Close() // nothing is waiting to be written
		l.conn = nil
	}
}

// send makes one exchange, with a value for Proxy-Authorization or without.
func (l *line) send(original *http.Request, authorization string) (reply *http.Response, err error) {
	request := original.Clone(original.Context())
	if request.GetBody != nil {
		request.Body, err = request.GetBody()
	}
	if err == nil && l.conn == nil {
		err = l.open(request.Context())
	}
	if err != nil {
		return nil, err
	}
	request.Header.Set("Proxy-Connection", "keep-alive")
	if authorization != "" {
		request.Header.Set("Proxy-Authorization", authorization)
	}
	// A proxy may refuse and hang up before it has read a body. Its reply then says more than the broken line.
	unwritten := request.WriteProxy(l.conn)
	l.limit.N = maxHeader
	for reply == nil || reply.StatusCode < http.StatusOK {
		if reply, err = http.ReadResponse(l.reader, request); err != nil {
			if errors.Is(err, io.ErrUnexpectedEOF) && l.limit.N == maxHeader {
				err = io.EOF
			}
			return nil, cmp.Or(unwritten, err)
		}
	}
	l.limit.N, reply.Close = math.MaxInt64, reply.Close || unwritten != nil
	return reply, nil
}

// skip reads past a refusal, so that the line can take the next request, or else closes the line.
func (l *line) skip(reply *http.Response) {
	const longestPage = 1 << 20
	if reply.Close {
		l.close()
	} else if _, err := io.CopyN(io.Discard, reply.Body, longestPage); !errors.Is(err, io.EOF) {
		l.close()
	}
}
