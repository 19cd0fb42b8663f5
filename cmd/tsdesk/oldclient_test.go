package main

import (
	"errors"
	"fmt"
	"net"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"tsdesk/core/config"
	"tsdesk/core/sandbox"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/mailbox"
)

func TestFromJava(t *testing.T) {
	for line, want := range map[string]string{
		`-Xmx1g -Dloader.path=C:\tsa\config-acc" -Dhttps.proxyHost=p -jar boot.jar -sign`: `--config=C:\tsa\config-acc --set=https.proxyHost=p --sign`,
		`-Dloader .path=x -jar timestamping-client-validator-1.0.0-beta-1.jar`:            `--config=x validate`,
		`add -Dloader.path=x -sign -- -Dloader.path=y`:                                    `add --config=x -sign -- -Dloader.path=y`,
	} {
		if got := strings.Join(fromJava(strings.Fields(line)), " "); got != want {
			t.Errorf("%s\n got %s\nwant %s", line, got, want)
		}
	}
}

// oldSite is TSA_HOME as the guide has it filled in with Notepad, with a real proxy and mail server.
type oldSite struct {
	*testing.T
	home      string
	authority *sandbox.Sandbox
	mail      *mailbox.Server
}

func newOldSite(t *testing.T) oldSite {
	h := hospital.New(t, time.Now())
	box, err := sandbox.Open(filepath.Join(h.Dir, "sandbox"), sandbox.Options{})
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(box)
	t.Cleanup(func() { server.Close(); _ = box.Close() })
	s := oldSite{t, t.TempDir(), box, mailbox.Start(t, config.MailStartTLS)}
	dir := filepath.Join(s.home, "config-acc")
	write := func(name string, data []byte) {
		if err := errors.Join(os.MkdirAll(filepath.Join(dir, "keystores"), 0o700), os.WriteFile(filepath.Join(dir, name), data, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	notepad := func(name string, lines ...string) {
		data, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(strings.Join(lines, " \r\n")))
		write(name, data)
	}
	proxy, port, _ := net.SplitHostPort(testkit.Proxy(t, "tsa", "hunter2"))
	write("keystores/hospitalSigningCertificate.p12", testkit.Read(t, h.Config.Credentials.Path))
	write("keystores/tsacertificate.jks", testkit.Read(t, h.Config.Trust.Path))
	write("../prescription.xml", hospital.Prescription(1))
	notepad("application.properties", s.mail.Settings...)
	notepad("be.ehealth.technicalconnector.properties", "environment=sandbox", "endpoint.ts.authority.v2="+server.URL,
		"timestamping.tsclientid="+h.Config.ClientID, "KEYSTORE_DIR="+dir+`\keystores\`,
		`credentials.location=config-acc\keystores\hospitalSigningCertificate.p12`, "credentials.password="+h.Config.Credentials.Password,
		"credentials.alias=authentication", "timestamp.signature.keystore.path=${KEYSTORE_DIR}tsacertificate.jks",
		"http.proxyHost="+proxy, "http.proxyPort="+port, "http.proxyUser=tsa", "http.proxyPassword=hunter2")
	return s
}

// run runs a command line in a process of its own, and expects an exit code, some output and the subjects of its mail.
func (s oldSite) run(line string, code int, output string, subjects ...string) {
	s.Helper()
	command := exec.CommandContext(s.Context(), "tsdesk", strings.Fields(line)...)
	command.Dir = s.home
	out, _ := command.CombinedOutput()
	mail := s.mail.Take()
	if command.ProcessState.ExitCode() != code || !strings.Contains(string(out), output) ||
		!slices.EqualFunc(mail, subjects, func(m mailbox.Mail, part string) bool { return strings.Contains(m.Subject, part) }) {
		s.Fatalf("%s: want exit code %d, %q and the mail %q; got %s and %+v:\n%s", line, code, output, subjects, command.ProcessState, mail, out)
	}
}

const java = "-Dloader.path=config-acc/ -jar timestamping-client-boot-1.0.0.jar "

func TestTheGuidesCommands(t *testing.T) {
	t.Parallel()
	s := newOldSite(t)
	s.run(`-Dloader.path=config-acc/ -jar timestamping-client-validator-1.0.0-beta-1.jar`, 0, "SUCCESS")
	for range 2 {
		s.run("add --config . prescription.xml", 0, "")
		s.run(java+"-sign", 0, "archived 1 entry")
	}
	s.run(java+"-verify --start=2011-12-03T10:15:30 --end=2011-12-04", 0, "five years online", "no longer has this period online")
	s.run(java+"-verify", 0, "Verdict: ok", "intact")
	s.run(java+"--displayBag=1 --displayBag=2", 0, "Bag 2")
	s.run(java+"--displayBag=41 --displayJournal=1 --displayJournal=2", 2, "Entry 2")
	s.run(java+"--sign --verify", 0, "Nothing to stamp.\nFrom", "intact")
	s.run(java+"--sign --verify --limitMail", 0, "Verdict: ok")
	s.run(java+"--limitMail", 2, "need -sign")
	if err := hospital.Tamper(filepath.Join(s.home, "config-acc", "archive.db"), `DELETE FROM JOURNAL_ARCHIVE WHERE Id = 1`); err != nil {
		t.Fatal(err)
	}
	s.run(java+"--sign --verify --limitMail", 1, "entry-missing", "not intact")
	s.run(java+"--sign --verify --limitMail", 1, "entry-missing")
}

func TestTheGuidesLocks(t *testing.T) {
	t.Parallel()
	s := newOldSite(t)
	other, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	lock := fmt.Sprint(java, "--sign --verify --limitMail --lock=", other.Addr().(*net.TCPAddr).Port)
	s.run(lock, 3, "another instance")
	_ = other.Close()
	s.run(lock, 0, "Verdict: ok")

	h := hospital.Open(t, s.home, time.Now())
	buffer, err := h.Buffer(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	release, err := buffer.Lock(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer release()
	s.run(java+"--sign", 3, "Another signer")
	s.run(java+"--sign --verify --limitMail --noLock", 0, "Nothing to stamp")
}

func TestUnusableLockPortMeansTheDefault(t *testing.T) {
	for text, want := range map[string]uint64{"12345": 12345, "": 65534, "0": 65534, "port": 65534, "70000": 65534, "-1": 65534} {
		if got := lockPort(text); got != want {
			t.Errorf("%q: %d", text, got)
		}
	}
}

func TestScheduledRunsMailAnOutageOnce(t *testing.T) {
	t.Parallel()
	s := newOldSite(t)
	s.run("add --config . prescription.xml", 0, "")
	s.authority.Misbehave(sandbox.Down)
	s.run(java+"-sign --limitMail", 3, "Nothing is lost", "has failed")
	s.authority.Misbehave(sandbox.None)
	s.run(java+"-Dhttp.proxyPassword=wrong -sign", 3, "proxy")
	s.run(java+"-Dsign.interval=soon -sign", 2, "sign.interval")
	s.mail.Down.Store(true)
	s.run(java+"-sign", 0, "Stamped and archived")
	s.mail.Down.Store(false)
	s.run(java+"-sign", 0, "Nothing to stamp", "works again")
	log := string(testkit.Read(t, filepath.Join(s.home, "config-acc", "logs", "tsdesk.log")))
	if strings.Count(log, "level=ERROR") != 3 || strings.Contains(log, "hunter2") || strings.Contains(log, "Example") {
		t.Error(log)
	}
}
