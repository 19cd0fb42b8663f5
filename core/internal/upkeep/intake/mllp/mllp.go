// Package mllp takes HL7 v2 messages over the Minimal Lower Layer Protocol.
//
// Every frame is stored as it came, also one that is not HL7, and gets its answer within intake.Patience.
package mllp

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/netip"
	"os"
	"strconv"
	"sync"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/store"
)

const entryType = "HL7V2"

var (
	// Nothing is wrong with a stranger's message, and it should come again once its address has been admitted.
	errStranger = &intake.Refusal{Code: intake.ErrStranger.Code, Message: intake.ErrStranger.Message, Retry: true}
	errUnframed = &intake.Refusal{Code: "no-frame", Message: "A message has to start with the byte 0B and end with 1C 0D."}
	errDropped  = &intake.Refusal{Code: "dropped", Message: "A message could not be taken, and its sender wants no word of that."}
	errCutShort = &intake.Refusal{Code: "cut-short", Message: "The end of the frame (1C 0D) did not arrive in time. Send it again.", Retry: true}
)

// Serve takes messages until ctx ends or the listener fails, and then answers those that have arrived.
func Serve(ctx context.Context, listener net.Listener, gate *intake.Gate, idle time.Duration) error {
	var links sync.WaitGroup
	defer links.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	context.AfterFunc(ctx, func() { _ = listener.Close() }) // Accept then says so
	for {
		conn, err := listener.Accept()
		if ctx.Err() != nil && conn == nil {
			return nil
		} else if err != nil {
			return err
		}
		links.Go(func() { (&link{gate: gate, conn: conn, idle: idle}).serve(ctx) })
	}
}

// link is one connection.
type link struct {
	gate        *intake.Gate
	conn        net.Conn
	idle        time.Duration
	from        netip.Addr
	certificate *x509.Certificate
	known       bool   // some source was seen to send from here
	source      string // of the last message that was admitted
}

func (l *link) serve(ctx context.Context) {
	defer l.conn.Close()
	defer context.AfterFunc(ctx, func() { l.allow(ctx, 0) })()
	address, _ := netip.ParseAddrPort(l.conn.RemoteAddr().String()) // no address admits nobody
	l.from = address.Addr()
	if secure, ok := l.conn.(*tls.Conn); ok {
		l.allow(ctx, 10*time.Second)
		if secure.HandshakeContext(ctx) != nil {
			_ = l.refuse(ctx, "", errors.Join(errStranger, errors.New("no TLS handshake"))) // for the log; nobody can be answered
			return
		}
		l.certificate = intake.ClientCertificate(new(secure.ConnectionState()))
	}
	frames, room := newFramer(l.conn), l.gate.Limits.Room()
	for l.exchange(ctx, frames, room) {
	}
}

// allow sets how long the next reads may take.
func (l *link) allow(ctx context.Context, d time.Duration) {
	_ = l.conn.SetReadDeadline(time.Now().Add(d)) // a closed connection fails its next read
	if ctx.Err() != nil {
		_ = l.conn.SetReadDeadline(time.Now())
	}
}

// exchange reads and answers one message, and reports whether the connection goes on.
func (l *link) exchange(ctx context.Context, frames framer, room *intake.Room) bool {
	defer room.Free()
	unwelcome := l.unwelcome(ctx)
	waiting, reading := l.idle, min(l.idle, intake.MaxReading)
	if unwelcome != nil {
		waiting, reading = min(waiting, intake.Grace), min(reading, intake.Grace)
	}
	l.allow(ctx, waiting)
	if err := frames.await(); err != nil {
		if errors.Is(err, errNoFrame) {
			l.send(header{}, reply{refusal: l.refuse(ctx, "", errUnframed)})
		}
		return false
	}
	l.allow(ctx, reading)
	f, err := frames.read(func(size, more int) error {
		if unwelcome != nil {
			return unwelcome
		} else if size+more > store.MaxEntrySize {
			return intake.ErrTooLarge
		}
		return room.Grow(more)
	})
	h := readHeader(f.content)
	if err != nil {
		if refusal := l.refuse(ctx, "", cmp.Or(f.refusal, error(errCutShort))); errors.Is(err, os.ErrDeadlineExceeded) {
			l.send(h, reply{refusal: refusal})
		}
		return false
	}
	r := l.take(ctx, h, f)
	// A sender that wants no word of a failure will not send again. Its message is held here until it is in.
	for r.refusal != nil && r.refusal.Retry && r.refusal != errStranger && f.refusal == nil && h.code(r.refusal) == "" && ctx.Err() == nil {
		time.Sleep(200 * time.Millisecond)
		r = l.take(ctx, h, f)
	}
	if r.refusal != nil && r.refusal.Retry && h.code(r.refusal) == "" {
		_ = l.refuse(ctx, l.source, errDropped) // for the log; the sender asked for no answer
	}
	return l.send(h, r) && unwelcome == nil && r.refusal != errStranger
}

