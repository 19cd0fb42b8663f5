package intake_test

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/sources"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

var morning = time.Date(2026, 3, 2, 8, 0, 0, 0, time.UTC)

// site is a hospital with the source "wards".
type site struct {
	*hospital.Hospital
	t     *testing.T
	gate  *intake.Gate
	token string
	sent  int
}

func newSite(t *testing.T, overrides ...string) *site {
	s := &site{Hospital: hospital.New(t, morning, overrides...), t: t}
	s.token = testkit.Need(s.Sources().Add(t.Context(), "wards", sources.Settings{}))(t)
	s.restart()
	return s
}

// restart makes a gate that remembers nothing, as a new process has.
func (s *site) restart() { s.gate = intake.NewGate(s.Desk, s.Config, slog.New(slog.DiscardHandler)) }

// onBoth runs a test on SQLite and on SQL Server, there with no more than the signer's rights.
func onBoth(t *testing.T, test func(*testing.T, *site)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, newSite(t)) })
	tds.Each(t, func(t *testing.T, server tds.Instance) {
		test(t, newSite(t, on(prepared(t, server).Account("tsdesk_signer"))...))
	})
}

func prepared(t *testing.T, server tds.Instance) *tds.Database {
	db := server.NewDatabase(t)
	testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, sqlserver.Buffer))
	testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, sqlserver.Archive))
	return db
}

func on(url string) []string {
	return []string{"buffer.datasource.url=" + url, "archive.datasource.url=" + url}
}

func delivery(k int, key string) intake.Delivery {
	return intake.Delivery{Source: "wards", Type: "KMEHR", Content: hospital.Prescription(k), Number: intake.NoNumber, Key: key}
}

func (s *site) take(d intake.Delivery) intake.Answer { return s.gate.Take(s.t.Context(), d)[0] }

// send hands in a new entry under each number.
func (s *site) send(numbers ...int64) {
	s.t.Helper()
	var all []intake.Delivery
	for _, n := range numbers {
		s.sent++
		d := delivery(s.sent, "")
		d.Number = n
		all = append(all, d)
	}
	for _, answer := range s.gate.Take(s.t.Context(), all...) {
		testkit.Check(s.t, answer.Err)
	}
	s.Advance(time.Second)
}

func (s *site) status() sources.Status {
	return testkit.Need(s.Sources().Get(s.t.Context(), "wards"))(s.t)
}

func (s *site) expect(missing, doubled string) {
	s.t.Helper()
	if got := s.status(); got.Missing.String() != missing || got.Doubled.String() != doubled {
		s.t.Fatalf("missing %q and doubled %q, want %q and %q", got.Missing, got.Doubled, missing, doubled)
	}
}

func (s *site) clear(restarted bool) {
	s.t.Helper()
	testkit.Check(s.t, s.Sources().Clear(s.t.Context(), s.status(), "Looked into", restarted))
	s.Advance(time.Second)
}

// today gives the problems on Today that are about sources.
func (s *site) today() (lines string) {
	for _, p := range testkit.Need(s.Today(s.t.Context()))(s.t).Problems {
		if strings.HasPrefix(p.Kind, "source") || p.Kind == sources.KindIntake {
			lines += p.What.String() + "\n"
		}
	}
	return lines
}
