package notify_test

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/link/notify"
	"tsdesk/internal/testkit"
)

func TestOAuthAgainstOutsideServers(t *testing.T) {
	const python = "/usr/bin/python3" // the one that Debian's modules are for
	if exec.CommandContext(t.Context(), testkit.Tool(t, python), "-c", "import oauthlib, aiosmtpd").Run() != nil && os.Getenv("CI") == "" {
		t.Skip("python3-oauthlib and python3-aiosmtpd are not installed; make test installs them")
	}
	dir, tokens, mail := t.TempDir(), testkit.FreeAddress(t), testkit.FreeAddress(t)
	identity, inbox := filepath.Join(dir, "identity.pem"), filepath.Join(dir, "inbox")
	testkit.Run(t, "openssl", append(strings.Fields("req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=Example -addext subjectAltName=IP:127.0.0.1"), "-keyout", identity, "-out", identity)...)
	_, tokenPort, _ := net.SplitHostPort(tokens)
	_, mailPort, _ := net.SplitHostPort(mail)
	testkit.Serve(t, tokens, python, "testdata/oauth.py", tokenPort, mailPort, identity, inbox)
	good := []string{
		"environment=sandbox", "timestamping.tsclientid=test", "java.mail.host=127.0.0.1", "java.mail.port=" + mailPort, "java.mail.ca=" + identity,
		"mail.from=Alerts <alerts@hospital.example>", "mail.to=it@hospital.example",
		"java.mail.oauth.token.url=https://" + tokens + "/token", "java.mail.oauth.client.id=fictional-app", "java.mail.oauth.client.secret=s3~cr+t/=&",
	}
	proxy := "https.proxyUser=ts https.proxyHost=" + testkit.Proxy(t, "ts", "hunter2")
	delivered := 0
	for settings, want := range map[string]string{
		"":                                          "",
		proxy + " https.proxyPassword=hunter2":      "",
		proxy + " https.proxyPassword=hunter3":      "proxy",
		"java.mail.oauth.client.secret=hunter2":     "invalid_client",
		"java.mail.oauth.scope=other":               "invalid_scope",
		"java.mail.username=other@hospital.example": "535",
		"java.mail.ca=":                             "certificate",
		"java.mail.oauth.client.secret=":            "java.mail.oauth.client.secret",
	} {
		c, _, err := config.Draft(dir, slices.Concat(good, strings.Fields(settings)))
		testkit.Check(t, err)
		if err = notify.New(c, time.Now).Test(t.Context(), true); err == nil {
			delivered++
		}
		if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter") || strings.Contains(err.Error(), "s3~")) {
			t.Errorf("%q: %v", settings, err)
		}
	}
	if got := strings.Count(string(testkit.Read(t, inbox)), "Test mail"); got != 2 || delivered != 2 {
		t.Errorf("the server has %d mails, and %d were reported as sent", got, delivered)
	}
}