// unwelcome says why no message on this connection will be taken, as far as that is known before one is read.
func (l *link) unwelcome(ctx context.Context) error {
	if intake.Surplus(l.conn) {
		return intake.ErrBusy
	}
	if l.known {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	sources, err := l.gate.Sources(ctx)
	if err != nil {
		return nil // the message will be told so
	}
	for _, s := range sources {
		if _, l.known = sources.ByAddress(l.from, l.certificate, s.Name, l.gate.Site.Now()); l.known {
			return nil
		}
	}
	return errStranger
}

func (l *link) take(ctx context.Context, h header, f frame) reply {
	// A message that has arrived is finished, also when the service is stopping.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), intake.Patience)
	defer cancel()
	sources, err := l.gate.Sources(ctx)
	if err != nil {
		return reply{refusal: l.refuse(ctx, "", err)}
	}
	source, ok := sources.ByAddress(l.from, l.certificate, h.component(3, 1), l.gate.Site.Now())
	if !ok {
		return reply{refusal: l.refuse(ctx, "", errStranger)}
	}
	l.source = source.Name
	var r reply
	if err = cmp.Or(f.refusal, l.gate.Limits.Pace(source.Name)); err == nil {
		r, err = l.store(ctx, source.Name, h, f.content)
	}
	if err != nil {
		return reply{refusal: l.refuse(ctx, source.Name, err)}
	}
	return r
}

func (l *link) store(ctx context.Context, source string, h header, content []byte) (r reply, err error) {
	d := intake.Delivery{Source: source, Type: entryType, Content: content, Number: intake.NoNumber}
	if h.fields == nil {
		d.Type, r.text = intake.TypeOf(content), "stored as it came, but it does not start with an MSH segment"
	}
	switch n, numbered := h.sequence(); {
	case !numbered:
	case n > askExpected:
		d.Number, r.expected = n, strconv.FormatInt(n, 10)
	default:
		if r.expected, err = l.manage(ctx, source, n == startAgain && h.alone); err != nil || h.alone {
			return r, err
		}
	}
	return r, l.gate.Take(ctx, d)[0].Err
}

// manage answers a message that manages the link with the next number that is expected, or -1 when any will do.
func (l *link) manage(ctx context.Context, source string, restart bool) (string, error) {
	expected := int64(startAgain)
	err := l.gate.Change(ctx, func(tx sqldb.Session) error {
		if restart {
			return intake.Restart(ctx, tx, source, 0)
		}
		counter, err := intake.ReadCounter(ctx, tx, source)
		if counter.Highest != intake.NoNumber {
			expected = counter.Highest + 1
		}
		return err
	})
	return strconv.FormatInt(expected, 10), err
}

func (l *link) refuse(ctx context.Context, source string, cause error) *intake.Refusal {
	return l.gate.Refuse(ctx, "mllp", source, l.from.String(), cause)
}

// send writes an acknowledgement in one piece, since some senders read only once.
func (l *link) send(h header, r reply) bool {
	ack := h.acknowledge(r, l.gate.Site.Now())
	if ack == nil {
		return true
	}
	_ = l.conn.SetWriteDeadline(time.Now().Add(10 * time.Second)) // a closed connection fails the write
	_, err := l.conn.Write(framed(ack))
	return err == nil
}
