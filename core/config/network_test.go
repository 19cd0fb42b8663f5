package config_test

import (
	"slices"
	"strings"
	"testing"

	"tsdesk/core/config"
	"tsdesk/internal/testkit"
)

func drafted(t *testing.T, settings string) (c *config.Config, wrong []string) {
	t.Helper()
	base := "environment=acc timestamping.tsclientid=test java.mail.host=smtp.invalid mail.from=ts@hospital.example mail.to=it@hospital.example "
	c, problems, err := config.Draft(t.TempDir(), strings.Fields(base+settings))
	testkit.Check(t, err)
	for _, p := range slices.Concat(problems, c.Mail.Problems) {
		wrong = append(wrong, p.Key)
	}
	return c, wrong
}

func TestValuesThatCannotWork(t *testing.T) {
	const oauth = "java.mail.oauth.client.id=a java.mail.oauth.client.secret=b java.mail.oauth.token.url="
	for settings, want := range map[string]string{
		"endpoint.ts.authority=https://a.invalid:70000":    "endpoint.ts.authority",
		"https.proxyHost=proxy.invalid:0":                  "https.proxyHost",
		"https.proxyHost=ftp://proxy.invalid":              "https.proxyHost",
		"https.proxyAuth=digest":                           "https.proxyAuth",
		"monitor.http=9318":                                "monitor.http",
		"monitor.http=http://127.0.0.1:9318":               "monitor.http",
		"monitor.http=:9318":                               "",
		"truststore_location=${GONE}/truststore.jks":       "",
		config.KeyContact + "=nobody":                      "",
		oauth:                                              "java.mail.oauth.token.url",
		oauth + "http://tokens.invalid":                    "java.mail.oauth.token.url",
		oauth + "hospital.invalid java.mail.security=none": "java.mail.security",
	} {
		if _, wrong := drafted(t, settings); strings.Join(wrong, " ") != want {
			t.Errorf("%s: %q", settings, wrong)
		}
	}
}

func TestWhatFollowsFromOtherSettings(t *testing.T) {
	c, _ := drafted(t, "timestamping.profile=bags java.mail.oauth.client.id=a java.mail.oauth.client.secret=b java.mail.oauth.token.url=0a1b-2c3d custody.deputies=an,,HOSP\\jo")
	if a := c.Authority; a.RenewalProfile != "bags" || a.Contact != "ts@hospital.example" {
		t.Errorf("%+v", a)
	}
	if m := c.Mail; m.OAuth.TokenURL != "https://login.microsoftonline.com/0a1b-2c3d/oauth2/v2.0/token" || m.User != "ts@hospital.example" || m.Security != config.MailStartTLS {
		t.Errorf("%+v", m)
	}
	if got := c.Custody.DeputyAccounts(); !slices.Equal(got, []string{"an", `HOSP\jo`}) {
		t.Errorf("%q", got)
	}
}

func TestServerAsAnOptionOfTheAddress(t *testing.T) {
	for option, want := range map[string]string{"server=sql01": "sql01", `Server=sql01\TSA`: `sql01\TSA`, "server=tcp:sql01,1444": "sql01:1444", "server=sql01;port=1444": "sql01:1444"} {
		address := "jdbc:sqlserver://;" + option + ";database=TS"
		if c, wrong := drafted(t, "buffer.datasource.url="+address+" archive.datasource.url="+address); len(wrong) > 0 || c.Buffer.String() != "SQL Server "+want+", TS" {
			t.Errorf("%s: %s, %q", option, c.Buffer, wrong)
		}
	}
}
