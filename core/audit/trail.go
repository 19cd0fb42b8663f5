// Package audit keeps tsdesk's own audit trail, after the eHDSI Audit Trail Profiles, and the custody of the archive.
//
// A record is an RFC 3881 message or, for an exchange with the authority, ETSI REM evidence. It is signed with the
// hospital's key, and names its own number and the SHA-256 of the record before it. The newest record's hash thus
// fixes the whole trail, and each bag carries that hash to the authority. From then on not even the holder of the
// key can change or cut the trail without Trail.Verify finding out.
//
// Any number of processes may write to one trail. docs/audit.md gives the formats and the limits.
package audit

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"time"

	"golang.org/x/sync/semaphore"

	"tsdesk/core/bag"
	"tsdesk/core/config"
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/base/xmlsig"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Options are what a trail takes from its surroundings. Each has a default.
type Options struct {
	Now     func() time.Time
	Account string // who is at work; by default the system account of this process
	// Identity gives the hospital's key, for a caller that has opened the key store already.
	Identity func() (*credential.Identity, error)
	Log      *slog.Logger // for evidence that could not be written
	// MayCreate says why a trail whose file is not there must not be made anew, or gives nil.
	MayCreate func() error
}

// Trail is the audit trail of one settings folder. It is safe for concurrent use.
type Trail struct {
	ledgerPort
	options   Options
	host      string
	owner     string // the client and environment that it was opened for
	usedFile  string // lists the hospital's certificates
	storage   storage
	exchanges exchanges

	// writing is held from reading the settings until the record is durable, and guards the fields below. It is no
	// mutex, because a caller must be able to give up: a database that hangs may not hold up a sign run.
	writing  *semaphore.Weighted
	config   *config.Config
	identity *credential.Identity
	watched  watched
}

// Open gives the trail that the settings name. The database and the key store are opened when first needed, and
// again after a failure, so that signing never depends on them.
func Open(cfg *config.Config, options Options) *Trail {
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Log == nil {
		options.Log = slog.New(slog.DiscardHandler)
	}
	if options.Account == "" {
		options.Account = Account()
	}
	t := &Trail{options: options, config: cfg, storage: storage{where: cfg.Audit, opening: semaphore.NewWeighted(1), mayCreate: options.MayCreate}, writing: semaphore.NewWeighted(1)}
	t.owner, t.usedFile = clientOf(cfg), usedFileIn(cfg.Dir)
	t.ledgerPort = ledger.PortTo(keeper{t})
	t.host, _ = os.Hostname() // a record without it is still worth having
	t.watched.settings = digestFiles(cfg.Files)
	return t
}

// Close writes the evidence that is still waiting, and closes the database.
func (t *Trail) Close() error {
	t.flush()
	return t.storage.close()
}

// Record makes an event durable. Whoever is about to show patient data calls it first, and shows nothing on an error.
func (t *Trail) Record(ctx context.Context, e Event) error {
	ctx, cancel := insist(ctx)
	defer cancel()
	var drafts []draft
	for _, part := range e.split() {
		drafts = append(drafts, t.message(part))
	}
	return t.write(ctx, func(sqldb.Session) ([]draft, error) { return drafts, nil })
}

// Note records one event for a caller that has no trail open.
func Note(ctx context.Context, cfg *config.Config, e Event) error {
	t := Open(cfg, Options{})
	return errors.Join(t.Record(ctx, e), t.Close())
}

// insist gives a context for recording work that may itself have been cancelled.
func insist(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
}

// draft writes a record for its place in the trail.
type draft func(p place) ([]byte, error)

type place struct {
	number   int64
	previous bag.Hash
}

// write takes note of any change in the settings, and then adds what decide gives, unless that is nil.
func (t *Trail) write(ctx context.Context, decide func(sqldb.Session) ([]draft, error)) error {
	if err := t.writing.Acquire(ctx, 1); err != nil {
		return t.unwritable(err)
	}
	defer t.writing.Release(1)
	err := t.watch(ctx, byHand)
	if err == nil && decide != nil {
		err = t.extend(ctx, decide)
	}
	return t.unwritable(err)
}

func (t *Trail) unwritable(err error) error {
	if err == nil {
		return nil
	}
	return fault.Unavailable(say.Errorf("The audit trail (%s) cannot be written, so no patient data is shown. Signing goes on. IT finds the cause with tsdesk validate: %w", t.storage.where, err))
}

// extend signs and adds records in one transaction. Both databases run one at a time, so the chain cannot fork.
func (t *Trail) extend(ctx context.Context, decide func(sqldb.Session) ([]draft, error)) error {
	db, err := t.storage.open(ctx)
	if err != nil {
		return err
	}
	return db.Transact(ctx, func(tx sqldb.Session) error {
		drafts, err := decide(tx)
		if err != nil {
			return err
		}
		return t.insert(ctx, tx, drafts)
	})
}

func (t *Trail) insert(ctx context.Context, tx sqldb.Session, drafts []draft) error {
	last, err := head(ctx, tx)
	if err != nil {
		return err
	}
	for _, write := range drafts {
		content, err := write(place{last.ID + 1, last.Hash})
		if err != nil {
			return err
		}
		if content, err = xmlsig.SignEnveloped(content, t.identity.Key, t.identity.Certificate); err != nil {
			return err
		}
		// The columns come from the signed bytes, as Verify will work them out.
		r, _, err := parse(content)
		if err != nil {
			return err
		}
		if err := insertRecord(ctx, tx, r); err != nil {
			return err
		}
		last = bag.Link{ID: r.number, Hash: bag.Sum(content)}
	}
	return nil
}

// Head names the newest record, for a bag's seal. It is zero while the trail is empty.
func (t *Trail) Head(ctx context.Context) (bag.Link, error) {
	db, err := t.storage.open(ctx)
	if err != nil {
		return bag.Link{}, err
	}
	return head(ctx, db.Session())
}

// HasStamped reports whether the trail has evidence of an exchange with the authority.
func (t *Trail) HasStamped(ctx context.Context) bool {
	db, err := t.storage.open(ctx)
	if err != nil {
		return false
	}
	found, _ := rows(ctx, db.Session(), 1, `WHERE a.Kind = ? ORDER BY a.Id`, string(Submission)) // a trail that fails shows nothing
	return len(found) > 0
}

// Check reports whether a record could be written now. It writes none.
func (t *Trail) Check(ctx context.Context) error {
	if err := t.writing.Acquire(ctx, 1); err != nil {
		return err
	}
	defer t.writing.Release(1)
	if err := t.loadIdentity(); err != nil {
		return err
	}
	tried := errors.New("tried")
	db, err := t.storage.open(ctx)
	if err != nil {
		return err
	}
	err = db.Transact(ctx, func(tx sqldb.Session) error {
		if err := insertRecord(ctx, tx, Record{number: -1, Kind: Settings, Account: t.options.Account, Content: []byte{0}}); err != nil {
			return err
		}
		return tried
	})
	if errors.Is(err, tried) {
		return nil
	}
	return err
}

func (t *Trail) loadIdentity() (err error) {
	switch c := t.config.Credentials; {
	case t.identity != nil:
	case t.options.Identity != nil:
		t.identity, err = t.options.Identity()
	default:
		t.identity, err = credential.Load(c.Path, c.Password, c.Alias)
	}
	return err
}
