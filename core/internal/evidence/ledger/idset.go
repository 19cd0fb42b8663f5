package ledger

import (
	"bytes"
	"encoding/base64"
	"errors"
	"slices"
)

// idSet holds ids in order. As text it is all of them side by side, in base64.
type idSet struct {
	ids    []ID
	shared bool // with the state that this one was cloned from
}

func (s *idSet) find(id ID) (int, bool) {
	return slices.BinarySearchFunc(s.ids, id, func(a, b ID) int { return bytes.Compare(a[:], b[:]) })
}

func (s *idSet) has(id ID) bool {
	_, found := s.find(id)
	return found
}

func (s *idSet) add(id ID) {
	i, found := s.find(id)
	if found {
		return
	}
	if s.shared {
		s.ids, s.shared = slices.Clone(s.ids), false
	}
	s.ids = slices.Insert(s.ids, i, id)
}

// MarshalText implements encoding.TextMarshaler.
func (s *idSet) MarshalText() ([]byte, error) {
	data := make([]byte, 0, len(s.ids)*len(ID{}))
	for _, id := range s.ids {
		data = append(data, id[:]...)
	}
	return base64.StdEncoding.AppendEncode(nil, data), nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *idSet) UnmarshalText(text []byte) error {
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(data)%len(ID{}) != 0 {
		return errors.New("not a set of ids")
	}
	s.ids = make([]ID, 0, len(data)/len(ID{}))
	for id := range slices.Chunk(data, len(ID{})) {
		s.ids = append(s.ids, ID(id))
	}
	return nil
}
