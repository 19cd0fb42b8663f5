// Package move copies a site's stores to other databases, of either kind, and closes the old ones.
//
// It goes by the databases' own description of their tables, so a table that a later release adds moves along. Each
// pass makes the destination equal to the source, a page of rows at a time. It keeps no bookmark: after an
// interruption the next pass finds what is there already.
//
// Both ends record the move as a sqldb.Passage. Triggers make a closed source refuse every write, also from the
// hospital system and from an older tsdesk.
package move

import (
	"context"
	"slices"
	"strings"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

const (
	metaTable    = "TSDESK_META"
	stagingTable = "JOURNAL_STAGING"
)

// Part is the buffer, the archive or the audit trail on its way.
type Part struct {
	Source
	To      *sqldb.DB
	ToPlace string
	Site    string // the client and its environment
	// Progress is told how many rows of a table have been dealt with.
	Progress func(table string, rows int64)

	tables []*table
}

// Source is a part where it is now.
type Source struct {
	Name  string // "buffer", "archive" or "audit"
	DB    *sqldb.DB
	Place string
	// Beside are the other parts that are in the same database.
	Beside []Neighbour
}

// Neighbour is a part that shares a database with another.
type Neighbour struct {
	Name   string
	Tables []string
	Stays  bool
}

// Plan holds the tables of both ends against each other. It fails for anything that cannot be carried whole.
func (p *Part) Plan(ctx context.Context) error {
	present, err := p.DB.Tables(ctx)
	if err != nil {
		return err
	}
	p.tables = nil
	for _, name := range slices.Sorted(slices.Values(present)) {
		if !slices.Contains(p.DB.OwnTables(), name) {
			if !slices.ContainsFunc(p.Beside, func(n Neighbour) bool { return slices.Contains(n.Tables, name) }) {
				return fault.Usage(say.Errorf("%s has a table %s that this tsdesk does not know, and a move leaves nothing behind. Update tsdesk, or take the table out if it is not tsdesk's.", p.Place, name))
			}
		} else if name != metaTable {
			t, err := planTable(ctx, p, name)
			if err != nil {
				return err
			}
			p.tables = append(p.tables, t)
		}
	}
	return nil
}

// Copy brings the destination up to a source that is still in use, so that little is left for Complete.
func (p *Part) Copy(ctx context.Context) error {
	for _, t := range p.tables {
		if _, err := t.copy(ctx, false); err != nil {
			return err
		}
	}
	return nil
}

// Complete makes the destination equal to a source that has been closed, and reads all of it back. It gives the
// number of rows.
func (p *Part) Complete(ctx context.Context) (rows int64, err error) {
	for _, t := range p.tables {
		n, err := t.copy(ctx, true)
		if err != nil {
			return 0, err
		}
		rows += n
	}
	if err := p.copyValues(ctx); err != nil {
		return 0, err
	}
	if slices.Contains(p.DB.OwnTables(), stagingTable) {
		err = p.carryNextID(ctx)
	}
	return rows, err
}

// carryNextID keeps the destination from giving out an id that the source has used, also for an entry that is gone.
func (p *Part) carryNextID(ctx context.Context) error {
	used, err := p.DB.LastStaged(ctx)
	if err == nil {
		err = p.To.Reserve(ctx, p.To.Pool, used)
	}
	if err != nil {
		return err
	}
	reserved, err := p.To.LastStaged(ctx)
	if err == nil && reserved < used {
		return p.errDiffers(stagingTable)
	}
	return err
}

func (p *Part) errDiffers(table string) error {
	return fault.Failed(say.Errorf("%s does not give back what was written to its table %s. Have the database administrator look for a trigger or another program that changes it.", p.ToPlace, table))
}

// belongs reports whether a row of TSDESK_META moves with the part. Those that describe the database itself do not.
func (s Source) belongs(name string) bool {
	owner, rest, _ := strings.Cut(name, ".")
	if owner == "feature" || rest == "format" || name == sqldb.Leaving(owner) || name == sqldb.Arriving(owner) {
		return false
	}
	switch owner {
	case "note":
		owner = "buffer"
	case "renewal":
		owner = "archive"
	}
	return !slices.ContainsFunc(s.Beside, func(n Neighbour) bool { return n.Name == owner })
}

// values gives the part's rows of TSDESK_META.
func (s Source) values(ctx context.Context) (names, values []string, err error) {
	if names, err = sqldb.Column[string](ctx, s.DB.Session(), `SELECT Name FROM TSDESK_META`); err != nil {
		return nil, nil, err
	}
	if names = slices.DeleteFunc(names, func(name string) bool { return !s.belongs(name) }); len(names) > 0 {
		values, err = s.DB.Session().Metas(ctx, names...)
	}
	return names, values, err
}

func (p *Part) copyValues(ctx context.Context) error {
	names, values, err := p.values(ctx)
	if err != nil {
		return err
	}
	return p.To.Transact(ctx, func(tx sqldb.Session) (err error) {
		for i := 0; i < len(names) && err == nil; i++ {
			err = tx.SetMeta(ctx, names[i], values[i])
		}
		return err
	})
}

// CheckValues reads the part's rows of TSDESK_META back. Parts may come to share that table, so it is for when all
// of them are complete.
func (p *Part) CheckValues(ctx context.Context) error {
	names, want, err := p.values(ctx)
	if err != nil || len(names) == 0 {
		return err
	}
	have, err := p.To.Session().Metas(ctx, names...)
	if err == nil && !slices.Equal(have, want) {
		return p.errDiffers(metaTable)
	}
	return err
}
