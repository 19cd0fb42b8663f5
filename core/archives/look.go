package archives

import (
	"context"
	"errors"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/review"
)

// patience keeps one database that does not answer from holding up an overview.
const patience = time.Minute

// Standing is how one archive stands.
type Standing struct {
	Config *config.Config // nil if the settings cannot be used
	Today  review.Today   // as tsdesk status has it; zero if there is an error
	Err    error          // why there is no verdict
}

// Look gives the standing of the archive in a settings folder. It verifies nothing, and shows no patient data.
func Look(ctx context.Context, dir string, overrides []string, options desk.Options) (s Standing) {
	if s.Config, s.Err = config.Load(dir, overrides); s.Err != nil {
		return s
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	d, err := desk.Open(ctx, s.Config, options)
	if err != nil {
		return Standing{Config: s.Config, Err: err}
	}
	today, err := d.Today(ctx)
	if s.Err = errors.Join(err, d.Close()); s.Err == nil {
		s.Today = today.Unattended()
	}
	return s
}
