package setup

import (
	"context"
	"errors"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	folder "tsdesk/core/setup"
	"tsdesk/internal/ground/say"
)

// saveChanges saves settings and makes the database files that they name. The warning is about what failed after saving.
func saveChanges(ctx context.Context, dir string, overrides []string, changes []config.Setting) (warning say.Text, err error) {
	unrecorded, err := folder.Change(ctx, dir, changes...)
	if err != nil {
		return say.Text{}, err
	}
	return say.Join("\n", unrecordedText(unrecorded), say.Explain(createStores(ctx, dir, overrides))), nil
}

func unrecordedText(err error) say.Text {
	if err == nil {
		return say.Text{}
	}
	return say.T("The change could not be recorded in the audit trail: %w", err)
}

func createStores(ctx context.Context, dir string, overrides []string) error {
	return withDesk(ctx, dir, overrides, desk.Options{}, func(d *desk.Desk) error { return d.CreateStores(ctx) })
}

func withDesk(ctx context.Context, dir string, overrides []string, options desk.Options, work func(*desk.Desk) error) error {
	c, err := config.Load(dir, overrides)
	if err != nil {
		return err
	}
	d, err := desk.Open(ctx, c, options)
	if err != nil {
		return err
	}
	return errors.Join(work(d), d.Close())
}
