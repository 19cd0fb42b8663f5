package frozen

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/demo"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/service"
	"tsdesk/core/sources"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// From format 2 on, a sample has a second hospital in this folder, with what format 1 did not have: a source with a
// gap, a revoked one, the catalogue, a reconciled list, and a lost entry that the custodians have accepted.
const laterDir = "later"

// tokenFile holds the token of that sandbox's source.
const tokenFile = "wards.token"

var laterTypes = []string{"FHIR", "HL7V2", "AORTA", "AUDIT"}

// withCustodians makes a hospital in dir. It is opened by the steward, and as opens it under another account.
func withCustodians(t *testing.T, dir string) (h *hospital.Hospital, as func(account string)) {
	testkit.Check(t, hospital.Create(dir), config.Save(dir,
		config.Setting{Key: config.KeyPharmacist, Value: "fictional-pharmacist"}, config.Setting{Key: config.KeySteward, Value: "fictional-steward"}))
	h = hospital.Open(t, dir, monday)
	as = func(account string) {
		testkit.Check(t, h.Close())
		h.Desk = testkit.Must(desk.Open(t.Context(), testkit.Must(config.Load(dir, nil)), desk.Options{Now: h.Clock, Account: account}))
	}
	as("fictional-steward")
	return h, as
}

func freezeLater(t *testing.T, dir string) {
	ctx := t.Context()
	h, as := withCustodians(t, dir)
	token := testkit.Must(h.Sources().Add(ctx, "wards", sources.Settings{Addresses: testkit.Must(sources.ParseAddresses("192.0.2.0/24")), Silence: 72 * time.Hour}))
	testkit.Must(h.Sources().Add(ctx, "retired", sources.Settings{}))
	testkit.Check(t, h.Sources().Revoke(ctx, "retired"), os.WriteFile(filepath.Join(dir, tokenFile), []byte(token), 0o600))
	h.Run()
	handIn(t, h, http.StatusCreated, 1, 2, 4)
	h.Run()

	// The demo writes an entry of each format.
	examples := t.TempDir()
	testkit.Check(t, demo.Fill(ctx, examples, demo.Options{Days: 3, Now: h.Clock}))
	other := hospital.Open(t, examples, h.Clock())
	for _, entryType := range laterTypes {
		id := testkit.Must(other.Find(ctx, desk.Search{Type: entryType, Limit: 1})).Entries[0].ID
		testkit.Must(h.Add(ctx, testkit.Must(testkit.Must(other.Archive(ctx)).Entry(ctx, id))))
	}
	lost := h.Put(hospital.Prescription(9))[0]
	h.Run()
	testkit.Must(h.Catalogue(ctx, nil))

	as("fictional-pharmacist")
	list := testkit.Must(review.OpenList(testkit.Write(t, "list.csv", fmt.Appendf(nil, "SHA-256\n%x\n%x\n", sha256.Sum256(hospital.Prescription(1)), sha256.Sum256(hospital.Prescription(3))))))
	testkit.Must(h.Comparisons().Keep(ctx, testkit.Must(h.Comparisons().Try(ctx, list))))
	h.VerifyAll()
	testkit.Must(h.SignOff(ctx, review.Statement{Remark: "Fictional remark"}))
	h.Run()

	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = ?`, lost)
	h.VerifyAll()
	proposal := testkit.Must(h.Settling().Propose(ctx, testkit.Must(h.Settling().Candidates(ctx, desk.Selection{})), "Fictional disk failure"))
	as("fictional-steward")
	testkit.Check(t, h.Acknowledge(ctx, proposal.ID))
	h.Run()
	h.VerifyAll()
	testkit.Check(t, h.Close(), os.RemoveAll(h.Config.Log.Dir)) // the service's log names this machine's folders
}

// handIn starts the service, and has the source "wards" send the prescriptions with some numbers.
func handIn(t *testing.T, h *hospital.Hospital, status int, numbers ...int) {
	t.Helper()
	address := testkit.FreeAddress(t)
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() {
		options := service.Options{Dir: h.Dir, Overrides: []string{"intake.http=" + address}, Desk: desk.Options{Now: h.Clock, Account: "fictional-service"}, Console: io.Discard}
		if err := service.Run(ctx, options); err != nil {
			t.Error(err)
		}
	})
	testkit.Await(t, "the service to listen", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	for _, n := range numbers {
		request := testkit.Must(http.NewRequestWithContext(ctx, http.MethodPost, "http://"+address+"/v1/entries", bytes.NewReader(hospital.Prescription(n))))
		request.Header.Set("Authorization", "Bearer "+string(testkit.Read(t, filepath.Join(h.Dir, tokenFile))))
		request.Header.Set("Tsdesk-Sequence", fmt.Sprint(n))
		response, err := http.DefaultClient.Do(request)
		if err != nil || response.Body.Close() != nil || response.StatusCode != status {
			t.Fatalf("number %d: %v, %v", n, response, err)
		}
	}
}

func readsLater(t *testing.T, h *hospital.Hospital) {
	ctx := t.Context()
	if report := h.VerifyAll(); report.Verdict != verify.VerdictOK || len(report.Settled) == 0 {
		t.Errorf("the archive with an accepted loss: %+v", report)
	}
	for _, entryType := range laterTypes {
		if found := testkit.Must(h.Find(ctx, desk.Search{Type: entryType})).Entries; len(found) != 1 || !strings.EqualFold(found[0].Record.Format, entryType) {
			t.Errorf("%s: %+v", entryType, found)
		}
	}
	if found := testkit.Must(h.Find(ctx, desk.Search{Medicine: "placebo", Patient: "Example2x"})).Entries; len(found) != 1 {
		t.Errorf("%d entries are found by their medicine", len(found))
	}
	if last := testkit.Must(h.Today(ctx)).LastSignOff; last == nil || len(last.Lists) != 1 {
		t.Errorf("the sign-off: %+v", last)
	}
	list := testkit.Must(h.Sources().List(ctx))
	if len(list) != 2 || list[0].Revoked.IsZero() || list[1].Missing.String() != "3" || list[1].AddressList() != "192.0.2.0/24" || list[1].Silence != 72*time.Hour {
		t.Fatalf("the sources: %+v", list)
	}
	handIn(t, h, http.StatusOK, 1, 2, 4)
	handIn(t, h, http.StatusCreated, 3)
	if problems := h.Sources().Problems(ctx); len(problems) > 0 {
		t.Errorf("after the late arrival: %v", problems)
	}
}
