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
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/upkeep/intake"
)

const entryType = "HL7V2"

var (
	// Nothing is wrong with a stranger's message, and it should come again once its address has been admitted.
	errStranger = &intake.Refusal{Code: intake.ErrStranger.Code, Message: intake.ErrStranger.Message, Retry: true}
	errUnframed = &intake.Refusal{Code: "no-frame", Message: "A message has to start with the byte 0B and end with 1C 0D."}
	errCutShort = &intake.Refusal{Code: "cut-short", Message: "The end of the frame (1C 0D) did not arrive. Send it again.", Retry: true}
)

// link is one connection.
type link struct {
	gate        *intake.Gate
	conn        net.Conn
	in          *inlet
	out         *outlet
	frames      *framer
	idle        time.Duration
	from        netip.Addr
	certificate *x509.Certificate
	known       bool   // some source was seen to send from here
	source      string // of the last message that named one
	heedless    bool   // its sender was seen not to wait for answers
}

func serve(ctx context.Context, conn net.Conn, gate *intake.Gate, idle time.Duration) {
	l := &link{gate: gate, conn: conn, in: &inlet{conn: conn}, out: newOutlet(conn), idle: idle}
	defer l.out.close()
	address, _ := netip.ParseAddrPort(conn.RemoteAddr().String()) // no address admits nobody
	l.from, l.frames = address.Addr(), newFramer(l.in)
	if secure, ok := conn.(*tls.Conn); ok && !l.shakeHands(ctx, secure) {
		return
	}
	defer context.AfterFunc(ctx, l.in.stop)()
	// A message that has arrived is finished, also when the service is stopping.
	for lasting := context.WithoutCancel(ctx); l.exchange(lasting); {
		if ctx.Err() != nil && !l.heedless {
			return
		}
	}
}

func (l *link) shakeHands(ctx context.Context, secure *tls.Conn) bool {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	if secure.HandshakeContext(ctx) != nil {
		_ = l.gate.Refuse(ctx, l.sender(""), errors.Join(errStranger, errors.New("no TLS handshake"))) // nobody can be answered
		return false
	}
	l.certificate = intake.ClientCertificate(new(secure.ConnectionState()))
	return true
}

func (l *link) sender(source string) intake.Sender {
	return intake.Sender{Way: "mllp", Source: source, From: l.from.String()}
}

// exchange reads and answers one message, and reports whether the connection goes on.
func (l *link) exchange(ctx context.Context) bool {
	room := l.gate.Limits.Room()
	defer room.Free()
	waiting, reading := l.idle, min(l.idle, intake.MaxReading)
	stranger := l.isStranger(ctx)
	if stranger {
		room.Refuse(errStranger)
	}
	if stranger || intake.Surplus(l.conn) {
		waiting, reading = min(waiting, intake.Grace), min(reading, intake.Grace)
	}
	l.in.allow(waiting)
	stray, err := l.frames.await()
	if errors.Is(err, errNoFrame) {
		// An answer that comes when the next frame has begun would be taken for that frame's.
		l.lose(ctx, stray, errUnframed, !l.frames.hasMore())
		return !stranger
	} else if err != nil {
		return false
	}
	l.in.allow(reading)
	blocks, err := l.frames.read(room)
	if err == nil {
		return l.deliver(ctx, frame{room, blocks})
	}
	if !isBlank(room.Head()) { // a doubled start block, or one at the very end, loses nothing
		l.lose(ctx, room.Head(), errors.Join(errCutShort, err), errors.Is(err, os.ErrDeadlineExceeded))
	}
	return errors.Is(err, errBrokenOff) && !stranger
}

