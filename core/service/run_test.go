package service

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/logs"
	"tsdesk/core/sandbox"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/mailbox"
)

// start runs the service on a hospital's folder and clock. stop returns when it has ended.
func start(t *testing.T, h *hospital.Hospital, overrides ...string) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		if err := Run(ctx, Options{Dir: h.Dir, Overrides: append(overrides, "sign.interval=1s"), Desk: desk.Options{Now: h.Clock}, Console: io.Discard}); err != nil {
			t.Error(err)
		}
	}()
	stop = func() { cancel(); <-ended }
	t.Cleanup(stop)
	return stop
}

func logged(h *hospital.Hospital, text string) func() bool {
	return func() bool {
		lines, _ := logs.Tail(h.Config.Log, 1000)
		return strings.Contains(strings.Join(lines, "\n"), text)
	}
}

func archived(t *testing.T, h *hospital.Hospital, id int64) func() bool {
	return func() bool {
		archive, err := h.Archive(t.Context())
		if err == nil {
			_, err = archive.Entry(t.Context(), id)
		}
		return err == nil
	}
}

func TestOutlastsAMissingDatabase(t *testing.T) {
	t.Parallel()
	h, mail := hospital.New(t, time.Now()), mailbox.Start(t, config.MailPlain)
	h.Prescribe(1)
	h.Run()
	path := h.Config.Archive.Source
	h.WhileClosed(func() { testkit.Check(t, os.Rename(path, path+".away")) })
	id := h.Prescribe(1)[0]
	start(t, h, mail.Settings...)
	testkit.Await(t, "a failed run", logged(h, "sign run failed"))
	testkit.Check(t, os.Rename(path+".away", path))
	testkit.Await(t, "the entry", archived(t, h, id))
	testkit.Await(t, "the mail", func() bool {
		return slices.ContainsFunc(mail.Take(), func(m mailbox.Mail) bool { return strings.Contains(m.Subject, "works again") })
	})
}

func TestStandsByWhileAnotherSigns(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, time.Now())
	id := h.Prescribe(1)[0]
	buffer, err := h.Buffer(t.Context())
	testkit.Check(t, err)
	release, err := buffer.Lock(t.Context())
	testkit.Check(t, err)
	start(t, h)
	testkit.Await(t, "standby", logged(h, "standby"))
	if archived(t, h, id)() {
		t.Error("it signed without the lock")
	}
	release()
	testkit.Await(t, "the entry", archived(t, h, id))
}

func TestStopsInMidRunAndLosesNothing(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, time.Now())
	ids := h.Prescribe(200)
	stop := start(t, h, "bag.max.entries=1")
	testkit.Await(t, "the first bag", archived(t, h, ids[0]))
	stop()
	if !logged(h, "sign run stopped")() || !logged(h, "service stopped")() {
		t.Error("it was not stopped in mid-run")
	}
	h.Run()
	if report := h.VerifyAll(); report.Verdict != verify.VerdictOK || report.Entries != len(ids) {
		t.Errorf("%+v", report)
	}
}

func TestFollowsTheSettings(t *testing.T) {
	t.Parallel()
	h := hospital.New(t, time.Now())
	set := func(value string) {
		testkit.Check(t, config.Save(h.Dir, config.Setting{Key: config.KeyMaxBagEntries, Value: value}))
	}
	set("broken from the start")
	start(t, h)
	testkit.Await(t, "a complaint", logged(h, "could not start"))
	set("5")
	testkit.Await(t, "the first entry", archived(t, h, h.Prescribe(1)[0]))
	set("broken")
	testkit.Await(t, "a complaint", logged(h, "the earlier ones stay"))
	testkit.Await(t, "the second entry", archived(t, h, h.Prescribe(1)[0]))
	set("7")
	testkit.Await(t, "the new settings", logged(h, "the settings changed"))
	testkit.Await(t, "the third entry", archived(t, h, h.Prescribe(1)[0]))
}

func TestNights(t *testing.T) {
	t.Parallel()
	zone, err := time.LoadLocation("Europe/Brussels")
	testkit.Check(t, err)
	march := func(day, hour int) time.Time { return time.Date(2026, 3, day, hour, 0, 0, 0, zone) }
	mail := mailbox.Start(t, config.MailPlain)
	h := hospital.New(t, march(10, 9), mail.Settings...)
	old := h.Prescribe(1)[0]
	h.Run()
	// night gives the subjects of the mail, from a service that has just been started.
	night := func(at time.Time, want ...string) {
		t.Helper()
		h.SetClock(at)
		newSession(h.Desk, Options{Console: io.Discard}).night(t.Context())
		got := mail.Take()
		if !slices.EqualFunc(got, want, func(m mailbox.Mail, part string) bool {
			return strings.Contains(m.Subject+m.Body, part) && !strings.Contains(m.Body, "Example")
		}) {
			t.Fatalf("at %s: want %q, got %+v", at, want, got)
		}
	}
	night(march(11, 4), "from 10/03/2026 00:00:00 to 11/03/2026 00:00:00 (bags: 1")
	night(march(11, 23))
	night(march(12, 3))
	h.Misbehave(sandbox.Down)
	night(march(12, 4), "not everything could be checked")
	h.Misbehave(sandbox.None)
	night(march(12, 5), "from 11/03/2026 00:00:00 to 12/03/2026")
	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = Content || ' ' WHERE Id = ?`, old)
	night(march(30, 4), "from 12/03/2026 00:00:00 to 30/03/2026 00:00:00", "entry-altered: bag 1, entry 1") // the second is the rolling one
	testkit.Check(t, hospital.Tamper(filepath.Join(h.Dir, "audit.db"), `UPDATE TSDESK_AUDIT SET Content = Content || ' ' WHERE Id = (SELECT MAX(Id) - 1 FROM TSDESK_AUDIT)`))
	night(march(31, 4), "from 30/03/2026", "audit trail did not pass")
}

func TestNightOfTheClockChange(t *testing.T) {
	zone, err := time.LoadLocation("Europe/Brussels")
	testkit.Check(t, err)
	for day, hours := range map[string]time.Duration{"2026-03-29": 23, "2026-10-25": 25} {
		date, _ := time.ParseInLocation(time.DateOnly, day, zone)
		p, due := duePeriod(store.Day(date).End.Add(4*time.Hour), 2*time.Hour+30*time.Minute, day)
		if !due || p.End.Sub(p.Start) != hours*time.Hour {
			t.Errorf("%s: %v", day, p)
		}
		// 02:30 does not occur on the first of these days, and twice on the second.
		if _, due := duePeriod(date.Add(4*time.Hour), 2*time.Hour+30*time.Minute, date.AddDate(0, 0, -1).Format(time.DateOnly)); !due {
			t.Errorf("%s: the night was skipped", day)
		}
	}
}

func TestMakesTheScheduledBackup(t *testing.T) {
	t.Parallel()
	h, folder := hospital.New(t, time.Now()), t.TempDir()
	h.Prescribe(1)
	h.Run()
	start(t, h, "backup.folder="+folder)
	testkit.Await(t, "the backup", logged(h, "archive=ok"))
	if h.Backups().Newest(folder).IsZero() {
		t.Error("the folder holds no backup")
	}
}
