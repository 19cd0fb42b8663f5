package bundle_test

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/bundle"
	"tsdesk/core/desk"
	"tsdesk/core/renew"
	"tsdesk/core/trust"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/signer"
)

// twoBags is a hospital that stamped entries 1 to 4 in two bags.
func twoBags(t testing.TB) *hospital.Hospital {
	h := hospital.New(t, time.Date(2026, 1, 5, 9, 0, 0, 0, time.UTC))
	for range 2 {
		h.Prescribe(2)
		h.Run()
	}
	return h
}

func dossierOf(t testing.TB, h *hospital.Hospital) (files, desk.Dossier) {
	var out bytes.Buffer
	made := testkit.Must(h.ExportDossier(t.Context(), &out, desk.DossierRequest{Search: desk.Search{Author: "placeholder"}, Language: say.English}))
	return unzipped(out.Bytes()), made
}

func unzipped(data []byte) files {
	all := files{}
	for _, f := range testkit.Must(zip.NewReader(bytes.NewReader(data), int64(len(data)))).File {
		all[f.Name] = testkit.Must(io.ReadAll(testkit.Must(f.Open())))
	}
	return all
}

// checkZip gives tsdesk's outcome, and all that it says.
func checkZip(t testing.TB, data []byte, trusted *trust.Store) (checked bundle.Checked, said string, err error) {
	d, err := bundle.OpenDossier(testkit.Write(t, "dossier.zip", data))
	if err != nil {
		return checked, "", err
	}
	defer d.Close()
	checked, err = d.Check(t.Context(), d.Lists().Checker(trusted), func(item bundle.Item, _ []byte) {
		said += fmt.Sprintf("entry %d: %s. %s\n", item.Entry, item.Word(), item.Why)
	})
	return checked, said + say.Join("\n", checked.Faults...).String() + "\n" + d.Fingerprint, err
}

