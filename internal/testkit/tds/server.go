// Package tds gives tests a SQL Server: one of our own on loopback, and a real one when TSDESK_TEST_SQLSERVER names it.
//
// Ours speaks TDS 7.3 and TLS to the real driver, parses every statement with teesql, and runs it on SQLite. It
// shows that the store's statements and logic agree with SQL Server's rules as its manual gives them. It cannot show
// what a real server does beyond those rules, nor how fast. Package engine says where the two differ.
package tds

import (
	"errors"
	"net"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"tsdesk/internal/testkit/tds/internal/engine"
)

const adminPassword = "fictional-Admin-1"

// Fault is a way for one request to go wrong.
type Fault int

// The faults.
const (
	none      Fault = iota
	Deadlock        // the request is the victim, and its transaction is rolled back
	Hangup          // the connection breaks before the request runs
	LostReply       // the connection breaks after the request ran
	Halfway         // the connection breaks half-way through the reply
)

// Commit stands for the text of the request that commits a transaction.
const Commit = "COMMIT TRANSACTION"

type planned struct {
	contains string
	fault    Fault
}

// Server is a SQL Server on loopback.
type Server struct {
	Instance
	onlyTLS10 atomic.Bool
	onlySHA1  atomic.Bool
	engine    *engine.Engine

	mu       sync.Mutex
	conns    map[net.Conn]chan struct{} // each closed when its session has ended
	faults   []planned
	refusals int
	watching watching
}

// Start starts a server that lasts as long as the test. A statement that it cannot parse or run fails the test.
func Start(t testing.TB) *Server {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &Server{engine: engine.New(t.TempDir(), adminPassword), conns: map[net.Conn]chan struct{}{}}
	s.Instance = Instance{admin: url.URL{Scheme: "sqlserver", User: url.UserPassword(engine.Admin, adminPassword), Host: listener.Addr().String()}}
	accepting := make(chan struct{})
	go func() {
		defer close(accepting)
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			done := make(chan struct{})
			s.mu.Lock()
			s.conns[conn] = done
			s.mu.Unlock()
			go func() {
				defer close(done)
				s.serve(t, conn)
			}()
		}
	}()
	t.Cleanup(func() {
		err := listener.Close()
		<-accepting
		s.Failover(0)
		if err := errors.Join(err, s.engine.Close()); err != nil {
			t.Error(err)
		}
		if len(s.faults) > 0 {
			t.Errorf("no request met these faults: %v", s.faults)
		}
	})
	return s
}

// OfferOnlyTLS10 makes later logins meet what SQL Server 2008 R2 offers as it comes.
func (s *Server) OfferOnlyTLS10() { s.onlyTLS10.Store(true) }

// SignOnlyWithSHA1 makes later logins meet a server with TLS 1.2 whose certificate is signed with SHA-1.
func (s *Server) SignOnlyWithSHA1() { s.onlySHA1.Store(true) }

// Inject makes the next request whose text contains a phrase go wrong. The test fails if there is none.
func (s *Server) Inject(contains string, fault Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = append(s.faults, planned{contains, fault})
}

func (s *Server) faultFor(text string) Fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, p := range s.faults {
		if strings.Contains(text, p.contains) {
			s.faults = append(s.faults[:i], s.faults[i+1:]...)
			return p.fault
		}
	}
	return none
}

// Failover ends every session, with its transaction and its locks, and refuses the next few logins as a replica
// does that is not the primary yet.
func (s *Server) Failover(refusals int) {
	s.mu.Lock()
	s.refusals = refusals
	var ending []chan struct{}
	for conn, done := range s.conns {
		_ = conn.Close() // it may be closed already
		ending = append(ending, done)
	}
	s.mu.Unlock()
	for _, done := range ending {
		<-done
	}
}

func (s *Server) refuses() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refusals = max(s.refusals-1, -1)
	return s.refusals >= 0
}
