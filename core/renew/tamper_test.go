package renew_test

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"

	"tsdesk/core/internal/evidence/ers"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// renewedThrice has three bags under renewals 1 (timestamp), 2 (hash tree) and 3 (timestamp).
func renewedThrice(t testing.TB) *hospital.Hospital {
	h := filled(t, 3)
	for _, rehash := range []bool{false, true, false} {
		renewAll(t, h, rehash, 0)
	}
	return h
}

func TestTamperingWithRenewalsIsFound(t *testing.T) {
	h := renewedThrice(t)
	const path = ` WHERE BagId = 2 AND Step = `
	for _, c := range []struct {
		sql  string
		kind verify.Kind
		bag  int64 // 0: the bag's record still holds, as far as it goes
	}{
		{`UPDATE TSDESK_RENEWAL_PATH SET Leaves = zeroblob(32)` + path + `1`, verify.RenewalBroken, 2},
		{`UPDATE TSDESK_RENEWAL_PATH SET Leaves = x''` + path + `2`, verify.RenewalBroken, 2},
		{`UPDATE TSDESK_RENEWAL_PATH SET Leaves = substr(Leaves, 1, 128)` + path + `2`, verify.RenewalBroken, 2},
		{`UPDATE TSDESK_RENEWAL_PATH SET Siblings = substr(Siblings, 2)` + path + `3`, verify.RenewalBroken, 2},
		{`UPDATE TSDESK_RENEWAL_PATH SET Siblings = x''` + path + `3`, verify.RenewalBroken, 2},
		{`UPDATE TSDESK_RENEWAL_PATH SET RenewalId = 'x'` + path + `3`, verify.RenewalBroken, 2},
		{`DELETE FROM TSDESK_RENEWAL_PATH` + path + `1`, verify.RenewalBroken, 2},
		{`DELETE FROM TSDESK_RENEWAL_PATH` + path + `3`, verify.RenewalBroken, 0},
		{`UPDATE TSDESK_RENEWAL SET Stamped = 'never'; DELETE FROM TSDESK_RENEWAL_PATH` + path + `3`, verify.RenewalBroken, 0},
		{`DELETE FROM TSDESK_RENEWAL_PATH`, verify.RenewalBroken, 0},
		{`DELETE FROM TSDESK_RENEWAL WHERE Id = 3`, verify.RenewalBroken, 2},
		{`UPDATE TSDESK_RENEWAL SET Response = x'3003020101' WHERE Id = 2`, verify.RenewalBroken, 2},
		{`UPDATE TSDESK_RENEWAL SET Response = (SELECT Response FROM TSDESK_RENEWAL WHERE Id = 2) WHERE Id = 3`, verify.RenewalBroken, 2},
		{`UPDATE TSDESK_RENEWAL SET Stamped = Stamped - 1`, verify.RenewalBroken, 0},
		{`DELETE FROM TSDESK_RENEWAL_PATH; DELETE FROM TSDESK_RENEWAL; DELETE FROM TSDESK_RENEWAL_ASKED`, verify.BagMissing, 0},
	} {
		t.Run(c.sql, func(t *testing.T) {
			h := h.Copy(t)
			h.Tamper(c.sql)
			if r := h.VerifyAll(); !hasFinding(r, c.kind, c.bag) {
				t.Errorf("findings: %v", r.Findings)
			}
			p := testkit.Must(h.Prove(t.Context(), 3))
			if holds := c.bag == 0; p.Holds() != holds || verify.Prove(throughBundle(p.Proof), checker(h)).Holds() != holds {
				t.Errorf("proof: %+v", p.Renewal)
			}
			if r := renewAll(t, h, false, 0); (r.Failed > 0) != (c.bag != 0) {
				t.Errorf("the next renewal: %+v", r)
			}
		})
	}
}

