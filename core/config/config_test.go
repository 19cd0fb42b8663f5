package config_test

import (
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"tsdesk/core/config"
	"tsdesk/internal/ground/fault"
)

const (
	applicationFile = "application.properties"
	connectorFile   = "be.ehealth.technicalconnector.properties"

	application = `# Réglages de l'hôpital
java.mail.host=smtp.hospital.example
java.mail.port = 587
mail.subject=Horodatage Liège
mail.sender=ts@hospital.example
mail.destination=it@hospital.example
buffer.datasource.url=jdbc:sqlserver://sql01\TSA;\
    databaseName=TS_BUFFER
buffer.datasource.username=HOSP\tsa
buffer.datasource.password=caf\u00e9${x
archive.datasource.url=jdbc:jtds:sqlserver://sql02:1444/TS_ARCHIVE
archive.datasource.username: ${buffer.datasource.username}
archive.datasource.password=sécret
spring.main.banner-mode=off
`
	connector = `timestamping.tsclientid=71000000
KEYSTORE_DIR=config-acc\keystores\
credentials.location=config-acc\keystores\hôpital.p12
credentials.password=pw
credentials.alias=authentication
timestamp.signature.keystore.path=${KEYSTORE_DIR}tsacertificate.jks
endpoint.ts.authority=https://services-acpt.ehealth.fgov.be/TimestampAuthority/v1
endpoint.ts.authority.v2=$uddi{uddi:ehealth-fgov-be:business:timestampauthority:v2}
https.proxyHost=proxy.hospital.example
https.proxyPort=8080
https.proxyUser=HOSP\proxy
https.proxyPassword=p@ss
http.proxyHost=
http.nonProxyHosts=*.hospital.example|10.*
`
)

var encodings = map[string]encoding.Encoding{
	"UTF-8": unicode.UTF8, "UTF-8 with BOM": unicode.UTF8BOM, "ISO-8859-1": charmap.ISO8859_1,
	"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	"UTF-16 without BOM": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
}

func write(t *testing.T, path, text string, e encoding.Encoding) {
	t.Helper()
	data, err := e.NewEncoder().Bytes([]byte(text))
	if err = errors.Join(err, os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, data, 0o644)); err != nil {
		t.Fatal(err)
	}
}

