package engine

import (
	"context"
	"strings"
)

// Snapshot is the rows and identities of a database at one moment, as a backup of the server would hold them.
type Snapshot struct {
	db     *database
	tables map[*table]tableCopy
}

type tableCopy struct {
	rows [][]any // SQLite's own values, of any type
	seed int64
	used bool
}

// Snapshot copies a database. No session may have a transaction open in it.
func (e *Engine) Snapshot(name string) Snapshot {
	e.mu.Lock()
	defer e.mu.Unlock()
	s := Snapshot{e.databases[fold(name)], map[*table]tableCopy{}}
	for _, t := range s.db.tables {
		c := tableCopy{seed: t.seed, used: t.used}
		rows := must(s.db.pool.QueryContext(context.Background(), "SELECT * FROM "+quote(t.name)))
		for rows.Next() {
			values, places := make([]any, len(t.columns)), make([]any, len(t.columns))
			for i := range values {
				places[i] = &values[i]
			}
			c.rows = append(c.rows, must(values, rows.Scan(places...)))
		}
		s.tables[t] = must(c, rows.Err())
	}
	return s
}

// Restore puts a snapshot back. The database's tables have to be those that it had then.
func (e *Engine) Restore(s Snapshot) {
	e.mu.Lock()
	defer e.mu.Unlock()
	ctx := context.Background()
	for t, c := range s.tables {
		must(s.db.pool.ExecContext(ctx, "DELETE FROM "+quote(t.name)))
		for _, row := range c.rows {
			must(s.db.pool.ExecContext(ctx, "INSERT INTO "+quote(t.name)+" VALUES (?"+strings.Repeat(", ?", len(row)-1)+")", row...))
		}
		t.seed, t.used = c.seed, c.used
	}
}
