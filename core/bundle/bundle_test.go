package bundle_test

import (
	"archive/zip"
	"bytes"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bundle"
	"tsdesk/core/store"
	"tsdesk/core/trust"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// files is a bundle's contents, by name.
type files map[string][]byte

func exported(t testing.TB) files {
	h := hospital.New(t, time.Date(2026, 1, 5, 9, 0, 0, 0, time.UTC))
	h.Prescribe(3)
	h.Run()
	var out bytes.Buffer
	testkit.Must(h.ExportProof(t.Context(), &out, 2, say.English))
	return unzipped(out.Bytes())
}

func (all files) zipped(folder string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for name, content := range all {
		testkit.Must(testkit.Must(w.Create(folder + name)).Write(content))
	}
	testkit.Must(0, w.Close())
	return out.Bytes()
}

// follow runs the OpenSSL commands of a bundle's own instructions, as an inspector would.
func follow(t *testing.T, all files) (output string, ok bool) {
	dir, ok := t.TempDir(), true
	for name, content := range all {
		testkit.Must(0, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	for line := range strings.Lines(string(all["README.txt"])) {
		if words := strings.Fields(line); len(words) > 0 && words[0] == "openssl" {
			command := exec.CommandContext(t.Context(), testkit.Tool(t, "openssl"), words[1:]...)
			command.Dir = dir
			printed, err := command.CombinedOutput()
			output, ok = output+string(printed), ok && err == nil
		}
	}
	return output, ok
}

func TestInstructionsWorkWithOpenSSLAlone(t *testing.T) {
	all := exported(t)
	if got := slices.Sorted(maps.Keys(all)); !slices.Equal(got, []string{"README.txt", "authority.pem", "bag.xml", "entry-2.xml", "proof.json", "report.pdf", "token.tst"}) {
		t.Errorf("the bundle holds %v", got)
	}
	output, ok := follow(t, all)
	lines := strings.Fields(output)
	hash, fingerprint := lines[len(lines)-1], strings.Fields(strings.SplitN(output, "Fingerprint=", 2)[1])[0]
	if !ok || !strings.Contains(output, "Verification: OK") || !strings.Contains(output, "Jan  5 09:00:00") ||
		!bytes.Contains(all["bag.xml"], []byte(hash+"</Hash><ID>2<")) || !bytes.Contains(all["README.txt"], []byte(fingerprint)) {
		t.Errorf("OpenSSL printed:\n%s", output)
	}
	if !bytes.Contains(all["README.txt"], []byte("no legal value")) {
		t.Error("the instructions do not say that this is a sandbox's")
	}
	all["bag.xml"] = append(all["bag.xml"], ' ')
	if output, ok := follow(t, all); ok || strings.Contains(output, "Verification: OK") {
		t.Errorf("OpenSSL accepted a changed bag:\n%s", output)
	}
}

func TestRead(t *testing.T) {
	good := exported(t)
	for _, folder := range []string{"", "Proof (2)/", `proof\`, "../../"} {
		if e, err := bundle.Read(good.zipped(folder)); err != nil || e.EntryID != 2 || !bytes.Equal(e.Entry, hospital.Prescription(2)) {
			t.Errorf("zipped again in %q: %v", folder, err)
		}
	}
	for want, change := range map[string]func(files){
		`no file "token.tst"`: func(f files) { delete(f, "token.tst") },
		"newer tsdesk":        func(f files) { f["proof.json"] = []byte(`{"format": 2}`) },
		"cannot be read":      func(f files) { f["proof.json"] = []byte(`{`) },
		"larger than":         func(f files) { f["entry-2.xml"] = make([]byte, store.MaxEntrySize+1) },
		"two files":           func(f files) { f["x/BAG.XML"] = nil },
		"which file":          func(f files) { f["entry-2.txt"] = []byte("a decoy") },
		"more than 100": func(f files) {
			for i := range 100 {
				f[strings.Repeat("x", i+1)] = nil
			}
		},
	} {
		changed := maps.Clone(good)
		change(changed)
		if _, err := bundle.Read(changed.zipped("")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(files{"proof.json": []byte(`{"format":1,"entry":1,"bag":1,"file":"entry-1.xml"}`), "entry-1.xml": {1}, "bag.xml": {2}, "token.tst": {3}}.zipped(""))
	f.Fuzz(func(t *testing.T, data []byte) {
		if e, err := bundle.Read(data); err == nil && len(e.Entry) > store.MaxEntrySize {
			t.Errorf("read an entry of %d bytes", len(e.Entry))
		}
	})
}

// The file was written by the first release, for a sandbox's entry that had been renewed.
func TestAReleasedBundleStillChecks(t *testing.T) {
	data := testkit.Read(t, "testdata/format-1.zip")
	trusted := testkit.Must(trust.Load(testkit.Write(t, "authority.pem", unzipped(data)["authority.pem"]), ""))
	if p := verify.Prove(testkit.Must(bundle.Read(data)), bundle.ReadLists(data).Checker(trusted)); !p.Holds() || p.Renewal == nil {
		t.Error(p.Sentence(time.UTC))
	}
}
