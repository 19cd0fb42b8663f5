// Package loss has the sets of entry ids and hashes by which records name entries that are gone.
package loss

import (
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/bag"
)

// Span is the ids from First to Last, both included.
type Span struct{ First, Last int64 }

// IDs is a set of ids, as spans in order. As text it reads "3, 5-9".
type IDs []Span

// IDsOf gives the set of some ids.
func IDsOf(all ...int64) (ids IDs) {
	for _, id := range slices.Sorted(slices.Values(all)) {
		ids.Add(id)
	}
	return ids
}

// place gives the first span that does not end before id.
func (ids IDs) place(id int64) int {
	i, _ := slices.BinarySearchFunc(ids, id, func(s Span, id int64) int {
		if s.Last < id {
			return -1
		}
		return 1
	})
	return i
}

// Has reports whether an id is in the set.
func (ids IDs) Has(id int64) bool {
	i := ids.place(id)
	return i < len(ids) && ids[i].First <= id
}

// Add puts an id in the set.
func (ids *IDs) Add(id int64) {
	all, i := *ids, ids.place(id)
	extendsBefore, extendsAfter := i > 0 && all[i-1].Last == id-1, i < len(all) && all[i].First == id+1
	switch {
	case ids.Has(id):
	case extendsBefore && extendsAfter:
		all[i-1].Last = all[i].Last
		*ids = slices.Delete(all, i, i+1)
	case extendsBefore:
		all[i-1].Last = id
	case extendsAfter:
		all[i].First = id
	default:
		*ids = slices.Insert(all, i, Span{id, id})
	}
}

// AddAll puts another set in this one.
func (ids *IDs) AddAll(others IDs) { *ids = ids.With(others) }

// With gives the ids that are in either set. It changes neither.
func (ids IDs) With(others IDs) (both IDs) {
	spans := slices.Concat(ids, others)
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.First, b.First) })
	for _, s := range spans {
		if n := len(both); n > 0 && (s.First <= both[n-1].Last || s.First-1 == both[n-1].Last) {
			both[n-1].Last = max(both[n-1].Last, s.Last)
		} else {
			both = append(both, s)
		}
	}
	return both
}

// Without gives the ids that are not in another set. It changes neither.
func (ids IDs) Without(others IDs) (rest IDs) {
	for _, s := range ids {
		used := false
		for _, gap := range others[others.place(s.First):] {
			if gap.First > s.Last {
				break
			}
			if gap.First > s.First {
				rest = append(rest, Span{s.First, gap.First - 1})
			}
			if used = gap.Last >= s.Last; used {
				break
			}
			s.First = gap.Last + 1
		}
		if !used {
			rest = append(rest, s)
		}
	}
	return rest
}

// All gives the ids in order.
func (ids IDs) All() iter.Seq[int64] {
	return func(yield func(int64) bool) {
		for _, s := range ids {
			for id := s.First; ; id++ {
				if !yield(id) {
					return
				}
				if id == s.Last {
					break
				}
			}
		}
	}
}

// Where gives the ids for which keep is true.
func (ids IDs) Where(keep func(int64) bool) (kept IDs) {
	for id := range ids.All() {
		if keep(id) {
			kept.Add(id)
		}
	}
	return kept
}

// Count gives the number of ids.
func (ids IDs) Count() (n int64) {
	for _, s := range ids {
		n += s.Last - s.First + 1
	}
	return n
}

// String names every id.
func (ids IDs) String() string {
	parts := make([]string, len(ids))
	for i, s := range ids {
		if parts[i] = strconv.FormatInt(s.First, 10); s.Last != s.First {
			parts[i] += "-" + strconv.FormatInt(s.Last, 10)
		}
	}
	return strings.Join(parts, ", ")
}

// Brief is String for people, cut off after a few spans.
func (ids IDs) Brief() string {
	const named = 8
	if len(ids) > named {
		return ids[:named].String() + ", …"
	}
	return ids.String()
}

// MarshalText implements encoding.TextMarshaler.
func (ids IDs) MarshalText() ([]byte, error) { return []byte(ids.String()), nil }

// maxIDs bounds a set that is read, since anyone who can insert an entry can write one.
const maxIDs = 20_000_000

var errIDs = errors.New("not a list of ids in order")

// UnmarshalText implements encoding.TextUnmarshaler.
func (ids *IDs) UnmarshalText(text []byte) error {
	var read IDs
	room := uint64(maxIDs)
	for part := range strings.FieldsFuncSeq(string(text), func(r rune) bool { return r == ',' || r == ' ' }) {
		from, to := part, part
		if dash := strings.Index(part[1:], "-") + 1; dash > 0 { // the first character may be a minus sign
			from, to = part[:dash], part[dash+1:]
		}
		first, firstErr := strconv.ParseInt(from, 10, 64)
		last, lastErr := strconv.ParseInt(to, 10, 64)
		if firstErr != nil || lastErr != nil || last < first || uint64(last-first) >= room || len(read) > 0 && first <= read[len(read)-1].Last {
			return errIDs
		}
		read, room = append(read, Span{first, last}), room-uint64(last-first)-1
	}
	*ids = read
	return nil
}

// Hashes are the hashes of some entries, by id. As text each is eight bytes of id and the hash, all in base64.
type Hashes map[int64]bag.Hash

const hashItem = 8 + len(bag.Hash{})

// MarshalText implements encoding.TextMarshaler.
func (h Hashes) MarshalText() ([]byte, error) {
	data := make([]byte, 0, hashItem*len(h))
	for _, id := range slices.Sorted(maps.Keys(h)) {
		sum := h[id]
		data = append(binary.BigEndian.AppendUint64(data, uint64(id)), sum[:]...)
	}
	return base64.StdEncoding.AppendEncode(nil, data), nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (h *Hashes) UnmarshalText(text []byte) error {
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(data)%hashItem != 0 {
		return errors.New("not a list of hashes")
	}
	*h = Hashes{}
	for item := range slices.Chunk(data, hashItem) {
		(*h)[int64(binary.BigEndian.Uint64(item))] = bag.Hash(item[8:])
	}
	return nil
}
