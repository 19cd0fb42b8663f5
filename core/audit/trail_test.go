package audit_test

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/entry"
	"tsdesk/core/internal/authority"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlserver"
	"tsdesk/core/trust"
	"tsdesk/internal/fault"
	"tsdesk/internal/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

var monday = time.Date(2026, 3, 2, 8, 0, 0, 0, time.UTC)

// settle has the evidence of exchanges written.
func settle(h *hospital.Hospital) { h.WhileClosed(func() {}) }

// busy gives a hospital with three bags, and a search, a view and a proof between them. The last bag stamped them all.
func busy(t testing.TB, overrides ...string) *hospital.Hospital {
	h := hospital.New(t, monday, overrides...)
	h.Prescribe(3)
	h.Run()
	settle(h)
	testkit.Need(h.Find(t.Context(), desk.Search{Text: "example2x"}))(t)
	testkit.Need(h.Entry(t.Context(), 1))(t)
	h.Prescribe(1)
	h.Run()
	settle(h)
	testkit.Need(h.Prove(t.Context(), 3))(t)
	h.Prescribe(1)
	h.Run()
	settle(h)
	return h
}

func list(t testing.TB, h *hospital.Hospital, f audit.Filter) []audit.Record {
	t.Helper()
	return testkit.Need(h.Trail().List(t.Context(), f, 10_000))(t)
}

func kinds(records []audit.Record) string {
	var all []string
	for _, r := range slices.Backward(records) {
		all = append(all, string(r.Kind))
	}
	return strings.Join(all, " ")
}

func verified(t testing.TB, h *hospital.Hospital) audit.Report {
	t.Helper()
	return testkit.Need(h.VerifyTrail(t.Context(), audit.Scope{}))(t)
}

func TestEachAccessLeavesARecord(t *testing.T) {
	h := busy(t)
	h.VerifyAll()
	if _, err := h.Entry(t.Context(), 99); err == nil {
		t.Fatal("entry 99 exists")
	}
	records := list(t, h, audit.Filter{})
	if got := kinds(records); got != "settings search view proof verification view" {
		t.Fatalf("recorded %s", got)
	}
	if r := records[0]; r.Outcome != audit.Failed || !strings.Contains(r.Reason, "99") {
		t.Errorf("a view that failed: %+v", r)
	}
	r := records[4]
	if r.Account != audit.Account() || !r.At.Equal(monday.Add(5*time.Minute)) || r.Outcome != audit.Succeeded ||
		r.About(3).String() != "“example2x” · Pat Example2x (00990000002) · entry 2" {
		t.Errorf("the search: %s at %s, %s: %s", r.Account, r.At, r.Outcome, r.About(3))
	}
	if got := list(t, h, audit.Filter{})[0].Kind; got != audit.TrailRead {
		t.Errorf("reading the trail left %s", got)
	}
}

func TestFilters(t *testing.T) {
	h := busy(t)
	other := audit.Open(h.Config, audit.Options{Now: h.Clock, Account: `WARD\Noor`})
	testkit.Check(t, other.Record(t.Context(), audit.Event{Kind: audit.Export, Entries: []int64{12}, Patients: []entry.Person{
		{Name: "Zoé Van den Berg", ID: "85.07.30-033.28", OtherID: "H77"}, {Name: "Max Fictief"}}}))
	testkit.Check(t, other.Close())
	testkit.Need(h.Find(t.Context(), desk.Search{Patient: "Famous Singer"}))(t)
	for _, c := range []struct {
		filter audit.Filter
		want   string
	}{
		{audit.Filter{Patient: "EXAMPLE3"}, "proof"},
		{audit.Filter{Patient: "0099.000-0001"}, "view"},
		{audit.Filter{Patient: "vandenberg zoe"}, "export"},
		{audit.Filter{Patient: "85073003328"}, "export"},
		{audit.Filter{Patient: "h77"}, "export"},
		{audit.Filter{Patient: "zoe fictief"}, ""},
		{audit.Filter{Patient: "singer"}, "search"},
		{audit.Filter{Patient: "%' OR 1=1 --"}, ""},
		{audit.Filter{Patient: "%"}, ""},
		{audit.Filter{Account: "noor"}, "export"},
		{audit.Filter{Account: `ward\NOOR`, Entry: 1}, ""},
		{audit.Filter{Entry: 2}, "search"},
		{audit.Filter{Period: store.Period{Start: monday.Add(5 * time.Minute), End: monday.Add(10 * time.Minute)}}, "search view"},
		{audit.Filter{Period: store.Period{End: monday.Add(time.Minute)}, Evidence: true}, "settings submission receipt"},
	} {
		records := slices.DeleteFunc(list(t, h, c.filter), func(r audit.Record) bool { return r.Kind == audit.TrailRead })
		if got := kinds(records); got != c.want {
			t.Errorf("%+v gave %q, not %q", c.filter, got, c.want)
		}
	}
}

