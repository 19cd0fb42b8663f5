// Package wary stands around every reading of an entry, so that no entry can stop the program for good.
//
// Large entries are read one at a time, so their memory does not add up. And the entry that is being read is marked in
// a file, where the next program finds the mark if this one dies. One death may be a power cut: the entry is then stamped
// unread, and read later, alone. After a second death nothing reads it again.
//
// The marks are no evidence. Lost, they cost another death. Put there by hand, they hide nothing in silence, since
// every search names the entries that were not read.
package wary

import (
	"crypto/sha256"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// Depth is how much of an entry a reading takes in. Each includes those before it.
type Depth byte

// The depths, as they are stored.
const (
	People  Depth = '1'
	Summary Depth = '2'
	Whole   Depth = '3'
)

// Large is the size in bytes from which an entry is read alone. A reader may need a hundred times as much.
const Large = 128 << 10

// huge is the size from which a reading takes much longer than a collection.
const huge = 4 << 20

var (
	alone sync.Mutex
	kept  atomic.Pointer[func() *folder]
)

// Keep has this program mark its readings in a folder, until stop is called. The folder is asked for and made at the first
// reading. With none, or one that cannot be written, entries are read all the same.
func Keep(dir func() string) (stop func()) {
	var opened atomic.Pointer[folder]
	open := sync.OnceValue(func() *folder {
		opened.Store(openFolder(dir()))
		return opened.Load()
	})
	kept.Store(&open)
	return func() {
		kept.Store(nil)
		if f := opened.Load(); f != nil {
			f.close()
		}
	}
}

func keptFolder() *folder {
	if open := kept.Load(); open != nil {
		return (*open)()
	}
	return nil
}

// Suspects reports whether a program has died while it read an entry's people, and none has read them since.
func Suspects(content []byte) bool { return slices.Contains(deathsOf(content), People) }

// Refuses reports whether Begin would refuse an entry.
func Refuses(content []byte, depth Depth) bool { return refused(deathsOf(content), depth) }

func deathsOf(content []byte) []Depth {
	f := keptFolder()
	if f == nil || !f.hasDeaths() {
		return nil
	}
	return f.deathsOf(sha256.Sum256(content))
}

func refused(deaths []Depth, depth Depth) bool { return len(deaths) > 1 && slices.Min(deaths) <= depth }

// Reading is one reading of an entry. A goroutine has one at a time.
type Reading struct {
	folder  *folder
	mark    mark
	slot    int64
	isAlone bool
}

// Begin starts a reading, which End has to follow. It gives nil for an entry that must not be read.
func Begin(content []byte, depth Depth) *Reading {
	r := &Reading{folder: keptFolder(), mark: mark{depth: depth}}
	var deaths []Depth
	if r.folder != nil {
		r.mark.entry = sha256.Sum256(content)
		deaths = r.folder.deathsOf(r.mark.entry)
	}
	if refused(deaths, depth) {
		return nil
	}
	if len(content) >= Large || len(deaths) > 0 {
		r.Alone()
	}
	if len(content) >= huge {
		runtime.GC() // so that the reading takes the place of the garbage, and does not come on top of it
	}
	if r.folder != nil {
		r.slot = r.folder.put(r.mark)
	}
	return r
}

// Alone waits until no large entry is being read. It is for a small one that is about to be unpacked.
func (r *Reading) Alone() {
	if !r.isAlone {
		alone.Lock()
		r.isAlone = true
	}
}

// Apart does other work on a large entry while none is being read. The work must not wait for anything.
func Apart(work func()) {
	alone.Lock()
	defer alone.Unlock()
	work()
}

// End says that the program has survived the reading.
func (r *Reading) End() {
	if r.folder != nil {
		r.folder.take(r.slot)
		r.folder.acquit(r.mark)
	}
	if r.isAlone {
		alone.Unlock()
	}
}
