package ui

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/sandbox"
	"tsdesk/core/trust"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/mailbox"
	"tsdesk/ui/internal/kit"
)

// emptyMachine opens the window where nothing is set up, for a user with a home of their own.
func emptyMachine(t *testing.T, now func() time.Time) window {
	home := t.TempDir()
	for _, name := range []string{"HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "AppData", "ProgramData"} {
		t.Setenv(name, home)
	}
	t.Setenv("TSDESK_CONFIG", "")
	w := start(t, filepath.Join(home, "tsdesk"), now)
	w.Settle()
	return w
}

// outsideAuthority serves a sandbox on loopback, as eHealth would be outside the settings folder.
func outsideAuthority(t *testing.T, client string) (files sandbox.Files, address string) {
	dir := t.TempDir()
	files, err := sandbox.Create(dir, client)
	testkit.Check(t, err)
	box, err := sandbox.Open(dir, sandbox.Options{})
	testkit.Check(t, err)
	t.Cleanup(func() { testkit.Check(t, box.Close()) })
	address, err = box.Listen("127.0.0.1:0")
	testkit.Check(t, err)
	return files, address
}

func (w window) test(tone kit.Tone, phrases ...string) {
	w.t.Helper()
	w.Click("Test")
	w.Sees(phrases...)
	if failed := w.Toned(kit.Bad); (failed != "") != (tone == kit.Bad) || w.Toned(tone) == "" {
		w.t.Fatalf("wanted tone %d in:\n%s", tone, w.Text())
	}
}

func (w window) stampAndOpen() {
	w.t.Helper()
	w.Click("Stamp now")
	w.shows(kit.Good, "It works")
	w.Click("Open tsdesk")
	w.Sees("Timeline")
	if bag, err := w.host.Desk.Bag(w.t.Context(), 1); err != nil || !bag.Trouble.IsZero() {
		w.t.Fatalf("the first bag: %v, %s", err, bag.Trouble)
	}
}

func TestITGoesFromAnEmptyMachineToTheFirstStamp(t *testing.T) {
	files, address := outsideAuthority(t, "fictional-clinic")
	mail := mailbox.Start(t, config.MailPlain)
	w := emptyMachine(t, time.Now)
	w.Click("Start new")
	w.Click("Next")

	w.test(kit.Bad, "enter the client name")
	w.Fill("Name of the hospital", "Clinique Fictive Saint-Éloi")
	w.Fill("Client id", " fictional-clinic ")
	w.Click("Sandbox")
	w.test(kit.Good)
	w.Type("x")
	w.nothingIsGreen()
	w.Fill("Client id", "fictional-clinic")
	w.Click("Next")

	w.Fill("Buffer database", "jdbc:oracle:thin:@nowhere")
	w.test(kit.Bad, "“Buffer database”: this kind of database is not supported")
	w.Fill("Buffer database", "")
	w.test(kit.Good, "buffer.db")
	w.Click("Next")

	w.Fill("The hospital's key store", files.KeyStore)
	w.Fill("Password of the key store", "wrong")
	w.Fill("Trust store", files.TrustStore)
	w.test(kit.Bad, "password", "Choose the hospital's .p12 file")
	w.Fill("Password of the key store", files.Password)
	w.test(kit.Good)
	w.Click("Next")

	w.Fill("Address of the authority", address)
	w.test(kit.Good, "The authority accepts the certificate")
	w.Click("Next")

	labels := map[string]string{config.KeyMailHost: "Mail server", config.KeyMailPort: "Port", config.KeyMailFrom: "Sender", config.KeyMailTo: "Recipients, with commas between"}
	for _, setting := range mail.Settings {
		if key, value, _ := strings.Cut(setting, "="); labels[key] != "" {
			w.Fill(labels[key], value)
		}
	}
	if w.test(kit.Good, "took a test mail"); len(mail.Take()) != 1 {
		t.Error("no test mail arrived")
	}
	w.Click("Next")

	w.Fill("System account of the head pharmacist", audit.Account())
	w.Click("That is me")
	w.test(kit.Bad, "One account cannot check its own changes")
	w.Fill("System account of the head pharmacist", "pia.fictief")
	w.test(kit.Good, "knows no account pia.fictief")
	w.Click("Next")

	w.shows(kit.Good, "The set-up works.")
	if _, err := os.Stat(w.host.Dir); err == nil {
		t.Fatal("the folder was made before saving")
	}
	w.Click("Save")
	w.stampAndOpen()
	w.Sees("Clinique Fictive Saint-Éloi")
	if changes := w.host.Desk.Custody(t.Context()).Changes; len(changes) > 0 {
		t.Errorf("the drafts count as changes: %v", changes)
	}
}