func exported(t *testing.T, h *hospital.Hospital, f audit.Filter) (dir string, files []string) {
	var out bytes.Buffer
	count := testkit.Need(h.Trail().Export(t.Context(), f, &out))(t)
	content := testkit.Need(zip.NewReader(bytes.NewReader(out.Bytes()), int64(out.Len())))(t)
	dir = t.TempDir()
	testkit.Check(t, os.CopyFS(dir, content))
	files = testkit.Need(fs.Glob(content, "*/*.xml"))(t)
	slices.SortFunc(files, func(a, b string) int { return strings.Compare(filepath.Base(a), filepath.Base(b)) })
	if len(files) != count {
		t.Fatalf("%d files for %d records", len(files), count)
	}
	return dir, files
}

func TestExportChecksWithoutTsdesk(t *testing.T) {
	h := busy(t)
	nasty := "=cmd|<a b='\"'>&amp; ]]> \x00\x1b\r\n\t\xff\uffff é 𝔘"
	testkit.Check(t, h.Record(t.Context(), audit.Event{Kind: audit.Repair, Detail: say.Verbatim(nasty), Query: nasty,
		Patients: []entry.Person{{ID: nasty + "^~", Name: nasty}}, Err: errors.New(nasty)}))
	dir, files := exported(t, h, audit.Filter{Evidence: true})
	if len(files) != 12 {
		t.Fatalf("exported %v", files)
	}
	// The command is the one that the export itself gives.
	_, command, _ := strings.Cut(string(testkit.Read(t, filepath.Join(dir, "README.txt"))), "    xmlsec1 ")
	command, _, _ = strings.Cut(command, " records/FILE.xml")
	xmlsec := func(file string) error {
		c := exec.CommandContext(t.Context(), testkit.Tool(t, "xmlsec1"), append(strings.Fields(command), file)...)
		c.Dir = dir
		if out, err := c.CombinedOutput(); err != nil {
			return fmt.Errorf("xmlsec1 on %s: %s", file, out)
		}
		return nil
	}
	var previous [sha256.Size]byte
	for i, file := range files {
		testkit.Check(t, xmlsec(file))
		content := testkit.Read(t, filepath.Join(dir, file))
		if link := fmt.Sprintf(`"%d:%s"`, i+1, base64.StdEncoding.EncodeToString(previous[:])); !bytes.Contains(content, []byte(link)) {
			t.Errorf("%s lacks the link %s", file, link)
		}
		previous = sha256.Sum256(content)
	}
	edited := bytes.Replace(testkit.Read(t, filepath.Join(dir, files[3])), []byte("Example2x"), []byte("Example7x"), 1)
	if xmlsec(testkit.Write(t, "edited.xml", edited)) == nil {
		t.Error("xmlsec1 accepts an edited record")
	}
	stranger := testkit.Need(trust.Load(h.Config.Trust.Path, ""))(t).Certificates()[0]
	testkit.Check(t, os.WriteFile(filepath.Join(dir, "hospital.pem"), pemOf(stranger), 0o600))
	if xmlsec(files[3]) == nil {
		t.Error("xmlsec1 accepts a record whatever hospital.pem holds")
	}
	if index := string(testkit.Read(t, filepath.Join(dir, "index.csv"))); !strings.Contains(index, `;"'=cmd`) || strings.Count(index, "\n") != 13 {
		t.Errorf("index:\n%s", index)
	}
}

func TestRecordsFollowTheProfile(t *testing.T) {
	h := busy(t)
	signers := trust.New(testkit.Need(h.Identity())(t).Certificate)
	for _, r := range list(t, h, audit.Filter{Evidence: true}) {
		read := entry.Read(r.Content, entry.Options{Trust: signers, At: r.At})
		if read.Format != "audit" || read.Signature.Status != entry.Valid {
			t.Errorf("record %d reads as %s, signature %s", r.ID, read.Format, read.Signature.Status)
		}
		for _, note := range read.Notes {
			// The sandbox speaks no TLS, so it has no certificate to name.
			if note.Level == entry.Problem && !strings.Contains(note.Text.String(), "X509Certificate") {
				t.Errorf("record %d (%s): %s", r.ID, r.Kind, note.Text)
			}
		}
	}
}

