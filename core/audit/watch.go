package audit

import (
	"context"
	"errors"
	"slices"

	"tsdesk/core/bag"
	"tsdesk/core/config"
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/say"
)

// watched is what this process last saw of the settings. A process notes a state when it starts and when a file
// changes, and not otherwise, or two processes with different overrides would contradict each other for ever.
type watched struct {
	settings bag.Hash // the settings files that the configuration was read from
	files    bag.Hash // those, the key store and the trust files
	basis    bag.Link // the trail's head when they were noted
}

// origin says whether the author of a change is known.
type origin bool

const (
	byHand   origin = true
	byTsdesk origin = false
)

// watch records how the settings differ from what the trail last said of them. The caller holds t.writing.
func (t *Trail) watch(ctx context.Context, from origin) error {
	_, err := t.watchAndRead(ctx, from)
	return err
}

// watchAndRead also gives the register, if it had to read that and has added nothing to it.
func (t *Trail) watchAndRead(ctx context.Context, from origin) (unchanged *register, err error) {
	db, err := t.storage.open(ctx)
	if err != nil {
		return nil, err
	}
	t.reload()
	files := t.watchedFiles()
	if files == t.watched.files {
		if basis, err := linkAt(ctx, db.Session(), t.watched.basis.ID); err != nil || basis == t.watched.basis {
			return nil, err
		}
	} else if c := t.config.Credentials; t.identity != nil {
		if renewed, err := credential.Load(c.Path, c.Password, c.Alias); err == nil {
			t.identity = renewed
		}
	}
	if err := t.loadIdentity(); err != nil {
		return nil, err
	}
	t.noteUsed()
	now := t.readState()
	decide := func(s sqldb.Session) ([]draft, error) {
		l, err := t.readRegister(ctx, s)
		if e, differs := t.difference(l, now, from); differs && err == nil {
			return []draft{t.message(e)}, nil
		}
		unchanged = &l
		return nil, err
	}
	// Mostly nothing differs, and then no writer has to wait.
	drafts, err := decide(db.Session())
	if len(drafts) > 0 {
		err = t.extend(ctx, decide)
	}
	if err != nil {
		return nil, err
	}
	if t.watched.basis, err = head(ctx, db.Session()); err == nil {
		t.watched.files = files
	}
	return unchanged, err
}

func (t *Trail) watchedFiles() bag.Hash {
	return digestFiles(slices.Concat(t.config.Files, trustFiles(t.config), []string{t.config.Credentials.Path}))
}

// reload follows settings files that changed under a running process. Unfinished settings are used by nothing, so
// they wait until they are whole.
func (t *Trail) reload() {
	if digest := digestFiles(t.config.Files); digest != t.watched.settings {
		if cfg, err := config.Load(t.config.Dir, t.config.Overrides); err == nil {
			t.config, digest = cfg, digestFiles(cfg.Files)
		}
		t.watched.settings = digest
	}
}

// difference gives the event that takes the register to a state.
func (t *Trail) difference(l register, now state, from origin) (e Event, differs bool) {
	e = Event{Kind: Settings, note: &note{State: &now, ByHand: bool(from)}}
	old, here := l.places[now.Place]
	if l.latest == nil {
		e.Detail = say.T("The audit trail begins.")
		return e, true
	} else if !here {
		old = *l.latest
		e.Detail = say.T("First use of the settings in %s.", now.Place)
	} else if e.Detail = now.settingsSince(old); !e.Detail.IsZero() && from == byHand {
		e.Detail = say.T("Edited outside tsdesk: %s", e.Detail)
	}
	changes := now.changesSince(old)
	if !slices.Contains(l.signers, l.current) {
		changes = append(changes, say.T("The hospital's certificate is now %s.", l.current.label()))
	}
	// The hospital tried another certificate, and has gone back to this one.
	e.note.Vouches = without(l.strangers, without(l.strangers, t.usedCertificates()))
	if len(e.note.Vouches) > 0 {
		changes = append(changes, say.T("The hospital's certificate is %s again, after %s.", l.current.label(), listed(e.note.Vouches, 3, certificate.label)))
	}
	if len(changes) > 0 {
		e.Kind, e.Detail, e.note.Custodians = CustodyChange, say.Join(" ", changes...), old.Custodians
		e.note.Deputies = old.Deputies
	}
	return e, !e.Detail.IsZero() || now.Custodians != old.Custodians || !slices.Equal(now.Deputies, old.Deputies)
}

// Change makes a change to the settings or the trust store in dir, and records it in the name of this account. A
// change that is made in any other way has no known author, so both custodians have to acknowledge it.
//
// The change goes ahead when it cannot be recorded, since it may be the repair; unrecorded then says why. The first
// settings of a folder, and unfinished ones, are recorded when they are first used.
func Change(ctx context.Context, dir string, change func() error) (unrecorded, err error) {
	return changeAs(ctx, dir, Options{}, change)
}

func changeAs(ctx context.Context, dir string, options Options, change func() error) (unrecorded, err error) {
	notice := func(from origin) error {
		cfg, err := config.Load(dir, nil)
		if err != nil {
			return err
		}
		t := Open(cfg, options)
		ctx, cancel := insist(ctx)
		defer cancel()
		return errors.Join(t.watch(ctx, from), t.Close())
	}
	before := notice(byHand)
	if err := change(); err != nil || errors.Is(before, config.ErrNotConfigured) {
		return nil, err
	}
	// Unless the state before is on record, part of the difference may be someone else's.
	return notice(origin(before != nil)), nil
}

// holds reports whether the trail has a record that was stamped, and alerts the custodians if not.
func (t *Trail) holds(ctx context.Context, last bag.Link) (held bool, err error) {
	db, err := t.storage.open(ctx)
	if err != nil {
		return false, err
	}
	if have, err := linkAt(ctx, db.Session(), last.ID); err != nil || have == last {
		return err == nil, errors.Join(err, t.write(ctx, nil))
	}
	what := say.T("The audit trail lacks record %d as that was stamped. It was cut or replaced, or another machine signs with a trail of its own.", last.ID)
	// In that last case every new bag is a new sign, and one alert at a time is enough.
	return false, t.alert(ctx, what, func(l register) []string {
		if slices.ContainsFunc(l.open, func(c change) bool { return len(c.note.Signs) > 0 }) {
			return nil
		}
		return []string{last.String()}
	})
}

// alert puts damage to the trail before the custodians, unless every one of its signs was put to them before.
func (t *Trail) alert(ctx context.Context, what say.Text, signsIn func(register) []string) error {
	return t.write(ctx, func(tx sqldb.Session) ([]draft, error) {
		l, err := t.readRegister(ctx, tx)
		if signs := without(signsIn(l), l.signs); err == nil && len(signs) > 0 {
			return []draft{t.message(Event{Kind: CustodyChange, Detail: what, note: &note{ByHand: true, Signs: signs, Custodians: t.custodians()}})}, nil
		}
		return nil, err
	})
}
