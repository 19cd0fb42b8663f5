package intake

import (
	"context"
	"database/sql"
	"errors"

	"tsdesk/core/internal/base/sqldb"
)

// Kind says what an alert is about.
type Kind string

// The kinds of alert.
const (
	Gap     Kind = "gap"     // the numbers from First to Last have not come
	Double  Kind = "double"  // they came again, with another entry
	Refused Kind = "refused" // Last entries were refused for good
	Silence Kind = "silence" // a person has accepted that the source sent nothing; stored only once it is cleared
	Lost    Kind = "lost"    // Last messages were not taken, and their sender may not know

	// These two are kept as alerts are, but ask nothing of a person.
	Deferred Kind = "deferred" // Last times the source was told to send again later
	carried  Kind = "carried"  // an entry of several messages had the numbers from First to Last
)

// Alert is something about a source that a person should know. A gap goes by itself when its numbers come.
type Alert struct {
	Source      string
	Kind        Kind
	First, Last int64
	Noticed     Millis

	Cleared           Millis // 0 while it stands
	ClearedBy, Reason string

	id, series int64
	entry      int64 // whose arrival raised it
}

// insert stores an alert, unless its range of numbers is empty.
func (a Alert) insert(ctx context.Context, tx sqldb.Session) error {
	if a.First > a.Last {
		return nil
	}
	_, err := tx.Exec(ctx, `INSERT INTO TSDESK_SOURCE_ALERT (`+alertColumns+`) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		a.Source, a.Kind, a.series, a.First, a.Last, a.entry, a.Noticed, a.Cleared, a.ClearedBy, a.Reason)
	return err
}

const alertColumns = `SourceName, Kind, Series, FirstNumber, LastNumber, EntryId, Noticed, Cleared, ClearedBy, Reason`

func alertsWhere(ctx context.Context, s sqldb.Session, limit int, rest string, args ...any) ([]Alert, error) {
	return sqldb.All(ctx, s, func(rows *sql.Rows) (a Alert, err error) {
		err = rows.Scan(&a.id, &a.Source, &a.Kind, &a.series, &a.First, &a.Last, &a.entry, &a.Noticed, &a.Cleared, &a.ClearedBy, &a.Reason)
		return a, err
	}, s.First(limit, `SELECT Id, `+alertColumns+` FROM TSDESK_SOURCE_ALERT WHERE `+rest), args...)
}

// Standing gives the first of a source's alerts of one kind that nobody has cleared, and how many numbers they all hold.
func Standing(ctx context.Context, s sqldb.Session, source string, kind Kind, limit int) (first []Alert, numbers int64, err error) {
	const standing = `SourceName = ? AND Kind = ? AND Cleared = 0`
	if first, err = alertsWhere(ctx, s, limit, standing+` ORDER BY Series, LastNumber`, source, kind); len(first) == 0 {
		return nil, 0, err
	}
	numbers, err = sqldb.Value[int64](ctx, s, `SELECT SUM(LastNumber - FirstNumber + 1) FROM TSDESK_SOURCE_ALERT WHERE `+standing, source, kind)
	return first, numbers, err
}

// NoticedIn gives the first alerts of all sources from start up to end, cleared or not.
func NoticedIn(ctx context.Context, s sqldb.Session, start, end Millis, limit int) ([]Alert, error) {
	return alertsWhere(ctx, s, limit, `Noticed >= ? AND Noticed < ? AND Kind NOT IN (?, ?) ORDER BY Noticed, FirstNumber`,
		start, end, Deferred, carried)
}

// Excused gives when a person last accepted a source's silence, or 0.
func Excused(ctx context.Context, s sqldb.Session, source string) (Millis, error) {
	return sqldb.Value[Millis](ctx, s, `SELECT MAX(Cleared) FROM TSDESK_SOURCE_ALERT WHERE SourceName = ? AND Kind = ?`, source, Silence)
}

// addToCount adds to the standing alert of a kind that is a count.
func addToCount(ctx context.Context, tx sqldb.Session, source string, kind Kind, n int64, now Millis) error {
	changed, err := tx.Exec(ctx, `UPDATE TSDESK_SOURCE_ALERT SET LastNumber = LastNumber + ?
		WHERE SourceName = ? AND Kind = ? AND Cleared = 0`, n, source, kind)
	if err != nil || changed > 0 {
		return err
	}
	return Alert{Source: source, Kind: kind, First: 1, Last: n, Noticed: now}.insert(ctx, tx)
}

// Clearing is a person's word that a source's alerts have been looked into.
type Clearing struct {
	Source, Who, Reason string
	Seen, Now           Millis // what was noticed after Seen stays
	Refused, Lost       int64  // as the person saw them; any more stay
	Silent              bool   // the source's silence is accepted, and counted anew from now
	Restarted           bool   // the sender's counter started again
}

// Apply clears the alerts.
func (c Clearing) Apply(ctx context.Context, tx sqldb.Session) error {
	// The counter started again where the lowest double came.
	doubles, err := alertsWhere(ctx, tx, 1, `SourceName = ? AND Kind = ? AND Cleared = 0 ORDER BY Series DESC, FirstNumber, EntryId`, c.Source, Double)
	if err != nil {
		return err
	}
	if err := errors.Join(c.clearCount(ctx, tx, Refused, c.Refused), c.clearCount(ctx, tx, Lost, c.Lost)); err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, `UPDATE TSDESK_SOURCE_ALERT SET Cleared = ?, ClearedBy = ?, Reason = ?
		WHERE SourceName = ? AND Cleared = 0 AND Noticed <= ? AND Kind NOT IN (?, ?)`,
		c.Now, c.Who, c.Reason, c.Source, c.Seen, Refused, Lost); err != nil {
		return err
	}
	if c.Silent {
		if err := (Alert{Source: c.Source, Kind: Silence, Noticed: c.Now, Cleared: c.Now, ClearedBy: c.Who, Reason: c.Reason}).insert(ctx, tx); err != nil {
			return err
		}
	}
	switch {
	case !c.Restarted:
		return nil
	case len(doubles) == 0:
		return Restart(ctx, tx, c.Source, 0)
	}
	return Restart(ctx, tx, c.Source, doubles[0].entry)
}

// clearCount clears as much of a count as the person saw.
func (c Clearing) clearCount(ctx context.Context, tx sqldb.Session, kind Kind, seen int64) error {
	standing, count, err := Standing(ctx, tx, c.Source, kind, 1)
	if err != nil || seen == 0 || count == 0 || standing[0].Noticed > c.Seen { // the last: somebody else has cleared it
		return err
	}
	_, err = tx.Exec(ctx, `DELETE FROM TSDESK_SOURCE_ALERT WHERE SourceName = ? AND Kind = ? AND Cleared = 0`, c.Source, kind)
	if err != nil {
		return err
	}
	cleared := standing[0]
	cleared.First, cleared.Last = 1, min(seen, count)
	cleared.Cleared, cleared.ClearedBy, cleared.Reason = c.Now, c.Who, c.Reason
	if err := cleared.insert(ctx, tx); err != nil {
		return err
	}
	return Alert{Source: c.Source, Kind: kind, First: 1, Last: count - seen, Noticed: c.Now}.insert(ctx, tx)
}
