package notify

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"tsdesk/internal/ground/private"
)

// maxOutbox bounds what waits for a mail server that is down. The oldest go first.
const maxOutbox = 20

// state is what has been told. It is on disk because each scheduled run is a new process.
type state struct {
	Outage        outage
	Verifications []told         // the bad results that are not due again yet
	Certificates  map[string]int // by fingerprint: the warning stage that was told last
	Outbox        []message
}

type outage struct {
	Since  time.Time // zero while signing works
	Runs   int
	Told   bool      // this outage was mailed
	Mailed time.Time // the last failure mail, of this outage or an earlier one
}

type told struct {
	What string
	At   time.Time
}

// update lets change add to the outbox, and then sends what is in it. The state is saved before sending, so a
// crash can repeat a mail but not lose one.
func (n *Notifier) update(ctx context.Context, change func(*state)) error {
	if n.config.Mail.Host == "" {
		return nil
	}
	path := filepath.Join(n.config.Dir, "mail-state.json")
	defer lock(ctx, path+".lock")()
	var s state
	before, err := os.ReadFile(path)
	if err != nil || json.Unmarshal(before, &s) != nil {
		s = state{} // at worst something is told twice
	}
	save := func() error {
		data, err := json.Marshal(s)
		if err != nil || string(data) == string(before) {
			return err
		}
		before = data
		return private.WriteFile(path, data)
	}
	change(&s)
	s.Outbox = s.Outbox[max(0, len(s.Outbox)-maxOutbox):]
	if err = save(); len(s.Outbox) == 0 {
		return err
	}
	sent, sendErr := deliver(ctx, n.config.Mail, s.Outbox)
	s.Outbox = s.Outbox[sent:]
	return errors.Join(err, sendErr, save())
}

// lock keeps two processes from telling the same thing. Without the lock, telling twice beats not telling.
func lock(ctx context.Context, path string) (unlock func()) {
	ctx, cancel := context.WithTimeout(ctx, mailTimeout)
	defer cancel()
	file := flock.New(path)
	if private.Touch(path) == nil {
		_, _ = file.TryLockContext(ctx, 50*time.Millisecond)
	}
	return func() { _ = file.Close() }
}

// passed reports whether a wait since then is over. A clock that was set back does not silence anything.
func passed(wait time.Duration, then, now time.Time) bool {
	return now.Sub(then) >= wait || now.Before(then)
}
