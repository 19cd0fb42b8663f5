package authority

import (
	"bytes"
	"context"
	"crypto/x509"
	"errors"
	"io"
	"net/http"
	"regexp"
	"strings"
	"time"

	"tsdesk/core/internal/base/soap"
	"tsdesk/internal/ground/release"
)

// UserAgent has the form that eHealth's gateway demands: name/version for the product, then for its connector.
func UserAgent() string {
	version := notInVersion.ReplaceAllString(release.Version, "-")
	return "tsdesk/" + version + " tsdeskconnector/" + version
}

var notInVersion = regexp.MustCompile(`[^-0-9a-zA-Z_.]`)

var (
	errTooLong = errors.New("reply too long")
	errCut     = errors.New("reply cut short")
)

type reply struct {
	status int
	peer   *x509.Certificate
	date   time.Time
	body   []byte
}

func (c *Client) post(ctx context.Context, k call, message []byte) (reply, error) {
	ctx, cancel := context.WithTimeout(ctx, c.options.Timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, k.url, bytes.NewReader(message))
	if err != nil {
		return reply{}, err
	}
	request.Header.Set("Content-Type", soap.ContentType)
	request.Header.Set("User-Agent", UserAgent())
	if c.options.Contact != "" {
		request.Header.Set("From", c.options.Contact)
	}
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
	case err != nil && ctx.Err() != nil:
		return r, ctx.Err()
	case err != nil:
		return r, errors.Join(errCut, err)
	case int64(len(r.body)) > k.maxReply:
		r.body = nil
		return r, errTooLong
	}
	return r, nil
}
