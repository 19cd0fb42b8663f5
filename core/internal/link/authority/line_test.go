package authority_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/sandbox"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/internal/testkit"
)

const clientID = "Sint-Voorbeeld & <Co>\r\n\t\"é\""

var noon = time.Date(2024, 3, 5, 12, 0, 0, 123e6, time.UTC)

// keys is a sandbox that each test copies, since keys are slow to make.
var keys string

func TestMain(m *testing.M) {
	var err error
	if keys, err = os.MkdirTemp("", "tsdesk-authority"); err == nil {
		_, err = sandbox.Create(keys, clientID)
	}
	if err != nil {
		panic(err)
	}
	m.Run()
	_ = os.RemoveAll(keys)
}

// line is a client and a sandbox that share a clock.
type line struct {
	*authority.Client
	options   authority.Options
	sandbox   *sandbox.Sandbox
	files     sandbox.Files
	checker   *token.Checker
	clock     atomic.Int64
	exchanges []authority.Exchange
}

func newLine(t testing.TB) *line {
	l, dir := new(line), filepath.Join(t.TempDir(), "a #sand?box 100%")
	if err := os.CopyFS(dir, os.DirFS(keys)); err != nil {
		t.Fatal(err)
	}
	l.clock.Store(noon.UnixMilli())
	l.files = testkit.Must(sandbox.Create(dir, clientID))
	l.sandbox = testkit.Must(sandbox.Open(dir, sandbox.Options{Now: l.now}))
	t.Cleanup(func() { _ = l.sandbox.Close() })
	base := testkit.Must(l.sandbox.Listen("127.0.0.1:0"))
	l.checker = token.NewChecker(testkit.Must(trust.Load(l.files.TrustStore, "")))
	l.options = authority.Options{
		StampURL: base + sandbox.StampPath, ConsultURL: base + sandbox.ConsultPath, ClientID: clientID, Now: l.now,
		Identity: testkit.Must(credential.Load(l.files.KeyStore, l.files.Password, l.files.Alias)),
		Observe:  func(x authority.Exchange) { l.exchanges = append(l.exchanges, x) },
	}
	l.Client = authority.New(l.options)
	return l
}

func (l *line) now() time.Time { return time.UnixMilli(l.clock.Load()).UTC() }

func (l *line) last() authority.Exchange { return l.exchanges[len(l.exchanges)-1] }

// with gives a client with other options.
func (l *line) with(change func(*authority.Options)) *authority.Client {
	options := l.options
	change(&options)
	return authority.New(options)
}

// against gives a client of another server.
func (l *line) against(t testing.TB, handler http.HandlerFunc) *authority.Client {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return l.with(func(o *authority.Options) { o.StampURL, o.ConsultURL = server.URL, server.URL })
}

// stamp has a document stamped, checks the token and lets five minutes pass.
func (l *line) stamp(t testing.TB, document string) authority.Stamp {
	t.Helper()
	response, err := l.Stamp(t.Context(), []byte(document))
	if err != nil {
		t.Fatal(err)
	}
	tok := testkit.Must(token.Parse(response))
	if result := l.checker.Check(tok); result.Status != token.Valid || !tok.Covers([]byte(document)) || !tok.Time.Equal(l.now()) {
		t.Fatalf("token of %v: %+v", tok.Time, result)
	}
	l.clock.Add((5 * time.Minute).Milliseconds())
	return authority.Stamp{Serial: tok.Serial.String(), Time: tok.Time}
}

func BenchmarkStamp(b *testing.B) {
	for _, size := range []int{1 << 10, 100 << 10} {
		b.Run(fmt.Sprint(size>>10, "kB"), func(b *testing.B) {
			client, bag := newLine(b).with(func(o *authority.Options) { o.Observe = nil }), bytes.Repeat([]byte{'b'}, size)
			for b.Loop() {
				testkit.Must(client.Stamp(b.Context(), bag))
			}
		})
	}
}
