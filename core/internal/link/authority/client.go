// Package authority talks to eHealth's timestamp services: TimestampAuthority to stamp, TimestampConsult to compare
// and to get bags back. The sandbox is reached by the same code.
//
// A call is one HTTP exchange (Fetch: one for each ten stamps) and is never repeated here. Nothing in a reply is
// believed: the caller checks each token.
package authority

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/config"
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/ehealth"
	"tsdesk/core/internal/base/soap"
	"tsdesk/core/internal/link/route"
	"tsdesk/internal/ground/say"
)

// What empty Options stand for. The profile has not been confirmed by eHealth, nor has an empty consult action.
const (
	defaultProfile = ehealth.ProfilePrefix + "2.1-cert"
	defaultTimeout = 30 * time.Second
)

// The operations of an Exchange.
const (
	OperationStamp   = "stamp"
	OperationConsult = "consult"
	OperationFetch   = "fetch"
)

// Options says which authority to talk to, and as whom.
type Options struct {
	StampURL, ConsultURL string
	ClientID             string
	Profile              string // of the request for a bag's stamp
	RenewalProfile       string // of the request for a hash's stamp
	Contact              string // a mail address for the From header; may be empty
	ConsultAction        string // the SOAPAction of consult
	Identity             *credential.Identity
	Timeout              time.Duration // for a whole exchange
	Proxy                config.Proxy
	Now                  func() time.Time
	Observe              func(Exchange) // called after each exchange, however it ended
}

// Exchange is one request and what came of it. It holds no secret, and is the observer's to keep.
type Exchange struct {
	Operation, RequestID, URL string
	Request, Reply            []byte
	Status                    int               // of HTTP; 0 without a reply
	Peer                      *x509.Certificate // the server's, over TLS
	Sent, Received            time.Time
	Err                       error
}

// Client is safe for concurrent use.
type Client struct {
	options Options
	http    *http.Client
}

// New makes a client. It opens no connection yet.
func New(options Options) *Client {
	options.Profile = cmp.Or(options.Profile, defaultProfile)
	options.RenewalProfile = cmp.Or(options.RenewalProfile, options.Profile)
	options.Timeout = cmp.Or(options.Timeout, defaultTimeout)
	if options.Now == nil {
		options.Now = time.Now
	}
	return &Client{options: options, http: route.Client(route.New(options.Proxy))}
}

// Profile gives the profile under which bags are stamped.
func (c *Client) Profile() string { return c.options.Profile }

// Close drops the connections that were kept open.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// call is one exchange to make.
type call struct {
	operation, id string
	url, action   string
	payload       *etree.Element
	maxReply      int64
	read          func(payload *etree.Element) error
}

// newID is also an XML name.
func newID() string { return "id-" + rand.Text() }

// do gives the time on the server's clock, even with an error, if a reply had one.
func (c *Client) do(ctx context.Context, k call) (time.Time, error) {
	address, err := url.Parse(k.url)
	if err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" {
		return time.Time{}, settingsError(say.T("The authority's address in the settings is not an http or https address."))
	}
	if c.options.Identity == nil {
		return time.Time{}, settingsError(say.T("There is no hospital key to sign the request with."))
	}
	x := Exchange{Operation: k.operation, RequestID: k.id, Sent: c.options.Now(), URL: address.Scheme + "://" + address.Host + address.EscapedPath()}
	if x.Request, err = soap.Sign(k.payload, c.options.Identity.Key, c.options.Identity.Certificate, x.Sent); err != nil {
		return time.Time{}, settingsError(say.T("The hospital's key cannot sign the request (%s).", err))
	}
	answer, err := c.post(ctx, k, x.Request)
	x.Reply, x.Status, x.Peer, x.Received = answer.body, answer.status, answer.peer, c.options.Now()
	if err != nil {
		x.Err = c.transportError(ctx, address.Host, err)
	} else {
		x.Err = c.interpret(k, answer)
	}
	if c.options.Observe != nil {
		c.options.Observe(x)
	}
	return answer.date, x.Err
}

func (c *Client) interpret(k call, answer reply) error {
	envelope, err := soap.Read(answer.body)
	if err != nil {
		return statusError(answer.status)
	}
	if f, ok := envelope.Fault(); ok {
		return faultError(f, c.whyNotAuthenticated(answer.date))
	}
	if answer.status != http.StatusOK {
		return statusError(answer.status)
	}
	err = k.read(envelope.Payload)
	if _, explained := errors.AsType[*Error](err); err != nil && !explained {
		return &Error{Code: "SER_REPLY", Type: TypeService, text: say.T("The authority's reply cannot be used (%s).", err)}
	}
	return err
}

// whyNotAuthenticated picks the likeliest cause, since the authority's fault does not tell them apart.
func (c *Client) whyNotAuthenticated(serverTime time.Time) say.Text {
	now := c.options.Now()
	if skew := now.Sub(serverTime).Abs(); !serverTime.IsZero() && skew > time.Minute {
		return say.T("This computer's clock differs from the authority's by %s; set it right.", skew.Round(time.Second).String())
	}
	if end := c.options.Identity.Certificate.NotAfter; now.After(end) {
		return say.T("The hospital's certificate expired on %s; request a new one from eHealth.", end.Format(say.Date))
	}
	return say.T("Check that the hospital's certificate is the one for this environment.")
}
