package config

import (
	"cmp"
	"net"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strconv"
	"strings"

	"tsdesk/internal/ground/say"
)

// ProxyLogin is how tsdesk logs in to an HTTP proxy.
type ProxyLogin string

// The kinds of login.
const (
	ProxyAuto      ProxyLogin = "" // each that the proxy offers, the strongest first
	ProxyNegotiate ProxyLogin = "negotiate"
	ProxyNTLM      ProxyLogin = "ntlm"
	ProxyBasic     ProxyLogin = "basic"
)

// Proxy is the way out to the authority. As in Java, each kind of address has its own, and nil means none.
type Proxy struct {
	HTTP, HTTPS *url.URL // with the credentials
	Except      []string // host names, in which * stands for anything
	SOCKS       *url.URL // for the kinds of address that have no proxy of their own
	Login       ProxyLogin

	System     bool          // where the settings name no proxy, take the system's
	SystemUser *url.Userinfo // for a proxy that the system names; may be nil

	CAPath, CAPassword string // certificates to trust for TLS beside the system's, as for a proxy that opens it
}

// Func gives the choice of proxy for an http.Transport. It knows only the proxies that the settings name.
func (p Proxy) Func() func(*http.Request) (*url.URL, error) {
	return func(request *http.Request) (*url.URL, error) { return p.For(request.URL), nil }
}

// For gives the proxy for an address, or nil to go straight there.
func (p Proxy) For(address *url.URL) *url.URL {
	proxy := p.HTTP
	if address.Scheme == "https" {
		proxy = p.HTTPS
	}
	return p.Unless(address, cmp.Or(proxy, p.SOCKS))
}

// Unless gives proxy, or nil if the address is one that has to be reached directly.
func (p Proxy) Unless(address, proxy *url.URL) *url.URL {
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

// proxyKeys are the keys that describe one proxy.
type proxyKeys struct {
	host, port, user, password string
	scheme                     string // of a host that is written without one
	standardPort               int
}

const socksPort = 1080

func (r *reader) proxy() Proxy {
	p := Proxy{
		HTTP:   r.proxyAt(proxyKeys{keyHTTPProxyHost, keyHTTPProxyPort, keyHTTPProxyUser, keyHTTPProxyPassword, "http", 80}),
		HTTPS:  r.proxyAt(proxyKeys{KeyHTTPSProxyHost, KeyHTTPSProxyPort, KeyHTTPSProxyUser, KeyHTTPSProxyPassword, "http", 443}),
		SOCKS:  r.proxyAt(proxyKeys{keySOCKSHost, keySOCKSPort, keySOCKSUser, keySOCKSPassword, "socks5", socksPort}),
		Except: splitList(strings.ToLower(r.text(KeyNonProxyHosts)), `|,; "`),
		Login:  ProxyLogin(r.choice(KeyProxyLogin, "", string(ProxyNegotiate), string(ProxyNTLM), string(ProxyBasic))),
		System: r.flag(KeySystemProxy, false),
	}
	if p.System {
		p.SystemUser = r.login(KeyHTTPSProxyUser, KeyHTTPSProxyPassword)
	}
	// Old settings often name a store that is long gone. It was never needed, so it must not stop the signing now.
	before := len(r.problems)
	p.CAPath, p.CAPassword = r.path(KeyTLSTrust, ""), r.text(keyTLSTrustPassword)
	r.notes, r.problems = append(r.notes, r.problems[before:]...), r.problems[:before]
	return p
}

func (r *reader) proxyAt(keys proxyKeys) *url.URL {
	host := r.text(keys.host)
	if host == "" {
		return nil
	}
	if !strings.Contains(host, "://") {
		host = keys.scheme + "://" + host
	}
	u, err := url.Parse(host)
	if err != nil || !usableHost(u) || !slices.Contains([]string{"http", "https", "socks", "socks5", "socks5h"}, u.Scheme) {
		r.fail(keys.host, say.T("write the proxy's name alone, such as proxy.hospital.example"))
		return nil
	}
	if strings.HasPrefix(u.Scheme, "socks") {
		u.Scheme, keys.standardPort = "socks5", socksPort
	}
	if port, err := strconv.Atoi(u.Port()); err == nil {
		keys.standardPort = port
	}
	port := strconv.Itoa(r.number(keys.port, keys.standardPort, 1, 65535))
	return &url.URL{Scheme: u.Scheme, User: cmp.Or(r.login(keys.user, keys.password), u.User), Host: net.JoinHostPort(u.Hostname(), port)}
}

func (r *reader) login(userKey, passwordKey string) *url.Userinfo {
	if user := r.text(userKey); user != "" {
		return url.UserPassword(user, r.text(passwordKey))
	}
	return nil
}

func splitList(list, separators string) []string {
	return strings.FieldsFunc(list, func(r rune) bool { return strings.ContainsRune(separators, r) })
}
