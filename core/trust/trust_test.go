package trust_test

import (
	"bytes"
	"encoding/base64"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"tsdesk/core/internal/base/keyfile"
	"tsdesk/core/sandbox"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
)

func load(t *testing.T, path, password string) *trust.Store {
	t.Helper()
	store, err := trust.Load(path, password)
	if err != nil {
		t.Fatal(err)
	}
	return store
}

// selfSigned gives the path of a new certificate of OpenSSL's making. Its key is beside it.
func selfSigned(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "cert.pem")
	testkit.Run(t, "openssl", append(strings.Fields("req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=Example"), "-keyout", path+".key", "-out", path)...)
	return path
}

func TestEHealthsStores(t *testing.T) {
	for name, count := range map[string]int{"prd": 26, "acc": 8} {
		path := testkit.Reference(t, "samples/truststores/"+name+"-tsacertificate.jks")
		for _, password := range []string{"", "ttsa"} {
			if got := len(load(t, path, password).WithoutSandbox().Certificates()); got != count {
				t.Errorf("%s: %d certificates", name, got)
			}
		}
		if _, err := trust.Load(path, "wrong"); !errors.Is(err, keyfile.ErrPassword) {
			t.Errorf("%s with a wrong password: %v", name, err)
		}
	}
}

func TestEachFormatGivesTheSameCertificate(t *testing.T) {
	path := selfSigned(t)
	cert, text := load(t, path, "").Certificates()[0], testkit.Read(t, path)
	if out := testkit.Run(t, "openssl", "x509", "-in", path, "-noout", "-fingerprint", "-sha256"); !strings.HasSuffix(out, "="+trust.Fingerprint(cert)+"\n") {
		t.Errorf("fingerprint %s; OpenSSL has %s", trust.Fingerprint(cert), out)
	}
	made := func(tool, line string) []byte {
		out := filepath.Join(t.TempDir(), "out")
		args := strings.Fields(line)
		for i := range args {
			args[i] = strings.NewReplacer("CERT", path, "OUT", out).Replace(args[i])
		}
		testkit.Run(t, tool, args...)
		return testkit.Read(t, out)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(text)
	jks := made("keytool", "-importcert -noprompt -file CERT -keystore OUT -storepass secret -storetype JKS")
	for name, data := range map[string][]byte{
		"DER":             cert.Raw,
		"base64":          base64.StdEncoding.AppendEncode(nil, cert.Raw),
		"BOM and CRLF":    append([]byte("\ufeff"), bytes.ReplaceAll(text, []byte("\n"), []byte(" \r\n"))...),
		"UTF-16":          utf16,
		"twice, with key": slices.Concat([]byte("0 Zo\xeb's note\n"), text, testkit.Read(t, path+".key"), text),
		"PKCS#7":          made("openssl", "crl2pkcs7 -nocrl -certfile CERT -outform DER -out OUT"),
		"PKCS#12 and key": made("openssl", "pkcs12 -export -in CERT -inkey CERT.key -passout pass:secret -out OUT"),
		"PKCS#12 OpenSSL": made("openssl", "pkcs12 -export -in CERT -nokeys -passout pass:secret -out OUT"),
		"PKCS#12 Java":    made("keytool", "-importcert -noprompt -file CERT -keystore OUT -storepass secret -storetype PKCS12"),
		"JKS":             jks,
	} {
		store, err := trust.Load(testkit.Write(t, "store.txt", data), "secret")
		if err != nil || len(store.Certificates()) != 1 || !store.Contains(cert) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if !load(t, testkit.Write(t, "store", jks), "").Contains(cert) {
		t.Error("a JKS store needs its password")
	}
	signed := made("openssl", "cms -sign -in CERT -signer CERT -inkey CERT.key -outform DER -out OUT")
	if _, err := trust.Load(testkit.Write(t, "signed", signed), ""); err == nil {
		t.Error("a signed message served as its own trust store")
	}
}

func TestBadFiles(t *testing.T) {
	path := selfSigned(t)
	text := testkit.Read(t, path)
	for _, c := range [][2]string{
		{"nothing.jks", filepath.Join(t.TempDir(), "nothing.jks")},
		{"cannot read", t.TempDir()},
		{"empty", testkit.Write(t, "a", nil)},
		{"not a JKS", testkit.Write(t, "a", []byte("<html>"))},
		{"not a JKS", testkit.Write(t, "a", []byte("\xfe\xed\xfe\xed\x00\x00\x00\x02\xff\xff\xff\xff"))},
		{"holds no certificate", path + ".key"},
		{"number 2 in it is damaged", testkit.Write(t, "a", slices.Concat(text, text[:200]))},
		{"larger", testkit.Write(t, "a", make([]byte, 9<<20))},
	} {
		if _, err := trust.Load(c[1], ""); err == nil || !strings.Contains(err.Error(), c[0]) || fault.KindOf(err) != fault.KindUsage {
			t.Errorf("got %v, want %q", err, c[0])
		}
	}
}

func TestSandboxCertificatesCanBeTakenOut(t *testing.T) {
	files, err := sandbox.Create(t.TempDir(), "example")
	if err != nil {
		t.Fatal(err)
	}
	all := trust.Merge(load(t, files.TrustStore, ""), nil, load(t, selfSigned(t), ""), load(t, files.KeyStore, files.Password))
	for _, cert := range all.Certificates() {
		_, before := all.Verify(cert, nil, time.Now())
		_, after := all.WithoutSandbox().Verify(cert, nil, time.Now())
		if real := trust.Name(cert) == "Example"; before != nil || (after == nil) != real {
			t.Errorf("%s: %v, and then %v", trust.Name(cert), before, after)
		}
		if _, err := all.Verify(cert, nil, time.Time{}); err == nil {
			t.Errorf("%s is trusted at no time at all", trust.Name(cert))
		}
	}
	if len(all.Certificates()) != 3 {
		t.Errorf("%d certificates", len(all.Certificates()))
	}
}