// runScript unpacks a dossier, and runs its script from another folder.
func runScript(t *testing.T, all files, args ...string) (output string, code int) {
	testkit.Tool(t, "openssl")
	dir := filepath.Join(t.TempDir(), "a dossier")
	for name, content := range all {
		testkit.Must(0, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
		testkit.Must(0, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	command := exec.CommandContext(t.Context(), testkit.Tool(t, "sh"), append([]string{filepath.Join(dir, "check.sh")}, args...)...)
	printed, _ := command.CombinedOutput()
	return string(printed), command.ProcessState.ExitCode()
}

// resummed gives the files as a forger would leave them, with checksums that fit.
func (all files) resummed() files {
	var sums []byte
	for name, content := range all {
		if name != "SHA256SUMS" {
			sums = fmt.Appendf(sums, "%x *%s\n", sha256.Sum256(content), name)
		}
	}
	all["SHA256SUMS"] = sums
	return all
}

func TestADossierChecksWithTsdeskAndWithOpenSSL(t *testing.T) {
	h := twoBags(t)
	testkit.Must(h.Renew(t.Context(), renew.Request{Before: h.Clock(), Rehash: true}))
	all, made := dossierOf(t, h)
	want := []string{"README.txt", "SHA256SUMS", "authority.pem", "bags/bag-1.xml", "bags/bag-2.xml", "check.sh", "dossier.json", "dossier.pdf", "entries.csv",
		"entries/entry-1.xml", "entries/entry-2.xml", "entries/entry-3.xml", "entries/entry-4.xml", "index.txt",
		"renewals/renewals-1.ers", "renewals/renewals-2.ers", "tokens/token-1.tst", "tokens/token-2.tst"}
	if got := slices.Sorted(maps.Keys(all)); !slices.Equal(got, want) || !bytes.Equal(all["entries/entry-3.xml"], hospital.Prescription(3)) {
		t.Errorf("the dossier holds %v", got)
	}
	trusted := testkit.Must(h.Trust())
	again := maps.Clone(all)
	again["__MACOSX/entries/._entry-1.xml"], again["Thumbs.db"] = []byte{1}, []byte{2}
	for _, data := range [][]byte{all.zipped(""), again.zipped("Dossier (2)/"), all.zipped(`dossier\`)} {
		if c, said, err := checkZip(t, data, trusted); err != nil || c.Failed() || c.Proven != 4 || !c.Sandbox || !strings.Contains(said, made.Fingerprint) {
			t.Errorf("%+v, %v:\n%s", c, err, said)
		}
	}
	own := testkit.Write(t, "mine.pem", all["authority.pem"])
	for _, args := range [][]string{nil, {own}} {
		output, code := runScript(t, all, args...)
		for _, phrase := range []string{"Entries proven: 4. Not proven: 0.", made.Fingerprint, "no legal value", "NOT CHECKED: the renewals of 2 bags"} {
			if code != 0 || !strings.Contains(output, phrase) || strings.Contains(output, "came with the dossier") != (args == nil) {
				t.Errorf("exit code %d, and no %q in:\n%s", code, phrase, output)
			}
		}
	}

	// The certificates in the dossier earn no trust.
	stranger := signer.Authority(t, "Somebody else")
	if c, _, _ := checkZip(t, all.zipped(""), trust.New(stranger.Certificate)); c.NotProven != 4 {
		t.Errorf("with another's certificate: %+v", c)
	}
	if output, code := runScript(t, all, stranger.CertificateFile(t)); code != 1 || !strings.Contains(output, "Not proven: 4") {
		t.Errorf("with another's certificate, exit code %d:\n%s", code, output)
	}
}

func TestAChangedByteInAnyFileIsNamed(t *testing.T) {
	h := twoBags(t)
	good, _ := dossierOf(t, h)
	trusted, random := testkit.Must(h.Trust()), rand.New(rand.NewPCG(1, 2))
	for _, name := range slices.Sorted(maps.Keys(good)) {
		rounds := 3
		if name == "SHA256SUMS" { // which has no checksum itself; a changed name in it shows as a missing file
			rounds = 60
		}
		for round := range rounds {
			all := maps.Clone(good)
			all[name] = bytes.Clone(good[name])
			at := random.IntN(len(all[name]))
			all[name][at] ^= 1 << random.IntN(8)
			if c, said, err := checkZip(t, all.zipped(""), trusted); err != nil || !c.Failed() || !strings.Contains(said, name) && name != "SHA256SUMS" {
				t.Errorf("byte %d of %s: %v\n%s", at, name, err, said)
			}
			if round == 0 && (strings.Contains(name, "-1.") || name == "dossier.pdf") {
				if output, code := runScript(t, all); code != 1 || !strings.Contains(output, "CHANGED: "+name) {
					t.Errorf("byte %d of %s, exit code %d:\n%s", at, name, code, output)
				}
			}
		}
	}
}

func TestNewChecksumsHideNoForgery(t *testing.T) {
	h := twoBags(t)
	good, _ := dossierOf(t, h)
	forged := bytes.Replace(hospital.Prescription(3), []byte("500 mg"), []byte("900 mg"), 1)
	for name, c := range map[string]struct {
		change       func(files)
		said, script string
	}{
		"entry":     {func(f files) { f["entries/entry-3.xml"] = forged }, "entry 3: Not proven. The two hashes differ: the entry was changed", "NOT PROVEN: entry 3:"},
		"swapped":   {func(f files) { f["entries/entry-3.xml"] = f["entries/entry-4.xml"] }, "entry 3: Not proven", "NOT PROVEN: entry 3:"},
		"bag":       {func(f files) { f["bags/bag-2.xml"] = append(bytes.Clone(f["bags/bag-2.xml"]), ' ') }, "entry 4: Not proven. The two hashes differ: the bag", "NOT PROVEN: entry 4:"},
		"token":     {func(f files) { f["tokens/token-2.tst"] = f["tokens/token-1.tst"] }, "entry 4: Not proven", "NOT PROVEN: entry 4:"},
		"no token":  {func(f files) { delete(f, "tokens/token-1.tst") }, "entry 1: Not proven", "NOT PROVEN: entry 1:"},
		"no entry":  {func(f files) { delete(f, "entries/entry-1.xml") }, "entries/entry-1.xml is missing", "entries/entry-1.xml is missing"},
		"unindexed": {func(f files) { f["entries/entry-9.xml"] = forged }, "entry-9.xml was added", "NOT IN index.txt: entries/entry-9.xml"},
		"decoy": {func(f files) {
			f["entries/entry-3.txt"], f["entries/entry-3.xml"] = f["entries/entry-3.xml"], forged
			f["index.txt"] = bytes.Replace(f["index.txt"], []byte("entry-3.xml"), []byte("entry-3.txt"), 1)
		}, "entry-3.xml was added", "NOT IN index.txt: entries/entry-3.xml"},
	} {
		all := maps.Clone(good)
		c.change(all)
		if checked, said, err := checkZip(t, all.resummed().zipped(""), testkit.Must(h.Trust())); err != nil || !checked.Failed() || !strings.Contains(said, c.said) {
			t.Errorf("%s: %v\n%s", name, err, said)
		}
		if output, code := runScript(t, all); code != 1 || !strings.Contains(output, c.script) {
			t.Errorf("%s: exit code %d:\n%s", name, code, output)
		}
	}
}

func TestALostEntryIsNotProven(t *testing.T) {
	h := twoBags(t)
	h.Tamper(`DELETE FROM JOURNAL_ARCHIVE WHERE Id = 2`)
	all, made := dossierOf(t, h)
	if made.Result() != verify.Failed || made.Proven != 3 || len(made.Unproven) != 1 || made.Unproven[0].Entry != 2 {
		t.Errorf("made %+v", made)
	}
	if c, said, _ := checkZip(t, all.zipped(""), testkit.Must(h.Trust())); !c.Failed() || len(c.Faults) > 0 || !strings.Contains(said, "entry 2: Not proven. The hospital's archive has lost") {
		t.Errorf("tsdesk says:\n%s", said)
	}
	if output, code := runScript(t, all); code != 1 || !strings.Contains(output, "NOT PROVEN: entry 2: the hospital's archive has lost it") {
		t.Errorf("exit code %d:\n%s", code, output)
	}
}

func TestWhatIsNoDossier(t *testing.T) {
	for _, data := range [][]byte{nil, []byte("PK"), exported(t).zipped("")} {
		if _, _, err := checkZip(t, data, nil); !errors.Is(err, bundle.ErrNoDossier) {
			t.Errorf("got %v", err)
		}
	}
	var index []byte
	for i := range bundle.MaxDossierEntries + 1 {
		index = fmt.Appendln(index, i, 1, "lost")
	}
	for want, all := range map[string]files{
		"newer tsdesk":    {"dossier.json": []byte(`{"format": 2}`)},
		"two files":       {"index.txt": nil, "x/INDEX.TXT": nil},
		"more than 50000": {"index.txt": index},
	} {
		if _, _, err := checkZip(t, all.zipped(""), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Without a trusted certificate nothing is proven, whatever the lists say.
func FuzzDossier(f *testing.F) {
	f.Add([]byte("1 1 entries/entry-1.xml\n2 1 lost\n3 2 withheld\n"), []byte(strings.Repeat("0", 64)+" *index.txt\n"), []byte(`{"format":1,"question":{"en":"x"}}`))
	f.Fuzz(func(t *testing.T, index, sums, cover []byte) {
		all := files{"index.txt": index, "SHA256SUMS": sums, "dossier.json": cover, "entries/entry-1.xml": {1}, "bags/bag-1.xml": {2}, "tokens/token-1.tst": {3}}
		if c, said, _ := checkZip(t, all.zipped(""), nil); c.Proven > 0 {
			t.Error(said)
		}
	})
}
