package config

import (
	"net"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"tsdesk/internal/say"
)

// Proxy is the way out to the authority. As in Java, each kind of address has its own, and nil means none.
type Proxy struct {
	HTTP, HTTPS *url.URL // with the credentials
	Except      []string // host names, in which * stands for anything
}

// Func gives the choice of proxy for an http.Transport. The environment's proxy variables play no part, so that
// the service and the window take the same route.
func (p Proxy) Func() func(*http.Request) (*url.URL, error) {
	return func(request *http.Request) (*url.URL, error) { return p.For(request.URL), nil }
}

// For gives the proxy for an address, or nil to go straight there.
func (p Proxy) For(address *url.URL) *url.URL {
	proxy := p.HTTP
	if address.Scheme == "https" {
		proxy = p.HTTPS
	}
	host := strings.ToLower(address.Hostname())
	excepted := slices.ContainsFunc(p.Except, func(pattern string) bool {
		matches, _ := path.Match(strings.Trim(pattern, "[]"), host)
		return matches
	})
	// A proxy on another machine cannot reach this one's loopback.
	if proxy == nil || excepted || isLoopback(host) && !isLoopback(proxy.Hostname()) {
		return nil
	}
	return proxy
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

func (r *reader) proxy() Proxy {
	return Proxy{r.proxyFor("http", 80), r.proxyFor("https", 443), splitList(strings.ToLower(r.text(KeyNonProxyHosts)), `|,; "`)}
}

func (r *reader) proxyFor(kind string, standardPort int) *url.URL {
	prefix := kind + ".proxy"
	host := r.text(prefix + "Host")
	if host == "" {
		return nil
	}
	if !strings.Contains(host, "://") {
		host = "http://" + host
	}
	u, err := url.Parse(host)
	if err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" {
		r.fail(prefix+"Host", say.T("write the proxy's name alone, such as proxy.hospital.example"))
		return nil
	}
	if port, err := strconv.Atoi(u.Port()); err == nil {
		standardPort = port
	}
	proxy := &url.URL{Scheme: u.Scheme, User: u.User, Host: net.JoinHostPort(u.Hostname(), strconv.Itoa(r.number(prefix+"Port", standardPort, 1, 65535)))}
	if user := r.text(prefix + "User"); user != "" {
		proxy.User = url.UserPassword(user, r.text(prefix+"Password"))
	}
	return proxy
}

func splitList(list, separators string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return strings.ContainsRune(separators, r) })
}
