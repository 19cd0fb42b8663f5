package desk

import (
	"context"
	"errors"
	"slices"
	"strings"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/upkeep/leftover"
	"tsdesk/core/internal/upkeep/move"
	"tsdesk/core/store"
	"tsdesk/core/store/sqlite"
	"tsdesk/core/store/sqlserver"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// partNames are in the order in which a move closes the stores: the archive takes longest, and entries can wait for it.
var partNames = []string{"archive", "audit", "buffer"}

func where(c *config.Config, part string) config.Database {
	switch part {
	case "archive":
		return c.Archive
	case "buffer":
		return c.Buffer
	}
	return c.Audit
}

// journey is one attempt at a move.
type journey struct {
	*Desk
	progress func(MoveProgress)
	stage    MoveStage

	settings []config.Setting
	next     *config.Config // as the settings will be; nil when a move is only given up
	sources  []move.Source  // all three
	parts    []*move.Part   // those that move
	opened   []*sqldb.DB
	releases []func()
	moved    Moved
}

func (j *journey) end() {
	for _, release := range j.releases {
		release()
	}
	for _, db := range j.opened {
		_ = db.Close() // all that was written is committed
	}
}

func (j *journey) tell(doing say.Text) {
	if j.progress != nil {
		j.progress(MoveProgress{j.stage, doing})
	}
}

func (j *journey) source(name string) move.Source { return j.sources[slices.Index(partNames, name)] }

func (j *journey) moves(part string) bool {
	return j.next != nil && where(j.next, part).String() != where(j.Config, part).String()
}

func (j *journey) describe() say.Text {
	var all []say.Text
	for _, p := range j.parts {
		all = append(all, say.T("Moving %s to %s.", p.Place, p.ToPlace))
	}
	return say.Join(" ", all...)
}

// plan works out the settings after the move.
func (j *journey) plan(to Destination) (err error) {
	for _, override := range j.Config.Overrides {
		if setting, _ := config.ParseSetting(override); strings.Contains(setting.Key, ".datasource.") {
			return fault.Usage(say.Errorf("A move changes the settings files, so %s cannot be given with --set. Save it with tsdesk config first.", setting.Key))
		}
	}
	overrides := slices.Clone(j.Config.Overrides)
	for i, address := range []string{to.Archive, to.Audit, to.Buffer} {
		if address = strings.TrimSpace(address); address == "" {
			continue
		}
		login := to
		if !strings.Contains(strings.ToLower(address), "sqlserver:") {
			login = Destination{}
		}
		prefix := partNames[i] + ".datasource."
		for _, s := range []config.Setting{{Key: prefix + "url", Value: address}, {Key: prefix + "username", Value: login.User}, {Key: prefix + "password", Value: login.Password}} {
			j.settings, overrides = append(j.settings, s), append(overrides, s.Key+"="+s.Value)
		}
	}
	if j.next, err = config.Load(j.Config.Dir, overrides); err != nil {
		return err
	}
	if !slices.ContainsFunc(partNames, j.moves) {
		return fault.Usage(say.Errorf("There is nothing to move: the stores are at those addresses already."))
	}
	for _, part := range partNames {
		file := where(j.next, part)
		if j.moves(part) && file.Driver == config.SQLite && slices.ContainsFunc(partNames, func(other string) bool {
			return other != part && (where(j.Config, other).Source == file.Source || where(j.next, other).Source == file.Source)
		}) {
			return fault.Usage(say.Errorf("%s is another store's file. Give each store a new file of its own.", file.Source))
		}
	}
	return nil
}

func (j *journey) open(ctx context.Context, part string, at config.Database, create bool) (db *sqldb.DB, err error) {
	switch part {
	case "archive":
		db, err = j.openDatabase(ctx, at, sqlite.Archive, create)
	case "buffer":
		db, err = j.openDatabase(ctx, at, sqlite.Buffer, create)
	default:
		db, err = audit.OpenDatabase(ctx, at)
	}
	if err == nil {
		j.opened = append(j.opened, db)
	}
	return db, err
}

// openSources opens the three stores, and keeps any other move away from them.
func (j *journey) openSources(ctx context.Context) error {
	for _, part := range partNames {
		db, err := j.open(ctx, part, where(j.Config, part), false)
		if err != nil {
			return err
		}
		j.sources = append(j.sources, move.Source{Name: part, DB: db, Place: where(j.Config, part).String()})
	}
	for i, s := range j.sources {
		for _, other := range j.sources {
			if other.Name != s.Name && strings.EqualFold(other.Place, s.Place) {
				j.sources[i].Beside = append(j.sources[i].Beside, move.Neighbour{Name: other.Name, Tables: other.DB.OwnTables(), Stays: !j.moves(other.Name)})
			}
		}
	}
	db := j.source("buffer").DB
	release, err := db.Lock(ctx, db.Pool, "move")
	if errors.Is(err, store.ErrLocked) {
		return fault.Unavailable(say.Errorf("Another move of these stores is under way. Wait for it, or stop it where it runs."))
	} else if err == nil {
		j.releases = append(j.releases, release)
	}
	return err
}

// hasLeft reports whether this move has passed its point of no return before, maybe on another machine.
func (j *journey) hasLeft(ctx context.Context) (left bool, err error) {
	astray := false
	var done sqldb.Passage
	for _, s := range j.sources {
		leaving, err := s.Leaving(ctx)
		if err != nil {
			return false, err
		}
		if leaving.Done {
			done = leaving
		}
		if j.moves(s.Name) {
			astray = astray || !strings.EqualFold(leaving.Other, where(j.next, s.Name).String())
		} else {
			astray = astray || leaving.Other != ""
		}
	}
	if done.Done && astray {
		return false, errMovedAlready(done)
	}
	if !done.Done { // what an interrupted move has closed can work again until this one has caught up
		err = j.reopen(ctx)
	}
	return done.Done, err
}

func errMovedAlready(to sqldb.Passage) error {
	return fault.Usage(say.Errorf("These stores have been moved already, to %s. Run tsdesk move with the addresses of that move, which then only changes these settings.", to.Other))
}

// reopen lifts what an unfinished move has closed.
func (j *journey) reopen(ctx context.Context) error {
	var closed []move.Source
	for _, s := range j.sources {
		switch leaving, err := s.Leaving(ctx); {
		case err != nil:
			return err
		case leaving.Done:
			return errMovedAlready(leaving)
		case leaving.Other != "" || s.Fenced(ctx):
			closed = append(closed, s)
		}
	}
	for _, s := range slices.Backward(closed) {
		if err := s.Reopen(ctx); err != nil {
			return err
		}
	}
	return nil
}

// openDestinations makes the new databases ready, unless the move has left already.
func (j *journey) openDestinations(ctx context.Context, left bool) (err error) {
	for _, s := range j.sources {
		if !j.moves(s.Name) {
			continue
		}
		at := where(j.next, s.Name)
		p := &move.Part{Source: s, ToPlace: at.String(), Site: j.Config.ClientID + " (" + string(j.Config.Environment) + ")"}
		p.Progress = func(table string, rows int64) {
			if j.stage == MoveCopying {
				j.tell(say.T("Copying %s: %d rows", table, rows))
			} else {
				j.tell(say.T("Comparing %s: %d rows", table, rows))
			}
		}
		if at.Driver == config.SQLite {
			j.releases = append(j.releases, leftover.Use(ctx, at.Source))
		}
		if j.parts = append(j.parts, p); left {
			p.To, err = j.open(ctx, p.Name, at, false)
		} else if err = s.TryClosing(ctx); err == nil {
			err = j.prepare(ctx, p, at)
		}
		if err != nil {
			return err
		}
	}
	for i := 0; i < len(j.parts) && !left && err == nil; i++ {
		p := j.parts[i]
		if err = p.Occupy(ctx); err == nil && p.Name != "audit" && where(j.next, p.Name).Driver == config.SQLite {
			leftover.Note(j.Config, p.ToPlace)
		}
	}
	return err
}

func (j *journey) prepare(ctx context.Context, p *move.Part, at config.Database) (err error) {
	if p.To, err = j.open(ctx, p.Name, at, true); err == nil {
		if err := p.CheckVacant(ctx); err != nil { // before the script changes somebody's database
			return err
		}
	}
	if at.Driver == config.SQLServer && (err == nil || fault.KindOf(err) == fault.KindUsage) {
		if err = sqlserver.Apply(ctx, at.Source, sqlserver.Part(p.Name)); err == nil && p.To == nil {
			if p.To, err = j.open(ctx, p.Name, at, true); err == nil {
				err = p.CheckVacant(ctx)
			}
		}
	}
	if err != nil {
		return err
	}
	return p.Plan(ctx)
}
