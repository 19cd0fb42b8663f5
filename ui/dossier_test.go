package ui

import (
	"archive/zip"
	"bytes"
	"io"
	"path/filepath"
	"testing"

	"tsdesk/core/desk"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/signer"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/setup"
)

func authorityFile(h *hospital.Hospital) string {
	return filepath.Join(h.Dir, "sandbox", "authority.pem")
}

func savedDossier(t *testing.T, h *hospital.Hospital) string {
	var out bytes.Buffer
	testkit.Must(h.ExportDossier(t.Context(), &out, desk.DossierRequest{Search: desk.Search{Author: "placeholder"}, Language: say.English}))
	return testkit.Write(t, "dossier.zip", out.Bytes())
}

// withOtherDose gives a copy of a zip file in which one byte of one file differs.
func withOtherDose(t *testing.T, path, name string) string {
	from := testkit.Must(zip.OpenReader(path))
	defer from.Close()
	var out bytes.Buffer
	to := zip.NewWriter(&out)
	for _, f := range from.File {
		content := testkit.Must(io.ReadAll(testkit.Must(f.Open())))
		if f.Name == name {
			content = bytes.Replace(content, []byte("500 mg"), []byte("900 mg"), 1)
		}
		testkit.Must(testkit.Must(to.Create(f.Name)).Write(content))
	}
	testkit.Must(0, to.Close())
	return testkit.Write(t, "changed.zip", out.Bytes())
}

func TestAnInspectorsOwnCopyChecksADossierWithNoSetUp(t *testing.T) {
	h := working(t)
	dossier := savedDossier(t, h)
	w := start(t, t.TempDir(), h.Clock)
	w.Settle()
	w.Click("Check a bundle or dossier")
	w.Fill("Bundle or dossier", dossier)
	w.Click("Check the evidence")
	w.shows(kit.Warn, "Choose your own file")
	w.Fill("Your trust file", signer.Authority(t, "Somebody else").CertificateFile(t))
	w.Click("Check the evidence")
	w.shows(kit.Bad, "6 entries of 6 are not proven")
	w.nothingIsGreen()

	w.host.Drop(authorityFile(h))
	w.Settle()
	w.shows(kit.Good, "6 entries are proven")
	w.Sees("no legal value", "The hospital's word, not checked here", "The archive is intact and complete")
	w.Open("Example3x")
	w.shows(kit.Good, "Entry 3 existed")
	w.Sees("Step 1 of 3")
	w.Click("Readable")
	w.Sees("500 mg")
	w.Click("Back")

	w.host.Drop(withOtherDose(t, dossier, "entries/entry-5.xml"))
	w.Settle()
	w.shows(kit.Bad, "entries/entry-5.xml was changed")
	w.Shot("dossier-check")
	w.Open("Example5x")
	w.Sees("Step 3 of 3", "the entry was changed after it was stamped")
	w.Click("Back")

	w.host.Drop(testkit.Write(t, "letter.zip", []byte("no zip file")))
	w.Settle()
	w.shows(kit.Warn, "letter.zip is not a usable bundle or dossier")
}

func TestADroppedBundleIsChecked(t *testing.T) {
	h := working(t)
	var out bytes.Buffer
	testkit.Must(h.ExportProof(t.Context(), &out, 2, say.English))
	bundle := testkit.Write(t, "proof-2.zip", out.Bytes())
	w := open(t, h)
	// The hospital's own trust store is not the inspector's.
	w.host.Drop(bundle)
	w.Settle()
	w.Sees("Your trust file")
	w.nothingIsGreen()
	w.host.Drop(authorityFile(h))
	w.Settle()
	w.shows(kit.Good, "1 entry is proven")
	w.Click("Back")

	w.host.Drop(withOtherDose(t, bundle, "entry-2.xml"))
	w.Settle()
	w.shows(kit.Bad, "the entry was changed after it was stamped")
}

func TestCheckingAndUpkeepFitInEveryLanguage(t *testing.T) {
	h := working(t)
	changed := withOtherDose(t, savedDossier(t, h), "entries/entry-5.xml")
	w := open(t, h)
	for _, language := range []say.Language{say.Dutch, say.French} {
		kit.Wear(kit.Look{Language: language})
		setup.VisitUpkeep(w.host)
		w.Settle()
		w.Shot("upkeep-" + string(language))
		w.host.Drop(changed, authorityFile(h))
		w.Settle()
		w.Sees("entries/entry-5.xml")
		w.Shot("dossier-check-" + string(language))
	}
}
