package audit_test

import (
	"bytes"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/sandbox"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func pemOf(cert *x509.Certificate) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert.Raw})
}

// foreign is the key store, password and trust store of another sandbox.
var foreign = sync.OnceValue(func() (other struct {
	identity   *credential.Identity
	keys, root []byte
	password   string
}) {
	dir, _ := os.MkdirTemp("", "tsdesk-foreign")
	defer os.RemoveAll(dir) //nolint:errcheck // a temporary folder
	files, err := sandbox.Create(dir, "sandbox-hospital")
	if err != nil {
		panic(err)
	}
	other.password = files.Password
	other.identity, _ = credential.Load(files.KeyStore, files.Password, files.Alias)
	other.keys, _ = os.ReadFile(files.KeyStore)
	other.root, _ = os.ReadFile(files.TrustStore)
	return other
})

func tamper(t *testing.T, h *hospital.Hospital, statements string, args ...any) {
	t.Helper()
	testkit.Check(t, hospital.Tamper(h.Config.Audit.Source, statements, args...))
}

func cutAfter(t *testing.T, h *hospital.Hospital, id int) {
	tamper(t, h, fmt.Sprintf(`DELETE FROM TSDESK_AUDIT WHERE Id > %d; DELETE FROM TSDESK_AUDIT_TERM WHERE RecordId > %[1]d`, id))
}

func findings(r audit.Report) string {
	var all []string
	for _, f := range r.Findings {
		all = append(all, fmt.Sprintf("%s %d-%d", f.Kind, f.First, f.Last))
	}
	return strings.Join(all, ", ")
}

// The records of busy: 1 settings, 2-3 evidence, 4 search, 5 view, 6-7 evidence, 8 proof, 9-10 evidence.
// Its bags stamp records 1, 5 and 8.
func TestTamperingIsFound(t *testing.T) {
	original := busy(t)
	sql := func(statements string) func(*testing.T, *hospital.Hospital) {
		return func(t *testing.T, h *hospital.Hospital) { tamper(t, h, statements) }
	}
	rewrite := func(options audit.Options, after, n int) func(*testing.T, *hospital.Hospital) {
		return func(t *testing.T, h *hospital.Hospital) {
			cutAfter(t, h, after)
			trail := audit.Open(h.Config, options)
			for range n {
				testkit.Check(t, trail.Record(t.Context(), audit.Event{Kind: audit.Verification}))
			}
			testkit.Check(t, trail.Close())
		}
	}
	stranger := audit.Options{Identity: func() (*credential.Identity, error) { return foreign().identity, nil }}
	for _, c := range []struct {
		name   string
		change func(*testing.T, *hospital.Hospital)
		want   string
	}{
		{"edited", sql(`UPDATE TSDESK_AUDIT SET Content = CAST(replace(Content, 'Example2x', 'Example7x') AS BLOB) WHERE Id = 4`), "changed 4-4"},
		{"emptied", sql(`UPDATE TSDESK_AUDIT SET Content = '', Happened = 'never' WHERE Id = 9`), "changed 9-9"},
		{"padded outside the signature", sql(`UPDATE TSDESK_AUDIT SET Content = CAST(Content || '<!-- -->' AS BLOB) WHERE Id = 3`), "unlinked 4-4"},
		{"removed", sql(`DELETE FROM TSDESK_AUDIT WHERE Id = 4`), "missing 4-4"},
		{"first ones removed", sql(`DELETE FROM TSDESK_AUDIT WHERE Id < 3`), "missing 1-2, cut 1-1"},
		{"removed and renumbered", sql(`DELETE FROM TSDESK_AUDIT WHERE Id = 6; UPDATE TSDESK_AUDIT SET Id = Id - 1 WHERE Id > 6`), "moved 6-9, rewritten 8-8"},
		{"reordered", sql(`UPDATE TSDESK_AUDIT SET Id = -Id WHERE Id IN (3, 4); UPDATE TSDESK_AUDIT SET Id = 7 + Id WHERE Id < 0`), "moved 3-4"},
		{"replayed", sql(`INSERT INTO TSDESK_AUDIT SELECT 11, Happened, Kind, Content FROM TSDESK_AUDIT WHERE Id = 4`), "moved 11-11"},
		{"hidden by its terms", sql(`DELETE FROM TSDESK_AUDIT_TERM WHERE RecordId = 5 AND Term LIKE 'p%'`), "hidden 5-5"},
		{"hidden by its kind", sql(`UPDATE TSDESK_AUDIT SET Kind = 'receipt' WHERE Id = 4`), "hidden 4-4"},
		{"hidden by its date", sql(`UPDATE TSDESK_AUDIT SET Happened = 0 WHERE Id = 8`), "hidden 8-8"},
		{"cut before the last stamp", rewrite(audit.Options{}, 7, 0), "cut 8-8"},
		{"cut, and continued with the hospital's key", rewrite(audit.Options{}, 3, 9), "rewritten 5-8"},
		{"continued with another key", rewrite(stranger, 10, 1), "unknown-signer 11-12"},
		{"deleted", func(t *testing.T, h *hospital.Hospital) { testkit.Check(t, os.Remove(h.Config.Audit.Source)) }, "cut 1-8"},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := original.Copy(t)
			c.change(t, h)
			if report := verified(t, h); report.Verdict != audit.Broken || findings(report) != c.want {
				t.Errorf("%s: %s", report.Verdict, findings(report))
			}
			if changes := h.Custody(t.Context()).Changes; !slices.ContainsFunc(changes, func(p audit.Pending) bool {
				return strings.Contains(p.What.String(), "failed its verification")
			}) {
				t.Errorf("the custodians are told %v", changes)
			}
		})
	}
	report := verified(t, original)
	if report.Verdict != audit.Intact || report.Records != 10 || report.Stamped.Record != 8 || report.Stamped.Bag != 3 || report.Unstamped != 2 {
		t.Errorf("untouched: %+v", report)
	}
}

