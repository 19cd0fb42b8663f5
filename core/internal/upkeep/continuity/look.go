package continuity

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/ledger"
	"tsdesk/core/internal/evidence/loss"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// State is what the three marks say together.
type State struct {
	site                  *Site
	buffer, archive, file mark
	ahead                 []mark // those that have seen a later buffer than this one, oldest first

	BufferBack  bool // the buffer is new, or an older copy
	ArchiveBack bool // the archive lacks evidence that it once had
}

// Look holds the marks against each other. It writes nothing, and uses no network.
func (s *Site) Look(ctx context.Context) (st State, err error) {
	// The buffer's mark is written first and so read last, or a run that is under way would look like an accident.
	st = State{site: s, file: s.File.read()}
	if s.Archive != nil {
		if st.archive, err = readMark(ctx, store.ArchiveShelf(s.Archive), inArchive); err != nil {
			return st, err
		}
	}
	if s.Buffer != nil {
		if err := st.readBuffer(ctx); err != nil {
			return st, err
		}
	}
	if grown := st.known().Grown; s.Archive != nil && st.archive.Tick < grown {
		// For the same reason the archive gets a second look.
		again, err := readMark(ctx, store.ArchiveShelf(s.Archive), inArchive)
		st.ArchiveBack = again.Tick < grown
		return st, err
	}
	return st, nil
}

func (st *State) readBuffer(ctx context.Context) (err error) {
	s := st.site
	if st.buffer, err = readMark(ctx, store.BufferShelf(s.Buffer), inBuffer); err != nil {
		return err
	}
	if other := st.buffer.Owner; other != s.Owner {
		if st.buffer.Bags > 0 {
			return fault.Usage(say.Errorf("This buffer belongs to client %q in environment %s, but the settings say %q in %s. Name this archive's own buffer in the settings, or a new one.",
				other.ClientID, other.Environment, s.Owner.ClientID, s.Owner.Environment))
		}
		st.buffer = mark{}
	}
	if st.archive.Tick > st.buffer.Offered {
		st.ahead = append(st.ahead, st.archive)
	}
	if st.file.Tick > st.buffer.Tick {
		st.ahead = append(st.ahead, st.file)
	}
	slices.SortFunc(st.ahead, func(a, b mark) int { return cmp.Compare(a.Tick, b.Tick) })
	st.BufferBack = len(st.ahead) > 0
	return nil
}

// known gives the furthest that any mark had come.
func (st State) known() (k mark) {
	for _, m := range []mark{st.buffer, st.archive, st.file} {
		if m.Grown > k.Grown {
			k.Grown, k.Archived = m.Grown, m.Archived
		}
		k.Tick, k.Mended = max(k.Tick, m.Tick), max(k.Mended, m.Mended)
		k.Entries, k.Bags = max(k.Entries, m.Entries), max(k.Bags, m.Bags)
		k.Since, k.Told = earlier(k.Since, m.Since), later(k.Told, m.Told)
		for _, l := range m.Losses {
			if !slices.ContainsFunc(k.Losses, func(have ledger.Loss) bool { return have.ID == l.ID }) {
				k.Losses = append(k.Losses, l)
			}
		}
	}
	return k
}

// Since gives the time of the site's first run, which a new buffer's run log does not know. It is zero before that run.
func (st State) Since() time.Time { return st.known().Since }

// Archived names the newest bag that the archive is known to have held.
func (st State) Archived() bag.Link { return st.known().Archived }

// Waiting gives the number of entries that were last seen in the buffer.
func (st State) Waiting() int64 {
	return slices.MaxFunc([]mark{st.buffer, st.archive, st.file}, func(a, b mark) int { return cmp.Compare(a.Tick, b.Tick) }).Waiting.Count()
}

// Witnessed gives the time up to which the authority has confirmed that the archive lacks no stamp. It may be zero.
func (st State) Witnessed() time.Time { return st.buffer.Witnessed }

// unrecorded gives the entries that later marks saw waiting, and that neither store holds. It has none when all are there.
func (st State) unrecorded(ctx context.Context) (l ledger.Loss, err error) {
	l = ledger.Loss{Found: st.site.Now().Truncate(time.Millisecond), Hashes: loss.Hashes{}}
	for _, m := range st.ahead {
		gone, err := st.gone(ctx, m)
		if err != nil {
			return l, err
		}
		for id := range gone.All() {
			l.Entries.Add(id)
			if hash, known := m.Hashes[id]; known {
				l.Hashes[id] = hash
			}
		}
		if l.ID = m.Tick; len(gone) > 0 {
			l.From = earlier(l.From, m.Clear)
		}
	}
	if len(l.Entries) == 0 && st.BufferBack {
		l.From = st.ahead[len(st.ahead)-1].Clear
	}
	l.From = earlier(l.From, l.Found).In(l.Found.Location())
	return l, nil
}

func (st State) gone(ctx context.Context, m mark) (loss.IDs, error) {
	var staged, archived loss.IDs
	for _, span := range m.Waiting {
		ids, err := st.site.Buffer.StagedIDs(ctx, span.First, span.Last)
		if err == nil && st.site.Archive != nil {
			err = st.site.Archive.EachEntryID(ctx, span.First, span.Last, archived.Add)
		}
		if err != nil {
			return nil, err
		}
		staged.AddAll(loss.IDsOf(ids...))
	}
	var failed error
	gone := m.Waiting.Where(func(id int64) bool {
		hash, known := m.Hashes[id]
		if !known { // a row above the buffer's own mark may be a new entry that took the id
			return !archived.Has(id) && (!staged.Has(id) || id > st.buffer.Entries)
		}
		holds := func(read func(context.Context, int64) (store.Entry, error)) bool {
			e, err := read(ctx, id)
			if err != nil && !errors.Is(err, store.ErrNotFound) {
				failed = err
			}
			return err == nil && bag.Sum(e.Content) == hash
		}
		there := staged.Has(id) && holds(st.site.Buffer.Staged) || archived.Has(id) && holds(st.site.Archive.Entry)
		return !there
	})
	return gone, failed
}
