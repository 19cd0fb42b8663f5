package audit

import (
	"context"
	"errors"

	"tsdesk/core/store"
	"tsdesk/core/store/sqlite"
	"tsdesk/core/token"
)

// VerifyCopy is Verify for a copy of the trail in a SQLite file, held against a copy of the archive. It writes to
// neither, and records nothing.
func (t *Trail) VerifyCopy(ctx context.Context, path string, archive *store.Archive, checker *token.Checker) (Report, error) {
	db, err := sqlite.Open(ctx, path, schema, sqlite.ReadOnly)
	if err != nil {
		return Report{}, err
	}
	v := verifier{archive: archive, checker: checker}
	err = t.verifyIn(ctx, db.Session(), &v)
	return v.finish(), errors.Join(err, db.Close())
}
