package intake

import (
	"context"
	"math"

	"tsdesk/core/internal/base/sqldb"
)

// mostSteps bounds the numbers of one entry that are out of order, and its runs. Each costs statements in a
// transaction for which all senders wait. Numbers beyond it are not counted, and so show as a gap.
const mostSteps = 10_000

// Run is the sequence numbers from First to Last.
type Run struct{ First, Last int64 }

// Runs is the sequence numbers of an entry that holds several messages, in their order.
type Runs []Run

// With gives the runs with one more number.
func (all Runs) With(n int64) Runs {
	if last := len(all) - 1; last >= 0 && all[last].Last == n-1 {
		all[last].Last = n
	} else if len(all) < mostSteps {
		all = append(all, Run{n, n})
	}
	return all
}

// countEntry counts an entry's number, or its runs.
func (c *Counter) countEntry(ctx context.Context, tx sqldb.Session, a arrival, runs Runs) error {
	if len(runs) == 0 {
		return c.count(ctx, tx, a)
	}
	steps := 0
	for _, run := range runs {
		for a.number = run.First; a.number <= run.Last; a.number++ {
			if a.number != c.Highest+1 {
				if steps++; steps > mostSteps {
					return nil
				}
			}
			if err := c.count(ctx, tx, a); err != nil {
				return err
			}
		}
	}
	return nil
}

// keepRuns stores an entry's numbers, for which its receipt has no room, so that Restart can count them again.
func (c *Counter) keepRuns(ctx context.Context, tx sqldb.Session, a arrival, runs Runs) error {
	for _, run := range runs {
		row := c.alert(carried, run.First, run.Last, a)
		row.Cleared = a.at
		if err := row.insert(ctx, tx); err != nil {
			return err
		}
	}
	return nil
}

// keptRuns gives what keepRuns stored for the entries of a source from one id to another.
func keptRuns(ctx context.Context, s sqldb.Session, source string, from, to int64) (map[int64]Runs, error) {
	rows, err := alertsWhere(ctx, s, math.MaxInt32, `SourceName = ? AND Kind = ? AND EntryId >= ? AND EntryId <= ? ORDER BY Id`,
		source, carried, from, to)
	byEntry := map[int64]Runs{}
	for _, row := range rows {
		byEntry[row.entry] = append(byEntry[row.entry], Run{row.First, row.Last})
	}
	return byEntry, err
}

func forgetRuns(ctx context.Context, tx sqldb.Session, before Millis) error {
	_, err := tx.Exec(ctx, `DELETE FROM TSDESK_SOURCE_ALERT WHERE Kind = ? AND Noticed < ?`, carried, before)
	return err
}