func TestEvidenceHoldsTheHashOfTheCanonicalMessage(t *testing.T) {
	h := hospital.New(t, monday)
	request := []byte("<?xml version='1.0'?>\n<s:Envelope z='1' xmlns:s='urn:s' a='2'><s:Body secret='Example1x'/></s:Envelope>")
	page := []byte("<html>Access denied<br>")
	peer := testkit.Need(trust.Load(h.Config.Trust.Path, ""))(t).Certificates()[0]
	h.Trail().Observe(authority.Exchange{Operation: "stamp", RequestID: "r1", URL: "https://authority.example/", Peer: peer,
		Request: request, Reply: page, Sent: monday, Received: monday.Add(time.Second), Err: &authority.Error{Code: "HTTP_403"}})
	h.Trail().Observe(authority.Exchange{Operation: "stamp", RequestID: "r2", Request: request, Sent: monday, Err: errors.New("no route")})
	settle(h)
	records := list(t, h, audit.Filter{Evidence: true})
	if got := kinds(records); got != "settings submission receipt submission" {
		t.Fatalf("recorded %s", got)
	}
	canonical := testkit.Run(t, "xmllint", "--c14n", testkit.Write(t, "request.xml", request))
	for i, want := range []struct {
		message string
		outcome audit.Outcome
	}{{canonical, audit.Unfinished}, {string(page), audit.Unfinished}, {canonical, audit.Succeeded}} {
		sum := sha256.Sum256([]byte(want.message))
		if r := records[i]; r.Outcome != want.outcome || !bytes.Contains(r.Content, []byte(base64.StdEncoding.EncodeToString(sum[:]))) ||
			bytes.Contains(r.Content, []byte("Example1x")) || bytes.Contains(r.Content, []byte("denied")) {
			t.Errorf("record %d, %s: %s", r.ID, r.Outcome, r.Content)
		}
	}
	if !bytes.Contains(records[1].Content, []byte(base64.StdEncoding.EncodeToString(peer.Raw))) || records[1].Reason != "HTTP_403" {
		t.Errorf("the receipt lacks the authority's certificate or the code: %s", records[1].Content)
	}
}

func TestWithoutTheTrailSigningGoesOnAndNothingIsShown(t *testing.T) {
	folder := testkit.Write(t, "blocked", nil)
	h := hospital.New(t, monday, config.KeyAuditURL+"="+filepath.Join(folder, "audit.db"))
	h.Prescribe(2)
	if result := h.Run(); result.Entries != 2 {
		t.Fatalf("signed %+v", result)
	}
	found, findErr := h.Find(t.Context(), desk.Search{})
	view, viewErr := h.Entry(t.Context(), 1)
	proof, proofErr := h.Prove(t.Context(), 1)
	inBag, bagErr := h.BagEntries(t.Context(), 1)
	for _, err := range []error{findErr, viewErr, proofErr, bagErr} {
		if err == nil || fault.KindOf(err) != fault.KindUnavailable || !strings.Contains(err.Error(), "audit trail") {
			t.Errorf("error %v", err)
		}
	}
	if shown := fmt.Sprint(found, view, proof, inBag); strings.Contains(shown, "Example") || len(view.Content)+len(proof.Entry) > 0 {
		t.Errorf("shown without a record: %s", shown)
	}
	if h.Custody(t.Context()).Trouble.IsZero() || h.Trail().Check(t.Context()) == nil {
		t.Error("the trouble is not reported")
	}

	testkit.Check(t, os.Remove(folder))
	testkit.Check(t, h.Trail().Check(t.Context()))
	settle(h)
	if got := kinds(list(t, h, audit.Filter{Evidence: true})); got != "settings submission receipt" {
		t.Errorf("once the trail is back it holds %q", got)
	}
}

func TestACancelledActionIsStillRecorded(t *testing.T) {
	h := hospital.New(t, monday)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	testkit.Check(t, h.Record(ctx, audit.Event{Kind: audit.Verification, Err: ctx.Err()}))
	if r := list(t, h, audit.Filter{})[0]; r.Kind != audit.Verification || r.Outcome != audit.Unfinished {
		t.Errorf("recorded %s, %s", r.Kind, r.Outcome)
	}
}

func TestALongListIsSpreadOverRecords(t *testing.T) {
	h := hospital.New(t, monday)
	e := audit.Event{Kind: audit.View}
	for i := range 1200 {
		e.Entries, e.Patients = append(e.Entries, int64(i+1)), append(e.Patients, entry.Person{Name: fmt.Sprint("Pat Example", i%600, "x")})
	}
	testkit.Check(t, h.Record(t.Context(), e))
	entries, patients := 0, 0
	for _, r := range list(t, h, audit.Filter{}) {
		entries, patients = entries+len(r.Entries), patients+len(r.Patients)
	}
	if entries != 1200 || patients != 600 || len(list(t, h, audit.Filter{Entry: 1200})) != 1 {
		t.Errorf("recorded %d entries and %d patients", entries, patients)
	}
}

const writerFolder = "TSDESK_TEST_AUDIT_WRITER"

