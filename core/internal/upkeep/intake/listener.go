package intake

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"sync"
	"time"
)

const (
	// Grace is how long a connection that will be refused stays open, so that it can be told why.
	Grace = 3 * time.Second
	// spare is the number of connections over the limit that are heard. Any more wait in the system's queue.
	spare = 64
	// assured is the number of connections that a source can have, however many the others keep open.
	assured = 4
)

// Limit marks the connections beyond some number as Surplus. Whoever serves such a connection seats it or closes it.
func Limit(inner net.Listener, most int) net.Listener {
	l := &listener{Listener: inner, most: most, held: map[string]int{}}
	l.changed = sync.NewCond(&l.mu)
	return l
}

type listener struct {
	net.Listener
	most int

	mu            sync.Mutex // also guards the fields of its connections
	changed       *sync.Cond
	closed        bool
	open, surplus int            // the latter are among the former
	held          map[string]int // seated connections, by holder
}

type connection struct {
	net.Conn
	listener        *listener
	late            bool // it came when the listener was full
	surplus, closed bool
	holder          string
}

func (l *listener) Accept() (net.Conn, error) {
	l.mu.Lock()
	for l.surplus >= spare && l.open-l.surplus >= l.most && !l.closed {
		l.changed.Wait()
	}
	l.mu.Unlock()
	inner, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	full := l.open-l.surplus >= l.most
	c := &connection{Conn: inner, listener: l, late: full, surplus: full}
	c.count(1)
	return c, nil
}

func (l *listener) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	l.changed.Broadcast()
	return l.Listener.Close()
}

// count adds the connection to its listener's numbers, or takes it off.
func (c *connection) count(step int) {
	l := c.listener
	l.open += step
	if c.surplus {
		l.surplus += step
	} else if l.held[c.holder] += step; l.held[c.holder] == 0 {
		delete(l.held, c.holder)
	}
	l.changed.Broadcast()
}

func (c *connection) Close() error {
	c.listener.mu.Lock()
	if !c.closed {
		c.closed = true
		c.count(-1)
	}
	c.listener.mu.Unlock()
	return c.Conn.Close()
}

// CloseWrite lets net/http deliver a refusal to a sender that is still writing.
func (c *connection) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}

func limited(c net.Conn) (*connection, bool) {
	if secure, ok := c.(*tls.Conn); ok {
		c = secure.NetConn()
	}
	inner, ok := c.(*connection)
	return inner, ok
}

// Seat notes whose a connection is, and reports whether there is room for it: within the limit, or among the few
// that each holder is assured of. One for which there is none is Surplus.
func Seat(conn net.Conn, holder string) bool {
	c, ok := limited(conn)
	if !ok {
		return true
	}
	l := c.listener
	l.mu.Lock()
	defer l.mu.Unlock()
	if !c.closed && (c.surplus || c.holder != holder) {
		c.count(-1)
		c.late = c.late && l.open-l.surplus >= l.most
		c.holder, c.surplus = holder, c.late && l.held[holder] >= min(assured, l.most)
		c.count(1)
	}
	return !c.surplus
}

// Surplus reports whether a connection is one for which its listener has no room.
func Surplus(conn net.Conn) bool {
	c, ok := limited(conn)
	if !ok {
		return false
	}
	c.listener.mu.Lock()
	defer c.listener.mu.Unlock()
	return c.surplus
}

// ClientCertificate gives the certificate whose key the other side has shown to hold, or nil.
func ClientCertificate(state *tls.ConnectionState) *x509.Certificate {
	if state == nil || len(state.PeerCertificates) == 0 {
		return nil
	}
	return state.PeerCertificates[0]
}
