package authority_test

import (
	"crypto/x509"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"strings"
	"testing"
	"time"

	"tsdesk/core/authority"
	"tsdesk/core/token"
	"tsdesk/internal/testkit"
)

func startTinyproxy(t *testing.T, user, password string) (address string) {
	free := must(net.Listen("tcp", "127.0.0.1:0"))
	address = free.Addr().String()
	settings := fmt.Appendf(nil, "Listen 127.0.0.1\nPort %d\nTimeout 60\nBasicAuth %s %s\n", free.Addr().(*net.TCPAddr).Port, user, password)
	_ = free.Close()
	proxy := exec.CommandContext(t.Context(), testkit.Tool(t, "tinyproxy"), "-d", "-c", testkit.Write(t, "tinyproxy.conf", settings))
	if err := proxy.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = proxy.Wait() })
	for limit := time.Now().Add(time.Minute); time.Now().Before(limit); time.Sleep(20 * time.Millisecond) {
		if conn, err := net.Dial("tcp", address); err == nil {
			_ = conn.Close()
			return address
		}
	}
	t.Fatal("tinyproxy did not start")
	return ""
}

func TestStampingThroughAProxyWithAPassword(t *testing.T) {
	l, address := newLine(t), startTinyproxy(t, "apotheek", "hunter2")
	secure := httptest.NewTLSServer(l.sandbox)
	defer secure.Close()
	roots := x509.NewCertPool()
	roots.AddCert(secure.Certificate())
	plain := must(url.Parse(l.options.StampURL))

	for _, target := range []string{plain.String(), secure.URL + plain.Path} {
		as := func(user *url.Userinfo) ([]byte, error) {
			client := l.with(func(o *authority.Options) {
				o.StampURL, o.Proxy = target, http.ProxyURL(&url.URL{Scheme: "http", Host: address, User: user})
			})
			defer client.Close()
			client.TrustOnly(roots)
			return client.Stamp(t.Context(), []byte(target))
		}
		response, err := as(url.UserPassword("apotheek", "hunter2"))
		if err != nil {
			t.Fatal(err)
		}
		if tok := must(token.Parse(response)); !tok.Covers([]byte(target)) || l.checker.Check(tok).Status != token.Valid {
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
