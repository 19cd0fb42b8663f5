package validate

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/link/route"
	"tsdesk/internal/ground/say"
)

// knock is what came of an empty, unsigned request to the stamping address, which cannot be stamped.
type knock struct {
	status  int // of the reply, or of the proxy's refusal to connect
	err     error
	xml     bool // the reply is XML, so no page of a proxy
	refused bool // by the proxy, or the proxy is not there
}

func (t *trial) knock(ctx context.Context) knock {
	if t.knocked != nil {
		return *t.knocked
	}
	k := &knock{}
	t.knocked = k
	transport := route.New(t.config.Proxy)
	defer transport.CloseIdleConnections()
	ctx, cancel := context.WithTimeout(ctx, t.config.Authority.Timeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, t.config.Authority.StampURL, nil)
	if k.err = err; err != nil {
		return *k
	}
	reply, err := transport.RoundTrip(request)
	if k.err = err; err == nil {
		k.status, k.xml, k.err = reply.StatusCode, strings.HasPrefix(reply.Header.Get("Content-Type"), "text/xml"), reply.Body.Close()
	} else if proxy, ok := errors.AsType[*route.ProxyError](err); ok {
		k.status, k.refused = proxy.Status, true
	}
	// Outside a tunnel, some proxies answer a wrong password with 401.
	k.refused = k.refused || k.status == http.StatusProxyAuthRequired || k.status == http.StatusUnauthorized && request.URL.Scheme == "http"
	return *k
}

func (t *trial) proxy(ctx context.Context) Check {
	check := t.throughProxy(ctx)
	roots, err := route.Roots(t.config.Proxy)
	if check.Warnings = append(check.Warnings, roots.Skipped()...); err != nil {
		check.Warnings = append(check.Warnings, say.T("truststore_location is passed over, so only the system's certificates count for TLS: %w", err))
	}
	return check
}

func (t *trial) throughProxy(ctx context.Context) Check {
	settings := t.config.Proxy
	named := cmp.Or(settings.HTTP, settings.HTTPS, settings.SOCKS) != nil
	if !named && !settings.System || t.config.Authority.Embedded {
		return unused(say.T("No proxy is used."))
	}
	address, err := url.Parse(t.config.Authority.StampURL)
	if err != nil || address.Host == "" {
		return notChecked(say.T("This needs the authority's address first."))
	}
	through, err := route.New(settings).ProxyFor(ctx, address)
	switch {
	case err != nil:
		return failed(say.Explain(err), say.T("Correct the system's proxy settings, or name the proxy in https.proxyHost."))
	case through == nil && named:
		return unused(say.T("No proxy is used."), say.T("A proxy is set, but not for %s. An https address needs https.proxyHost, and must not be in http.nonProxyHosts.", address.Host))
	case through == nil:
		return unused(say.T("The system names no proxy for %s.", address.Host), ownAccount)
	}
	fix := say.T("Check the proxy's name, port, user and password, and that it allows %s.", address.Host)
	switch k := t.knock(ctx); {
	case k.refused && k.status != 0:
		return failed(say.Join(" ", say.T("The proxy %s refused (HTTP %d).", through.Host, k.status), say.Explain(errors.Unwrap(k.err))), fix)
	case k.refused:
		return failed(say.Explain(k.err), fix)
	case k.err != nil, address.Scheme == "http" && !k.xml:
		return notChecked(say.T("No reply came that shows whether the proxy lets requests through."))
	}
	check := passed(say.T("%s is reached through %s.", address.Host, through.Host))
	if !named {
		check.Warnings = []say.Text{ownAccount}
	}
	return check
}

var ownAccount = say.T("Each account has its own system settings, so the service may take another way. See that its first run goes well.")

func (t *trial) authority(ctx context.Context) Check {
	if len(t.problemsOf(proxyKeys...)) > 0 {
		return notChecked(say.T("This needs the proxy's settings first."))
	}
	if _, err := t.desk.Identity(); err != nil {
		return needsKey()
	}
	client, err := t.desk.Authority()
	if err != nil {
		return failed(say.Explain(err), say.Text{})
	}
	theirs, err := client.Ping(ctx)
	if !theirs.IsZero() {
		t.ahead = new(t.desk.Now().Sub(theirs).Truncate(time.Second))
	}
	if err != nil {
		return failed(say.Explain(err), say.Text{})
	}
	check := passed(say.T("The authority accepts the certificate and the client name %s. Nothing was stamped.", t.config.ClientID))
	if t.config.Authority.Embedded {
		return check
	}
	// That was consult. Stamping has an address of its own.
	switch k := t.knock(ctx); {
	case k.err != nil:
		return failed(say.T("Consult answers, but the stamping address does not: %w", k.err), say.T("Check the setting %s.", config.KeyAuthority))
	case k.refused, k.status == http.StatusNotFound, !k.xml:
		check = notChecked(say.T("Consult answers, but the stamping address gave HTTP %d. Only a sign run can show whether it works.", k.status))
	}
	return check
}

func (t *trial) clock(context.Context) Check {
	switch {
	case t.config.Authority.Embedded:
		return unused(say.T("The sandbox uses this machine's own clock."))
	case t.ahead == nil:
		return notChecked(say.T("The authority did not tell its time."))
	}
	difference, fix := say.T("It differs by %s from the authority's.", t.ahead.Abs().String()), say.T("Synchronise this machine with a time server.")
	if t.ahead.Abs() > t.config.Sign.MaxClockSkew {
		return failed(difference, fix)
	} else if t.ahead.Abs() > time.Minute {
		return passed(difference, fix)
	}
	return passed(difference)
}
