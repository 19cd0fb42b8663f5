package route

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/Azure/go-ntlmssp"

	"tsdesk/core/config"
)

// scheme is a way to log in, by its name in HTTP.
type scheme string

const (
	negotiate scheme = "Negotiate"
	ntlm      scheme = "NTLM"
	basic     scheme = "Basic"
)

var strongestFirst = []scheme{negotiate, ntlm, basic}

// maxRounds bounds one login. NTLM takes two requests, and Negotiate seldom three.
const maxRounds = 4

// login is one attempt in one scheme.
type login interface {
	// next gives the token that answers the proxy's, which is nil at first.
	next(challenge []byte) ([]byte, error)
	release()
}

// converse sends a request, and logs in if the proxy asks for that. A refusal is a reply like any other; the error is
// for a broken line, and for a login that could not even be tried.
func (l *line) converse(request *http.Request) (*http.Response, error) {
	known := l.transport.knownScheme()
	reply, err := l.attempt(request, known)
	if err != nil || !wantsLogin(request, reply) || l.transport.settings.Login != config.ProxyAuto {
		return reply, err
	}
	l.transport.worked.Store(nil)
	for _, s := range offered(reply) {
		if s == known || !canTry(s, l.proxy.User) {
			continue
		}
		l.close() // a proxy ties a login to its connection, so each starts on a new one
		if reply, err = l.attempt(request, s); err == nil && !wantsLogin(request, reply) {
			l.transport.worked.Store(&s)
			break
		}
	}
	return reply, err
}

// knownScheme gives the scheme to start with. Without one the first request has no login, so that the password is
// not shown to a proxy that would not have needed it.
func (t *Transport) knownScheme() scheme {
	if i := slices.IndexFunc(strongestFirst, func(s scheme) bool { return strings.EqualFold(string(s), string(t.settings.Login)) }); i >= 0 {
		return strongestFirst[i]
	}
	if worked := t.worked.Load(); worked != nil {
		return *worked
	}
	return ""
}

// wantsLogin also knows the proxies that refuse a tunnel to strangers, without saying that a login would help.
func wantsLogin(request *http.Request, reply *http.Response) bool {
	return reply.StatusCode == http.StatusProxyAuthRequired ||
		request.Method == http.MethodConnect && (reply.StatusCode == http.StatusForbidden || reply.StatusCode == http.StatusUnauthorized)
}

// offered gives the schemes that a refusal names, the strongest first, or Basic if it names none.
func offered(reply *http.Response) []scheme {
	named := slices.DeleteFunc(slices.Clone(strongestFirst), func(s scheme) bool {
		_, found := challengeOf(reply, s)
		return !found
	})
	if len(named) == 0 {
		return []scheme{basic}
	}
	return named
}

func challengeOf(reply *http.Response, s scheme) (token []byte, found bool) {
	for _, header := range reply.Header.Values("Proxy-Authenticate") {
		for offer := range strings.SplitSeq(header, ",") {
			if name, rest, _ := strings.Cut(strings.TrimSpace(offer), " "); strings.EqualFold(name, string(s)) {
				if token, err := base64.StdEncoding.DecodeString(strings.TrimSpace(rest)); err == nil && len(token) > 0 {
					return token, true
				}
				found = true
			}
		}
	}
	return nil, found
}

func canTry(s scheme, user *url.Userinfo) bool { return user != nil || s != basic && hasOwnAccount }

// attempt sends a request with a login in one scheme, or with none, and gives the last reply.
func (l *line) attempt(request *http.Request, s scheme) (*http.Response, error) {
	if s == "" || !canTry(s, l.proxy.User) {
		return l.send(request, "")
	}
	in, err := start(s, l.proxy)
	if err != nil {
		return nil, &ProxyError{Status: http.StatusProxyAuthRequired, Cause: err}
	}
	defer in.release()
	var challenge []byte
	for round := 1; ; round++ {
		token, err := in.next(challenge)
		if err != nil {
			return nil, &ProxyError{Status: http.StatusProxyAuthRequired, Cause: err}
		}
		// The opening of a longer login is sure to be refused, and squid then stops reading a large body for good.
		sent := request
		if _, single := in.(once); !single && round == 1 && request.ContentLength > 0 {
			sent = request.Clone(request.Context())
			sent.Body, sent.GetBody, sent.ContentLength = nil, nil, 0
		}
		reply, err := l.send(sent, string(s)+" "+base64.StdEncoding.EncodeToString(token))
		if err == nil && reply.StatusCode != http.StatusProxyAuthRequired && sent != request {
			l.skip(reply) // it was let through after all, and the connection is now logged in
			return l.send(request, "")
		}
		if err != nil || reply.StatusCode != http.StatusProxyAuthRequired {
			return reply, err
		}
		if challenge, _ = challengeOf(reply, s); challenge == nil || s == basic || round == maxRounds {
			return reply, nil
		}
		l.skip(reply)
	}
}

func start(s scheme, through *url.URL) (login, error) {
	if s == basic {
		password, _ := through.User.Password()
		return once(through.User.Username() + ":" + password), nil
	}
	return startNative(s, through)
}

// once is a login of a single token.
type once []byte

func (o once) next([]byte) ([]byte, error) { return o, nil }

func (once) release() {}

// ntlmLogin is NTLM version 2 with a password. Proxies also take it under the name Negotiate.
type ntlmLogin struct{ user *url.Userinfo }

func (n ntlmLogin) next(challenge []byte) ([]byte, error) {
	if challenge == nil {
		return ntlmssp.NewNegotiateMessage("", "")
	}
	password, _ := n.user.Password()
	return ntlmssp.NewAuthenticateMessage(challenge, n.user.Username(), password, nil)
}

func (ntlmLogin) release() {}