func TestAnyChangedByteOfAStampedRecordIsFound(t *testing.T) {
	h := busy(t)
	records := list(t, h, audit.Filter{Evidence: true, Before: 9})
	random := rand.New(rand.NewPCG(1, 2))
	for range 24 {
		r := records[random.IntN(len(records))]
		changed := bytes.Clone(r.Content)
		at := random.IntN(len(changed))
		changed[at] ^= 1 << random.IntN(8)
		tamper(t, h, `UPDATE TSDESK_AUDIT SET Content = ? WHERE Id = ?`, changed, r.ID)
		if report := verified(t, h); report.Verdict != audit.Broken {
			t.Fatalf("byte %d of record %d: %s", at, r.ID, report.Verdict)
		}
		tamper(t, h, `UPDATE TSDESK_AUDIT SET Content = ? WHERE Id = ?`, r.Content, r.ID)
		if cutAfter(t, h, 10); verified(t, h).Verdict != audit.Intact {
			t.Fatal("not intact after putting the byte back")
		}
	}
}

func TestASealWithoutAGoodTokenProvesNothing(t *testing.T) {
	h := busy(t)
	cutAfter(t, h, 7)
	h.Tamper(`UPDATE BAG_ARCHIVE SET Content = CAST(replace(Content, 'trail=8:', 'trail=7:') AS BLOB) WHERE Id = 3`)
	if report := verified(t, h); report.Verdict != audit.Incomplete || findings(report) != "bad-token 3-3" || report.Stamped.Record != 5 {
		t.Errorf("%+v", report)
	}
}

func TestACutIsNoticedBeforeTheNextStamp(t *testing.T) {
	h := busy(t)
	cutAfter(t, h, 3)
	for range 2 {
		h.Prescribe(1)
		h.Run()
	}
	if changes := h.Custody(t.Context()).Changes; len(changes) != 1 || !strings.Contains(changes[0].What.String(), "lacks record 8") {
		t.Errorf("the custodians are told %v", changes)
	}
}

func TestSince(t *testing.T) {
	h := busy(t)
	tamper(t, h, `UPDATE TSDESK_AUDIT SET Content = 'x' WHERE Id = 2`)
	since := audit.Scope{Since: monday.Add(5 * time.Minute)}
	if report := testkit.Need(h.VerifyTrail(t.Context(), since))(t); report.Verdict != audit.Intact || report.Records != 7 {
		t.Errorf("%+v", report)
	}
	tamper(t, h, `UPDATE TSDESK_AUDIT SET Happened = 0 WHERE Id IN (4, 5)`)
	if report := testkit.Need(h.VerifyTrail(t.Context(), since))(t); report.Verdict != audit.Broken {
		t.Errorf("back-dated out of the period: %+v", report)
	}
}

func TestWithoutSealsAnEntryCarriesTheHead(t *testing.T) {
	h := busy(t, config.KeySeal+"=false")
	if report := verified(t, h); report.Stamped.Record != 0 || report.Unstamped != 10 {
		t.Fatalf("%+v", report)
	}
	for range 3 {
		h.Advance(time.Hour)
		h.Prescribe(1)
		h.Run()
		settle(h)
	}
	if report := verified(t, h); report.Verdict != audit.Intact || report.Stamped.Record != 11 || headEntries(t, h) != 1 {
		t.Fatalf("%+v", report)
	}
	cutAfter(t, h, 9)
	if report := verified(t, h); findings(report) != "cut 11-11" {
		t.Errorf("%+v", report)
	}
}

func TestARenewedCertificateKeepsTheTrailIntact(t *testing.T) {
	h := busy(t)
	h.WhileClosed(func() {
		testkit.Check(t, os.WriteFile(filepath.Join(h.Dir, "renewed.p12"), foreign().keys, 0o600))
		testkit.Check(t, config.Save(h.Dir, config.Setting{Key: config.KeyCredentials, Value: "renewed.p12"},
			config.Setting{Key: config.KeyCredentialsPassword, Value: foreign().password}))
	})
	testkit.Need(h.Entry(t.Context(), 1))(t)
	if report := verified(t, h); report.Verdict != audit.Intact {
		t.Errorf("%+v", report)
	}
	if changes := h.Custody(t.Context()).Changes; len(changes) != 1 || !strings.Contains(changes[0].What.String(), "certificate is now") {
		t.Errorf("the custodians are told %v", changes)
	}
}

func TestAnotherMachinesStampsAlertOnce(t *testing.T) {
	h := busy(t)
	elsewhere := hospital.Open(t, h.Dir, h.Clock(), config.KeyAuditURL+"=other.db")
	for range 3 {
		h.Prescribe(1)
		h.Run()
		settle(h)
		if changes := elsewhere.Custody(t.Context()).Changes; len(changes) != 1 {
			t.Fatalf("the custodians are told %v", changes)
		}
	}
}
