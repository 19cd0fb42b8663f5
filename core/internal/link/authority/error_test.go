package authority_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/sandbox"
	"tsdesk/core/token"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
)

func wantError(t *testing.T, err error, code, words string) authority.Error {
	t.Helper()
	e, ok := errors.AsType[*authority.Error](err)
	if !ok || e.Code != code || e.Type == "" || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v (%#v), want %s with %q", err, e, code, words)
	}
	return *e
}

func TestEachFaultIsToldApart(t *testing.T) {
	l, bag := newLine(t), []byte("bag")
	failures := map[sandbox.Fault][2]string{
		sandbox.Down:         {"NET_NO_REPLY", "without a reply"},
		sandbox.LostReply:    {"NET_NO_REPLY", "without a reply"},
		sandbox.Timeout:      {"NET_TIMEOUT", "did not answer within 50ms"},
		sandbox.ProxyPage:    {"SER_NOT_SOAP", "proxy"},
		sandbox.CutReply:     {"NET_CUT", "middle"},
		sandbox.EndlessReply: {"SER_TOO_LONG", "too long"},
		sandbox.Refuse(bag):  {"SER_REFUSED", "refuse this document"},
	}
	lies := map[sandbox.Fault]func(*token.Token) bool{
		sandbox.WrongToken:    func(k *token.Token) bool { return !k.Covers(bag) && l.checker.Check(k).Status == token.Valid },
		sandbox.UnknownSigner: func(k *token.Token) bool { return k.Covers(bag) && l.checker.Check(k).Status == token.Untrusted },
		sandbox.FarTime:       func(k *token.Token) bool { return k.Time.Sub(noon) == 72*time.Hour },
		sandbox.KeepsNothing:  func(k *token.Token) bool { return k.Covers(bag) && l.checker.Check(k).Status == token.Valid },
		sandbox.ConsultError:  func(k *token.Token) bool { return k.Covers(bag) },
	}
	for _, f := range append(sandbox.Faults(), sandbox.KeepsNothing, sandbox.Refuse(bag)) {
		t.Run(string(f), func(t *testing.T) {
			l.sandbox.Misbehave(testkit.Must(sandbox.ParseFault(strings.ToUpper(string(f)))))
			response, err := l.with(func(o *authority.Options) {
				if f == sandbox.Timeout {
					o.Timeout = 50 * time.Millisecond
				}
			}).Stamp(t.Context(), bag)
			if isAsTold := lies[f]; isAsTold != nil {
				if err != nil || !isAsTold(testkit.Must(token.Parse(response))) {
					t.Errorf("the token is not what the fault promises; error %v", err)
				}
				return
			}
			want, listed := failures[f]
			if !listed {
				want = [2]string{string(f), string(f)}
			}
			e := wantError(t, err, want[0], want[1])
			if refused := f == sandbox.Refuse(bag) || strings.HasPrefix(string(f), "SOA-03"); e.Refused != refused {
				t.Errorf("Refused = %v", e.Refused)
			}
			if response != nil || !errors.Is(l.last().Err, err) || fault.KindOf(err) != fault.KindUnavailable {
				t.Errorf("response %v, observed %v", response, l.last().Err)
			}
		})
	}
	l.stamp(t, "a document that is not the refused one")

	l.sandbox.Misbehave(sandbox.ConsultError)
	_, err := l.Missing(t.Context(), noon, noon, nil)
	wantError(t, err, "SER_CONSULT", "could not consult")
	_, err = l.Fetch(t.Context(), []authority.Stamp{{Serial: "1", Time: noon}})
	wantError(t, err, "SER_CONSULT", "could not consult")
}

