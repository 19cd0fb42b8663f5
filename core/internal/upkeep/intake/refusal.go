package intake

import (
	"errors"
	"fmt"

	"tsdesk/core/store"
)

// Refusal tells a sender why its entry was not taken. It is for programs and their makers, so it is in English, and
// it never quotes what was sent.
type Refusal struct {
	Code    string // stable
	Message string
	Retry   bool // the same request may succeed later
}

func (r *Refusal) Error() string { return r.Message }

// The refusals that the ways in have in common.
var (
	ErrStranger    = &Refusal{"unauthorized", "The token, certificate or address is not that of a source, or the source was revoked.", false}
	ErrEmpty       = &Refusal{"empty", "The entry has no bytes.", false}
	ErrTooLarge    = &Refusal{"too-large", fmt.Sprintf("An entry may have %d MiB at most. Split it.", store.MaxEntrySize>>20), false}
	ErrType        = &Refusal{"bad-type", "A type has 1 to 50 letters, digits or the signs . _ - + / and :.", false}
	ErrOwnType     = &Refusal{"own-type", "Only tsdesk itself writes entries of this type. Choose another.", false}
	ErrKeyUsed     = &Refusal{"key-conflict", "This idempotency key was used for other bytes. Give each entry a key of its own.", false}
	ErrUnknown     = &Refusal{"not-found", "This source has no receipt with that id.", false}
	ErrLost        = &Refusal{"lost", "Neither the buffer nor the archive holds this entry. Hand it in again.", false}
	ErrDisposed    = &Refusal{"disposed", "Both custodians have disposed of this entry. Do not hand it in again.", false}
	ErrTooFast     = &Refusal{"too-fast", "This source sends more entries a second than its limit. Send it again later.", true}
	ErrBusy        = &Refusal{"busy", "There are too many connections or bytes under way. Send it again later.", true}
	ErrUnavailable = &Refusal{"unavailable", "The database cannot be used just now. Send it again later; a repeat makes no second entry.", true}
)

// RefusalFor gives what a sender is told of an error. A database's own words are for the log only.
func RefusalFor(err error) *Refusal {
	if r, ok := errors.AsType[*Refusal](err); ok {
		return r
	}
	return ErrUnavailable
}
