package authority_test

import (
	"crypto"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"tsdesk/core/internal/link/authority"
	"tsdesk/core/sandbox"
	"tsdesk/internal/ground/release"
	"tsdesk/internal/testkit"
)

func TestARequestSaysWhoSendsItAndUnderWhichProfile(t *testing.T) {
	if !strings.Contains(string(testkit.Read(t, "../../../../FyneApp.toml")), `Version = "`+release.Version+`"`) {
		t.Errorf("FyneApp.toml has another version than %s", release.Version)
	}
	defer func(was string) { release.Version = was }(release.Version)
	release.Version = "1.2.0+rc~1" // the sandbox refuses these signs, as eHealth does

	l, headers := newLine(t), make(chan http.Header, 2)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		headers <- r.Header
		l.sandbox.ServeHTTP(w, r)
	}))
	defer server.Close()
	const prefix = "urn:ehealth:profiles:timestamping:"
	client := l.with(func(o *authority.Options) {
		o.StampURL, o.Contact, o.Profile, o.RenewalProfile = server.URL+sandbox.StampPath, "it@hospital.example", prefix+"1.0", prefix+"2.0"
	})
	testkit.Need(client.Stamp(t.Context(), []byte("bag")))(t)
	testkit.Need(client.StampHash(t.Context(), crypto.SHA256, make([]byte, 32)))(t)
	for i, profile := range []string{"1.0", "2.0"} {
		if h := <-headers; h.Get("From") != "it@hospital.example" || h.Get("User-Agent") != "tsdesk/1.2.0-rc-1 tsdeskconnector/1.2.0-rc-1" {
			t.Errorf("%v", h)
		}
		if !strings.Contains(string(l.exchanges[i].Request), `Profile="`+prefix+profile+`"`) {
			t.Errorf("request %d is not under profile %s", i, profile)
		}
	}
}
