package intake

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"tsdesk/core/config"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// Roster keeps the sources in two places: in the buffer, where every machine sees them, and in a file in the settings
// folder, which no restore of a database touches. Of each source the later version holds. So a buffer that is put
// back revives no revoked token, and one that is lost locks no sender out.
type Roster struct {
	path string

	mu    sync.Mutex
	filed Sources // what the file held, with all that was seen in the buffer since
}

// NewRoster gives the roster of some settings. Each environment has a file of its own, so that a token that was made
// for practice never admits to production.
func NewRoster(c *config.Config) *Roster {
	r := &Roster{path: filepath.Join(c.Dir, "sources-"+string(c.Environment)+".json")}
	r.filed, _ = r.readFile() // the buffer's copy will do, and the service reports the cause when it calls Mend
	return r
}

// Read gives the sources as they are now.
func (r *Roster) Read(ctx context.Context, s sqldb.Session) (Sources, error) {
	stored, err := readSources(ctx, s)
	if err != nil {
		return nil, err
	}
	return r.learn(stored), nil
}

func (r *Roster) last() Sources {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.filed
}

func (r *Roster) learn(more Sources) Sources {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.filed = r.filed.merged(more)
	return r.filed
}

// Write stores a new version of a source, which was read from this roster or is new.
func (r *Roster) Write(ctx context.Context, db *sqldb.DB, s Source, now Millis) error {
	err := db.Transact(ctx, func(tx sqldb.Session) error {
		all, err := r.Read(ctx, tx)
		if err != nil {
			return err
		}
		if current, _ := all.Named(s.Name); current.Changed != s.Changed {
			return say.Errorf("Somebody else has just changed the source %s. Look at it, and try again.", s.Name)
		}
		next := s
		next.Changed = max(now, s.Changed+1)
		return writeSource(ctx, tx, next)
	})
	if err == nil {
		_ = r.Mend(ctx, db) // the service tries again within seconds, and reports a file that it cannot write
	}
	return err
}

// Mend brings whichever of the two copies is behind up to date.
func (r *Roster) Mend(ctx context.Context, db *sqldb.DB) error {
	inFile, fileErr := r.readFile()
	stored, err := readSources(ctx, db.Session())
	if err != nil {
		return err
	}
	all := r.learn(stored.merged(inFile))
	if fileErr == nil && len(all.newerThan(inFile)) > 0 {
		text, _ := json.MarshalIndent(all, "", "  ") // a Source has no field that cannot be written
		fileErr = private.WriteFile(r.path, append(text, '\n'))
	}
	if fileErr != nil {
		fileErr = say.Errorf("The second copy of the sources, %s, cannot be used: %w. Give the service's account the right to write it, or remove it if it is damaged.", r.path, fileErr)
	}
	if len(all.newerThan(stored)) == 0 {
		return fileErr
	}
	return errors.Join(fileErr, db.Transact(ctx, func(tx sqldb.Session) error {
		stored, err := readSources(ctx, tx)
		for _, s := range all.newerThan(stored) {
			if err == nil {
				err = writeSource(ctx, tx, s)
			}
		}
		return err
	}))
}

func (r *Roster) readFile() (all Sources, err error) {
	text, err := os.ReadFile(r.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(text, &all); err != nil {
		return nil, err
	}
	return all, nil
}

// answerAlways stands among a source's addresses, which are its settings for MLLP. So it needs no other script on SQL
// Server, and is saved, restored and moved with the source.
const answerAlways = "answer-always"

func readSources(ctx context.Context, s sqldb.Session) (Sources, error) {
	return sqldb.All(ctx, s, func(rows *sql.Rows) (one Source, err error) {
		var addresses string
		err = rows.Scan(&one.Name, &one.Changed, &one.Added, &one.Revoked, &one.Token, &one.Fingerprint, &addresses, &one.Silence)
		for text := range strings.FieldsSeq(addresses) {
			one.AnswerAlways = one.AnswerAlways || text == answerAlways
			if p, err := netip.ParsePrefix(text); err == nil { // what is no address admits nobody
				one.Addresses = append(one.Addresses, p)
			}
		}
		return one, err
	}, `SELECT Name, Changed, Added, Revoked, Token, Fingerprint, Addresses, Silence FROM TSDESK_SOURCE`)
}

func writeSource(ctx context.Context, tx sqldb.Session, s Source) error {
	addresses := make([]string, len(s.Addresses))
	for i, p := range s.Addresses {
		addresses[i] = p.String()
	}
	if s.AnswerAlways {
		addresses = append(addresses, answerAlways)
	}
	return upsert(ctx, tx,
		`UPDATE TSDESK_SOURCE SET Changed = ?, Added = ?, Revoked = ?, Token = ?, Fingerprint = ?, Addresses = ?, Silence = ? WHERE Name = ?`,
		`INSERT INTO TSDESK_SOURCE (Changed, Added, Revoked, Token, Fingerprint, Addresses, Silence, Name) VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
		s.Changed, s.Added, s.Revoked, s.Token, s.Fingerprint, strings.Join(addresses, " "), s.Silence, s.Name)
}