// isStranger reports whether no message on this connection will be taken, as far as that is known before one is read.
func (l *link) isStranger(ctx context.Context) bool {
	if l.known {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	sources, err := l.gate.Sources(ctx)
	for _, s := range sources {
		if _, l.known = sources.ByAddress(l.from, l.certificate, s.Name, l.gate.Site.Now()); l.known {
			intake.Seat(l.conn, "at "+l.from.String()) // until a message tells its source
			return false
		}
	}
	return err == nil // otherwise the message will be told of the error
}

// identify gives the source of a message. It names one that it knows also when it gives an error.
func (l *link) identify(ctx context.Context, h header) (intake.Source, error) {
	ctx, cancel := context.WithTimeout(ctx, intake.Patience)
	defer cancel()
	sources, err := l.gate.Sources(ctx)
	source, ok := sources.ByAddress(l.from, l.certificate, h.component(3, 1), l.gate.Site.Now())
	if !ok {
		return intake.Source{}, cmp.Or(err, error(errStranger))
	}
	return source, err
}

// lose counts a message that did not come as a whole frame.
func (l *link) lose(ctx context.Context, head []byte, cause error, tell bool) {
	h := leading(head)
	source, _ := l.identify(ctx, h) // it is not taken in any case
	name := source.Name
	if h.field(4) == "" && h.field(7) == "" { // too little has come to tell
		name = cmp.Or(l.source, name)
	}
	refusal := l.gate.Lose(ctx, l.sender(name), cause)
	if tell {
		l.send(answer(head, narrow, reply{refusal: refusal, always: source.AnswerAlways}, l.gate.Site.Now()))
	}
}

func (l *link) send(answer []byte) {
	if answer != nil {
		l.out.send(answer)
	}
}

// frame is one that has come whole.
type frame struct {
	room   *intake.Room
	blocks width
}

// deliver stores and answers a frame, and reports whether the connection goes on.
//
// A sender that does not hear of a failure will not send again. Its message is held, and no more is read, until the
// message is in. If the sender may be waiting for an answer after all, it gets one meanwhile.
func (l *link) deliver(ctx context.Context, f frame) bool {
	head, began := f.blocks.trim(f.room.Head()), time.Now()
	h := leading(head)
	_, heeds := h.code(intake.ErrBusy)
	l.heedless = l.heedless || !heeds || l.out.deaf || l.frames.hasMore()
	send, overdue := l.send, false
	for {
		source, ack, err := l.take(ctx, h, f)
		if err == nil {
			send(ack)
			return true
		}
		from, refusal := l.sender(source.Name), intake.RefusalFor(err)
		ack = answer(head, f.blocks, reply{refusal: refusal, always: source.AnswerAlways}, l.gate.Site.Now())
		missed := refusal.Retry && refusal != errStranger && l.heedless
		if !missed || f.room.Err() != nil || l.in.stoppedFor(intake.Grace) {
			if missed || ack == nil {
				_ = l.gate.Lose(ctx, from, err)
			} else {
				_ = l.gate.Refuse(ctx, from, err)
			}
			send(ack)
			return refusal != errStranger && (l.heedless || !intake.Surplus(l.conn))
		}
		if !overdue && time.Since(began) >= intake.Patience {
			defer l.gate.Stuck(from, err)()
			if overdue = true; ack != nil {
				_ = l.gate.Refuse(ctx, from, err)
				send(ack)
				send = func([]byte) {} // a second answer would be taken for the next message's
			}
		}
		time.Sleep(min(l.gate.Limits.Interval()+time.Since(began)/4, 200*time.Millisecond))
	}
}

// take makes one attempt to store a frame, and gives the answer to its success.
func (l *link) take(ctx context.Context, h header, f frame) (source intake.Source, ack []byte, err error) {
	if source, err = l.identify(ctx, h); err != nil {
		return source, nil, err
	}
	l.source = source.Name
	if seated := intake.Seat(l.conn, source.Name); !seated && !l.heedless {
		return source, nil, intake.ErrBusy
	}
	if l.in.stoppedFor(intake.Grace) {
		return source, nil, intake.ErrUnavailable
	}
	if err := cmp.Or(f.room.Err(), l.gate.Limits.Pace(source.Name)); err != nil {
		return source, nil, err
	}
	content, release, err := f.room.Load(ctx, source.Name)
	if err != nil {
		return source, nil, err
	}
	defer release()
	content = f.blocks.trim(content)
	holds := contentsOf(content)
	r, err := l.store(ctx, source.Name, h, content, holds)
	if err != nil {
		return source, nil, err
	}
	if r.always = source.AnswerAlways; h.fields != nil && !holds.batch {
		content = content[:min(len(content), intake.HeadSize)] // the rest has no header
	}
	return source, answer(content, f.blocks, r, l.gate.Site.Now()), nil
}

func (l *link) store(ctx context.Context, source string, h header, content []byte, holds contents) (r reply, err error) {
	d := intake.Delivery{Source: source, Type: entryType, Content: content, Number: intake.NoNumber}
	if !holds.segments {
		d.Type = intake.TypeOf(content)
	}
	if h.fields == nil {
		r.text = "stored as it came, but it does not start with an MSH segment"
	}
	ctx, cancel := context.WithTimeout(ctx, intake.Patience)
	defer cancel()
	switch n, numbered := h.sequence(); {
	case holds.batch:
		d.Runs = holds.numbers
	case !numbered:
	case n > askExpected:
		d.Number = n
	default:
		if r.expected, err = l.manage(ctx, source, n == startAgain && holds.alone); err != nil || holds.alone {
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
