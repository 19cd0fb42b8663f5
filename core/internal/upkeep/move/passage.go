package move

import (
	"context"
	"errors"
	"slices"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// inlets are the tables that a hospital system writes to. At the destination they refuse until the move is done: the
// next pass would take a new row there for a leftover, and remove it.
var inlets = []string{stagingTable, "JOURNAL"}

func passage(ctx context.Context, db *sqldb.DB, name string) (sqldb.Passage, error) {
	text, err := db.Session().Meta(ctx, name)
	return sqldb.ParsePassage(text), err
}

// Leaving gives the move that has closed the source, if there is one.
func (s Source) Leaving(ctx context.Context) (sqldb.Passage, error) {
	return passage(ctx, s.DB, sqldb.Leaving(s.Name))
}

// Fenced reports whether a SQLite file has a move's triggers. An earlier release could restore them without their passage.
func (s Source) Fenced(ctx context.Context) bool {
	file, ok := s.DB.Dialect.(interface {
		Fenced(ctx context.Context) bool
	})
	return ok && file.Fenced(ctx)
}

// Reopen has the source take entries again.
func (s Source) Reopen(ctx context.Context) error { return s.setLeaving(ctx, sqldb.Passage{}) }

// Close makes the source refuse every write, until Reopen.
func (p *Part) Close(ctx context.Context) error {
	return p.setLeaving(ctx, sqldb.Passage{Other: p.ToPlace, Site: p.Site})
}

// Leave closes the source for good.
func (p *Part) Leave(ctx context.Context) error {
	if now, err := p.Leaving(ctx); err != nil || now.Done {
		return err
	}
	return p.setLeaving(ctx, sqldb.Passage{Other: p.ToPlace, Site: p.Site, Done: true})
}

func (s Source) setLeaving(ctx context.Context, leaving sqldb.Passage) error {
	present, err := s.DB.Tables(ctx)
	if err != nil {
		return err
	}
	shared := slices.ContainsFunc(s.Beside, func(n Neighbour) bool { return n.Stays })
	tables := slices.DeleteFunc(present, func(name string) bool { return !slices.Contains(s.DB.OwnTables(), name) || name == metaTable && shared })
	return s.DB.Transact(ctx, func(tx sqldb.Session) error {
		if err := tx.Fence(ctx, tx, metaTable, ""); err != nil {
			return err
		}
		if err := tx.SetMeta(ctx, sqldb.Leaving(s.Name), leaving.String()); err != nil {
			return err
		}
		return fence(ctx, tx, tables, sqldb.Refusal(leaving, sqldb.Passage{}))
	})
}

// fence has some tables refuse writes with an error's words. A nil error lifts their fences.
func fence(ctx context.Context, tx sqldb.Session, tables []string, refusal error) (err error) {
	var message string
	if refusal != nil {
		message = "tsdesk: " + refusal.Error()
	}
	for i := 0; i < len(tables) && err == nil; i++ {
		err = tx.Fence(ctx, tx, tables[i], message)
	}
	return err
}

// TryClosing finds out, before hours of copying, whether the account may close the source. It changes nothing.
func (s Source) TryClosing(ctx context.Context) error {
	own := s.DB.OwnTables()
	present, err := s.DB.Tables(ctx)
	if err != nil {
		return err
	}
	table := present[slices.IndexFunc(present, func(name string) bool { return name != metaTable && slices.Contains(own, name) })]
	err = s.DB.Transact(ctx, func(tx sqldb.Session) error {
		if err := fence(ctx, tx, []string{table}, errors.New("a trial")); err != nil {
			return err
		}
		return fence(ctx, tx, []string{table}, nil)
	})
	if err != nil {
		return fault.Usage(say.Errorf("This account cannot close %s for new entries: %w. On SQL Server it needs the role db_owner during the move.", s.Place, err))
	}
	return nil
}

func (p *Part) arriving(done bool) sqldb.Passage {
	return sqldb.Passage{Other: p.Place, Site: p.Site, Done: done}
}

// CheckVacant fails unless the destination is empty, or is what an earlier attempt at this move left.
func (p *Part) CheckVacant(ctx context.Context) error {
	present, err := p.To.Tables(ctx)
	if err != nil {
		return err
	}
	return p.checkVacant(ctx, p.To.Session(), present)
}

func (p *Part) checkVacant(ctx context.Context, s sqldb.Session, present []string) error {
	marks, err := s.Metas(ctx, sqldb.Arriving(p.Name), sqldb.Leaving(p.Name))
	if err != nil || sqldb.ParsePassage(marks[0]) == p.arriving(false) {
		return err
	}
	used := marks[0]+marks[1] != ""
	for _, name := range p.To.OwnTables() {
		if name != metaTable && slices.Contains(present, name) && !used && err == nil {
			used, err = sqldb.Value[bool](ctx, s, s.First(1, `SELECT 1 FROM `+name))
		}
	}
	if used {
		return fault.Usage(say.Errorf("%s is in use, or has been. A move goes to an empty database or a new file, so that it overwrites nothing.", p.ToPlace))
	}
	return err
}

func (p *Part) inlets() []string {
	return slices.DeleteFunc(p.To.OwnTables(), func(name string) bool { return !slices.Contains(inlets, name) })
}

// Occupy marks the destination as an unfinished copy, which nothing else may use.
func (p *Part) Occupy(ctx context.Context) error {
	return p.To.Transact(ctx, func(tx sqldb.Session) error {
		if err := fence(ctx, tx, p.inlets(), p.unfinished()); err != nil {
			return err
		}
		if err := p.checkVacant(ctx, tx, p.To.OwnTables()); err != nil { // again, now that nobody can insert
			return err
		}
		return tx.SetMeta(ctx, sqldb.Arriving(p.Name), p.arriving(false).String())
	})
}

func (p *Part) unfinished() error { return sqldb.Refusal(sqldb.Passage{}, p.arriving(false)) }

// Arrive opens the destination for use.
func (p *Part) Arrive(ctx context.Context) error {
	now, err := passage(ctx, p.To, sqldb.Arriving(p.Name))
	if err != nil || now == p.arriving(true) {
		return err
	}
	if now != p.arriving(false) {
		return fault.Usage(say.Errorf("%s is not the copy that the move made of %s. Check the address.", p.ToPlace, p.Place))
	}
	return p.To.Transact(ctx, func(tx sqldb.Session) error {
		if err := fence(ctx, tx, p.inlets(), nil); err != nil {
			return err
		}
		return tx.SetMeta(ctx, sqldb.Arriving(p.Name), p.arriving(true).String())
	})
}