func TestSeveralProcessesWriteOneChain(t *testing.T) {
	const processes, each = 4, 15
	if dir := os.Getenv(writerFolder); dir != "" {
		trail := audit.Open(testkit.Need(config.Load(dir, nil))(t), audit.Options{})
		var writers sync.WaitGroup
		for range each {
			writers.Go(func() {
				if err := trail.Record(t.Context(), audit.Event{Kind: audit.Search}); err != nil {
					t.Error(err)
				}
			})
		}
		writers.Wait()
		testkit.Check(t, trail.Close())
		return
	}
	h := hospital.New(t, monday)
	var running sync.WaitGroup
	for range processes {
		running.Go(func() {
			c := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
			c.Env = append(os.Environ(), writerFolder+"="+h.Dir)
			if out, err := c.CombinedOutput(); err != nil {
				t.Errorf("%v: %s", err, out)
			}
		})
	}
	running.Wait()
	if report := verified(t, h); report.Verdict != audit.Intact || report.Records != 1+processes*each {
		t.Errorf("%+v", report)
	}
}

func headEntries(t *testing.T, h *hospital.Hospital) int {
	return len(testkit.Need(testkit.Need(h.Archive(t.Context()))(t).Find(t.Context(), store.Query{Type: store.TypeAudit, Limit: 100}))(t))
}

func TestOnlyUnstampedAccessAsksForABag(t *testing.T) {
	h := busy(t)
	idle := func(hours int) (bags int) {
		for range 2 * hours {
			h.Advance(25 * time.Minute)
			bags += h.Run().Bags
			settle(h)
		}
		return bags
	}
	h.VerifyAll()
	verified(t, h)
	if bags := idle(3); bags != 0 {
		t.Fatalf("a quiet night made %d bags", bags)
	}
	testkit.Need(h.Entry(t.Context(), 1))(t)
	if bags := idle(1); bags != 0 {
		t.Fatal("stamped within the hour")
	}
	if bags := idle(3); bags != 1 || headEntries(t, h) != 1 {
		t.Fatalf("one view made %d bags", bags)
	}

	testkit.Need(h.Entry(t.Context(), 1))(t)
	h.Advance(2 * time.Hour)
	h.Prescribe(1)
	h.Misbehave(sandbox.Down)
	for range 2 {
		if _, err := h.TryRun(); err == nil {
			t.Fatal("the authority is up")
		}
	}
	h.Misbehave(sandbox.None)
	if h.Run(); headEntries(t, h) != 1 {
		t.Error("an entry was added although a bag carried the head")
	}
}

func FuzzRead(f *testing.F) {
	h := busy(f)
	for _, r := range list(f, h, audit.Filter{Evidence: true})[:5] {
		f.Add(r.Content)
	}
	f.Add([]byte("<AuditMessage/>"))
	f.Add([]byte("<a/>"))
	f.Fuzz(func(t *testing.T, content []byte) {
		if r := audit.ReadContent(content); r.Damage.IsZero() && !bytes.Contains(content, []byte("SignatureValue")) {
			t.Errorf("sound without a signature: %s", r.About(3))
		}
	})
}

func BenchmarkRecord(b *testing.B) {
	h := hospital.New(b, monday)
	e := audit.Event{Kind: audit.View, Entries: []int64{1}, Patients: []entry.Person{{ID: "00990000001", Name: "Pat Example"}}}
	for b.Loop() {
		testkit.Check(b, h.Record(b.Context(), e))
	}
}

// BenchmarkRun compares a sign run, its evidence included, with one whose trail is out of reach.
func BenchmarkRun(b *testing.B) {
	for name, file := range map[string]string{"trail": "audit.db", "none": "buffer.db/audit.db"} {
		b.Run(name, func(b *testing.B) {
			h := hospital.New(b, monday, config.KeyAuditURL+"="+file)
			for b.Loop() {
				h.Prescribe(35)
				h.Run()
			}
		})
	}
}

func TestSeveralMachinesWriteOneChainOnSQLServer(t *testing.T) {
	db := tds.Start(t).NewDatabase(t)
	testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, sqlserver.Audit))
	h := hospital.New(t, monday, config.KeyAuditURL+"="+db.Admin)
	var machines sync.WaitGroup
	for range 3 {
		machines.Go(func() {
			trail := audit.Open(h.Config, audit.Options{Identity: h.Identity})
			defer trail.Close()
			for range 5 {
				if err := trail.Record(t.Context(), audit.Event{Kind: audit.Search, Query: "Zoé"}); err != nil {
					t.Error(err)
				}
			}
		})
	}
	machines.Wait()
	if report := verified(t, h); report.Verdict != audit.Intact || report.Records != 16 {
		t.Errorf("%+v", report)
	}
}
