package wary

import (
	"crypto/sha256"
	"encoding/hex"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/gofrs/flock"

	"tsdesk/internal/ground/private"
)

// The files in the folder. Errors on them are passed over, since none may keep an entry from being read.
const (
	marksSuffix  = ".marks"  // after a number: the readings that are under way in the program that has its lock
	lockSuffix   = ".lock"   // after the name of such a file
	deathsSuffix = ".deaths" // after an entry's SHA-256: the depth of each reading that a program died in
)

// mostPrograms is the number of programs that can mark their readings at once.
const mostPrograms = 64

type hash = [sha256.Size]byte

// mark names a reading. A slot that is free holds the zero mark.
type mark struct {
	depth Depth
	entry hash
}

const markSize = 1 + sha256.Size

// folder is the marks of this program, and the deaths of those before it.
type folder struct {
	dir  string
	lock *flock.Flock
	file *os.File // nil when it cannot be written

	mu     sync.Mutex
	deaths map[hash][]Depth
	free   []int64
	slots  int64
}

func openFolder(dir string) *folder {
	if dir == "" {
		return nil
	}
	f := &folder{dir: dir, deaths: map[hash][]Depth{}}
	for n := range mostPrograms {
		path := filepath.Join(dir, strconv.Itoa(n)+marksSuffix)
		if _, err := os.Stat(path); err != nil && f.file != nil {
			break
		}
		f.takeOver(path)
	}
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		name, isDeaths := strings.CutSuffix(file.Name(), deathsSuffix)
		if entry, err := hex.DecodeString(name); isDeaths && err == nil && len(entry) == sha256.Size {
			f.load(hash(entry))
		}
	}
	return f
}

// takeOver counts the marks in a file that no running program has. The first such file becomes this program's.
func (f *folder) takeOver(path string) {
	lock := flock.New(path + lockSuffix)
	if private.Touch(path) != nil || private.Touch(lock.Path()) != nil {
		return
	}
	if locked, _ := lock.TryLock(); !locked {
		return
	}
	left, _ := os.ReadFile(path)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		_ = lock.Unlock()
		return
	}
	counted := map[hash]bool{} // two readings of one entry are still one death
	for slot := range slices.Chunk(left, markSize) {
		if len(slot) == markSize && slot[0] != 0 && !counted[hash(slot[1:])] {
			counted[hash(slot[1:])] = true
			f.addDeath(mark{Depth(slot[0]), hash(slot[1:])})
		}
	}
	if f.file == nil {
		f.file, f.lock = file, lock
		return
	}
	_ = file.Close()
	_ = lock.Unlock()
}

func (f *folder) deathsFile(entry hash) string {
	return filepath.Join(f.dir, hex.EncodeToString(entry[:])+deathsSuffix)
}

func (f *folder) addDeath(m mark) {
	before, _ := os.ReadFile(f.deathsFile(m.entry))
	_ = private.WriteFile(f.deathsFile(m.entry), append(before, byte(m.depth)))
}

func (f *folder) load(entry hash) {
	stored, _ := os.ReadFile(f.deathsFile(entry))
	for _, b := range stored {
		if depth := Depth(b); depth >= People && depth <= Whole {
			f.deaths[entry] = append(f.deaths[entry], depth)
		}
	}
}

func (f *folder) hasDeaths() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return len(f.deaths) > 0
}

func (f *folder) deathsOf(entry hash) []Depth {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.deaths[entry]
}

// acquit forgets the deaths that a reading has shown not to be the entry's doing.
func (f *folder) acquit(m mark) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if deaths := f.deaths[m.entry]; len(deaths) > 0 && slices.Max(deaths) <= m.depth {
		delete(f.deaths, m.entry)
		_ = os.Remove(f.deathsFile(m.entry))
	}
}

// put writes a mark in a free slot. It is not synced: it has to outlast the program, and not the machine.
func (f *folder) put(m mark) (slot int64) {
	f.mu.Lock()
	if last := len(f.free) - 1; last >= 0 {
		slot, f.free = f.free[last], f.free[:last]
	} else {
		slot = f.slots
		f.slots++
	}
	f.mu.Unlock()
	f.write(slot, m)
	return slot
}

// take frees a slot.
func (f *folder) take(slot int64) {
	f.write(slot, mark{})
	f.mu.Lock()
	defer f.mu.Unlock()
	f.free = append(f.free, slot)
}

func (f *folder) write(slot int64, m mark) {
	if f.file == nil {
		return
	}
	stored := [markSize]byte{byte(m.depth)}
	copy(stored[1:], m.entry[:])
	_, _ = f.file.WriteAt(stored[:], slot*markSize)
}

// close removes the marks: a reading that the program's own end cuts short is no death.
func (f *folder) close() {
	if f.file == nil {
		return
	}
	_ = f.file.Close()
	_ = os.Truncate(f.file.Name(), 0)
	_ = f.lock.Unlock()
}
