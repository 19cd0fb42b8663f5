// Package fault sorts errors by what the user has to do about them, which is also the command's exit code.
package fault

import "errors"

// Kind is a command's exit code.
type Kind int

// The kinds of error.
const (
	KindFailed      Kind = 1 // a check failed
	KindUsage       Kind = 2 // wrong usage or settings
	KindUnavailable Kind = 3 // could not finish, with nothing lost
)

// Failed marks err as a failed check. Like Usage and Unavailable it keeps the message, and gives nil for nil.
func Failed(err error) error { return mark(KindFailed, err) }

// Usage marks err as wrong usage or settings.
func Usage(err error) error { return mark(KindUsage, err) }

// Unavailable marks err as work that could not be finished.
func Unavailable(err error) error { return mark(KindUnavailable, err) }

// KindOf gives the outermost mark. An error without one is work that could not be finished.
func KindOf(err error) Kind {
	if m, ok := errors.AsType[*marked](err); ok {
		return m.kind
	}
	return KindUnavailable
}

type marked struct {
	error
	kind Kind
}

func (m *marked) Unwrap() error { return m.error }

func mark(kind Kind, err error) error {
	if err == nil {
		return nil
	}
	return &marked{err, kind}
}
