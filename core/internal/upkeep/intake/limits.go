package intake

import (
	"context"
	"os"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"tsdesk/core/config"
	"tsdesk/core/store"
)

const (
	// MaxReading is how long one entry may take to arrive.
	MaxReading = 2 * time.Minute
	// maxHeld bounds the bytes that are read from a disk or a database at one time. The buffer takes them one
	// transaction after another, so more would only wait.
	maxHeld = store.MaxEntrySize
	// large is the size from which the copies of one entry matter.
	large = 4 << 20
)

// Limits keeps senders from taking more than their share. It is safe for concurrent use.
type Limits struct {
	rate      float64
	spoolDirs []string
	arriving  atomic.Int64 // the memory of all rooms
	held      *semaphore.Weighted

	mu     sync.Mutex
	shares map[string]*share // by source
}

type share struct {
	due  time.Time           // when the source would have sent all its entries had it kept to the rate
	line *semaphore.Weighted // lets one of its entries wait for memory, so that sources take turns
}

func newLimits(c *config.Config) *Limits {
	return &Limits{
		rate:      float64(c.Intake.MaxRate),
		spoolDirs: []string{c.Dir, os.TempDir()}, // the latter may itself be in memory
		held:      semaphore.NewWeighted(maxHeld),
		shares:    map[string]*share{},
	}
}

func (l *Limits) shareOf(source string) *share {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.shares[source] == nil {
		l.shares[source] = &share{line: semaphore.NewWeighted(1)}
	}
	return l.shares[source]
}

// Interval is the time between two requests of a source that keeps to the rate.
func (l *Limits) Interval() time.Duration { return time.Duration(float64(time.Second) / l.rate) }

// Pace counts a request of a source, and gives ErrTooFast when that is more than a second ahead of its rate.
func (l *Limits) Pace(source string) error {
	s := l.shareOf(source)
	l.mu.Lock()
	defer l.mu.Unlock()
	now, due := time.Now(), s.due
	if due.Before(now) {
		due = now
	}
	if due = due.Add(l.Interval()); due.Sub(now) > time.Second {
		return ErrTooFast
	}
	s.due = due
	return nil
}

// Tidy is for before a step that copies an entry. The collector would let the copies of large entries lie beside it.
func Tidy(size int) {
	if size >= large {
		debug.FreeOSMemory()
	}
}

// Hold waits until a source may read some bytes into memory, and gives ErrBusy when ctx ends first. The caller must
// not wait for a sender before it calls release.
func (l *Limits) Hold(ctx context.Context, source string, size int) (release func(), err error) {
	if size <= HeadSize {
		return func() {}, nil
	}
	line, weight := l.shareOf(source).line, int64(min(size, maxHeld))
	if line.Acquire(ctx, 1) != nil {
		return nil, ErrBusy
	}
	defer line.Release(1)
	if l.held.Acquire(ctx, weight) != nil {
		return nil, ErrBusy
	}
	Tidy(size)
	return func() { l.held.Release(weight) }, nil
}
