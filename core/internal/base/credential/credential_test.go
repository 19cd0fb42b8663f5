package credential_test

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/keyfile"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
)

const (
	password = "hunter2"
	quick    = "-J-XX:TieredStopAtLevel=1" // Java spends less on compiling
)

func TestKeyStoresOfJava(t *testing.T) {
	p12 := filepath.Join(t.TempDir(), "hospital.p12")
	keytool := func(store, line string, more ...string) {
		testkit.Run(t, "keytool", append(strings.Fields(quick+" "+line), append(more, "-storepass", password, "-keystore", store)...)...)
	}
	keytool(p12, "-genkeypair -keyalg EC -alias 123456 -dname CN=encryption")
	keytool(p12, "-genkeypair -keyalg RSA -keysize 2048 -alias authentication -dname CN=authentication")
	twoKeys := testkit.Write(t, "two.p12", testkit.Read(t, p12))
	keytool(p12, "-exportcert -alias 123456", "-file", p12+".cer")
	keytool(p12, "-importcert -noprompt -alias issuer", "-file", p12+".cer")
	testkit.Run(t, "keytool", quick, "-importkeystore", "-srckeystore", p12, "-srcstorepass", password,
		"-destkeystore", p12+".jks", "-deststorepass", password, "-deststoretype", "JKS")

	if jars, _ := filepath.Glob("/usr/share/java/bcprov.jar"); len(jars) > 0 { // Bouncy Castle writes BER
		testkit.Run(t, "keytool", quick, "-importkeystore", "-srckeystore", p12, "-srcstorepass", password, "-destkeystore", p12+".bc", "-deststorepass", password,
			"-deststoretype", "BCPKCS12", "-providerpath", jars[0], "-providerclass", "org.bouncycastle.jce.provider.BouncyCastleProvider")
		if id, err := credential.Load(p12+".bc", password, ""); err != nil || id.Certificate.Subject.CommonName != "authentication" {
			t.Errorf("Bouncy Castle's store: %v", err)
		}
	}
	for _, path := range []string{twoKeys, p12, p12 + ".jks"} {
		for alias, want := range map[string]string{"": "authentication", "Authentication ": "authentication", "123456": "encryption"} {
			if id, err := credential.Load(path, password, alias); err != nil || id.Certificate.Subject.CommonName != want {
				t.Errorf("%s, alias %q: %v", path, alias, err)
			}
		}
		if _, err := credential.Load(path, password, "other"); err == nil || !strings.Contains(err.Error(), `"123456"`) {
			t.Errorf("an unknown alias: %v", err)
		}
		_, err := credential.Load(path, "hunter3", "")
		if !errors.Is(err, keyfile.ErrPassword) || strings.Contains(err.Error(), "hunter") || fault.KindOf(err) != fault.KindUsage {
			t.Errorf("a wrong password: %v", err)
		}
	}
	for words, path := range map[string]string{
		"no private key": p12 + ".cer",
		"damaged":        testkit.Write(t, "cut.p12", testkit.Read(t, p12)[:900]),
	} {
		if _, err := credential.Load(path, password, ""); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
}

func TestKeyStoresOfOpenSSL(t *testing.T) {
	path := filepath.Join(t.TempDir(), "hospital")
	testkit.Run(t, "openssl", append(strings.Fields("req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-384 -nodes -subj /CN=Example"), "-keyout", path+".key", "-out", path)...)
	for _, options := range []string{"", "-legacy", "-certpbe NONE", "-keypbe NONE", "-macalg sha512", "-name authentication -LMK -CSP Microsoft", "-nocerts"} {
		testkit.Run(t, "openssl", append(strings.Fields("pkcs12 -export "+options), "-in", path, "-inkey", path+".key", "-passout", "pass:gehéim", "-out", path+".p12")...)
		if _, err := credential.Load(path+".p12", "gehéim", "authentication"); (err != nil) != (options == "-nocerts") {
			t.Errorf("%q: %v", options, err)
		}
	}
	for given, used := range map[string]string{"gehéim": "gehÃ©im", "🔑": "🔑"} { // the first as OpenSSL 1.0 took it
		testkit.Run(t, "openssl", "pkcs12", "-export", "-legacy", "-in", path, "-inkey", path+".key", "-passout", "pass:"+used, "-out", path+".p12")
		if _, err := credential.Load(path+".p12", given, ""); (err != nil) != (given == "🔑") || err != nil && !strings.Contains(err.Error(), "openssl pkcs12") {
			t.Errorf("the password %q: %v", given, err)
		}
	}
}
