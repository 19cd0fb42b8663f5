package desk

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"strings"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/backup"
	"tsdesk/core/review"
	"tsdesk/internal/ground/say"
)

const (
	// backupNote tells Today how the scheduled backups stand, since its account may not be let into their folder. The
	// folder itself decides when one is due, so a buffer that is lost or put back only delays the news.
	backupNote = "service.backup"
	// backupPatience leaves a night's backup half a day to be made in.
	backupPatience = 36 * time.Hour
)

type backupState struct {
	Folder  string    `json:"folder"`
	Newest  time.Time `json:"newest,omitzero"`
	Trouble say.Text  `json:"trouble,omitzero"`
}

// Newest gives when the newest backup in a folder was made, or the zero time. It goes by what the backups say of
// themselves, and checks none.
func (b Backups) Newest(folder string) time.Time {
	if all := backup.Of(b.desk.Config, folder); len(all) > 0 {
		return all[0].Made
	}
	return time.Time{}
}

// Scheduled makes the backup that the settings ask for, if one is due, and then removes those that are no longer
// needed. It gives the new one, whose Dir is empty when none was made, and the names of those that it removed.
func (b Backups) Scheduled(ctx context.Context) (made BackupMade, removed []string, err error) {
	d, settings := b.desk, b.desk.Config.Backup
	if settings.Folder == "" {
		return made, nil, nil
	}
	now, newest := d.Now(), b.Newest(settings.Folder)
	due := time.Date(now.Year(), now.Month(), now.Day(), 0, int(settings.At.Minutes()), 0, 0, now.Location())
	if due.After(now) {
		due = due.AddDate(0, 0, -1)
	}
	defer func() { b.note(ctx, err) }()
	if newest.Before(due) || newest.After(now.Add(time.Hour)) {
		// A disk that is not mounted leaves a path on the system's own disk, where a backup is of no use.
		if _, err := os.Stat(settings.Folder); err != nil && !b.state(ctx).Newest.IsZero() {
			return made, nil, say.Errorf("The folder of the backups is gone: %w. Check its disk, or make the folder again.", err)
		}
		if made, err = b.write(ctx, backup.Request{Folder: settings.Folder, Incremental: true, Scheduled: true,
			FullBefore: due.AddDate(0, 0, 1-settings.FullDays)}); err != nil {
			return made, nil, err
		}
	}
	if standing, err := b.findingsStand(ctx); err != nil || standing {
		return made, nil, nil //nolint:nilerr // when it cannot be told whether a finding needs an old backup, they all stay
	}
	if removed, err = backup.Thin(ctx, d.Config); err != nil {
		err = say.Errorf("Old backups were not removed. %w", err)
	}
	return made, removed, err
}

func (b Backups) findingsStand(ctx context.Context) (bool, error) {
	source, err := b.desk.reviewSource(ctx)
	if err == nil {
		source.Known, err = b.desk.known(ctx, source.Buffer, source.Archive)
	}
	if err != nil {
		return false, err
	}
	standing, err := source.Standing(ctx)
	return len(standing) > 0, err
}

// state gives what was noted about the folder that the settings name now.
func (b Backups) state(ctx context.Context) backupState {
	var noted backupState
	buffer, err := b.desk.Buffer(ctx)
	if err == nil {
		text, _ := buffer.Note(ctx, backupNote) // without it, Today says that no backup is known
		err = json.Unmarshal([]byte(text), &noted)
	}
	if folder := b.desk.Config.Backup.Folder; err != nil || noted.Folder != folder {
		return backupState{Folder: folder}
	}
	return noted
}

func (b Backups) note(ctx context.Context, trouble error) {
	buffer, err := b.desk.Buffer(ctx)
	if err != nil || errors.Is(trouble, context.Canceled) {
		return
	}
	state := b.state(ctx)
	if newest := b.Newest(state.Folder); !newest.IsZero() {
		state.Newest = newest
	}
	state.Trouble = say.Explain(trouble)
	if text, err := json.Marshal(state); err == nil {
		_ = buffer.SetNote(ctx, backupNote, string(text)) // the service notes it again within the hour
	}
}

// addTo tells Today when the scheduled backups have stopped, or none can be made.
func (b Backups) addTo(ctx context.Context, facts *review.Facts) {
	d := b.desk
	if _, err := config.ParseRecipients(strings.Fields(d.Config.Backup.Recipients)); err != nil {
		facts.Problems = append(facts.Problems, review.Problem{Kind: review.KindBackup, Severity: review.Warning, Who: review.IT,
			What: say.T("The setting %s cannot be used.", config.KeyBackupRecipients), Do: say.Explain(err)})
		return
	}
	if d.Config.Backup.Folder == "" {
		return
	}
	state := b.state(ctx)
	p := review.Problem{Kind: review.KindBackup, Severity: review.Warning, Who: review.IT, Do: state.Trouble}
	switch late := d.Now().Sub(state.Newest).Abs() > backupPatience && d.Config.Closed.IsZero(); {
	case state.Newest.IsZero():
		p.What = say.T("No scheduled backup has been made yet.")
	case late:
		p.What = say.T("The scheduled backups have stopped: the newest is of %s.", state.Newest.In(d.Config.Zone).Format(say.DateTime))
	case !state.Trouble.IsZero():
		p.What = say.T("The service has trouble with the backups.")
	default:
		return
	}
	if p.Do.IsZero() {
		p.Do = say.T("Check that the service runs, or make a backup now.")
	}
	facts.Problems = append(facts.Problems, p)
}
