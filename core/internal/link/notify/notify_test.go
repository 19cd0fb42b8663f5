package notify_test

import (
	"context"
	"crypto/x509"
	"errors"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/link/notify"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit/mailbox"
)

var errDown = errors.New("the authority is down")

// site makes a new Notifier for each step, as a scheduled command does.
type site struct {
	*testing.T
	*mailbox.Server
	config *config.Config
	now    time.Time
}

func newSite(t *testing.T, security config.MailSecurity, settings ...string) *site {
	server := mailbox.Start(t, security)
	c, problems, err := config.Draft(t.TempDir(), slices.Concat([]string{"environment=sandbox", "timestamping.tsclientid=test"}, server.Settings, settings))
	if err != nil || len(problems) > 0 {
		t.Fatal(problems, err)
	}
	return &site{t, server, c, time.Date(2026, 3, 2, 8, 0, 0, 0, time.UTC)}
}

func (s *site) notifier() *notify.Notifier {
	return notify.New(s.config, func() time.Time { return s.now })
}

func (s *site) runs(count int, failure error) {
	s.Helper()
	for range count {
		if err := s.notifier().Signed(s.Context(), failure); (err != nil) != s.Down.Load() {
			s.Fatalf("mail error: %v", err)
		}
		s.now = s.now.Add(5 * time.Minute)
	}
}

func (s *site) expect(subjects ...string) []mailbox.Mail {
	s.Helper()
	got := s.Take()
	if !slices.EqualFunc(got, subjects, func(m mailbox.Mail, part string) bool { return strings.Contains(m.Subject, part) }) {
		s.Fatalf("want %q, got %+v", subjects, got)
	}
	return got
}

func TestDelivery(t *testing.T) {
	for _, security := range []config.MailSecurity{config.MailPlain, config.MailStartTLS, config.MailTLS} {
		s := newSite(t, security, "hospital.name=Hôpital Fictif\r\nBcc: other@hospital.example")
		s.runs(1, errDown)
		m := s.expect("Hôpital Fictif")[0]
		if m.Encrypted != (security != config.MailPlain) || len(m.To) != 2 || m.Header.Get("Bcc") != "" ||
			!strings.Contains(m.Body, errDown.Error()) || !strings.Contains(m.Body, "no legal value") {
			t.Errorf("%s: %+v", security, m)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		server        config.MailSecurity
		setting, want string
	}{
		{config.MailStartTLS, "java.mail.password=wrong", "AUTH"},
		{config.MailStartTLS, "java.mail.ca=", "certificate"},
		{config.MailTLS, "java.mail.ca=", "certificate"},
		{config.MailPlain, "java.mail.security=starttls", "STARTTLS"},
		{config.MailPlain, "mail.to=nobody", "mail.to"},
	} {
		s := newSite(t, c.server, c.setting)
		if err := s.notifier().Test(t.Context(), true); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v", c.setting, err)
		}
		s.expect()
	}
}

func TestOneRefusedAddressDoesNotSilenceTheRest(t *testing.T) {
	s := newSite(t, config.MailPlain, "mail.to="+mailbox.Unknown+", it@hospital.example")
	if err := s.notifier().Signed(t.Context(), errDown); err == nil || !strings.Contains(err.Error(), mailbox.Unknown) {
		t.Errorf("got %v", err)
	}
	s.runs(1, errDown)
	s.expect("has failed")
}

func TestSilentServerDoesNotHoldTheCaller(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	s := newSite(t, config.MailPlain)
	s.config.Mail.Port = silent.Addr().(*net.TCPAddr).Port
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if s.notifier().Signed(ctx, errDown) == nil {
		t.Error("no error")
	}
}

func TestOutageIsToldWithoutFlood(t *testing.T) {
	s := newSite(t, config.MailPlain)
	s.runs(3, nil)
	s.expect()
	s.runs(72, errDown)
	s.expect("has failed")
	s.runs(1, errDown)
	s.expect("has failed")
	s.runs(3, nil)
	if body := s.expect("works again")[0].Body; !strings.Contains(body, "from 02/03/2026 09:15:00 to 02/03/2026 15:20:00 (failed runs: 73)") {
		t.Error(body)
	}
}

func TestFlappingIsToldOnceAnHour(t *testing.T) {
	s := newSite(t, config.MailPlain)
	for range 6 {
		s.runs(1, errDown)
		s.runs(1, nil)
	}
	s.expect("has failed", "works again")
	s.runs(1, errDown)
	s.expect("has failed")
}

func TestMailWaitsForItsServer(t *testing.T) {
	s := newSite(t, config.MailPlain)
	s.Down.Store(true)
	s.runs(4, errDown)
	s.runs(1, nil)
	s.Down.Store(false)
	s.runs(2, nil)
	s.expect("has failed", "works again")
}

func TestBrokenStateSilencesNothing(t *testing.T) {
	s := newSite(t, config.MailPlain)
	if err := os.WriteFile(filepath.Join(s.config.Dir, "mail-state.json"), []byte(`{"Outage":`), 0o600); err != nil {
		t.Fatal(err)
	}
	s.runs(2, errDown)
	s.expect("has failed")
}

func TestVerification(t *testing.T) {
	s := newSite(t, config.MailPlain)
	tell := func(results ...string) {
		for _, result := range results {
			if err := s.notifier().Verified(t.Context(), notify.Verification{Passed: result == "fine", Headline: say.Verbatim(result), Topic: result}); err != nil {
				t.Fatal(err)
			}
		}
	}
	tell("fine", "one finding", "one finding", "two findings", "one finding")
	s.expect("fine", "one finding", "two findings")
	s.config.Mail.Limit, s.now = true, s.now.Add(24*time.Hour)
	tell("fine", "two findings")
	s.expect("two findings")
}

func TestExpiryIsToldOnceAStage(t *testing.T) {
	s := newSite(t, config.MailPlain)
	certificate := &x509.Certificate{Raw: []byte{1}, NotAfter: s.now.AddDate(0, 0, 70)}
	for range 80 {
		if err := s.notifier().Expiring(t.Context(), certificate, nil); err != nil {
			t.Fatal(err)
		}
		s.now = s.now.AddDate(0, 0, 1)
	}
	s.expect(append(slices.Repeat([]string{"hospital's certificate expires on 11/05/2026"}, 6), "expired on")...)
}
