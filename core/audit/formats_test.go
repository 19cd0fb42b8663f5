package audit_test

import (
	"archive/zip"
	"bytes"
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
	"testing"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/entry"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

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
