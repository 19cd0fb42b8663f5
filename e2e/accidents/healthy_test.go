package accidents

import (
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/service"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/mailbox"
)

// standby gives a second machine on the same databases and authority, with a settings folder of its own.
func (s *site) standby() *hospital.Hospital {
	dir := s.t.TempDir()
	testkit.Check(s.t, hospital.Create(dir), os.RemoveAll(filepath.Join(dir, "sandbox")), os.Symlink(filepath.Join(s.Dir, "sandbox"), filepath.Join(dir, "sandbox")))
	shared := []string{config.KeyBufferURL + "=" + s.Config.Buffer.Source, config.KeyArchiveURL + "=" + s.Config.Archive.Source, config.KeyAuditURL + "=" + s.Config.Audit.Source}
	h := hospital.Open(s.t, dir, s.Clock(), append(shared, s.overrides...)...)
	h.Config.Audit = s.Config.Audit
	return h
}

// A run every six hours keeps the month short. What raises an alarm is counted in runs, not in minutes.
func TestAHealthySiteRaisesNoAlarmInThirtyDays(t *testing.T) {
	box := mailbox.Start(t, config.MailPlain)
	onBoth(t, func(t *testing.T, s *site) {
		random, second, handedIn := rand.New(rand.NewPCG(1, 30)), s.standby(), 0
		s.Prescribe(1)
		s.Run()
		s.acknowledgeAll() // that the archive is named in another way on the second machine
		for day := range 30 {
			for range 4 {
				s.Advance(6 * time.Hour)
				if random.IntN(5) == 0 { // a restart, after which SQL Server's identity jumps
					s.WhileClosed(func() {})
					last := testkit.Need(testkit.Need(s.Archive(t.Context()))(t).LastEntry(t.Context()))(t)
					if db := s.databases[buffer]; db != nil {
						db.Do(`EXEC dbo.TSDESK_RESERVE_ENTRY_IDS @p1`, last+10_000)
					}
				}
				n := random.IntN(4)
				s.insert(store.TypeKMEHR, prescriptions(handedIn+2, handedIn+n+1)...)
				handedIn += n
				signer := s.Hospital
				if day%10 > 6 || random.IntN(6) == 0 {
					second.SetClock(s.Clock())
					signer = second
				}
				result, err := signer.Sign(t.Context(), nil)
				if service.NewWatch(signer.Desk, io.Discard).Signed(t.Context(), result, err); err != nil || len(result.Accidents) > 0 {
					t.Fatalf("day %d: %v %v", day, result.Accidents, err)
				}
			}
			if day == 0 {
				second.Custody(t.Context())
				s.acknowledgeAll()
			}
			reports, err := s.VerifyRolling(t.Context(), time.Hour)
			service.NewWatch(s.Desk, io.Discard).Rolled(t.Context(), reports, err)
			for _, p := range s.wantGreen().Problems {
				if p.Kind != review.KindUnreviewed {
					t.Fatalf("day %d: %s", day, p.What)
				}
			}
			testkit.Check(t, s.as(pharmacist, func(d *desk.Desk) error { _, err := d.SignOff(t.Context(), review.Statement{}); return err }))
		}
		if r := s.VerifyAll(); r.Verdict != verify.VerdictOK || len(r.Notes) > 0 || s.incidents() != "" {
			t.Errorf("%+v\n%s", r, s.incidents())
		}
		if mail := mailed(box); mail != "" {
			t.Errorf("%s", mail)
		}
		s.wantOnce(prescriptions(1, handedIn+1)...)
	}, append([]string{config.KeySignInterval + "=6h"}, box.Settings...)...)
}
