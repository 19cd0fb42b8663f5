package trust_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/trust"
	"tsdesk/internal/testkit"
)

func TestOneOddCertificateIsNamedAndTheRestLoaded(t *testing.T) {
	odd, list := filepath.Join(t.TempDir(), "odd.pem"), filepath.Join(t.TempDir(), "list.p7b")
	testkit.Run(t, "openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", odd+".key", "-out", odd,
		"-set_serial", "-77", "-subj", "/CN=Fictional root with a negative serial")
	both := testkit.Write(t, "both.pem", slices.Concat(testkit.Read(t, odd), testkit.Read(t, selfSigned(t))))
	testkit.Run(t, "openssl", "crl2pkcs7", "-nocrl", "-certfile", both, "-outform", "DER", "-out", list)
	for _, path := range []string{"testdata/truststore-negative-serial.jks", both, list} {
		store := trust.Merge(load(t, path, "")).WithoutSandbox()
		if skipped := store.Skipped(); len(store.Certificates()) != 1 || len(skipped) != 1 || !strings.Contains(skipped[0].String(), "Fictional root with a negative serial") {
			t.Errorf("%s: %d certificates, %v", path, len(store.Certificates()), skipped)
		}
	}
	if _, err := trust.Load(odd, ""); err == nil || !strings.Contains(err.Error(), "negative serial") {
		t.Errorf("alone: %v", err)
	}
}
