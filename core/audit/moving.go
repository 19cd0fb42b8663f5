package audit

import (
	"context"

	"tsdesk/core/config"
	"tsdesk/core/internal/base/sqldb"
)

// These are for core's own packages: a move takes the trail along, and then changes the settings.

// OpenDatabase opens a trail's database, and makes it if it is a file that is not there. The caller closes it.
func OpenDatabase(ctx context.Context, where config.Database) (*sqldb.DB, error) {
	return connect(ctx, where)
}

// ChangeAs is Change in the name of an open trail's account, and by its clock.
func ChangeAs(ctx context.Context, t *Trail, dir string, change func() error) (unrecorded, err error) {
	return changeAs(ctx, dir, Options{Now: t.options.Now, Account: t.options.Account}, change)
}
