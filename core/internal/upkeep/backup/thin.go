package backup

import (
	"context"
	"os"
	"path/filepath"
	"slices"

	"tsdesk/core/config"
	"tsdesk/internal/ground/private"
)

// Thin removes the scheduled backups in the settings' folder that are no longer needed, and gives their names. Its
// caller has made sure that no finding stands.
//
// It keeps everything from the second newest full backup on that passed its verification. Of the older full backups it
// keeps the last of each month, for as many months as the settings say. The rule counts backups and not days, so a
// wrong clock or a long stop cannot make it remove more. A backup that a person made stays, with its chain.
func Thin(ctx context.Context, c *config.Config) (removed []string, err error) {
	all := Of(c, c.Backup.Folder)
	var sound []Backup
	needed, months := map[string]bool{}, map[string]bool{}
	for _, b := range all {
		month := b.Made.In(c.Zone).Format("2006-01")
		keep := len(sound) < 2 || !b.Scheduled || b.Full() && b.Sound && !months[month] && len(months) < c.Backup.KeepMonths
		if !keep {
			continue
		}
		if b.Full() && b.Sound {
			sound, months[month] = append(sound, b), true
		}
		if !needed[b.Dir] {
			chain, _ := b.Chain() // as much of it as there is
			for _, link := range chain {
				needed[link.Dir] = true
			}
		}
	}
	if all = slices.DeleteFunc(all, func(b Backup) bool { return needed[b.Dir] }); len(all) == 0 {
		return nil, nil
	}
	// The newest sound backup holds all that the others do, unless the disk has damaged it since.
	if err := sound[0].Check(ctx, BufferFile, ArchiveFile, AuditFile, settingsFile); err != nil {
		return nil, err
	}
	for _, b := range all { // newest first, so that no increment outlasts what it follows
		name := filepath.Base(b.Dir)
		hidden := filepath.Join(filepath.Dir(b.Dir), "."+name+".removed")
		if err = private.Rename(b.Dir, hidden); err == nil {
			err = os.RemoveAll(hidden)
		}
		if err != nil {
			return removed, err
		}
		removed = append(removed, name)
	}
	return removed, nil
}
