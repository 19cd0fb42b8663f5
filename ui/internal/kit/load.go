package kit

import (
	"context"
	"sync/atomic"
	"time"

	"tsdesk/internal/ground/say"
)

// Load is a value that is fetched in the background. It lives in a screen's state; the zero Load has not started.
type Load[T any] struct {
	Value T
	Err   error
	// Busy is set while a fetch runs. Ready is set while Value is the last fetch's result.
	Busy, Ready bool
	cancel      context.CancelFunc
}

// Start forgets the value and fetches a new one. The stage is redrawn now and when it arrives. The fetch runs off the
// UI thread, so it must not touch the screen's state; then, if any, run on the UI thread after a success.
func (l *Load[T]) Start(s *Stage, fetch func(context.Context) (T, error), then ...func(T)) {
	l.Reset()
	l.Renew(s, fetch, then...)
	s.Redraw()
}

// Renew is Start that keeps showing the old value until the new one arrives.
func (l *Load[T]) Renew(s *Stage, fetch func(context.Context) (T, error), then ...func(T)) {
	l.Cancel()
	ctx, cancel := context.WithCancel(s.ctx)
	l.Busy, l.cancel = true, cancel
	var value T
	s.Go(func(context.Context) (err error) {
		value, err = fetch(ctx)
		return err
	}, func(err error) {
		if ctx.Err() != nil {
			return
		}
		cancel()
		*l = Load[T]{Value: value, Err: err, Ready: err == nil}
		for _, do := range then {
			if err == nil {
				do(value)
			}
		}
		s.Redraw()
	})
}

// Cancel stops a running fetch, whose result will then never arrive.
func (l *Load[T]) Cancel() {
	if l.cancel != nil {
		l.cancel()
	}
	l.Busy = false
}

// Reset cancels, and forgets the value.
func (l *Load[T]) Reset() {
	l.Cancel()
	*l = Load[T]{}
}

// View shows the value, or else the wait or the failure on a card that takes the room that is left.
func (l *Load[T]) View(waiting say.Text, retry func(), show func(T) Object) Object {
	if l.Ready {
		return show(l.Value)
	}
	return Grow(Card(Grow(l.Inside(waiting, retry, show))))
}

// Inside is View for a place that is on a card already.
func (l *Load[T]) Inside(waiting say.Text, retry func(), show func(T) Object) Object {
	switch {
	case l.Err != nil:
		return Failure(l.Err, retry)
	case !l.Ready:
		return Loading(waiting)
	}
	return show(l.Value)
}

// Throttled gives a function for background work to report progress to, as often as it likes and from any goroutine.
// At most five reports a second reach show, on the UI thread.
func Throttled[T any](s *Stage, show func(T)) func(T) {
	var last atomic.Int64
	return func(value T) {
		if now, then := time.Now().UnixMilli(), last.Load(); now-then >= 200 && last.CompareAndSwap(then, now) {
			s.Post(func() { show(value) })
		}
	}
}
