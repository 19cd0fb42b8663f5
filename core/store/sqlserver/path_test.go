package sqlserver_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/bundle"
	"tsdesk/core/recovery"
	"tsdesk/core/renew"
	"tsdesk/core/review"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlserver"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

// proven exports an entry's proof, and checks the bundle on its own.
func proven(t testing.TB, h *hospital.Hospital, id int64, content []byte) {
	t.Helper()
	var zip bytes.Buffer
	testkit.Need(h.ExportProof(t.Context(), &zip, id, say.English))(t)
	evidence := testkit.Need(bundle.Read(zip.Bytes()))(t)
	if proof := verify.Prove(evidence, token.NewChecker(testkit.Need(h.Trust())(t))); !proof.Holds() || !bytes.Equal(evidence.Entry, content) {
		t.Errorf("entry %d: holds %t, content %.80q", id, proof.Holds(), evidence.Entry)
	}
}

func kinds(r verify.Report) (all []verify.Kind) {
	for _, f := range r.Findings {
		all = append(all, f.Kind)
	}
	return all
}

// Each party has a database account with only its own role.
func TestSignVerifyFindProve(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		ctx, buffer, archive := t.Context(), server.NewDatabase(t), server.NewDatabase(t)
		apply(t, buffer, sqlserver.Buffer, sqlserver.Audit)
		apply(t, archive, sqlserver.Archive)
		as := func(role string) []string {
			return append(on(buffer.Account(role)), "archive.datasource.url="+archive.Account(role))
		}
		signer, system := hospital.New(t, morning, as("tsdesk_signer")...), tds.Connect(t, buffer.Account("tsdesk_hospital"))

		testkit.Need(system.Exec(`INSERT INTO JOURNAL_STAGING (Content, Type) VALUES (@p1, 'KMEHR')`, hospital.Prescription(1)))(t)
		testkit.Need(system.Exec(`INSERT INTO JOURNAL (BYTES, Type) VALUES (@p1, 'KMEHR')`, hospital.Prescription(2)))(t)
		signer.Misbehave(sandbox.LostReply)
		if _, err := signer.TryRun(); err == nil {
			t.Fatal("a run without a reply went well")
		}
		signer.Misbehave(sandbox.None)
		if r := signer.Run(); r.Bags != 2 || r.Entries != 3 || r.Waiting != 0 { // with the incident
			t.Fatalf("%+v", r)
		}
		if r := testkit.Need(signer.Renew(ctx, renew.Request{Rehash: true}))(t); r.Renewed != 2 {
			t.Errorf("%+v", r)
		}

		reader := hospital.Open(t, signer.Dir, signer.Clock(), as("tsdesk_reader")...)
		verified(t, reader, 2)
		if ids := found(t, reader, "example2x"); !slices.Equal(ids, []int64{2}) {
			t.Errorf("found %v", ids)
		}
		proven(t, reader, 2, hospital.Prescription(2))
		testkit.Need(reader.Today(ctx))(t)
		testkit.Need(reader.SignOff(ctx, review.Statement{}))(t)
		if _, err := reader.Sign(ctx, nil); fault.KindOf(err) != fault.KindUsage || !strings.Contains(err.Error(), "read-only") {
			t.Errorf("a reader signs: %v", err)
		}
		signer.Advance(time.Minute)
		signer.Run()
		verified(t, signer, 3)

		if r := testkit.Need(signer.VerifyTrail(ctx, audit.Scope{Since: morning}))(t); len(r.Findings) > 0 || r.Stamped.Bag != 3 {
			t.Errorf("the audit trail: %+v", r)
		}
		filter := audit.Filter{Patient: "pat example2x", Entry: 2, Period: store.Day(morning), Before: 999}
		if records := testkit.Need(signer.Trail().List(ctx, filter, 9))(t); len(records) != 2 { // the search and the export
			t.Errorf("%d audit records about the patient", len(records))
		}

		archive.Do(`UPDATE JOURNAL_ARCHIVE SET Content = @p1 WHERE Id = 1`, hospital.Prescription(3))
		if got := kinds(reader.VerifyAll()); !slices.Contains(got, verify.EntryAltered) {
			t.Errorf("after tampering: %v", got)
		}
		archive.Do(`UPDATE JOURNAL_ARCHIVE SET Content = @p1 WHERE Id = 1; DELETE FROM BAG_ARCHIVE WHERE Id = 3`, hospital.Prescription(1))
		if r := testkit.Need(signer.Recover(ctx, recovery.Request{}))(t); len(r.Recovered) != 1 || r.Report.Verdict != verify.VerdictOK {
			t.Errorf("recovered %v, and then found %v", r.Recovered, r.Report.Findings)
		}
	})
}

func TestSecondMachineIsAStandby(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		settings := on(prepared(t, server).Account("tsdesk_signer"))
		first := hospital.New(t, morning, settings...)
		second := hospital.Open(t, first.Dir, morning, settings...)
		first.Prescribe(1)
		release := testkit.Need(testkit.Need(first.Buffer(t.Context()))(t).Lock(t.Context()))(t)
		if r, err := second.TryRun(); !errors.Is(err, store.ErrLocked) || r.Bags != 0 {
			t.Errorf("the standby: %+v, %v", r, err)
		}
		release()
		second.Run()
		verified(t, second, 1)
	})
}

func TestReadOnlySettingHoldsForAnyAccount(t *testing.T) {
	t.Parallel()
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		db := testkit.Need(sqlserver.Open(t.Context(), prepared(t, server).Admin, sqlserver.Archive, sqlserver.Options{ReadOnly: true}))(t)
		defer db.Close()
		refused(t, store.NewArchive(db).SetIndexedThrough(t.Context(), 1), fault.KindUsage, "archive.datasource.readonly")
	})
}
