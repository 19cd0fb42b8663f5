package service

import (
	"context"
	"runtime/debug"
)

// catalogue makes new entries searchable by medicine and word, and for a while also older ones.
func (s *session) catalogue(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, indexSlice)
	defer cancel()
	entries, err := s.desk.Catalogue(ctx, nil)
	if entries > 0 {
		s.log.Debug("catalogued", "entries", entries)
		debug.FreeOSMemory()
	}
	if err != nil && ctx.Err() == nil {
		s.log.Warn("cataloguing", "cause", err)
	}
}
