package store

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/say"
)

// On SQL Server the hospital system locks each row that it inserts until it commits, which it may forget to do. So no
// statement may wait for a row of JOURNAL_STAGING that it does not ask for by id. tsdesk's own transactions lock rows
// too, for a moment, and each statement picks the way of passing that cannot turn this into a wrong answer.

// unlocked is JOURNAL_STAGING without the rows that another session has locked.
func unlocked(d sqldb.Dialect) string { return stagingTable + d.Past(sqldb.SkipLocked) }

// uncommitted is JOURNAL_STAGING as it will be if every open transaction commits.
func uncommitted(d sqldb.Dialect) string { return stagingTable + d.Past(sqldb.ReadLocked) }

// handedIn is the condition on the rows of uncommitted which leaves out those whose insert is not committed yet. Unlike
// unlocked, it keeps the rows that a run is packing.
func handedIn(d sqldb.Dialect) string {
	if d.Past(sqldb.SkipLocked) == "" {
		return `1 = 1`
	}
	return `(BAGID IS NOT NULL OR EXISTS (SELECT 1 FROM JOURNAL_STAGING c` + d.Past(sqldb.SkipLocked) + ` WHERE c.Id = JOURNAL_STAGING.Id))`
}

// Locks watches the rows in a buffer that no run can take, because another session has a transaction open on them.
type Locks struct{ db *sqldb.DB }

// LocksOf gives a buffer's locks. On SQLite there never are any.
func LocksOf(b *Buffer) *Locks { return &Locks{b.db} }

// Locked is what is locked at some moment.
type Locked struct {
	Entries int
	First   int64     // the lowest id
	Since   time.Time // when a run first found that one locked; zero if none has
	Told    bool      // an incident has been written about it
}

// lockPatience is far longer than a transaction that is only slow, and just within the usual time between two runs.
const lockPatience = 4 * time.Minute

// Stays reports whether the rows have been locked for so long that somebody has to look.
func (l Locked) Stays(now time.Time) bool {
	return !l.Since.IsZero() && now.Sub(l.Since) >= lockPatience
}

// Text says what is wrong, and what IT has to do.
func (l Locked) Text(zone *time.Location) (what, do say.Text) {
	return say.N(l.Entries, "%d entry (id %d) cannot be stamped: another program has kept it locked in the buffer since %s.",
			"%d entries (the first has id %d) cannot be stamped: another program has kept them locked in the buffer since %s.", l.First, l.Since.In(zone).Format(say.DateTime)),
		say.T("Have the database administrator find the transaction that was left open (DBCC OPENTRAN), and have the hospital system commit it.")
}

const lockedKey = "buffer.locked"

// Look counts the locked rows.
func (l *Locks) Look(ctx context.Context) (all Locked, err error) {
	if l.db.Past(sqldb.SkipLocked) == "" {
		return all, nil
	}
	var kept string
	err = l.db.Session().Together(ctx, func() []sqldb.Question {
		all = Locked{}
		questions := []sqldb.Question{sqldb.AskMeta(&kept, lockedKey)}
		for _, table := range []string{journalTable, stagingTable} {
			questions = append(questions, sqldb.Question{Row: func(rows *sql.Rows) error {
				var some Locked
				err := rows.Scan(&some.Entries, idColumn{&some.First})
				all.Entries, all.First = all.Entries+some.Entries, cmp.Or(some.First, all.First)
				return err
			}, Query: `SELECT COUNT(*), MIN(r.Id) FROM ` + table + ` r` + l.db.Past(sqldb.ReadLocked) +
				` WHERE NOT EXISTS (SELECT 1 FROM ` + table + ` c` + l.db.Past(sqldb.SkipLocked) + ` WHERE c.Id = r.Id)`})
		}
		return questions
	})
	var first, since int64
	var told bool
	if _, malformed := fmt.Sscan(kept, &first, &since, &told); malformed == nil && all.Entries > 0 && first == all.First {
		all.Since, all.Told = time.UnixMilli(since), told
	}
	return all, err
}

// Keep remembers Since and Told for as long as the same row is the first that is locked.
func (l *Locks) Keep(ctx context.Context, seen Locked) error {
	return l.db.Transact(ctx, func(tx sqldb.Session) error {
		return tx.SetMeta(ctx, lockedKey, fmt.Sprint(seen.First, seen.Since.UnixMilli(), seen.Told))
	})
}
