package intake

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"log/slog"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"

	"tsdesk/core/config"
	"tsdesk/core/entry"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/store"
)

// Patience is how long a sender waits for its answer at most. Interface engines resend after five seconds or more.
const Patience = 4 * time.Second

// NoNumber is the Number of a delivery without a sequence number.
const NoNumber = -1

// MaxNumber is the highest sequence number: that of HL7, with 15 digits.
const MaxNumber = 999_999_999_999_999

// Delivery is an entry as a source hands it in.
type Delivery struct {
	Source  string
	Type    string
	Content []byte
	Number  int64
	Runs    Runs // in place of Number, for an entry that holds several messages
	// Key tells a repeat from a new entry. Without one, a repeat is what has the same type, number and bytes.
	Key string
}

// Answer is what became of a delivery.
type Answer struct {
	ID     int64
	SHA256 [sha256.Size]byte
	Repeat bool  // the entry was there already
	Err    error // nil when the bytes are durable
}

// Gate is where all deliveries pass. It is safe for concurrent use.
type Gate struct {
	Site   Site
	Roster *Roster
	Limits *Limits

	log          *slog.Logger
	complaints   sync.Map // when each complaint was last logged
	stuck        sync.Map // of *stuckMessage
	refusals     refusals
	writer       writer
	unnoted      atomic.Bool // entries came since the last NoteWaiting
	unnotedLarge atomic.Bool // and a large one is among them

	reading chan struct{} // held while the sources are read, and guards the three fields below
	reads   atomic.Int64
	sources Sources
	db      *sqldb.DB
}

// NewGate makes the gate of a site.
func NewGate(site Site, c *config.Config, log *slog.Logger) *Gate {
	return &Gate{
		Site: site, Roster: NewRoster(c), Limits: newLimits(c), log: log,
		refusals: refusals{counts: map[refusalKey]int64{}}, reading: make(chan struct{}, 1),
	}
}

// Sources gives the sources as they were at some moment after the call, so that a revocation holds at once. Callers
// that arrive together share one reading. With an error come the sources as they were last seen, which admit nobody
// but tell whom a refusal is counted for.
func (g *Gate) Sources(ctx context.Context) (Sources, error) {
	begun := g.reads.Load()
	select {
	case g.reading <- struct{}{}:
		defer func() { <-g.reading }()
	case <-ctx.Done():
		return g.Roster.last(), ctx.Err()
	}
	if g.reads.Load() > begun && g.db != nil {
		return g.sources, nil
	}
	g.reads.Add(1)
	db, err := database(ctx, g.Site)
	if err == nil && db != g.db { // it is the first reading, or the first after an accident
		if err = db.Session().Need(ctx, feature); err == nil {
			g.skipUsedIDs(ctx)
		}
	}
	if g.db = nil; err == nil {
		g.sources, err = g.Roster.Read(ctx, db.Session())
	}
	if err != nil {
		return g.Roster.last(), err
	}
	g.db = db
	return g.sources, nil
}

// skipUsedIDs keeps a buffer that was put back from giving a sender an id that was used. When that fails,
// the signer moves the entry to a fresh id, and its receipt follows.
func (g *Gate) skipUsedIDs(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_ = g.Site.NoteWaiting(ctx) // a run that is under way does the same, but perhaps not yet
	buffer, bufferErr := g.Site.Buffer(ctx)
	archive, archiveErr := g.Site.Archive(ctx)
	if bufferErr != nil || archiveErr != nil {
		return
	}
	if last, err := archive.LastEntry(ctx); err == nil {
		_ = buffer.ReserveEntries(ctx, last)
	}
}

