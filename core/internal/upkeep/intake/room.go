package intake

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"tsdesk/core/store"
)

const (
	// HeadSize is how much of an entry always stays in memory: enough for what an answer needs.
	HeadSize = 8 << 10
	// maxInMemory is the size from which an entry arrives on disk, and maxArriving bounds the smaller ones together.
	maxInMemory = 1 << 20
	maxArriving = 8 << 20

	pieceSize   = 8 << 10
	spoolPrefix = ".tsdesk-arriving-"
)

var pieces = sync.Pool{New: func() any { return new([pieceSize]byte) }}

// Room holds one entry while it arrives. What does not fit in memory goes to a file, so a sender that stalls keeps
// nothing from another, and nobody is refused for lack of memory. It is for one goroutine, and has to be freed.
type Room struct {
	limits  *Limits
	memory  []byte // the first bytes
	counted int    // of memory's capacity, against maxArriving
	size    int
	spool   *spool // the rest
	err     error
}

// Room gives an empty room.
func (l *Limits) Room() *Room { return &Room{limits: l} }

// Size gives how many bytes were written, kept or not.
func (r *Room) Size() int { return r.size }

// Head gives the first HeadSize bytes, also of an entry that was refused.
func (r *Room) Head() []byte { return r.memory[:min(len(r.memory), HeadSize)] }

// Refuse has the room keep no more than the head, and gives Load its error.
func (r *Room) Refuse(cause error) {
	if r.err == nil {
		r.err = cause
	}
}

// Err says why the room does not have the whole entry.
func (r *Room) Err() error { return r.err }

// Write adds bytes. Its error is also that of Load, so a caller that has to read on may ignore it.
func (r *Room) Write(piece []byte) (int, error) {
	if r.size += len(piece); r.size > store.MaxEntrySize {
		r.Refuse(ErrTooLarge)
	}
	if r.err == nil && r.spool == nil && r.grow() {
		r.memory = append(r.memory, piece...)
		return len(piece), nil
	}
	head := min(len(piece), max(HeadSize-len(r.memory), 0))
	r.memory = append(r.memory, piece[:head]...)
	if r.err == nil && r.spool == nil {
		r.spool, r.err = newSpool(r.limits.spoolDirs)
	}
	if r.err == nil {
		r.err = r.spool.write(piece[head:])
	}
	return len(piece), r.err
}

// Fill writes all that a reader gives, and stops early when the room has an error. Its own error is the reader's.
func (r *Room) Fill(from io.Reader) error {
	piece := pieces.Get().(*[pieceSize]byte)
	defer pieces.Put(piece)
	for r.err == nil {
		into := r.memory[len(r.memory):cap(r.memory)] // Write then has nothing to copy
		if r.spool != nil || len(into) < len(piece) {
			into = piece[:]
		}
		n, err := from.Read(into)
		if _, _ = r.Write(into[:n]); err == io.EOF {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

// grow reports whether memory can hold all the bytes so far.
func (r *Room) grow() bool {
	if r.size <= max(cap(r.memory), HeadSize) {
		return true
	}
	if r.size > maxInMemory {
		return false
	}
	capacity := min(max(r.size, 4*cap(r.memory)), maxInMemory)
	more := int64(capacity - r.counted)
	if r.limits.arriving.Add(more) > maxArriving {
		r.limits.arriving.Add(-more)
		return false
	}
	r.memory, r.counted = append(make([]byte, 0, capacity), r.memory...), capacity
	return true
}

// Load gives the whole entry, to be used until release is called. One that is on disk waits for its turn in memory.
func (r *Room) Load(ctx context.Context, source string) (content []byte, release func(), err error) {
	if r.err != nil || r.spool == nil {
		return r.memory, func() {}, r.err
	}
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	if release, err = r.limits.Hold(ctx, source, r.size); err != nil {
		return nil, nil, err
	}
	content = make([]byte, r.size)
	if err := r.spool.read(content[copy(content, r.memory):]); err != nil {
		release()
		return nil, nil, err
	}
	return content, release, nil
}

// Free empties the room, which can then be used again. What Head and Load gave stays as it is.
func (r *Room) Free() {
	r.limits.arriving.Add(-int64(r.counted))
	if r.spool != nil {
		r.spool.remove()
	}
	*r = Room{limits: r.limits}
}

// spool is a temporary file under a key that only this process has, so that it leaves no patient data on the disk.
type spool struct {
	file    *os.File
	key     cipher.Block
	sealing cipher.Stream
}

// newSpool makes one in the first of some folders that allows it.
func newSpool(dirs []string) (s *spool, err error) {
	var key [32]byte
	rand.Read(key[:])
	s = &spool{}
	if s.key, err = aes.NewCipher(key[:]); err != nil {
		return nil, err
	}
	s.sealing = s.stream()
	var failures error
	for _, dir := range dirs {
		if s.file, err = os.CreateTemp(dir, spoolPrefix); err == nil {
			_ = os.Remove(s.file.Name()) // Windows allows it only once the file is closed
			return s, nil
		}
		failures = errors.Join(failures, err)
	}
	return nil, failures
}

// stream starts at the file's first byte. The key is used for one content only, so it needs no nonce.
func (s *spool) stream() cipher.Stream { return cipher.NewCTR(s.key, make([]byte, aes.BlockSize)) }

func (s *spool) write(piece []byte) error {
	sealed := pieces.Get().(*[pieceSize]byte)
	defer pieces.Put(sealed)
	for part := range slices.Chunk(piece, len(sealed)) {
		s.sealing.XORKeyStream(sealed[:], part)
		if _, err := s.file.Write(sealed[:len(part)]); err != nil {
			return err
		}
	}
	return nil
}

func (s *spool) read(into []byte) error {
	_, err := s.file.ReadAt(into, 0)
	s.stream().XORKeyStream(into, into)
	return err
}

func (s *spool) remove() {
	_ = s.file.Close()           // nothing in it is needed any more
	_ = os.Remove(s.file.Name()) // it may have gone already
}

// RemoveLeftovers removes the files of entries that were arriving when an earlier process died.
func (l *Limits) RemoveLeftovers() {
	for _, dir := range l.spoolDirs {
		items, _ := os.ReadDir(dir) // nobody can read what stays
		for _, item := range items {
			if strings.HasPrefix(item.Name(), spoolPrefix) {
				_ = os.Remove(filepath.Join(dir, item.Name())) // one that is in use stays usable
			}
		}
	}
}
