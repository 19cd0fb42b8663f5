package tds

import (
	"strings"

	"tsdesk/internal/testkit/tds/internal/engine"
)

// HoldRows locks rows of a table by their Id, as an open transaction that inserted them would, until release is
// called. A statement that might have to wait for one fails at once.
func (s *Server) HoldRows(d *Database, table string, ids ...int64) (release func()) {
	s.engine.Hold(d.name, table, false, ids)
	return func() { s.engine.Hold(d.name, table, false, nil) }
}

// HoldTable is HoldRows for a transaction that has locked the whole table.
func (s *Server) HoldTable(d *Database, table string) (release func()) {
	s.engine.Hold(d.name, table, true, nil)
	return func() { s.engine.Hold(d.name, table, false, nil) }
}

// LoseOwner removes the login that owns a database, as when that person leaves.
func (s *Server) LoseOwner(d *Database) { s.engine.LoseOwner(d.name) }

// Request is one round trip. A server keeps a plan for each different one.
type Request struct{ Text, Declarations string }

// watching is what tests have asked to know of the requests, or to do between them.
type watching struct {
	requests *[]Request
	overlap  *overlap
}

type overlap struct {
	contains, table string
	work            func()
}

// Record gives the requests that arrive during some work. Logins are not among them; setting a session up is.
func (s *Server) Record(work func()) (requests []Request) {
	s.mu.Lock()
	s.watching.requests = &requests
	s.mu.Unlock()
	work()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.watching.requests = nil
	return requests
}

// Overlap has work done in the middle of the next request whose text contains a phrase: that request reads one table
// from before the work, and all others from after it.
func (s *Server) Overlap(contains, table string, work func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.watching.overlap = &overlap{contains, table, work}
}

func (s *Server) observe(session *engine.Session, r request) {
	s.mu.Lock()
	if requests := s.watching.requests; requests != nil {
		*requests = append(*requests, Request{r.text, r.declarations})
	}
	o := s.watching.overlap
	due := o != nil && strings.Contains(r.text, o.contains)
	if due {
		s.watching.overlap = nil
	}
	s.mu.Unlock()
	if due && session.ReadEarly(o.table) == nil {
		o.work()
	}
}