func TestTheSandboxIsSetUpFromTheKeyboard(t *testing.T) {
	w := emptyMachine(t, time.Now)
	w.Key(fyne.KeyReturn, fyne.KeyTab, fyne.KeyTab)
	w.Type("Practice Ward")
	w.Key(fyne.KeyTab, fyne.KeySpace, fyne.KeyTab, fyne.KeyReturn)
	w.stampAndOpen()
	w.Sees("Practice Ward", "no legal value")
}

func TestTakingOverKeepsTheFilesAndRemembersTheFolder(t *testing.T) {
	old := hospital.New(t, time.Now())
	old.Prescribe(2)
	file := filepath.Join(old.Dir, "application.properties")
	testkit.Check(t, os.WriteFile(file, []byte("# caf\xe9\r\nspring.main.banner-mode=off\r\n"), 0o600))
	w := emptyMachine(t, time.Now)
	w.Click("Take over from TS Client V2")
	w.Fill("Folder", t.TempDir())
	w.Click("Next")
	w.Sees("holds no settings")
	w.Fill("Folder", `"`+old.Dir+`"`)
	w.Click("Next")
	w.Fill("Name of the hospital", "Taken Over")
	w.Click("Check and save")
	w.Click("Save")
	w.Sees("turn off the scheduled task")
	w.stampAndOpen()
	if got := string(testkit.Read(t, file)); got != "# caf\xe9\r\nspring.main.banner-mode=off\r\nhospital.name=Taken Over\r\n" {
		t.Errorf("the file is now %q", got)
	}
	if got := config.DefaultDir(); got != old.Dir {
		t.Errorf("the next start opens %s", got)
	}
}

func TestTheWizardSavesNoSettingsThatCannotBeUsed(t *testing.T) {
	w := emptyMachine(t, time.Now)
	w.Click("Start new")
	w.Click("Next")
	w.Click("Check and save")
	w.shows(kit.Bad, "need mending")
	w.Click("Save")
	w.Sees("Nothing was saved")
}

func TestBrokenSettingsAreMendedOnTheSetUpPage(t *testing.T) {
	h := working(t)
	password := h.Config.Credentials.Password
	testkit.Check(t, config.Save(h.Dir, config.Setting{Key: config.KeyCredentialsPassword, Value: "wrong"}, config.Setting{Key: config.KeyClientID}))
	w := open(t, h)
	w.Click("Open Set-up")
	w.shows(kit.Bad, "need mending")
	w.Click("Settings")
	w.Fill("Client id", "sandbox-hospital")
	w.Click("Certificates")
	w.Fill("Password of the key store", password)
	w.Click("Save")
	w.Sees("Saved, and recorded")
	w.Click("Checks")
	w.shows(kit.Good, "The set-up works.")
	w.find("Example1x")
	w.Sees("Pat Example1x")
}