func answering(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><S:Body xmlns="urn:be:fgov:ehealth:timestamping:protocol:v2"
			xmlns:d="urn:oasis:names:tc:dss:1.0:core:schema">%s</S:Body></S:Envelope>`, body)
	}
}

func TestOnlyAClearOKMeansComplete(t *testing.T) {
	l := newLine(t)
	const item = `<TSList><sequenceNumber> 80300231753732 </sequenceNumber><dateTime>1226995312781</dateTime></TSList>`
	for inside, want := range map[string]int{
		`<Status>OK</Status>`: 0,
		`<Status>OK</Status><Error><Type/><Number>0</Number></Error>`: 0,
		`<Status>OK</Status>` + item:                                  1,
		`<Status>INCOMPLETE</Status>` + item:                          1,
		`<Status>OK</Status><Error><Type/><Number>3</Number></Error>`: -1,
		`<Status>OK</Status><Status>ERROR</Status>`:                   -1,
		`<Status>OK</Status><TSList/>`:                                -1,
		`<Status>INCOMPLETE</Status>`:                                 -1,
		`<Status>ERROR</Status>`:                                      -1,
		`<Status xmlns="urn:other">OK</Status>`:                       -1,
		``:                                                            -1,
	} {
		missing, err := l.against(t, answering(`<TSConsultResponse>`+inside+`</TSConsultResponse>`)).Missing(t.Context(), noon, noon, nil)
		if (err != nil) != (want < 0) || err == nil && len(missing) != want {
			t.Errorf("%s: %v, %v", inside, missing, err)
		}
	}
}

func TestOddReplies(t *testing.T) {
	l := newLine(t)
	const success = `<d:Result><d:ResultMajor>urn:oasis:names:tc:dss:1.0:resultmajor:Success</d:ResultMajor></d:Result>`
	status := func(code int) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", l.options.StampURL)
			http.Error(w, "user:hunter2", code)
		}
	}
	for _, c := range []struct {
		server      http.HandlerFunc
		code, words string
	}{
		{status(307), "SER_307", "not followed"},
		{status(403), "SER_403", "IP address"},
		{status(404), "SER_404", "no timestamp service"},
		{status(413), "SER_413", "too large"},
		{status(503), "SER_503", "error page"},
		{answering(`<d:SignResponse>` + success + `</d:SignResponse>`), "SER_REPLY", "no token"},
		{answering(`<d:SignResponse RequestID="x">` + success + `</d:SignResponse>`), "SER_REPLY", "another request"},
		{answering(`<TSConsultResponse/>`), "SER_REPLY", "not a SignResponse"},
		{answering(strings.Repeat("<a>", 100) + strings.Repeat("</a>", 100)), "SER_NOT_SOAP", "not a SOAP"},
		{answering("<S:Fault><faultstring>a\n\u009b2Jb" + strings.Repeat("c", 999) + "</faultstring></S:Fault>"), "SER_FAULT", "a 2Jbc"},
	} {
		_, err := l.against(t, c.server).Stamp(t.Context(), []byte("bag"))
		wantError(t, err, c.code, c.words)
		if text := err.Error(); strings.Contains(text, "hunter2") || len(text) > 400 {
			t.Errorf("the message quotes too much: %s", text)
		}
	}
	l.wantMissing(t, noon, noon, nil) // the redirect did not reach the sandbox
}

func TestErrorsHoldNoSecret(t *testing.T) {
	l := newLine(t)
	gone, unknownTLS := httptest.NewServer(nil), httptest.NewTLSServer(nil)
	gone.Close()
	defer unknownTLS.Close()
	secret := strings.Replace(gone.URL, "//", "//user:hunter2@", 1)
	for code, change := range map[string]func(*authority.Options){
		"NET_UNREACHABLE": func(o *authority.Options) { o.StampURL = secret + "/?key=hunter2" },
		"NET_TLS":         func(o *authority.Options) { o.StampURL = unknownTLS.URL },
		"CFG_SETTINGS":    func(o *authority.Options) { o.StampURL = "https://user:hunter2/x" },
		"NET_PROXY":       func(o *authority.Options) { o.Proxy.HTTP = testkit.Must(url.Parse(secret)) },
		"NET_PROXY ": func(o *authority.Options) {
			t.Setenv("HTTP_PROXY", secret+"%")
			o.Proxy.System = true
		},
	} {
		_, err := l.with(change).Stamp(t.Context(), []byte("bag"))
		wantError(t, err, strings.TrimSpace(code), "")
		if text := err.Error(); strings.Contains(text, "hunter2") {
			t.Error(text)
		}
	}
	for _, x := range l.exchanges {
		if strings.Contains(x.URL, "hunter2") {
			t.Error(x.URL)
		}
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := newLine(t).Stamp(ctx, []byte("bag")); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestAnotherHospitalsKeyIsRefused(t *testing.T) {
	files := testkit.Must(sandbox.Create(t.TempDir(), clientID))
	stranger := testkit.Must(credential.Load(files.KeyStore, files.Password, files.Alias))
	l := newLine(t)
	_, err := l.with(func(o *authority.Options) { o.Identity = stranger }).Stamp(t.Context(), []byte("bag"))
	wantError(t, err, "SOA-01002", "not a client")
	stranger.Certificate = l.options.Identity.Certificate
	_, err = l.with(func(o *authority.Options) { o.Identity = stranger }).Stamp(t.Context(), []byte("bag"))
	wantError(t, err, "SOA-01001", "signature is wrong")
}
