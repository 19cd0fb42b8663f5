package setup_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"filippo.io/age"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/core/setup"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func TestRecipientsThatAgeDoesNotTakeTogether(t *testing.T) {
	classic, postQuantum := testkit.Must(age.GenerateX25519Identity()).Recipient(), testkit.Must(age.GenerateHybridIdentity()).Recipient()
	if _, err := age.Encrypt(io.Discard, classic, postQuantum); err == nil {
		t.Fatal("age takes the mix, so tsdesk need not refuse it")
	}
	mix := config.Setting{Key: config.KeyBackupRecipients, Value: fmt.Sprint(classic, ",", postQuantum)}
	dir := sandboxSettings(t).Dir
	change := func(s config.Setting) error {
		_, err := setup.Change(t.Context(), dir, s)
		return err
	}
	if err := change(mix); err == nil || !strings.Contains(err.Error(), "Keep the keys of one kind") {
		t.Errorf("setting the mix: %v", err)
	}
	testkit.Check(t, config.Save(dir, mix), change(config.Setting{Key: "sign.interval", Value: "2m"}))
	if c := testkit.Need(config.Load(dir, nil))(t); !strings.Contains(fmt.Sprint(c.Notes), "post-quantum") {
		t.Errorf("a mix that is stored: %v", c.Notes)
	}
	testkit.Check(t, change(config.Setting{Key: mix.Key, Value: postQuantum.String()}))

	h := hospital.New(t, time.Date(2026, 5, 4, 9, 0, 0, 0, time.UTC), mix.Key+"="+mix.Value)
	h.Prescribe(1)
	h.Run()
	if today := testkit.Need(h.Today(t.Context()))(t); today.Verdict != review.Attention || !strings.Contains(fmt.Sprint(today.Problems), "post-quantum") {
		t.Errorf("Today is %s: %v", today.Verdict, today.Problems)
	}
	if _, err := h.Backups().Make(t.Context(), desk.BackupRequest{Folder: t.TempDir()}); err == nil || !strings.Contains(err.Error(), "post-quantum") {
		t.Errorf("a backup: %v", err)
	}
}
