// Package signers follows the authority's signers through their lives: unknown, trusted, expiring and revoked. OpenSSL
// is their issuer. It also has the authority refuse a bag.
package signers

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"tsdesk/core/review"
	"tsdesk/core/setup"
	"tsdesk/core/trust"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// issuer is a certificate authority that OpenSSL runs, with a web server for its certificate and its list.
type issuer struct {
	t   *testing.T
	dir string
	web *httptest.Server
}

func newIssuer(t *testing.T) issuer {
	i := issuer{t: t, dir: t.TempDir()}
	i.web = httptest.NewServer(http.FileServer(http.Dir(i.dir)))
	t.Cleanup(i.web.Close)
	settings := fmt.Sprintf(`[ca]
default_ca = own
[own]
database = %[1]s/index
serial = %[1]s/serial
crlnumber = %[1]s/crlnumber
new_certs_dir = %[1]s
certificate = %[1]s/issuer.pem
private_key = %[1]s/issuer.key
default_md = sha256
default_crl_days = 7
policy = names
x509_extensions = signer
[names]
commonName = supplied
organizationalUnitName = supplied
[signer]
basicConstraints = CA:false
keyUsage = digitalSignature
extendedKeyUsage = critical,timeStamping
crlDistributionPoints = URI:%[2]s/issuer.crl
authorityInfoAccess = caIssuers;URI:%[2]s/issuer.pem
`, i.dir, i.web.URL)
	testkit.Check(t, os.WriteFile(i.file("ca.cnf"), []byte(settings), 0o600), os.WriteFile(i.file("index"), nil, 0o600),
		os.WriteFile(i.file("serial"), []byte("10\n"), 0o600), os.WriteFile(i.file("crlnumber"), []byte("01\n"), 0o600))
	i.request("issuer", "issuer.pem", "-x509", "-days", "7300", "-addext", "keyUsage=keyCertSign,cRLSign")
	return i
}

func (i issuer) file(name string) string { return filepath.Join(i.dir, name) }

func (i issuer) request(name, out string, options ...string) {
	testkit.Run(i.t, "openssl", append([]string{"req", "-newkey", "rsa:2048", "-nodes", "-keyout", i.file(name + ".key"), "-out", i.file(out),
		"-subj", "/CN=Fictional " + name + "/OU=" + trust.SandboxUnit}, options...)...)
}

func (i issuer) ca(options ...string) {
	testkit.Run(i.t, "openssl", append([]string{"ca", "-batch", "-config", i.file("ca.cnf")}, options...)...)
}

func (i issuer) publish() { i.ca("-gencrl", "-out", i.file("issuer.crl")) }

// issue makes a signer that is valid for some days from now.
func (i issuer) issue(name string, days int) {
	i.request(name, name+".csr")
	i.ca("-in", i.file(name+".csr"), "-out", i.file(name+".pem"), "-notext", "-days", strconv.Itoa(days))
	i.publish() // a list from before a certificate does not speak for it
}

func (i issuer) revoke(name, reason string) {
	i.ca("-revoke", i.file(name+".pem"), "-crl_reason", reason)
	i.publish()
}

// use has a hospital's sandbox sign with a signer from now on.
func (i issuer) use(h *hospital.Hospital, name string) {
	h.WhileClosed(func() {
		testkit.Run(i.t, "openssl", "pkcs12", "-export", "-inkey", i.file(name+".key"), "-in", i.file(name+".pem"),
			"-passout", "pass:sandbox", "-out", filepath.Join(h.Dir, "sandbox", "authority.p12"))
	})
}

func (i issuer) trust(h *hospital.Hospital, name string) {
	unrecorded, err := setup.Trust(i.t.Context(), h.Config, testkit.Must(trust.Load(i.file(name+".pem"), "")).Certificates())
	testkit.Check(i.t, unrecorded, err)
}

// stampedBy gives a hospital that trusts a new signer, and has one bag of it.
func (i issuer) stampedBy(name string, days int, settings ...string) *hospital.Hospital {
	i.issue(name, days)
	h := hospital.New(i.t, time.Now().Add(time.Second), settings...)
	i.use(h, name)
	i.trust(h, name)
	h.Prescribe(2)
	h.Run()
	return h
}

// problems gives what Today shows of one kind.
func problems(t *testing.T, h *hospital.Hospital, kind string) (found []review.Problem) {
	t.Helper()
	for _, p := range testkit.Need(h.Today(t.Context()))(t).Problems {
		if p.Kind == kind {
			found = append(found, p)
		}
	}
	return found
}

func wantClean(t *testing.T, h *hospital.Hospital) {
	t.Helper()
	if report := h.VerifyAll(); len(report.Findings) > 0 || report.Verdict != "ok" {
		t.Errorf("the verdict is %s, with %v", report.Verdict, report.Findings)
	}
}
