package setup

import (
	"context"
	"slices"
	"strings"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Change saves settings, and records that in the audit trail. It refuses a value that cannot be used, and a change
// that would break working settings; unfinished ones may be completed step by step.
//
// A change is saved even when it cannot be recorded, since it may be the repair. unrecorded then says why.
func Change(ctx context.Context, dir string, changes ...config.Setting) (unrecorded, err error) {
	if err := admit(dir, changes); err != nil {
		return nil, err
	}
	unrecorded, err = audit.Change(ctx, dir, func() error { return config.Save(dir, changes...) })
	if _, unfinished := config.Load(dir, nil); unfinished != nil {
		unrecorded = nil // they are recorded once they are whole
	}
	return unrecorded, err
}

func admit(dir string, changes []config.Setting) error {
	var overrides, keys []string
	for _, change := range changes {
		key, known := config.Usual(change.Key)
		if !known {
			return fault.Usage(say.Errorf("There is no setting %q. See tsdesk config --all for the list", change.Key))
		}
		overrides, keys = append(overrides, key+"="+change.Value), append(keys, key)
	}
	_, before, err := config.Draft(dir, nil)
	if err != nil {
		return err
	}
	c, after, err := config.Draft(dir, overrides)
	if err != nil {
		return err
	}
	var wrong []say.Text
	for i, p := range slices.Concat(after, c.Mail.Problems) {
		if breaks := len(before) == 0 && i < len(after); breaks || slices.Contains(keys, p.Key) {
			wrong = append(wrong, p.Text)
		}
	}
	// Recipients that age does not take together load with a note, but are not saved anew.
	if _, err := config.ParseRecipients(strings.Fields(c.Backup.Recipients)); err != nil && len(wrong) == 0 && slices.Contains(keys, config.KeyBackupRecipients) {
		wrong = append(wrong, say.Join(": ", say.Verbatim(config.KeyBackupRecipients), say.Explain(err)))
	}
	if len(wrong) > 0 {
		return fault.Usage(say.Errorf("Nothing was saved:\n  %s", say.Join("\n  ", wrong...)))
	}
	return nil
}
