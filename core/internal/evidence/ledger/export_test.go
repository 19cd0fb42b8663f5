package ledger

import (
	"context"

	"tsdesk/core/store"
)

// Sign gives the entry for a body as the writer would, and stores it nowhere.
func (l *Ledger) Sign(ctx context.Context, archive *store.Archive, body Body, after ...ID) (store.Entry, ID, error) {
	return l.sign(ctx, archive, body, after)
}
