package intake

import (
	"context"
	"database/sql"
	"time"

	"tsdesk/core/internal/base/sqldb"
)

// TallyStep is the length of time in which a source's entries are counted together.
const TallyStep = 15 * time.Minute

// Tally is how many entries a source handed in during one TallyStep.
type Tally struct {
	Source  string
	Started Millis
	Entries int
}

func addToTally(ctx context.Context, tx sqldb.Session, source string, now Millis, entries int) error {
	return upsert(ctx, tx,
		`UPDATE TSDESK_SOURCE_TALLY SET Entries = Entries + ? WHERE Started = ? AND SourceName = ?`,
		`INSERT INTO TSDESK_SOURCE_TALLY (Entries, Started, SourceName) VALUES (?, ?, ?)`,
		entries, now-now%Millis(TallyStep.Milliseconds()), source)
}

// Tallies gives those of all sources from start up to end, in order of time.
func Tallies(ctx context.Context, s sqldb.Session, start, end Millis) ([]Tally, error) {
	return sqldb.All(ctx, s, func(rows *sql.Rows) (t Tally, err error) {
		err = rows.Scan(&t.Source, &t.Started, &t.Entries)
		return t, err
	}, `SELECT SourceName, Started, Entries FROM TSDESK_SOURCE_TALLY WHERE Started >= ? AND Started < ? ORDER BY Started`, start, end)
}
