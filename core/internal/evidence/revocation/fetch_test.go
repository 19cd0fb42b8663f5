package revocation_test

import (
	"crypto/x509"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/evidence/revocation"
	"tsdesk/internal/testkit/signer"
)

// web answers in memory, so no request of these tests opens a connection.
type web struct {
	asked  []string
	answer http.HandlerFunc
}

func (w *web) RoundTrip(r *http.Request) (*http.Response, error) {
	w.asked = append(w.asked, r.URL.String())
	reply := httptest.NewRecorder()
	w.answer(reply, r)
	return reply.Result(), nil
}

func TestWhatIsNotFetched(t *testing.T) {
	issuer := signer.Authority(t, "Fictional issuer")
	redirect := func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "http://127.0.0.1/elsewhere", http.StatusFound)
	}
	endless := func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, strings.Repeat("x", 17<<20)) }
	for _, c := range []struct {
		address  string
		answer   http.HandlerFunc
		requests int
		says     string
	}{
		{"http://lists.invalid/a.crl", http.NotFound, 0, "nothing from elsewhere"},
		{"ldap://127.0.0.1/a", http.NotFound, 0, "only http and https"},
		{"http://127.0.0.1/a.crl", redirect, 1, "HTTP 302"},
		{"http://127.0.0.1/a.crl", endless, 1, "larger than 16 MB"},
	} {
		names := func(cert *x509.Certificate) { cert.CRLDistributionPoints = []string{c.address} }
		w := &web{answer: c.answer}
		f := revocation.Fetcher{Folder: revocation.Read(t.TempDir()), Transport: w, Now: time.Now(), OnlyHere: true}
		failures := f.Refresh(t.Context(), []*x509.Certificate{issuer.Certificate, issuer.Issue(t, "one", names).Certificate, issuer.Issue(t, "two", names).Certificate})
		if len(w.asked) != c.requests || len(failures) != 1 || !strings.Contains(fmt.Sprint(failures), c.says) {
			t.Errorf("%s: asked %q, %v", c.address, w.asked, failures)
		}
	}
}
