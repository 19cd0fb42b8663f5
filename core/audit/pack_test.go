package audit_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

// pastAModel gives a hospital whose trail has passed its first model, record 256, by some thirty records.
func pastAModel(t *testing.T, settings ...string) *hospital.Hospital {
	h := hospital.New(t, time.Date(2026, 5, 4, 9, 0, 0, 0, time.UTC), settings...)
	for range 244 {
		testkit.Check(t, h.Record(t.Context(), audit.Event{Kind: audit.Verification}))
	}
	for range 20 {
		h.Prescribe(1)
		h.Run()
	}
	h.WhileClosed(func() {})
	h.Prescribe(1)
	h.Run()
	h.WhileClosed(func() {})
	return h
}

func trailFindings(t *testing.T, h *hospital.Hospital) (all []string) {
	for _, f := range testkit.Need(h.VerifyTrail(t.Context(), audit.Scope{}))(t).Findings {
		all = append(all, fmt.Sprintf("%s %d-%d", f.Kind, f.First, f.Last))
	}
	return all
}

func TestPackedEvidence(t *testing.T) {
	t.Parallel()
	h := pastAModel(t)
	ask := func(query string) string {
		return strings.TrimSpace(testkit.Run(t, "sqlite3", h.Config.Audit.Source, query))
	}
	if largest := testkit.Must(strconv.Atoi(ask(`SELECT MAX(length(Content)) FROM TSDESK_AUDIT WHERE Id > 256`))); largest > 1000 {
		t.Errorf("a piece of evidence takes %d bytes", largest)
	}
	if found := trailFindings(t, h); len(found) > 0 {
		t.Fatalf("%+v", found)
	}

	// Another's inflater, by the manual's description, gives a record whose signature another's checker accepts.
	record := filepath.Join(t.TempDir(), "record.xml")
	testkit.Check(t, os.WriteFile(record, []byte(testkit.Run(t, "python3", "-c", `import sqlite3, sys, zlib
model, packed = [row[0] for row in sqlite3.connect(sys.argv[1]).execute("SELECT Content FROM TSDESK_AUDIT WHERE Id IN (256, 270) ORDER BY Id")]
sys.stdout.buffer.write(zlib.decompressobj(-15, zdict=model).decompress(packed[1:]))`, h.Config.Audit.Source)), 0o600))
	testkit.Run(t, "xmlsec1", "--verify", "--insecure", record)

	for damage, want := range map[string]string{
		`Content = CAST(Content || ' ' AS BLOB) WHERE Id = 270`:                           "changed 270-270",
		`Content = substr(Content, 1, 300) WHERE Id = 270`:                                "changed 270-270",
		`Content = (SELECT Content FROM TSDESK_AUDIT WHERE Id = 268) WHERE Id = 270`:      "moved 270-270",
		`Content = CAST(replace(Content, 'Evidence', 'Evidense') AS BLOB) WHERE Id = 256`: "changed 256-288",
	} {
		damaged := h.Copy(t)
		testkit.Check(t, hospital.Tamper(damaged.Config.Audit.Source, `UPDATE TSDESK_AUDIT SET `+damage))
		if found := trailFindings(t, damaged); !slices.Contains(found, want) {
			t.Errorf("%s: %+v", damage, found)
		}
	}
}

func TestOnSQLServerOnlyATrailOfFormat2IsPacked(t *testing.T) {
	t.Parallel()
	for format, want := range map[string]bool{"1": false, "2": true} {
		db := tds.Start(t).NewDatabase(t)
		testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, sqlserver.Audit))
		db.Do(`UPDATE TSDESK_META SET Value = @p1 WHERE Name = 'audit.format'`, format)
		h := pastAModel(t, "audit.datasource.url="+db.Account("tsdesk_signer"))
		var stored []byte
		testkit.Check(t, db.DB.QueryRowContext(t.Context(), `SELECT Content FROM TSDESK_AUDIT WHERE Id = 270`).Scan(&stored))
		if found := trailFindings(t, h); len(found) > 0 || (stored[0] != '<') != want {
			t.Errorf("format %s: %+v; stored as %.20q", format, found, stored)
		}
	}
}
