package intake

import (
	"context"
	"database/sql"

	"tsdesk/core/internal/base/sqldb"
)

// stragglers is how far below a source's first number a later one may lie, and still be taken for one that was
// overtaken on the way. A lower one means that the counter went back.
const stragglers = 100

// Counter follows a source's sequence numbers. Counting starts at the first number that comes. Every number from
// Lowest to Highest has come, unless a gap lists it.
type Counter struct {
	Source string
	Heard  Millis // when the last new entry came
	Series int64  // how often the sender's counter has started again
	// These are NoNumber before the first number of the series.
	Lowest, Highest, Latest int64
}

// ReadCounter gives a source's counter.
func ReadCounter(ctx context.Context, s sqldb.Session, source string) (*Counter, error) {
	c := &Counter{Source: source, Lowest: NoNumber, Highest: NoNumber, Latest: NoNumber}
	return c, s.Each(ctx, func(rows *sql.Rows) error { return rows.Scan(&c.Heard, &c.Series, &c.Lowest, &c.Highest, &c.Latest) },
		`SELECT Heard, Series, Lowest, Highest, Latest FROM TSDESK_SOURCE_COUNTER WHERE SourceName = ?`, source)
}

func (c *Counter) write(ctx context.Context, tx sqldb.Session) error {
	return upsert(ctx, tx,
		`UPDATE TSDESK_SOURCE_COUNTER SET Heard = ?, Series = ?, Lowest = ?, Highest = ?, Latest = ? WHERE SourceName = ?`,
		`INSERT INTO TSDESK_SOURCE_COUNTER (Heard, Series, Lowest, Highest, Latest, SourceName) VALUES (?, ?, ?, ?, ?, ?)`,
		c.Heard, c.Series, c.Lowest, c.Highest, c.Latest, c.Source)
}

// arrival is a new entry, as a counter sees it.
type arrival struct {
	number, entry int64
	at            Millis
}

func (c *Counter) count(ctx context.Context, tx sqldb.Session, a arrival) (err error) {
	n := a.number
	switch {
	case n == NoNumber:
		return nil
	case c.Highest == NoNumber:
		c.Lowest, c.Highest = n, n
	case n > c.Highest:
		err = c.alert(Gap, c.Highest+1, n-1, a).insert(ctx, tx)
		c.Highest = n
	case n < c.Lowest && c.Lowest-n <= stragglers:
		err = c.alert(Gap, n+1, c.Lowest-1, a).insert(ctx, tx)
		c.Lowest = n
	default:
		err = c.countPassed(ctx, tx, a)
	}
	c.Latest = n
	return err
}

func (c *Counter) alert(kind Kind, first, last int64, a arrival) Alert {
	return Alert{Source: c.Source, Kind: kind, series: c.Series, First: first, Last: last, entry: a.entry, Noticed: a.at}
}

// countPassed takes a number that the counter has passed: one that comes late, or a double.
func (c *Counter) countPassed(ctx context.Context, tx sqldb.Session, a arrival) error {
	n := a.number
	near, err := alertsWhere(ctx, tx, 10, `SourceName = ? AND Kind IN (?, ?) AND Series = ? AND LastNumber >= ? AND FirstNumber <= ?
		AND (Kind = ? OR Cleared = 0) ORDER BY Id`, c.Source, Gap, Double, c.Series, n-1, n+1, Gap)
	if err != nil {
		return err
	}
	var gap, double *Alert
	for i, one := range near {
		if one.Kind == Gap && one.First <= n && n <= one.Last {
			gap = &near[i]
		} else if one.Kind == Double && double == nil {
			double = &near[i]
		}
	}
	// A sender that is counting up from the start again brings another entry under this number, not the missing one.
	restarting := double != nil && double.First <= 1 && double.First < double.Last && double.Last == n-1 && c.Latest == n-1
	switch {
	case gap != nil && !restarting:
		return c.fill(ctx, tx, *gap, a)
	case double != nil:
		_, err = tx.Exec(ctx, `UPDATE TSDESK_SOURCE_ALERT SET FirstNumber = ?, LastNumber = ? WHERE Id = ?`, min(double.First, n), max(double.Last, n), double.id)
		return err
	}
	return c.alert(Double, n, n, a).insert(ctx, tx)
}

// fill takes a number out of a gap.
func (c *Counter) fill(ctx context.Context, tx sqldb.Session, gap Alert, a arrival) error {
	below, above := gap, gap
	below.Last, above.First = a.number-1, a.number+1
	// After one number that was far too high, the sender counts on through the gap that it left. Clearing that gap
	// must not excuse what the sender skips now.
	if gap.Cleared != 0 && c.Latest == gap.First-1 {
		below = c.alert(Gap, below.First, below.Last, a)
	}
	if _, err := tx.Exec(ctx, `DELETE FROM TSDESK_SOURCE_ALERT WHERE Id = ?`, gap.id); err != nil {
		return err
	}
	if err := below.insert(ctx, tx); err != nil {
		return err
	}
	return above.insert(ctx, tx)
}

// Restart is for a sender whose sequence numbers have started again. It begins a new series, and leaves the alerts of
// the old one as they are. The entries from the id since onwards are counted into the new series, so that a gap after
// the restart is not missed. If since is 0, the series starts with the next number that comes.
func Restart(ctx context.Context, tx sqldb.Session, source string, since int64) error {
	c, err := ReadCounter(ctx, tx, source)
	if err != nil || c.Highest == NoNumber {
		return err
	}
	c.Series, c.Lowest, c.Highest, c.Latest = c.Series+1, NoNumber, NoNumber, NoNumber
	for since > 0 {
		arrivals, err := sqldb.All(ctx, tx, func(rows *sql.Rows) (a arrival, err error) {
			err = rows.Scan(&a.number, &a.entry, &a.at)
			return a, err
		}, tx.First(1000, `SELECT Numbered, EntryId, Received FROM TSDESK_RECEIPT WHERE EntryId >= ? AND SourceName = ? ORDER BY EntryId`), since, source)
		if err != nil {
			return err
		}
		if len(arrivals) == 0 {
			break
		}
		runs, err := keptRuns(ctx, tx, source, since, arrivals[len(arrivals)-1].entry)
		if err != nil {
			return err
		}
		for _, a := range arrivals {
			if err := c.countEntry(ctx, tx, a, runs[a.entry]); err != nil {
				return err
			}
			since = a.entry + 1
		}
	}
	return c.write(ctx, tx)
}
