package token_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/internal/testkit"
)

var realTokens = []struct{ file, store, time, serial, imprintStart, imprintEnd string }{
	{"ehealth-prd-2021", "prd", "2021-07-01T14:52:09.924Z", "105655701755681", "0671d932", "1e3c417e"},
	{"ehealth-acc-2014", "acc", "2014-03-15T11:50:48.128Z", fmt.Sprint(0x529C79ED0A83), "150c1559", "a26b9c15"},
}

func realToken(t testing.TB, name string) []byte {
	return testkit.Read(t, testkit.Reference(t, "samples/tokens/"+name+".tst"))
}

func realChecker(t testing.TB, name string) *token.Checker {
	return token.NewChecker(testkit.Must(trust.Load(testkit.Reference(t, "samples/truststores/"+name+"-tsacertificate.jks"), "")))
}

func TestRealTokens(t *testing.T) {
	for i, real := range realTokens {
		raw := realToken(t, real.file)
		tok := testkit.Must(token.Parse(raw))
		imprint := hex.EncodeToString(tok.Imprint)
		if tok.Time.Format(time.RFC3339Nano) != real.time || tok.Serial.String() != real.serial || !bytes.Equal(tok.Raw, raw) ||
			!strings.HasPrefix(imprint, real.imprintStart) || !strings.HasSuffix(imprint, real.imprintEnd) {
			t.Errorf("%s: %v, %v, %s", real.file, tok.Time, tok.Serial, imprint)
		}
		if r := realChecker(t, real.store).Check(tok); r.Status != token.Valid || len(r.Chain) != 1 || r.Chain[0] != r.Signer {
			t.Errorf("%s against its own store: %s %s", real.file, r.Status, r.Reason)
		}
		for _, unrelated := range []*token.Checker{realChecker(t, realTokens[1-i].store), token.NewChecker(nil)} {
			if r := unrelated.Check(tok); r.Status != token.Untrusted || r.Reason.IsZero() || r.Chain != nil {
				t.Errorf("%s against an unrelated store: %s %s", real.file, r.Status, r.Reason)
			}
		}
	}
}

func TestAFlippedByteInSignatureTimeOrImprint(t *testing.T) {
	for _, real := range realTokens {
		raw, checker := realToken(t, real.file), realChecker(t, real.store)
		tok := testkit.Must(token.Parse(raw))
		for place, at := range map[string]int{
			"signature": len(raw) - 100,
			"time":      bytes.Index(raw, []byte(tok.Time.Format("20060102150405"))) + 13,
			"imprint":   bytes.Index(raw, tok.Imprint) + 5,
		} {
			changed := slices.Clone(raw)
			changed[at] ^= 1
			if r := checker.Check(testkit.Must(token.Parse(changed))); r.Status != token.Invalid {
				t.Errorf("%s, %s: %s", real.file, place, r.Status)
			}
		}
	}
}

// meaning is all that a valid token says, and empty for any other.
func meaning(checker *token.Checker, raw []byte) string {
	tok, err := token.Parse(raw)
	if err != nil {
		return ""
	}
	r := checker.Check(tok)
	if r.Status != token.Valid {
		return ""
	}
	return fmt.Sprintf("%v %v %v %x %s", tok.Time, tok.Serial, tok.Hash, tok.Imprint, trust.Fingerprint(r.Signer))
}

func mutateEveryByte(t *testing.T, checker *token.Checker, raw []byte) {
	t.Helper()
	want := meaning(checker, raw)
	if want == "" {
		t.Fatal("the token is not valid to begin with")
	}
	for at := range raw {
		for _, mask := range []byte{1 << (at % 8), 0xff} {
			changed := slices.Clone(raw)
			changed[at] ^= mask
			if got := meaning(checker, changed); got != "" && got != want {
				t.Errorf("byte %d ^ %#x: valid as %s", at, mask, got)
			}
		}
		if meaning(checker, raw[:at]) != "" {
			t.Errorf("valid when cut at %d", at)
		}
	}
}

func TestNoChangeOfAByteGivesARealTokenAnotherMeaning(t *testing.T) {
	for _, real := range realTokens {
		mutateEveryByte(t, realChecker(t, real.store), realToken(t, real.file))
	}
}

func BenchmarkParseAndCheck(b *testing.B) {
	for _, real := range realTokens {
		b.Run(real.file, func(b *testing.B) {
			raw, checker := realToken(b, real.file), realChecker(b, real.store)
			for b.Loop() {
				if checker.Check(testkit.Must(token.Parse(raw))).Status != token.Valid {
					b.Fatal("not valid")
				}
			}
		})
	}
}
