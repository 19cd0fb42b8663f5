package ways_test

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/intake/ways"
	"tsdesk/core/sources"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// service is a hospital that takes entries over HTTP and MLLP from the source "wards".
type service struct {
	*hospital.Hospital
	t     *testing.T
	token string
	stop  func()
	mu    sync.Mutex
	log   bytes.Buffer
}

func (s *service) Write(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.Write(line)
}

func (s *service) logged() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.String()
}

func launch(t *testing.T, overrides ...string) *service {
	s := &service{t: t, Hospital: hospital.New(t, time.Now(), overrides...)}
	s.token = testkit.Must(s.Sources().Add(t.Context(), "wards", sources.Settings{Addresses: testkit.Must(sources.ParseAddresses("127.0.0.0/8"))}))
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { ways.Run(ctx, s.Desk, s.Config, slog.New(slog.NewTextHandler(s, nil))) })
	s.stop = func() {
		stop()
		running.Wait()
	}
	t.Cleanup(func() {
		s.stop()
		if log := s.logged(); strings.Contains(log, "Example") || strings.Contains(log, "Voorbeeld") || strings.Contains(log, s.token) {
			t.Errorf("a patient or a token in the log:\n%s", log)
		}
	})
	return s
}

func start(t *testing.T, overrides ...string) *service {
	t.Parallel()
	s := launch(t, append(overrides, "intake.http="+testkit.FreeAddress(t), "intake.mllp="+testkit.FreeAddress(t))...)
	testkit.Await(t, "both listeners", func() bool { return strings.Count(s.logged(), "intake listens") == 2 })
	return s
}

func (s *service) waiting() (contents []string) {
	entries, _, err := testkit.Must(s.Buffer(s.t.Context())).Waiting(s.t.Context(), 1000)
	testkit.Check(s.t, err)
	for _, e := range entries {
		contents = append(contents, string(e.Content))
	}
	return contents
}

func (s *service) problems() (lines string) {
	for _, p := range s.Sources().Problems(s.t.Context()) {
		lines += p.What.String() + " " + p.Do.String() + "\n"
	}
	return lines
}

// certificate makes a self-signed one for 127.0.0.1, and a PEM file that holds it with its key.
func certificate(t *testing.T, until time.Time) (tls.Certificate, string) {
	key := testkit.Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{NotBefore: until.AddDate(-1, 0, 0), NotAfter: until, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	both := slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: testkit.Must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: testkit.Must(x509.MarshalPKCS8PrivateKey(key))}))
	return testkit.Must(tls.X509KeyPair(both, both)), testkit.Write(t, "both.pem", both)
}

func TestClientCertificates(t *testing.T) {
	tomorrow := time.Now().AddDate(0, 0, 1)
	own, file := certificate(t, tomorrow)
	s := start(t, "intake.tls.certificate.file="+file, "intake.mllp.tls=true")
	roots := x509.NewCertPool()
	roots.AddCert(own.Leaf)
	for _, c := range []struct {
		name            string
		until           time.Time
		known, admitted bool
	}{{"good", tomorrow, true, true}, {"expired", time.Now().Add(-time.Hour), true, false}, {"stranger", tomorrow, false, false}} {
		theirs, file := certificate(t, c.until)
		if c.known {
			testkit.Must(s.Sources().Add(t.Context(), c.name, sources.Settings{Fingerprint: testkit.Must(sources.Fingerprint(file))}))
		}
		settings := &tls.Config{RootCAs: roots, Certificates: []tls.Certificate{theirs}}
		if got := s.over(settings).do("GET", "/v1/source", nil, "Authorization", ""); (got.Name == c.name) != c.admitted {
			t.Errorf("%s over HTTP: %+v", c.name, got)
		}
		testkit.Check(t, s.Sources().Change(t.Context(), "wards", sources.Settings{})) // no longer by its address
		link := s.link(testkit.Must(tls.Dial("tcp", s.Config.Intake.MLLP, settings)))
		if got := link.exchange(message(c.name, "")); strings.HasPrefix(got, "MSA|AA") != c.admitted {
			t.Errorf("%s over MLLP: %s", c.name, got)
		}
	}
	if checks := testkit.Must(s.Sources().Test(t.Context(), "wards", s.token)); checks[0].Result != verify.Passed {
		t.Errorf("a token over TLS: %v", checks)
	}
}

func TestTestingASourceHandsNothingIn(t *testing.T) {
	folder := t.TempDir()
	testkit.Check(t, os.Mkdir(filepath.Join(folder, "wards"), 0o700))
	s := start(t, "intake.folder="+folder)
	testkit.Must(s.Sources().Add(t.Context(), "other", sources.Settings{}))
	passed, failed, unchecked := verify.Passed, verify.Failed, verify.NotChecked
	for _, c := range []struct {
		name, token string
		want        []verify.Result
	}{
		{"wards", s.token, []verify.Result{passed, passed, passed}}, {"wards", "", []verify.Result{unchecked, passed, passed}},
		{"other", s.token, []verify.Result{failed, unchecked, unchecked}},
	} {
		checks := testkit.Must(s.Sources().Test(t.Context(), c.name, c.token))
		if !slices.EqualFunc(checks, c.want, func(c sources.Check, r verify.Result) bool { return c.Result == r }) {
			t.Errorf("%s: %v", c.name, checks)
		}
	}
	if len(s.waiting()) > 0 || s.problems() != "" {
		t.Errorf("entries %q, problems %q", s.waiting(), s.problems())
	}
}

func TestAWayInThatFailsIsOnTodayUntilItWorks(t *testing.T) {
	t.Parallel()
	taken := testkit.Must(net.Listen("tcp", "127.0.0.1:0"))
	s := launch(t, "intake.http="+taken.Addr().String())
	testkit.Await(t, "the problem", func() bool { return strings.Contains(s.problems(), "cannot hand in over HTTP") })
	testkit.Check(t, taken.Close())
	testkit.Await(t, "the problem to go", func() bool { return s.problems() == "" })
	if got := s.over(nil).do("GET", "/v1/source", nil); got.Name != "wards" {
		t.Errorf("%+v", got)
	}
}

func TestTheDropFolderNeverEatsTsdesksOwnFiles(t *testing.T) {
	t.Parallel()
	shared := t.TempDir()
	s := launch(t, "intake.folder="+shared, "intake.folder.settle=10ms", "archive.datasource.url=jdbc:sqlite:"+filepath.ToSlash(shared)+"/data/archive.db")
	testkit.Await(t, "the problem", func() bool { return strings.Contains(s.problems(), "own databases") })
	for _, setting := range []string{"intake.folder=.", "intake.folder=..", "intake.http=0.0.0.0:8471", "intake.http=:8471", "intake.mllp=2575", "intake.mllp.tls=true"} {
		if _, err := config.Load(s.Dir, []string{setting}); err == nil {
			t.Errorf("%s is accepted", setting)
		}
	}
}
