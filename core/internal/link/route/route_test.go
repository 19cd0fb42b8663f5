package route_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/link/route"
	"tsdesk/internal/testkit"
)

// sites is two servers on loopback that give back what is posted to them.
type sites struct {
	*testing.T
	plain, secure *httptest.Server
	requests      atomic.Int64
}

func newSites(t *testing.T) *sites {
	s := &sites{T: t}
	echo := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.requests.Add(1)
		if r.Header.Get("Proxy-Authorization") != "" {
			t.Error("the proxy's login reached the site")
		}
		body, _ := io.ReadAll(r.Body)
		_, _ = w.Write(body)
	})
	s.plain, s.secure = httptest.NewServer(echo), httptest.NewTLSServer(echo)
	t.Cleanup(s.plain.Close)
	t.Cleanup(s.secure.Close)
	return s
}

func (s *sites) transport(settings ...string) *route.Transport {
	s.Helper()
	base := []string{"environment=sandbox", "timestamping.tsclientid=test", "truststore_location=" + testkit.WritePEM(s, "CERTIFICATE", s.secure.Certificate().Raw)}
	c, problems, err := config.Draft(s.TempDir(), append(base, settings...))
	if err != nil || len(problems) > 0 {
		s.Fatal(problems, err)
	}
	transport := route.New(c.Proxy)
	s.Cleanup(transport.CloseIdleConnections)
	return transport
}

// document is as large as a full bag, and so more than a proxy reads before it refuses.
var document = strings.Repeat("bag ", 50_000)

func (s *sites) post(through *route.Transport, address string) (status int, err error) {
	ctx, cancel := context.WithTimeout(s.Context(), 15*time.Second)
	defer cancel()
	reply, err := route.Client(through).Do(testkit.Must(http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(document))))
	if err != nil {
		return 0, err
	}
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	if reply.StatusCode != http.StatusOK {
		return reply.StatusCode, nil
	} else if string(body) != document {
		s.Errorf("%s gave back %d bytes", address, len(body))
	}
	return reply.StatusCode, err
}

// wantReached posts twice to each site, since the second time starts with the login that worked.
func (s *sites) wantReached(settings ...string) {
	s.Helper()
	through, before := s.transport(settings...), s.requests.Load()
	for _, address := range []string{s.secure.URL, s.plain.URL, s.plain.URL, s.secure.URL} {
		if status, err := s.post(through, address); status != http.StatusOK || err != nil {
			s.Errorf("%s with %q: %d, %v", address, settings, status, err)
		}
		through.CloseIdleConnections()
	}
	if got := s.requests.Load() - before; got != 4 {
		s.Errorf("with %q the sites got %d of 4 requests", settings, got)
	}
}

func (s *sites) wantRefused(settings ...string) {
	s.Helper()
	through, before := s.transport(settings...), s.requests.Load()
	for _, address := range []string{s.secure.URL, s.plain.URL} {
		status, err := s.post(through, address)
		if _, atProxy := errors.AsType[*route.ProxyError](err); !atProxy && status != http.StatusProxyAuthRequired || err != nil && strings.Contains(err.Error(), "hunter") {
			s.Errorf("%s with %q: %d, %v", address, settings, status, err)
		}
	}
	if s.requests.Load() != before {
		s.Errorf("with %q a request went round the proxy", settings)
	}
}

// The addresses here are only looked up in the settings; nothing connects to them.
func TestTheSystemsProxyCountsOnlyOnRequest(t *testing.T) {
	for _, name := range []string{"HTTP_PROXY", "http_proxy", "https_proxy", "no_proxy"} {
		t.Setenv(name, "")
	}
	t.Setenv("HTTPS_PROXY", "system.invalid:3128")
	t.Setenv("NO_PROXY", ".inside.invalid")
	const system = "java.net.useSystemProxies=true "
	s := newSites(t)
	for _, c := range []struct{ settings, address, want string }{
		{"", "https://authority.invalid", ""},
		{system, "https://authority.invalid", "http://system.invalid:3128"},
		{system, "http://lists.invalid", "http://system.invalid:3128"},
		{system, "https://a.inside.invalid", ""},
		{system + "http.nonProxyHosts=auth*", "https://authority.invalid", ""},
		{system + "https.proxyUser=ts https.proxyPassword=x", "https://authority.invalid", "http://ts:x@system.invalid:3128"},
		{system + "https.proxyHost=named.invalid:8080", "https://authority.invalid", "http://named.invalid:8080"},
	} {
		through := testkit.Need(s.transport(strings.Fields(c.settings)...).ProxyFor(t.Context(), testkit.Must(url.Parse(c.address))))(t)
		if got := route.Show(through); got != c.want {
			t.Errorf("%s with %q: %q", c.address, c.settings, got)
		}
	}
}

func TestWindowsLists(t *testing.T) {
	for _, c := range []struct{ proxies, bypass, address, want string }{
		{"", "", "https://a.invalid", ""},
		{"Proxy:8080", "", "https://a.invalid", "http://proxy:8080"},
		{"one:1; two:2", "", "https://a.invalid", "http://one:1"},
		{"http=one:1;https=two:2;socks=three:3", "", "https://a.invalid", "http://two:2"},
		{"http=one:1;socks=three:3", "", "https://a.invalid", "socks5://three:3"},
		{"http=one:1", "", "https://a.invalid", ""},
		{"proxy:8080", "<local>;*.Inside.invalid", "https://a.inside.invalid", ""},
		{"proxy:8080", "<local>", "https://intranet", ""},
		{"proxy:8080", "<local>", "https://a.invalid", "http://proxy:8080"},
	} {
		through := testkit.Need(route.FromWindowsLists(c.proxies, c.bypass, testkit.Must(url.Parse(c.address))))(t)
		if got := route.Show(through); got != c.want {
			t.Errorf("%+v: %q", c, got)
		}
	}
}

func TestAProxyThatMisbehaves(t *testing.T) {
	var requests atomic.Int64
	for name, answer := range map[string]http.HandlerFunc{
		"never answers": func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		"endless headers": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Filler", strings.Repeat("x", 1<<20))
		},
		"a challenge that is none": func(w http.ResponseWriter, _ *http.Request) {
			requests.Add(1)
			w.Header().Set("Proxy-Authenticate", "NTLM bm9uc2Vuc2U=")
			w.WriteHeader(http.StatusProxyAuthRequired)
		},
	} {
		s, proxy := newSites(t), httptest.NewServer(answer)
		ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
		through := s.transport("https.proxyHost="+proxy.URL, "https.proxyUser=ts", "https.proxyPassword=hunter2")
		reply, err := through.RoundTrip(testkit.Must(http.NewRequestWithContext(ctx, http.MethodGet, s.secure.URL, nil)))
		if err == nil {
			t.Errorf("%s: %v", name, reply.Body.Close())
		}
		cancel()
		proxy.Close() // which waits, so the connection was given up too
	}
	if requests.Load() > 2 {
		t.Errorf("%d requests for a login that cannot work", requests.Load())
	}
}
