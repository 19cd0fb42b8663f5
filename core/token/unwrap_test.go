package token_test

import (
	"bytes"
	"crypto"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"tsdesk/core/internal/base/ber"
	"tsdesk/core/token"
	"tsdesk/internal/testkit"
)

func b64(data []byte) []byte { return base64.StdEncoding.AppendEncode(nil, data) }

func inResponse(status byte, raw []byte) []byte {
	return ber.Encode(ber.Sequence, ber.Encode(ber.Sequence, []byte{ber.Integer, 1, status}), raw)
}

func inXML(text []byte) []byte {
	return fmt.Appendf(nil, "<?xml version='1.0' encoding='ISO-8859-1'?>\r\n<d:SignResponse xmlns:d='urn:x' by='Andr\xe9'><d:RFC3161TimeStampToken>\n\t%s&#13;\n</d:RFC3161TimeStampToken></d:SignResponse>", text)
}

func wrappings(raw []byte) map[string][]byte {
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy, text []byte) []byte {
		return testkit.Must(unicode.UTF16(order, bom).NewEncoder().Bytes(bytes.ToValidUTF8(text, nil)))
	}
	return map[string][]byte{
		"bare":             raw,
		"padded":           append(bytes.Clone(raw), 0, 0, 0),
		"response":         inResponse(0, raw),
		"with changes":     inResponse(1, raw),
		"base64":           b64(raw),
		"three layers":     b64(b64(b64(inResponse(0, raw)))),
		"BOM and line end": fmt.Appendf(nil, "\ufeff%s \r\n", b64(raw)),
		"hexadecimal":      fmt.Appendf(nil, "0x%X", raw),
		"PEM":              bytes.ReplaceAll(pem.EncodeToMemory(&pem.Block{Type: "PKCS7", Bytes: raw}), []byte("\n"), []byte("\r")),
		"XML":              inXML(b64(raw)),
		"XML in base64":    b64(inXML(b64(b64(raw)))),
		"UTF-16 column":    utf16(unicode.LittleEndian, unicode.IgnoreBOM, inXML(b64(raw))),
		"UTF-16 file":      utf16(unicode.BigEndian, unicode.UseBOM, b64(raw)),
	}
}

func TestEveryWrappingGivesTheSameBytes(t *testing.T) {
	raw := certify(rsaKey(), nil).issue(year(2020), crypto.SHA256, false)
	for name, wrapped := range wrappings(raw) {
		if tok, err := token.Parse(wrapped); err != nil || !bytes.Equal(tok.Raw, raw) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestWhatIsNoToken(t *testing.T) {
	signer := certify(rsaKey(), nil)
	raw := signer.issue(year(2020), crypto.SHA256, false)
	layers := raw
	for range 9 {
		layers = b64(layers)
	}
	for _, c := range []struct {
		words string
		data  []byte
	}{
		{"empty", nil},
		{"neither", []byte("Dear Sir, hello!")},
		{"0 RFC3161", []byte("<html></html>")},
		{"2 RFC3161", append(inXML(b64(raw)), inXML(b64(raw))...)},
		{"gave no token", inResponse(2, nil)},
		{"gave no token", inResponse(2, raw)},
		{"malformed", append(bytes.Clone(raw), raw...)},
		{"malformed", signer.cert.Raw},
		{"malformed", bytes.Repeat([]byte{0x30, 0x80}, 100_000)},
		{"layers", layers},
		{"larger", make([]byte, token.MaxSize+1)},
	} {
		if _, err := token.Parse(c.data); err == nil || !strings.Contains(err.Error(), c.words) {
			t.Errorf("got %v, want %q", err, c.words)
		}
	}
}

func FuzzParse(f *testing.F) {
	signer := certify(rsaKey(), nil)
	raw, checker := signer.issue(year(2020), crypto.SHA256, true), trusting(signer)
	for _, wrapped := range wrappings(raw) {
		f.Add(wrapped)
	}
	want := meaning(checker, raw)
	f.Fuzz(func(t *testing.T, data []byte) {
		if got := meaning(checker, data); got != "" && got != want {
			t.Errorf("valid as %s", got)
		}
	})
}