func load(t *testing.T, dir string, overrides ...string) *config.Config {
	t.Helper()
	c, err := config.Load(dir, overrides)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func folder(t *testing.T, name, settings string) string {
	dir := filepath.Join(t.TempDir(), name)
	write(t, filepath.Join(dir, connectorFile), "timestamping.tsclientid=1\n"+settings, unicode.UTF8)
	return dir
}

func TestOldFolderInEachEncoding(t *testing.T) {
	home := t.TempDir()
	dir := filepath.Join(home, "config-acc")
	keys, roots := filepath.Join(dir, "keystores", "hôpital.p12"), filepath.Join(dir, "keystores", "tsacertificate.jks")
	write(t, keys, "", unicode.UTF8)
	write(t, roots, "", unicode.UTF8)
	var first *config.Config
	for name, e := range encodings {
		for _, ends := range []*strings.Replacer{strings.NewReplacer(), strings.NewReplacer("\n", "\r\n"), strings.NewReplacer("\\\n", "\\\r\n", "\n", " \t\r\n")} {
			write(t, filepath.Join(dir, applicationFile), ends.Replace(application), e)
			write(t, filepath.Join(dir, connectorFile), ends.Replace(connector), e)
			c := load(t, dir+string(filepath.Separator))
			if c.Notes = nil; first == nil {
				first = c
			}
			if !reflect.DeepEqual(c, first) {
				t.Fatalf("%s:\n%+v\n%+v", name, c, first)
			}
		}
	}
	c := load(t, home)
	for _, pair := range [][2]string{
		{c.Dir, dir}, {string(c.Environment), "acc"}, {c.Credentials.Path, keys}, {c.Trust.Path, roots},
		{c.Authority.StampURL, "https://services-acpt.ehealth.fgov.be/TimestampAuthority/v2"},
		{c.Authority.ConsultURL, "https://services-acpt.ehealth.fgov.be/TimestampConsult/v2"},
		{c.Buffer.Source, "sqlserver://HOSP%5Ctsa:caf%C3%A9$%7Bx@sql01/TSA?database=TS_BUFFER"},
		{c.Archive.Source, "sqlserver://HOSP%5Ctsa:s%C3%A9cret@sql02:1444?database=TS_ARCHIVE"},
		{c.Buffer.String(), `SQL Server sql01\TSA, TS_BUFFER`}, {c.Audit.Source, filepath.Join(dir, "audit.db")},
		{c.Proxy.HTTPS.String(), "http://HOSP%5Cproxy:p%40ss@proxy.hospital.example:8080"},
		{c.Mail.Subject, "Horodatage Liège"}, {string(c.Mail.Security), "starttls"}, {c.Mail.To[0], "<it@hospital.example>"},
		{load(t, dir, "archive.datasource.tlsmin=1.0").Archive.Source, c.Archive.Source + "&tlsmin=1.0"},
	} {
		if pair[0] != pair[1] {
			t.Errorf("got %s, want %s", pair[0], pair[1])
		}
	}
}

func TestEnvironmentIsNeverGuessed(t *testing.T) {
	const prd, acc = "https://services.ehealth.fgov.be/TimestampAuthority/v2", "https://services-acpt.ehealth.fgov.be/TimestampConsult/v2"
	for _, c := range []struct {
		folder, settings string
		want             config.Environment // empty for an error
	}{
		{"config-prd", "", config.Production},
		{"x", "endpoint.ts.authority=" + prd, config.Production},
		{"x", "endpoint.ts.authority=sandbox", config.Sandbox},
		{"x", "environment=ACC\nendpoint.ts.authority=https://gateway.hospital.example", config.Acceptance},
		{"x", "", ""},
		{"x", "endpoint.ts.authority=$uddi{x}", ""},
		{"x", "endpoint.ts.authority=http://127.0.0.1:9", ""},
		{"x", "environment=test", ""},
		{"x", "environment=sandbox\nendpoint.ts.authority=" + prd, ""},
		{"x", "environment=sandbox\nendpoint.ts.authority=https://SERVICES-int.ehealth.fgov.be.:443/", ""},
		{"x", "environment=sandbox\nendpoint.ts.consult=" + acc, ""},
		{"x", "environment=prd\nendpoint.ts.authority=sandbox", ""},
		{"x", "endpoint.ts.authority=" + prd + "\nendpoint.ts.consult=" + acc, ""},
		{"config-acc", "endpoint.ts.authority=" + prd, ""},
		{"config-acc", "environment=prd", ""},
	} {
		dir := folder(t, c.folder, c.settings)
		got, err := config.Load(dir, nil)
		if c.want == "" && fault.KindOf(err) != fault.KindUsage || c.want != "" && (err != nil || got.Environment != c.want) {
			t.Errorf("%+v: %v", c, err)
		}
		if draft, _, _ := config.Draft(dir, nil); c.want == "" && draft.Authority.StampURL+draft.Authority.ConsultURL != "" {
			t.Errorf("%+v: the draft has an address: %+v", c, draft.Authority)
		}
	}
}

func TestOwnAddressNeverFallsBackOnEHealth(t *testing.T) {
	c := load(t, folder(t, "config-prd", "endpoint.ts.authority.v2=$uddi{x}"), "endpoint.ts.authority=http://127.0.0.1:9")
	if c.Authority.StampURL != "http://127.0.0.1:9/TimestampAuthority/v2" || c.Authority.ConsultURL != "http://127.0.0.1:9/TimestampConsult/v2" {
		t.Errorf("%+v", c.Authority)
	}
}

func TestHomeWithBothEnvironments(t *testing.T) {
	home := filepath.Dir(folder(t, "config-acc", ""))
	write(t, filepath.Join(home, "config-prd", connectorFile), "timestamping.tsclientid=2", unicode.UTF8)
	write(t, filepath.Join(home, applicationFile), "hospital.name=Shared", unicode.UTF8)
	if _, err := config.Load(home, nil); err == nil || !strings.Contains(err.Error(), "config-prd") {
		t.Errorf("got %v", err)
	}
	if c := load(t, home, "environment=prd"); c.ClientID != "2" || c.Hospital != "Shared" {
		t.Errorf("%+v", c)
	}
}

func TestAllProblemsAtOnce(t *testing.T) {
	bad := []string{
		"sign.interval=300", "bag.max.entries=many", "bag.seal=maybe", "hospital.timezone=Mars", "verify.at=25:00", "hospital.name=${hospital.name}${hospital.name}",
		"custody.steward=${TSDESK_NO_SUCH}", `credentials.password=\user`, "buffer.datasource.url=jdbc:oracle:x", "archive.datasource.url=", "https.proxyHost=a b",
	}
	_, err := config.Load(folder(t, "config-acc", strings.Join(bad, "\n")), nil)
	for _, setting := range bad {
		if key, _, _ := strings.Cut(setting, "="); err == nil || !strings.Contains(err.Error(), key+": ") {
			t.Errorf("%s is not in: %v", key, err)
		}
	}
}

func TestBadMailDoesNotStopTheWork(t *testing.T) {
	if c := load(t, folder(t, "config-acc", "java.mail.host=smtp\njava.mail.port=[port]")); len(c.Mail.Problems) != 3 {
		t.Errorf("%v", c.Mail.Problems)
	}
}

func TestFilesThatAreNoSettings(t *testing.T) {
	if _, err := config.Load(t.TempDir(), nil); !errors.Is(err, config.ErrNotConfigured) {
		t.Errorf("empty folder: %v", err)
	}
	for want, file := range map[string][2]string{
		"Rename": {applicationFile + ".txt", "a=b"}, "not a text file": {applicationFile, "PK\x03\x04\x00\x00"}, "1 MB": {applicationFile, strings.Repeat("#", 1<<20+1)},
	} {
		dir := t.TempDir()
		write(t, filepath.Join(dir, file[0]), file[1], unicode.UTF8)
		if _, err := config.Load(dir, nil); fault.KindOf(err) != fault.KindUsage || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}

func TestProxyChoice(t *testing.T) {
	proxy := load(t, folder(t, "config-acc", connector)).Proxy
	for address, through := range map[string]bool{
		"https://far.example": true, "http://far.example": false, "https://Gate.Hospital.example": false, "https://10.1.2.3:8443": false, "https://127.0.0.1": false,
	} {
		if u, _ := url.Parse(address); (proxy.For(u) != nil) != through {
			t.Errorf("%s: %v", address, proxy.For(u))
		}
	}
}