// Take puts deliveries in the buffer, in their order, and answers each. The caller has admitted their sources.
// When ctx ends first, the answer is an error although the entry may still get in; a repeat then finds it.
func (g *Gate) Take(ctx context.Context, deliveries ...Delivery) []Answer {
	answers, jobs := make([]Answer, len(deliveries)), make([]*job, len(deliveries))
	var valid []*job
	for i, d := range deliveries {
		if answers[i].Err = cmp.Or(CheckType(d.Type), checkSize(d.Content)); answers[i].Err == nil {
			jobs[i] = newJob(ctx, d)
			valid = append(valid, jobs[i])
		}
	}
	g.submit(valid...)
	for i, j := range jobs {
		if j != nil {
			answers[i] = g.answer(ctx, j)
		}
	}
	return answers
}

func (g *Gate) answer(ctx context.Context, j *job) Answer {
	for {
		if err := j.wait(); err != nil {
			return Answer{Err: err}
		}
		if j.earlier == nil {
			return Answer{ID: j.id, SHA256: j.sum}
		}
		if j.earlier.sum != j.sum {
			return Answer{Err: ErrKeyUsed}
		}
		found, err := g.locate(ctx, *j.earlier)
		if !errors.Is(err, ErrLost) {
			return Answer{ID: found.ID, SHA256: j.sum, Repeat: true, Err: err}
		}
		// The receipt has outlived its entry, and the sender has just brought the bytes again.
		lost := j.earlier
		j = newJob(ctx, j.Delivery)
		j.replaces = lost
		g.submit(j)
	}
}

// NoteWaiting has the site note the entries that came since the last call, so that their loss would be noticed.
func (g *Gate) NoteWaiting(ctx context.Context) {
	if g.unnotedLarge.Swap(false) { // the site reads them back
		release, err := g.Limits.Hold(ctx, "", maxHeld)
		if err != nil {
			return
		}
		defer release()
	}
	if g.unnoted.Swap(false) && g.Site.NoteWaiting(ctx) != nil {
		g.unnoted.Store(true) // for the next call; a cause that lasts also fails the sign run, which reports it
	}
}

var typeName = regexp.MustCompile(`^[A-Za-z0-9._+/:-]{1,50}$`)

// CheckType refuses a type that a source may not use.
func CheckType(name string) error {
	switch {
	case store.IsOwn(strings.ToUpper(strings.TrimSpace(name))):
		return ErrOwnType
	case !typeName.MatchString(name):
		return ErrType
	}
	return nil
}

func checkSize(content []byte) error {
	switch {
	case len(content) == 0:
		return ErrEmpty
	case len(content) > store.MaxEntrySize:
		return ErrTooLarge
	}
	return nil
}

// Opening gives an entry's first character that is no space or control character, in whatever encoding. It is "<" when
// the head has none, since markup may still follow.
func Opening(content []byte) string {
	for _, r := range safexml.Decode(content[:min(len(content), HeadSize)]).Text {
		if r > ' ' && r != '\ufeff' && !unicode.IsSpace(r) {
			return string(r)
		}
	}
	return "<"
}

// typing lets one entry be parsed at a time, since that takes many times its size.
var typing sync.Mutex

// TypeOf names the type of an entry whose sender has no way to: its format in capitals, or UNKNOWN.
func TypeOf(content []byte) string {
	if len(content) >= large && !strings.ContainsAny(Opening(content), "<{[MFB") { // a scan, say, need not be decoded
		return strings.ToUpper(entry.Unknown)
	}
	typing.Lock()
	defer typing.Unlock()
	Tidy(len(content))
	defer Tidy(len(content))
	if name := strings.ToUpper(entry.Index(content).Format); CheckType(name) == nil {
		return name
	}
	return strings.ToUpper(entry.Unknown)
}

// Change runs one transaction on the intake tables.
func (g *Gate) Change(ctx context.Context, work func(sqldb.Session) error) error {
	db, err := database(ctx, g.Site)
	if err == nil {
		err = db.Transact(ctx, work)
	}
	if err == nil && !db.Current() {
		return errors.New("the buffer's file was removed or replaced during the write")
	}
	return err
}
