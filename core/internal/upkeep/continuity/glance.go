package continuity

import (
	"cmp"
	"context"
)

// Glance is HandedIn for a caller that adds entries too often to note each: it notes whatever waits in the buffer now.
func (s *Site) Glance(ctx context.Context) error {
	st, err := s.Look(ctx)
	if err != nil || st.BufferBack || st.ArchiveBack { // a new mark would hide that from the next run
		return err
	}
	v, err := s.see(ctx, st.buffer)
	if err != nil {
		return err
	}
	quick := *s // the archive's copy can wait for the run
	quick.Archive, st.site = nil, &quick
	return st.write(ctx, unchanged, func(m *mark) {
		m.takeIn(v)
		m.Clear = cmp.Or(m.Clear, st.file.Clear, s.Now())
	})
}