func TestACertificateIsTrustedOnlyAfterItsFingerprintWasSeen(t *testing.T) {
	h := working(t)
	files, _ := outsideAuthority(t, "other")
	offered, err := trust.Load(files.TrustStore, "")
	testkit.Check(t, err)
	w := open(t, h)
	w.Click("Set-up")
	w.Click("Trust store")
	w.Click("Add a certificate…")
	w.Fill("File from the eHealth portal", h.Config.Trust.Path)
	w.Click("Show the fingerprint")
	w.Sees("trusted already")
	w.Fill("File from the eHealth portal", files.TrustStore)
	w.Click("Show the fingerprint")
	fingerprint := trust.Fingerprint(offered.Certificates()[0])
	w.Sees(fingerprint[:47], fingerprint[48:])
	w.Shot("add-certificate")
	for _, b := range kit.All[*kit.Button](w.Stage.Window.Canvas().Overlays().Top()) {
		if b.Name() == "Trust" && !b.Disabled() {
			t.Error("it can be trusted without comparing")
		}
	}
	w.Click("The fingerprint is the one that eHealth published")
	w.Click("Trust")
	w.Sees("Added to the trust store.", fingerprint[:47])
	if changes := h.Custody(t.Context()).Changes; len(changes) != 1 || changes[0].By != audit.Account() {
		t.Errorf("waiting: %v", changes)
	}
}

func TestSetUpAndAuditFitInEveryLanguage(t *testing.T) {
	h := working(t)
	testkit.Check(t, config.Save(h.Dir, config.Setting{Key: config.KeyPharmacist, Value: audit.Account()}, config.Setting{Key: config.KeySteward, Value: "sam.fictief"}))
	testkit.Check(t, os.MkdirAll(h.Config.Log.Dir, 0o700))
	testkit.Check(t, os.WriteFile(filepath.Join(h.Config.Log.Dir, "tsdesk.log"), []byte(strings.Repeat(
		"time=2026-06-10T08:00:00.000+02:00 level=INFO msg=signed bags=1 entries=3\ntime=2026-06-10T08:05:00.000+02:00 level=ERROR msg=\"the run failed\"\n", 3)), 0o600))
	replaceTrust(t, h)
	for _, look := range []struct{ language, suffix string }{{"EN", ""}, {"FR", "-fr-dark"}, {"NL", "-nl"}} {
		wear := func(w window) tour {
			w.Click(look.language)
			if strings.HasSuffix(look.suffix, "dark") {
				tour{w, ""}.click("Light or dark")
			}
			return tour{w, look.suffix}
		}
		wear(emptyMachine(t, h.Clock)).wizard(h.Dir)
		_, err := h.Entry(t.Context(), 2)
		testkit.Check(t, err)
		w := wear(open(t, h))
		w.auditor()
		w.steward()
	}
}

func (w tour) wizard(old string) {
	w.shot("wizard")
	w.click("Try the sandbox")
	w.shot("wizard-sandbox")
	w.click("Back")
	w.click("Take over from TS Client V2")
	w.Type(old)
	w.shot("wizard-folder")
	w.click("Next")
	for _, step := range []string{"hospital", "databases", "certificates", "connection", "mail", "custody"} {
		w.click("Test")
		w.shot("wizard-" + step)
		w.click("Next")
	}
	w.shot("wizard-check")
	w.click("Save")
	w.click("Stamp now")
	w.shot("wizard-stamp")
}

func (w tour) steward() {
	w.click("Set-up")
	w.shot("setup")
	w.click("Trust store")
	w.shot("setup-trust")
	w.click("Log")
	w.shot("setup-log")
	w.click("Settings")
	w.click("Databases")
	w.shot("setup-databases")
	w.click("Certificates")
	w.Stage.Window.Canvas().Focus(kit.All[*kit.Input](w.Stage.Window.Content())[1])
	w.Type("typo")
	w.click("Test")
	w.shot("setup-settings")
}

func (w tour) auditor() {
	w.click("Audit")
	w.click("Verify the trail")
	w.shot("audit")
	w.Open("Example2x")
	w.shot("audit-record")
	w.click("Signed record")
	w.shot("audit-source")
	w.escape(1)
	w.click("Review")
	w.shot("custody")
	w.escape(1)
}
