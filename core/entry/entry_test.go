package entry

import (
	"crypto/x509"
	"encoding/pem"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/evidence/specimen"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/signer"
)

func TestWhatCannotBeReadSaysWhy(t *testing.T) {
	for content, why := range map[string]string{
		"":                                     "it is empty",
		"\x01\x02\x00\xff":                     "binary data",
		"\x89PNG\r\n\x1a\n":                    "image/png",
		"<other/>":                             "root element other",
		`<ORU_R01 xmlns="urn:hl7-org:v2xml"/>`: "XML encoding",
		`{"a": 1}`:                             "JSON",
		"MSH|^~":                               "delimiters",
		"Fictamol, 1 a day":                    "plain text",
		"<kmehrmessage>":                       "ends before",
		"MSH|^~\\&|" + strings.Repeat("\rNTE|", 20_001): "more than 20000",
		strings.Repeat(" ", MaxSize+1):                  "larger than 16 MB",
	} {
		r := Read([]byte(content), Options{})
		if r.Format != Unknown || r.Signature.Status != None || len(r.Notes) != 1 || !strings.Contains(r.Notes[0].Text.String(), why) {
			t.Errorf("%.20q: %s %v", content, r.Format, r.Notes)
		}
	}
}

func TestWrongEncodingIsReadAndNoted(t *testing.T) {
	content := strings.NewReplacer("ë", "\xeb", "é", "\xe9", "\n", "\r\n").Replace(string(specimen.KMEHR(example)))
	r := Read([]byte(content), Options{})
	if r.Patients[0].Name != "Zoë Voorbeeld" || len(r.Notes) != 1 || r.Notes[0].Code != "encoding" {
		t.Errorf("%v %v", r.Patients, r.Notes)
	}
	if got := Source([]byte(content)); got != string(specimen.KMEHR(example)) {
		t.Errorf("source: %q", got)
	}
}

func TestLoadCRLs(t *testing.T) {
	der := signer.Authority(t, "Test CA").CRL(t, x509.RevocationList{ThisUpdate: time.Now(), NextUpdate: time.Now().Add(time.Hour)}).Raw
	text := string(pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: der}))
	dir := filepath.Dir(testkit.Write(t, "a.crl", der))
	put := func(content string) {
		if err := os.WriteFile(filepath.Join(dir, "b.pem"), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	put("\uFEFF" + strings.ReplaceAll(text+text, "\n", "\r\n"))
	if lists, err := LoadCRLs(dir); err != nil || len(lists) != 3 {
		t.Errorf("%d lists, %v", len(lists), err)
	}
	put(text + text[:len(text)/2])
	for _, path := range []string{dir, filepath.Join(dir, "absent")} {
		if _, err := LoadCRLs(path); err == nil || fault.KindOf(err) != fault.KindUsage {
			t.Errorf("%s: %v", path, err)
		}
	}
}
