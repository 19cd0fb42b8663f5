package service

import (
	"context"
	"runtime/debug"
	"time"

	"tsdesk/core/internal/link/notify"
	"tsdesk/internal/ground/say"
)

// backupGlance is how often the service looks whether a backup is due.
const backupGlance = 10 * time.Minute

// keepBackups makes and thins the scheduled backups, until ctx ends.
func (s *session) keepBackups(ctx context.Context) {
	for s.desk.Config.Backup.Folder != "" {
		pause := backupGlance
		if !s.backUp(ctx) {
			pause = retryAfter
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// backUp reports whether all went well.
func (w *Watch) backUp(ctx context.Context) bool {
	made, removed, err := w.desk.Backups().Scheduled(ctx)
	if made.Dir != "" {
		w.log.Info("backup", "folder", made.Dir, "archive", made.Archive.Verdict, "trail", made.Trail.Verdict, "notes", say.Join(" ", made.Notes...).String())
		debug.FreeOSMemory()
	}
	if len(removed) > 0 {
		w.log.Info("removed old backups", "names", removed)
	}
	if err != nil && ctx.Err() == nil {
		w.log.Error("backup", "cause", err)
		w.mailed(w.mail.Verified(ctx, notify.Verification{Topic: "backup", Headline: say.T("The service has trouble with the backups."), Details: []say.Text{say.Explain(err)}}))
	}
	return err == nil
}
