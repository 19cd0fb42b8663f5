package authority_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"tsdesk/core/config"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/token"
	"tsdesk/internal/testkit"
)

func TestStampingThroughAProxyWithAPassword(t *testing.T) {
	l, address := newLine(t), testkit.Proxy(t, "apotheek", "hunter2")
	secure := httptest.NewTLSServer(l.sandbox)
	defer secure.Close()
	roots := testkit.WritePEM(t, "CERTIFICATE", secure.Certificate().Raw)
	plain := testkit.Must(url.Parse(l.options.StampURL))

	for _, target := range []string{plain.String(), secure.URL + plain.Path} {
		as := func(user *url.Userinfo) ([]byte, error) {
			client := l.with(func(o *authority.Options) {
				through := &url.URL{Scheme: "http", Host: address, User: user}
				o.StampURL, o.Proxy = target, config.Proxy{HTTP: through, HTTPS: through, CAPath: roots}
			})
			defer client.Close()
			return client.Stamp(t.Context(), []byte(target))
		}
		response, err := as(url.UserPassword("apotheek", "hunter2"))
		if err != nil {
			t.Fatal(err)
		}
		if tok := testkit.Must(token.Parse(response)); !tok.Covers([]byte(target)) || l.checker.Check(tok).Status != token.Valid {
			t.Errorf("%s: a wrong token", target)
		}
		if x := l.last(); x.Status != http.StatusOK || secure.Certificate().Equal(x.Peer) != strings.HasPrefix(target, "https") {
			t.Errorf("%s: observed status %d and peer %v", target, x.Status, x.Peer)
		}
		_, err = as(nil)
		wantError(t, err, "NET_PROXY", "user name and password")
		if _, err = as(url.UserPassword("apotheek", "hunter3")); err == nil || !strings.Contains(err.Error(), "proxy") || strings.Contains(err.Error(), "hunter") {
			t.Errorf("%s with a wrong password: %v", target, err)
		}
	}
}
