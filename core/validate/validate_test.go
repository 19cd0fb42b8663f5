package validate_test

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/sandbox"
	"tsdesk/core/validate"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/mailbox"
)

func run(t *testing.T, dir string, options validate.Options, overrides ...string) []validate.Check {
	t.Helper()
	c, problems, err := config.Draft(dir, overrides)
	if err != nil {
		t.Fatal(err)
	}
	return validate.Run(t.Context(), c, problems, options)
}

// outcome lists the parts in use that did not pass: "name" for failed, "name?" for not checked.
func outcome(checks []validate.Check) (names, words string) {
	for _, c := range checks {
		words += fmt.Sprint(c.Warnings)
		if words += c.Detail.String() + " " + c.Fix.String() + "\n"; c.Result == verify.Failed {
			names += " " + c.Name
		} else if c.Result != verify.Passed && !c.Unused {
			names += " " + c.Name + "?"
		}
	}
	return strings.TrimSpace(names), words
}

func serve(t *testing.T, h *hospital.Hospital) string {
	box, err := h.Sandbox()
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(box)
	t.Cleanup(server.Close)
	return server.URL
}

func TestEachFaultFailsItsOwnCheck(t *testing.T) {
	h, mail := hospital.New(t, time.Now()), mailbox.Start(t, config.MailStartTLS)
	h.Prescribe(1)
	h.Run()
	base, nobody := serve(t, h), testkit.FreeAddress(t)
	nothing := httptest.NewServer(http.NotFoundHandler())
	defer nothing.Close()
	good := append([]string{
		"endpoint.ts.authority=" + base, "endpoint.ts.consult=" + base, "http.proxyHost=" + testkit.Proxy(t, "ts", "hunter2"), "http.proxyUser=ts", "http.proxyPassword=hunter2",
	}, mail.Settings...)
	for _, c := range []struct {
		settings   string
		ahead      time.Duration
		want, says string
	}{
		{"", 0, "", "Nothing was stamped"},
		{"sign.interval=6h", 0, "", "at least every 5 minutes"},
		{"truststore_location=gone.jks", 0, "", "truststore_location is passed over"},
		{"socksProxyHost=a:b", 0, "settings proxy authority? clock? kept?", "socksProxyHost"},
		{"sign.interval=soon", 0, "settings", "sign.interval"},
		{"buffer.datasource.url=other.db", 0, "buffer", "although the archive is"},
		{"archive.datasource.url=other.db", 0, "archive", "other.db"},
		{"archive.datasource.url=application.properties", 0, "archive kept?", "application.properties"},
		{"archive.datasource.readonly=true", 0, "", "cannot sign"},
		{"audit.datasource.url=application.properties", 0, "audit", "Check the path"},
		{"credentials.password=hunter2", 0, "key-store audit? authority? clock? kept?", "password is wrong"},
		{"timestamp.signature.keystore.path=none.jks", 0, "trust-store", "eHealth portal"},
		{"timestamping.tsclientid=other", 0, "archive authority kept?", "not authorised"},
		{"environment=acc", 0, "archive key-store trust-store kept?", "sandbox's certificate"},
		{"environment=acc retention.years=10", 0, "archive key-store trust-store kept?", "sandbox's certificate"},
		{"environment=acc retention.years=9", 0, "settings archive key-store trust-store kept?", "at least 10 years"},
		{"retention.years=9", 0, "", "Nothing was stamped"},
		{"http.proxyPassword=wrong", 0, "proxy authority clock? kept?", "refused (HTTP 40"},
		{"http.proxyHost=" + nobody, 0, "proxy authority clock? kept?", "Check the proxy's name"},
		{"http.proxyHost= endpoint.ts.authority=http://" + nobody, 0, "authority", "stamping address does not"},
		{"endpoint.ts.authority=" + nothing.URL, 0, "proxy? authority?", "HTTP 404"},
		{"", 20 * time.Minute, "authority clock kept?", "time server"},
		{"", 60 * 365 * 24 * time.Hour, "key-store trust-store authority clock", "not valid today"},
		{"java.mail.password=hunter2", 0, "mail", "AUTH"},
		{"mail.to=", 0, "settings mail", "mail.to"},
		{"credentials.location=x java.mail.ca= bag.seal=x", 0, "settings key-store audit? authority? clock? kept? mail", "credentials.location"},
	} {
		now := func() time.Time { return h.Clock().Add(c.ahead) }
		checks := run(t, h.Dir, validate.Options{Now: now}, slices.Concat(good, strings.Fields(c.settings))...)
		got, words := outcome(checks)
		if got != c.want || !strings.Contains(words, c.says) || strings.Contains(words, "hunter2") || (validate.Verdict(checks) == verify.Passed) != (got == "") {
			t.Errorf("%s %s: got %q, want %q and %q in:\n%s", c.settings, c.ahead, got, c.want, c.says, words)
		}
	}
	if report := h.VerifyAll(); report.Verdict != verify.VerdictOK || report.Bags != 1 || len(h.Custody(t.Context()).Changes) > 0 || len(mail.Take()) > 0 {
		t.Errorf("validating left a stamp, a change in custody or a mail: %+v", report)
	}
}

func TestGoLiveCheck(t *testing.T) {
	h := hospital.New(t, time.Now())
	check := func() validate.Check {
		return run(t, h.Dir, validate.Options{Topics: []validate.Topic{validate.GoLive}, Now: h.Clock})[0]
	}
	if c := check(); !c.Unused || c.Result != verify.NotChecked {
		t.Errorf("before the first stamp: %+v", c)
	}
	for _, step := range []struct {
		fault sandbox.Fault
		want  verify.Result
		says  string
	}{{sandbox.KeepsNothing, verify.Failed, "keeps nothing"}, {sandbox.None, verify.Passed, "gave back bag 2"}} {
		h.Misbehave(step.fault)
		h.Prescribe(1)
		h.Run()
		if c := check(); c.Result != step.want || !strings.Contains(c.Detail.String(), step.says) {
			t.Errorf("%q: %+v", step.fault, c)
		}
	}
	h.Tamper(`UPDATE BAG_ARCHIVE SET Content = 'other'`)
	if c := check(); c.Result != verify.Failed || !strings.Contains(c.Detail.String(), "other bytes") {
		t.Errorf("with a changed bag: %+v", c)
	}
}

func TestAuthorityThatIsDown(t *testing.T) {
	h := hospital.New(t, time.Now())
	h.Misbehave(sandbox.ProxyPage)
	if got, words := outcome(run(t, h.Dir, validate.Options{Topics: []validate.Topic{validate.Connection}}, "endpoint.ts.authority="+serve(t, h))); !strings.HasPrefix(got, "authority") {
		t.Errorf("%q: %s", got, words)
	}
}

func TestUnsavedDraftLeavesNoFiles(t *testing.T) {
	parent, mail := t.TempDir(), mailbox.Start(t, config.MailTLS)
	checks := run(t, filepath.Join(parent, "new"), validate.Options{Topics: []validate.Topic{validate.Databases, validate.Mail}, SendMail: true}, mail.Settings...)
	if got, words := outcome(checks); got != "" || len(checks) != 3 || len(mail.Take()) != 1 {
		t.Errorf("%q: %s", got, words)
	}
	if left, _ := fs.Glob(os.DirFS(parent), "*"); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