func TestTheTablesAreAppendOnly(t *testing.T) {
	db := testkit.Must(sql.Open("sqlite", renewedThrice(t).Config.Archive.Source))
	defer db.Close()
	for table, column := range map[string]string{"TSDESK_RENEWAL": "Root", "TSDESK_RENEWAL_ASKED": "Asked", "TSDESK_RENEWAL_PATH": "Leaves"} {
		for _, statement := range []string{"DELETE FROM %[1]s", "UPDATE %s SET %s = 1", "REPLACE INTO %[1]s SELECT * FROM %[1]s"} {
			if _, err := db.ExecContext(t.Context(), fmt.Sprintf(statement, table, column)); err == nil || !strings.Contains(err.Error(), "append-only") {
				t.Errorf("%s, %s: %v", table, statement, err)
			}
		}
	}
}

func TestADeletedBagCannotPassForARenewal(t *testing.T) {
	h := filled(t, 2)
	own := testkit.Must(h.Prove(t.Context(), 3)).Token
	h.Tamper(`DELETE FROM BAG_ARCHIVE WHERE Id = 2; DELETE FROM JOURNAL_ARCHIVE WHERE BagId = 2; DELETE FROM TSDESK_SUMMARY WHERE BagId = 2`)
	h.Tamper(`INSERT INTO TSDESK_RENEWAL VALUES (1, ?, ?, ?)`, own.Time.UnixMilli(), own.Imprint, own.Raw)
	h.Tamper(`INSERT INTO TSDESK_RENEWAL_PATH VALUES (9, 1, 1, ?, x'')`, own.Imprint)
	if r := h.VerifyAll(); !strings.Contains(fmt.Sprint(r.Findings), "The authority stamped bag 2") {
		t.Errorf("findings: %v", r.Findings)
	}
}

// Once SHA-256 is broken, step 3 passes for a forged entry. The renewal then has to fail by itself.
func TestHashTreeRenewalCoversTheEntryItself(t *testing.T) {
	h := renewedThrice(t)
	own, other := testkit.Must(h.Prove(t.Context(), 1)).Evidence, testkit.Must(h.Prove(t.Context(), 3)).Evidence
	for name, change := range map[string]func(*verify.Evidence){
		"entry":  func(e *verify.Evidence) { e.Entry = other.Entry },
		"bag":    func(e *verify.Evidence) { e.Bag = other.Bag },
		"token":  func(e *verify.Evidence) { e.Response = other.Response },
		"record": func(e *verify.Evidence) { e.Record = other.Record },
		"bare": func(e *verify.Evidence) {
			e.Record = ers.Begin(testkit.Must(ers.NewToken(testkit.Must(token.Parse(e.Response))))).Bytes()
		},
	} {
		e := own
		change(&e)
		if p := verify.Prove(e, checker(h)); p.Renewal.Result != verify.Failed || p.Holds() {
			t.Errorf("another %s: %+v", name, p.Renewal)
		}
	}
}

// times is what a record that holds says, and empty for any other.
func times(e verify.Evidence, checker *token.Checker) (said string) {
	if !verify.Prove(e, checker).Holds() {
		return ""
	}
	for _, s := range testkit.Must(ers.Parse(e.Record)).Stamps() {
		said += fmt.Sprintf("%v %v %x\n", s.Token.Time, s.Token.Hash, s.Token.Imprint)
	}
	return said
}

func TestNoChangeOfAByteGivesARecordAnotherMeaning(t *testing.T) {
	h := renewedThrice(t)
	e, checker := testkit.Must(h.Prove(t.Context(), 1)).Evidence, checker(h)
	want, record := times(e, checker), e.Record
	if strings.Count(want, "\n") != 4 {
		t.Fatalf("the record says %q", want)
	}
	for at := range record {
		e.Record = slices.Clone(record)
		e.Record[at] ^= 1 << (at % 8)
		if got := times(e, checker); got != "" && got != want {
			t.Errorf("byte %d: %s", at, got)
		}
	}
}

func FuzzRecord(f *testing.F) {
	h := renewedThrice(f)
	e, checker := testkit.Must(h.Prove(f.Context(), 1)).Evidence, checker(h)
	want := times(e, checker)
	f.Add(e.Record)
	f.Fuzz(func(t *testing.T, record []byte) {
		e := e
		e.Record = append([]byte{}, record...)
		if got := times(e, checker); !strings.HasPrefix(want, got) {
			t.Error(got)
		}
	})
}
