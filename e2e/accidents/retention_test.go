package accidents

import (
	"testing"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// returned gives a later prescription for the k-th patient.
func returned(k int) []byte { return append(hospital.Prescription(k), '\n') }

func TestRetentionRunsFromThePatientsLastEntry(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.stamped()
		s.SetClock(monday.AddDate(1, 0, 1))
		s.Put(returned(1))
		s.Run()
		s.sql(archive, `DELETE FROM TSDESK_MENTION WHERE EntryId IN (SELECT Id FROM JOURNAL_ARCHIVE WHERE Content = ?)`, returned(1))
		s.insert(store.TypeKMEHR, returned(3))
		old := desk.Disposable{Before: monday.AddDate(0, 0, 1)}
		preview := testkit.Need(s.Retention().Preview(t.Context(), old))(t)
		if preview.Entries != 2 || preview.Younger != 2 {
			t.Errorf("%+v", preview)
		}
		wantPhrases(t, say.Join(" ", preview.Notes...).String(), "2 entries stay, because their patients have younger ones")
		s.agreeToDispose(old)
		s.Put(returned(4)) // too late: what was agreed stands
		s.Run()
		s.wantOnce(hospital.Prescription(1), hospital.Prescription(3), returned(1), returned(3), returned(4))
		testkit.Need(s.Reindex(t.Context(), nil))(t)
		s.wantOK()

		s.overrides = append(s.overrides, config.KeyRetentionPlainAge+"=true")
		testkit.Check(t, s.as(steward, func(d *desk.Desk) (err error) {
			preview, err = d.Retention().Preview(t.Context(), old)
			return err
		}))
		if preview.Entries != 2 || preview.Younger != 0 {
			t.Errorf("by plain age: %+v", preview)
		}
	}, config.KeyRetentionYears+"=1")
}
