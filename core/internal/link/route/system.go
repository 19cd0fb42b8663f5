package route

import (
	"context"
	"net/url"
	"path"
	"slices"
	"strings"

	"golang.org/x/net/http/httpproxy"

	"tsdesk/internal/ground/say"
)

// systemProxy gives the proxy that HTTPS_PROXY and its like name, or without those the operating system's.
func systemProxy(ctx context.Context, address *url.URL) (*url.URL, error) {
	variables := httpproxy.FromEnvironment()
	if variables.HTTPProxy == "" && variables.HTTPSProxy == "" {
		return nativeProxy(ctx, address)
	}
	if variables.HTTPProxy == "" {
		variables.HTTPProxy = variables.HTTPSProxy // revocation lists have http addresses
	}
	// The library would pass over a value that it cannot read, and go straight out.
	for _, value := range []*string{&variables.HTTPProxy, &variables.HTTPSProxy} {
		if *value == "" {
			continue
		}
		through, err := parseProxy(*value, "http")
		if err != nil {
			return nil, err
		}
		*value = through.String()
	}
	return variables.ProxyFunc()(address)
}

// parseProxy never quotes its text, which may hold a password.
func parseProxy(text, standardScheme string) (*url.URL, error) {
	if !strings.Contains(text, "://") {
		text = standardScheme + "://" + text
	}
	through, err := url.Parse(text)
	if err != nil || through.Hostname() == "" || through.Scheme != "http" && through.Scheme != "https" && !isSOCKS(through) {
		return nil, say.Errorf("the system's proxy setting is not an address")
	}
	return through, nil
}

// fromWindowsLists reads Windows' two lists: "HOST:PORT" or "http=HOST:PORT;https=…;socks=…", and the hosts to
// reach directly, in which <local> stands for every name without a dot.
func fromWindowsLists(proxies, bypass string, address *url.URL) (*url.URL, error) {
	items := func(list string) []string { return strings.Fields(strings.ReplaceAll(strings.ToLower(list), ";", " ")) }
	host := strings.ToLower(address.Hostname())
	if slices.ContainsFunc(items(bypass), func(pattern string) bool {
		matches, _ := path.Match(strings.TrimPrefix(pattern, address.Scheme+"://"), host)
		return matches || pattern == "<local>" && !strings.ContainsAny(host, ".:")
	}) {
		return nil, nil
	}
	for _, wanted := range []struct{ kind, scheme string }{{address.Scheme, "http"}, {"", "http"}, {"socks", "socks5"}} {
		for _, item := range items(proxies) {
			kind, server, named := strings.Cut(item, "=")
			if !named {
				kind, server = "", item
			}
			if kind == wanted.kind {
				return parseProxy(server, wanted.scheme)
			}
		}
	}
	return nil, nil
}
