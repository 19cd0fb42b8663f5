package continuity

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
)

// growth is what the archive has gained since the last mark, beyond a newer bag, which shows by itself.
type growth int

const (
	unchanged growth = iota
	grown
	mended // evidence for earlier days
)

// write changes the buffer's mark, and copies it to the archive and the file. The caller must first have made sure that
// no store has gone back, or have mended it: the new mark overwrites the only sign of that.
func (st State) write(ctx context.Context, gained growth, change func(*mark)) error {
	s, known := st.site, st.known()
	var newest bag.Link
	if s.canWriteArchive() {
		var err error
		if newest, err = s.newestArchived(ctx); err != nil {
			return err
		}
		if newest != known.Archived {
			gained = max(gained, grown)
		}
	}
	fresh := false
	m, err := s.updateBuffer(ctx, func(m *mark) error {
		before, err := m.substance()
		change(m)
		after, afterErr := m.substance()
		if fresh = before != after || gained > unchanged || st.BufferBack || s.canWriteArchive() && st.archive.Tick < m.Tick; fresh {
			if m.Tick = max(max(m.Tick, known.Tick)+1, s.Now().UnixMilli()); s.canWriteArchive() {
				m.Offered = m.Tick
			}
		}
		return cmp.Or(err, afterErr)
	})
	if err != nil {
		return err
	}
	if fresh && s.canWriteArchive() {
		if m, err = s.passToArchive(ctx, m, gained, newest); err != nil {
			return err
		}
	}
	if st.file.Tick < m.Tick {
		_ = s.File.write(m) // a settings folder may be read-only, and then the two databases watch each other
	}
	return nil
}

func (s *Site) passToArchive(ctx context.Context, m mark, gained growth, newest bag.Link) (mark, error) {
	if gained == unchanged {
		return m, s.updateArchive(ctx, m)
	}
	if m.Grown, m.Archived = m.Tick, newest; gained == mended {
		m.Mended = m.Tick
	}
	if err := s.updateArchive(ctx, m); err != nil {
		return m, err
	}
	_, err := s.updateBuffer(ctx, func(own *mark) error {
		if own.Mended = max(own.Mended, m.Mended); m.Grown > own.Grown {
			own.Grown, own.Archived = m.Grown, m.Archived
		}
		return nil
	})
	return m, err
}

func (s *Site) newestArchived(ctx context.Context) (bag.Link, error) {
	row, err := s.Archive.BagBefore(ctx, math.MaxInt64)
	if errors.Is(err, store.ErrNotFound) {
		return bag.Link{}, nil
	}
	return bag.Link{ID: row.ID, Hash: bag.Sum(row.Content)}, err
}

// sight is what the stores hold now.
type sight struct {
	rows, waiting loss.IDs // all entries in the buffer, and the hospital's among them that can be stamped
	hashes        loss.Hashes
	entries, bags int64
	after         int64 // the highest entry id that the buffer's mark had before the look
}

// see looks at the stores. It hashes only the waiting entries that the last mark has no hash for.
func (s *Site) see(ctx context.Context, last mark) (v sight, err error) {
	v = sight{hashes: loss.Hashes{}, after: last.Entries}
	// tsdesk's own entries cannot be handed in again, and the manual has an oversized one deleted.
	if err := store.NumberingOf(s.Buffer).EachRow(ctx, func(r store.Row) {
		v.rows.Add(r.ID)
		if v.entries = max(v.entries, r.ID); !store.IsOwn(r.Type) && !r.Oversized {
			v.waiting.Add(r.ID)
		}
	}); err != nil {
		return v, err
	}
	for id := range v.waiting.All() {
		if len(v.hashes) == maxHashes {
			break
		}
		if hash, known := last.Hashes[id]; known {
			v.hashes[id] = hash
		} else if e, err := s.Buffer.Staged(ctx, id); err == nil {
			v.hashes[id] = bag.Sum(e.Content)
		} else if !errors.Is(err, store.ErrNotFound) {
			return v, err
		}
	}
	link, err := s.Buffer.LastBag(ctx)
	if v.bags = link.ID; err != nil || s.Archive == nil {
		return v, err
	}
	archived, err := s.Archive.LastEntry(ctx)
	v.entries = max(v.entries, archived)
	return v, err
}

// takeIn brings a mark up to date. What was handed in since the look stays in it.
func (m *mark) takeIn(v sight) {
	since := m.Waiting.Where(func(id int64) bool { return id > max(v.entries, v.after) })
	maps.DeleteFunc(m.Hashes, func(id int64, _ bag.Hash) bool { return !since.Has(id) })
	since.AddAll(v.waiting)
	hashes := maps.Clone(v.hashes)
	maps.Copy(hashes, m.Hashes)
	m.Waiting, m.Hashes, m.Spent = since, hashes, m.Spent.Where(v.rows.Has)
	m.Entries, m.Bags = max(m.Entries, v.entries), max(m.Bags, v.bags)
}

// HandedIn notes entries that have just been put in the buffer, so that they are missed if it goes before the next run.
func (s *Site) HandedIn(ctx context.Context, entries []store.Entry, ids []int64) error {
	st, err := s.Look(ctx)
	if err != nil || st.BufferBack {
		return err
	}
	quick := *s // the archive's copy can wait for the run
	quick.Archive, st.site = nil, &quick
	return st.write(ctx, unchanged, func(m *mark) {
		if m.Clear = cmp.Or(m.Clear, st.file.Clear, s.Now()); m.Hashes == nil {
			m.Hashes = loss.Hashes{}
		}
		for i, id := range ids {
			if m.Entries = max(m.Entries, id); store.IsOwn(entries[i].Type) {
				continue
			}
			if m.Waiting.Add(id); len(m.Hashes) < maxHashes {
				m.Hashes[id] = bag.Sum(entries[i].Content)
			}
		}
	})
}

// Recovered updates the marks after a recovery has added to the archive. listed has the ids of the entries that the
// recovered bags list, but whose content stays lost. Those ids are taken, so a row in the buffer that has one is a
// different entry.
func (s *Site) Recovered(ctx context.Context, listed loss.IDs) error {
	st, err := s.Look(ctx)
	if err != nil || st.BufferBack || st.ArchiveBack {
		return err
	}
	v, err := s.see(ctx, st.buffer)
	if err != nil {
		return err
	}
	return st.write(ctx, mended, func(m *mark) {
		m.Spent.AddAll(listed)
		if m.takeIn(v); len(listed) > 0 {
			m.Entries = max(m.Entries, listed[len(listed)-1].Last)
		}
	})
}
