package move_test

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/upkeep/move"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlite"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/tds"
)

// trip is a buffer with entries 1 to 3 on its way to another database.
type trip struct {
	*move.Part
	t        *testing.T
	from, to *store.Buffer
}

func file(t *testing.T) *sqldb.DB {
	return testkit.Need(sqlite.Open(t.Context(), filepath.Join(t.TempDir(), "buffer.db"), sqlite.Buffer, sqlite.Create))(t)
}

func server(t *testing.T) *sqldb.DB {
	db := tds.Start(t).NewDatabase(t)
	testkit.Check(t, sqlserver.Apply(t.Context(), db.Admin, sqlserver.Buffer))
	return testkit.Need(sqlserver.Open(t.Context(), db.Admin, sqlserver.Buffer, sqlserver.Options{Zone: time.UTC}))(t)
}

func newTrip(t *testing.T, from, to *sqldb.DB) trip {
	part := &move.Part{
		Source: move.Source{Name: "buffer", DB: from, Place: "here"}, To: to, ToPlace: "there", Site: "fictional", Progress: func(string, int64) {},
	}
	p := trip{part, t, store.NewBuffer(from), store.NewBuffer(to)}
	t.Cleanup(func() { testkit.Check(t, from.Close(), to.Close()) })
	testkit.Check(t, add(p, p.from, "one", "\x00\xff", ""), p.from.SetNote(t.Context(), "kept", "é"))
	testkit.Check(t, p.Plan(t.Context()), p.Occupy(t.Context()))
	return p
}

// eachWay runs a test between the two kinds of database.
func eachWay(t *testing.T, test func(*testing.T, trip)) {
	t.Run("to a file", func(t *testing.T) { test(t, newTrip(t, file(t), file(t))) })
	t.Run("to a server", func(t *testing.T) { test(t, newTrip(t, file(t), server(t))) })
	t.Run("from a server", func(t *testing.T) { test(t, newTrip(t, server(t), file(t))) })
}

func add(p trip, b *store.Buffer, contents ...string) error {
	entries := make([]store.Entry, len(contents))
	for i, content := range contents {
		entries[i] = store.Entry{Type: store.TypeKMEHR, Content: []byte(content)}
	}
	_, err := b.Add(p.t.Context(), entries...)
	return err
}

func (p trip) sql(db *sqldb.DB, statement string) {
	p.t.Helper()
	testkit.Need(db.Session().Exec(p.t.Context(), statement))(p.t)
}

func (p trip) rows(db *sqldb.DB) []string {
	return testkit.Need(sqldb.All(p.t.Context(), db.Session(), func(rows *sql.Rows) (string, error) {
		var id int64
		var content []byte
		err := rows.Scan(&id, &content)
		return fmt.Sprintf("%d:%s", id, content), err
	}, `SELECT Id, Content FROM JOURNAL_STAGING ORDER BY Id`))(p.t)
}

// complete does the steps up to the point of no return.
func (p trip) complete() error {
	testkit.Check(p.t, p.Close(p.t.Context()))
	if _, err := p.Complete(p.t.Context()); err != nil {
		return err
	}
	return p.CheckValues(p.t.Context())
}

func says(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error with %q", err, words)
	}
}

func TestTheCopyFollowsWhatHappensDuringTheMove(t *testing.T) {
	eachWay(t, func(t *testing.T, p trip) {
		ctx := t.Context()
		testkit.Check(t, p.Copy(ctx), add(p, p.from, "four", "five"), p.from.Drop(ctx, []int64{1, 5}))
		p.sql(p.DB, `UPDATE JOURNAL_STAGING SET Content = (SELECT Content FROM JOURNAL_STAGING WHERE Id = 4) WHERE Id = 3`)
		testkit.Check(t, p.complete(), p.Leave(ctx), p.Arrive(ctx), p.Arrive(ctx), add(p, p.to, "six"))
		if got := p.rows(p.To); !slices.Equal(got, []string{"2:\x00\xff", "3:four", "4:four", "6:six"}) { // 5 was used
			t.Errorf("%q", got)
		}
		if note := testkit.Need(p.to.Note(ctx, "kept"))(t); note != "é" {
			t.Errorf("the note reads %q", note)
		}
	})
}

