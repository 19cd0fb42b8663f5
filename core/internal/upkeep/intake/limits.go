package intake

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// maxUnderWay bounds the bytes of all the entries that are being read or written at one time.
	maxUnderWay = 64 << 20
	// MaxReading is how long one entry may take to arrive.
	MaxReading = 2 * time.Minute
	// Grace is how long a connection that will be refused stays open, so that it can be told why.
	Grace = 3 * time.Second
	// spare is the number of connections over the limit that are told why. Any more are closed at once.
	spare = 64
)

// Limits keeps senders from taking more than their share. It is safe for concurrent use.
type Limits struct {
	rate     float64
	underWay atomic.Int64

	mu sync.Mutex
	// due has, for each source, when it would have sent all its entries had it kept to the rate.
	due map[string]time.Time
}

func newLimits(rate int) *Limits { return &Limits{rate: float64(rate), due: map[string]time.Time{}} }

// Pace counts a request of a source, and gives ErrTooFast when that is more than a second ahead of its rate.
func (l *Limits) Pace(source string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	now, due := time.Now(), l.due[source]
	if due.Before(now) {
		due = now
	}
	if due = due.Add(time.Duration(float64(time.Second) / l.rate)); due.Sub(now) > time.Second {
		return ErrTooFast
	}
	l.due[source] = due
	return nil
}

// Room is the memory that one entry has been granted.
type Room struct {
	limits *Limits
	bytes  int64
}

// Room gives an empty room. It has to be freed.
func (l *Limits) Room() *Room { return &Room{limits: l} }

// Grow grants n more bytes, or gives ErrBusy.
func (r *Room) Grow(n int) error {
	if r.limits.underWay.Add(int64(n)) > maxUnderWay {
		r.limits.underWay.Add(-int64(n))
		return ErrBusy
	}
	r.bytes += int64(n)
	return nil
}

// Free gives all the bytes back. The room can then be used again.
func (r *Room) Free() {
	r.limits.underWay.Add(-r.bytes)
	r.bytes = 0
}

// Limit marks the connections beyond some number as Surplus, and closes those after the Grace.
func Limit(inner net.Listener, most int) net.Listener {
	return &listener{Listener: inner, most: int64(most)}
}

type listener struct {
	net.Listener
	most          int64
	open, surplus atomic.Int64
}

type connection struct {
	net.Conn
	surplus bool
	leave   func()
}

func (l *listener) Accept() (net.Conn, error) {
	for {
		inner, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		c, count := &connection{Conn: inner, surplus: l.open.Load() >= l.most}, &l.open
		if c.surplus {
			if count = &l.surplus; count.Load() >= spare {
				_ = inner.Close() // nothing was written to it
				continue
			}
		}
		count.Add(1)
		c.leave = sync.OnceFunc(func() { count.Add(-1) })
		if c.surplus {
			time.AfterFunc(Grace, func() { _ = c.Close() }) // it may be closed already
		}
		return c, nil
	}
}

func (c *connection) Close() error {
	c.leave()
	return c.Conn.Close()
}

// CloseWrite lets net/http deliver a refusal to a sender that is still writing.
func (c *connection) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}

// Surplus reports whether a connection came when its listener had no room for it.
func Surplus(c net.Conn) bool {
	if secure, ok := c.(*tls.Conn); ok {
		c = secure.NetConn()
	}
	limited, ok := c.(*connection)
	return ok && limited.surplus
}

// ClientCertificate gives the certificate whose key the other side has shown to hold, or nil.
func ClientCertificate(state *tls.ConnectionState) *x509.Certificate {
	if state == nil || len(state.PeerCertificates) == 0 {
		return nil
	}
	return state.PeerCertificates[0]
}
