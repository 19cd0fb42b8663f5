package authority

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"tsdesk/core/internal/base/soap"
	"tsdesk/core/internal/link/route"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// The layers that an Error can come from.
const (
	TypeNetwork  = "NETWORK"
	TypeService  = "SERVICE"
	TypeSettings = "CONFIGURATION"
)

// maxQuote is how much of the other side's words goes into a message.
const maxQuote = 200

// Error is a call that gave no result. The authority may have stamped all the same: only its reply may be lost.
type Error struct {
	Code, Type string // as an incident report has them
	Refused    bool   // it is about this document, so others may still pass

	text  say.Text
	cause error
}

func (e *Error) Error() string { return e.text.String() }

// Text gives the cause and the next step. It holds no secret.
func (e *Error) Text() say.Text { return e.text }

// Unwrap gives the cause, which is the context's error when the call was cancelled or timed out.
func (e *Error) Unwrap() error { return e.cause }

func settingsError(text say.Text) error {
	return fault.Usage(&Error{Code: "CFG_SETTINGS", Type: TypeSettings, text: text})
}

func (c *Client) transportError(ctx context.Context, host string, err error) *Error {
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	proxy, atProxy := errors.AsType[*route.ProxyError](err)
	_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	detail := say.Excerpt(err.Error(), maxQuote)
	e := &Error{Type: TypeNetwork}
	switch {
	case ctx.Err() != nil:
		e.Code, e.cause, e.text = "NET_CANCELLED", ctx.Err(), say.T("The request to the authority was stopped before it was answered.")
	case errors.Is(err, context.DeadlineExceeded):
		e.Code, e.cause = "NET_TIMEOUT", context.DeadlineExceeded
		e.text = say.T("The authority at %s did not answer within %s.", host, c.options.Timeout.String())
	case atProxy && proxy.Status != 0 && proxy.Cause != nil:
		e.Code, e.text = "NET_PROXY", say.T("The login at the proxy failed (%s). Check the proxy settings.", detail)
	case atProxy && proxy.Status == http.StatusProxyAuthRequired:
		return statusError(proxy.Status)
	case atProxy && proxy.Status != 0:
		e.Code, e.text = "NET_PROXY", say.T("The proxy refused to connect to %s (HTTP %d). Check its user name and password, and that it allows this address.", host, proxy.Status)
	case atProxy:
		e.Code, e.text = "NET_PROXY", say.T("The proxy cannot be reached (%s). Check the proxy settings.", detail)
	case badCertificate:
		e.Code, e.text = "NET_TLS", say.T("The secure connection to %s was refused (%s). If a proxy inspects it, name the file with that proxy's certificate authority in truststore_location.", host, detail)
	case errors.Is(err, errTooLong):
		e.Code, e.Type, e.cause = "SER_TOO_LONG", TypeService, errTooLong
		e.text = say.T("The authority's reply was far too long, and was dropped.")
	case errors.Is(err, errCut):
		e.Code, e.text = "NET_CUT", say.T("The connection broke in the middle of the authority's reply.")
	case errors.Is(err, io.EOF):
		e.Code, e.text = "NET_NO_REPLY", say.T("The authority at %s closed the connection without a reply.", host)
	default:
		e.Code, e.text = "NET_UNREACHABLE", say.T("The authority at %s cannot be reached (%s). Check the network and the firewall.", host, detail)
	}
	return e
}

// statusError never quotes the page: a proxy's can hold a user's name or credentials.
func statusError(status int) *Error {
	e := &Error{Code: "SER_" + strconv.Itoa(status), Type: TypeService}
	switch {
	case status == http.StatusOK:
		e.Code, e.text = "SER_NOT_SOAP", say.T("The reply is not a SOAP message; it may be a page from a proxy. Check the authority's address and the proxy settings.")
	case status == http.StatusProxyAuthRequired:
		e.Code, e.Type, e.text = "NET_PROXY", TypeNetwork, say.T("The proxy did not accept the user name and password. Check the proxy settings.")
	case status == http.StatusNotFound:
		e.text = say.T("There is no timestamp service at this address (HTTP 404). Check the authority's address in the settings.")
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		e.text = say.T("Access was refused (HTTP %d). Check the proxy settings, and that eHealth has registered the hospital's IP address.", status)
	case status == http.StatusRequestEntityTooLarge:
		e.Refused, e.text = true, say.T("The request is too large for the authority or the proxy (HTTP 413).")
	case status/100 == 3:
		e.text = say.T("The reply points to another address (HTTP %d), which is not followed. Check the authority's address and the proxy settings.", status)
	default:
		e.text = say.T("The authority, or a proxy before it, answered with an error page (HTTP %d).", status)
	}
	return e
}

func faultError(f soap.Fault, whyNotAuthenticated say.Text) *Error {
	e := &Error{Code: cmp.Or(f.Code, "SER_FAULT"), Type: TypeService}
	quote := say.Excerpt(f.Code+" "+strings.TrimPrefix(f.Message, f.Code), maxQuote)
	switch {
	case f.Code == "SOA-01001":
		e.text = say.T("The authority did not accept the hospital's signature (%s). %s", quote, whyNotAuthenticated)
	case f.Code == "SOA-01002":
		e.text = say.T("The hospital is not authorised (%s). Check the client id, and that eHealth has linked it to this certificate.", quote)
	case f.Code == "SOA-02001":
		e.text = say.T("The authority is unavailable (%s). If this lasts, contact eHealth.", quote)
	case f.Code == "SOA-02002":
		e.text = say.T("The authority is temporarily unavailable (%s).", quote)
	case strings.HasPrefix(f.Code, "SOA-03"):
		e.Refused, e.text = true, say.T("The authority found the request malformed (%s).", quote)
	default:
		e.text = say.T("The authority reported an error of its own (%s). If this lasts, contact eHealth.", quote)
	}
	return e
}
