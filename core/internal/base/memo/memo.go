// Package memo remembers what was worked out from a few small documents, such as whether their signatures hold.
package memo

import (
	"crypto/sha256"
	"sync"
)

// Its bounds: it forgets everything once it is full, and remembers nothing of a larger document.
const (
	mostDocuments = 1024
	mostBytes     = 64 << 10
)

// Of holds results by the hash of their documents. The zero value is ready, and safe for concurrent use.
type Of[T any] struct {
	mu      sync.Mutex
	results map[[sha256.Size]byte]T
}

// Get gives the result for a document, which work has to derive from that alone. The caller may not change it.
func (m *Of[T]) Get(document []byte, work func() T) T {
	if len(document) > mostBytes {
		return work()
	}
	key := sha256.Sum256(document)
	m.mu.Lock()
	result, known := m.results[key]
	m.mu.Unlock()
	if known {
		return result
	}
	result = work()
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.results == nil || len(m.results) == mostDocuments {
		m.results = map[[sha256.Size]byte]T{}
	}
	m.results[key] = result
	return result
}
