package mllp

import (
	"errors"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"tsdesk/core/internal/upkeep/intake"
)

// drainPause is how long a service that is stopping waits for more of what a sender has written.
const drainPause = 250 * time.Millisecond

// inlet is the reading side of a connection.
type inlet struct {
	conn     net.Conn
	deadline time.Time
	pause    time.Duration
	stopped  atomic.Pointer[time.Time]
}

// allow sets how long the next reads may take together.
func (in *inlet) allow(d time.Duration) { in.deadline = time.Now().Add(d) }

func (in *inlet) hurry(pause time.Duration) { in.pause = pause }

// stop lets the reads go on only for what is under way. Any goroutine may call it.
func (in *inlet) stop() {
	in.stopped.Store(new(time.Now()))
	_ = in.conn.SetReadDeadline(time.Now().Add(drainPause)) // a closed connection fails its next read
}

// stoppedFor reports whether stop was called at least some time ago.
func (in *inlet) stoppedFor(d time.Duration) bool {
	stopped := in.stopped.Load()
	return stopped != nil && time.Since(*stopped) >= d
}

func (in *inlet) Read(b []byte) (int, error) {
	deadline := in.deadline
	if in.pause > 0 {
		deadline = time.Now().Add(in.pause)
	}
	_ = in.conn.SetReadDeadline(deadline) // a closed connection fails the read
	if in.stoppedFor(intake.Grace + time.Second) {
		return 0, os.ErrDeadlineExceeded
	} else if in.stoppedFor(0) {
		_ = in.conn.SetReadDeadline(time.Now().Add(drainPause))
	}
	n, err := in.conn.Read(b)
	if in.pause > 0 && errors.Is(err, os.ErrDeadlineExceeded) {
		err = errPause
	}
	return n, err
}

// outlet is the writing side of a connection. Some senders never read, and some hang up right after their last
// message. Neither may keep what they have sent from being read.
type outlet struct {
	conn    net.Conn
	writing sync.WaitGroup
	written chan error // has the outcome of the last write, once that has ended
	deaf    bool       // the last answer was not sent
}

func newOutlet(conn net.Conn) *outlet {
	out := &outlet{conn: conn, written: make(chan error, 1)}
	out.written <- nil
	return out
}

// send writes an answer in one piece, since some senders read only once. It drops the answer when the sender has left
// the earlier ones unread for so long that the connection is full.
func (out *outlet) send(answer []byte) {
	if out.deaf = !out.ready(); !out.deaf {
		out.writing.Go(func() {
			_, err := out.conn.Write(answer)
			out.written <- err
		})
	}
}

// ready waits for the last write, but not again and again.
func (out *outlet) ready() bool {
	if out.deaf && len(out.written) == 0 {
		return false
	}
	select {
	case err := <-out.written:
		return err == nil // after an error nothing is written, so nothing is ready again
	case <-time.After(intake.Grace):
		return false
	}
}

// close lets the last answer out, and closes the connection.
func (out *outlet) close() {
	out.ready()
	_ = out.conn.Close() // it ends a write that is stuck
	out.writing.Wait()
}