func TestOnlyOneEndTakesEntries(t *testing.T) {
	eachWay(t, func(t *testing.T, p trip) {
		ctx := t.Context()
		testkit.Check(t, p.Copy(ctx), p.TryClosing(ctx), add(p, p.from, "four"))
		says(t, add(p, p.to, "early"), "unfinished copy of here")
		testkit.Check(t, p.Close(ctx))
		says(t, add(p, p.from, "late"), "being moved to there")
		testkit.Check(t, p.Reopen(ctx), add(p, p.from, "five"), p.complete(), p.Leave(ctx))
		says(t, add(p, p.to, "early"), "unfinished copy of here")
		testkit.Check(t, p.Arrive(ctx))
		says(t, add(p, p.from, "late"), "was moved to there")
		if got := p.rows(p.To); len(got) != 5 || !slices.Equal(got, p.rows(p.DB)) {
			t.Errorf("%q", got)
		}
	})
}

func TestACopyThatReadsBackDifferentlyIsRefused(t *testing.T) {
	for name, trigger := range map[string]string{
		"altered": `AFTER INSERT ON JOURNAL_STAGING BEGIN UPDATE JOURNAL_STAGING SET Content = x'00' WHERE Id = 2; END`,
		"emptied": `AFTER INSERT ON JOURNAL_STAGING BEGIN UPDATE JOURNAL_STAGING SET Type = NULL WHERE Id = 2; END`,
		"dropped": `BEFORE INSERT ON JOURNAL_STAGING WHEN NEW.Id = 2 BEGIN SELECT RAISE(IGNORE); END`,
		"a note":  `AFTER INSERT ON TSDESK_META WHEN NEW.Name LIKE 'note.%' BEGIN UPDATE TSDESK_META SET Value = 'e' WHERE Name = NEW.Name; END`,
	} {
		t.Run(name, func(t *testing.T) {
			p := newTrip(t, file(t), file(t))
			p.sql(p.To, `CREATE TRIGGER meddler `+trigger)
			says(t, p.complete(), "does not give back what was written")
		})
	}
}

func TestEveryPageIsCopied(t *testing.T) {
	p := newTrip(t, file(t), file(t))
	testkit.Check(t, add(p, p.from, slices.Repeat([]string{"more"}, 4500)...), p.Copy(t.Context()))
	p.sql(p.DB, `DELETE FROM JOURNAL_STAGING WHERE Id IN (1, 2000, 2001) OR Id > 4003`) // which leaves two full pages
	testkit.Check(t, p.complete())
	if got := p.rows(p.To); len(got) != 4000 || !slices.Equal(got, p.rows(p.DB)) {
		t.Errorf("%d rows", len(got))
	}
}

func TestWhatCannotBeCarriedWholeIsRefused(t *testing.T) {
	for words, change := range map[string]string{
		"table EXTRA":       `CREATE TABLE extra (Id INTEGER)`,
		"has no twin":       `ALTER TABLE JOURNAL_STAGING ADD COLUMN Extra TEXT`,
		"exactly, in row 2": `UPDATE JOURNAL_STAGING SET Type = x'ff' WHERE Id = 2`,
	} {
		p := newTrip(t, file(t), file(t))
		p.sql(p.DB, change)
		err := p.Plan(t.Context())
		if err == nil {
			err = p.complete()
		}
		says(t, err, words)
	}
}

func TestOnlyThisMovesOwnCopyIsWrittenOver(t *testing.T) {
	eachWay(t, func(t *testing.T, p trip) {
		ctx := t.Context()
		testkit.Check(t, p.Copy(ctx), p.CheckVacant(ctx), p.Occupy(ctx))
		stranger := *p.Part
		stranger.Site = "another"
		says(t, stranger.Occupy(ctx), "is in use")
		says(t, stranger.Arrive(ctx), "is not the copy")
		stranger.To = p.DB // which has entries, and no passage
		says(t, stranger.CheckVacant(ctx), "is in use")
		testkit.Check(t, p.complete(), p.Leave(ctx), p.Arrive(ctx))
		says(t, p.CheckVacant(ctx), "is in use")
	})
}
