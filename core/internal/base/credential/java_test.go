package credential_test

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/keyfile"
	"tsdesk/internal/testkit"
)

func TestOddKeyStoresOfJavaLoadOrSayWhatToDo(t *testing.T) {
	dir := t.TempDir()
	keytool := func(store, line string) {
		testkit.Run(t, "keytool", append(strings.Fields(quick+" "+line), "-keyalg", "EC", "-dname", "CN=hospital", "-keystore", filepath.Join(dir, store))...)
	}
	keytool("first.jks", "-genkeypair -alias authentication -storetype JKS -storepass "+password+" -keypass "+password)
	testkit.Run(t, "java", testkit.Write(t, "Copy.java", []byte(copyStores)), dir)
	for _, c := range []struct{ store, password, alias, says string }{
		{"accents.jks", "gehéim", "", ""},
		{"euro.jks", "€œ益🔑", "", ""},
		{"garbled.jks", "gehéim", "", ""},
		{"plain.jceks", password, "", ""},
		{"own.jks", password, "authentication", ""},
		{"own.jceks", password, "authentication", ""},
		{"own.p12", password, "authentication", ""},
		{"own.jks", password, "other", `keytool -keypasswd -keystore FILE -alias "other"`},
		{"own.jceks", password, "other", "has a password of its own"},
		{"own.p12", password, "other", "keytool -importkeystore"},
		{"secret.jceks", password, "", "-srcstoretype JCEKS"},
	} {
		id, err := credential.Load(filepath.Join(dir, c.store), c.password, c.alias)
		if c.says == "" && (err != nil || id.Certificate.Subject.CommonName != "hospital") || c.says != "" && (err == nil || !strings.Contains(err.Error(), c.says)) {
			t.Errorf("%s, key %q: %v", c.store, c.alias, err)
		}
	}
	for _, store := range []string{"accents.jks", "plain.jceks"} {
		for _, wrong := range []string{"", "gehèim"} {
			if _, err := credential.Load(filepath.Join(dir, store), wrong, ""); !errors.Is(err, keyfile.ErrPassword) {
				t.Errorf("%s with %q: %v", store, wrong, err)
			}
		}
	}
}

// copyStores has Java save one key in each of those ways. keytool cannot give a key in PKCS#12 a password of its own.
const copyStores = `
import java.io.*;
import java.security.*;

class Copy {
	static String dir;
	static KeyStore first;

	static void save(String name, String type, String password) throws Exception {
		Key key = first.getKey("authentication", "hunter2".toCharArray());
		KeyStore store = KeyStore.getInstance(type);
		store.load(null, null);
		store.setKeyEntry("authentication", key, password.toCharArray(), first.getCertificateChain("authentication"));
		if (name.startsWith("own"))
			store.setKeyEntry("other", key, "another".toCharArray(), first.getCertificateChain("authentication"));
		if (name.startsWith("secret"))
			store.setKeyEntry("aes", new javax.crypto.spec.SecretKeySpec(new byte[16], "AES"), password.toCharArray(), null);
		try (OutputStream out = new FileOutputStream(new File(dir, name))) {
			store.store(out, password.toCharArray());
		}
	}

	public static void main(String[] args) throws Exception {
		dir = args[0];
		first = KeyStore.getInstance(new File(dir, "first.jks"), "hunter2".toCharArray());
		save("accents.jks", "JKS", "geh\u00e9im");
		save("euro.jks", "JKS", "\u20ac\u0153\u76ca\ud83d\udd11");
		save("garbled.jks", "JKS", "geh\u00c3\u00a9im");
		save("plain.jceks", "JCEKS", "hunter2");
		save("secret.jceks", "JCEKS", "hunter2");
		save("own.jks", "JKS", "hunter2");
		save("own.jceks", "JCEKS", "hunter2");
		save("own.p12", "PKCS12", "hunter2");
	}
}`
