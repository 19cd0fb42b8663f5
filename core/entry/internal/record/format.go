package record

import (
	"crypto/x509"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/trust"
)

// Format is one kind of entry. Its methods keep no state.
type Format interface {
	// Name is the format's name in output.
	Name() string
	// Recognise reports whether the input is of this format, however faulty. The other methods get only such input.
	Recognise(*Input) bool
	// Summarise gives what the entry is found by. It checks no signature, and depends on the input alone.
	Summarise(*Input) Summary
	// Read gives the entry as people read it. The caller fills in the format's name and the people.
	Read(*Input, Options) Record
}

// Sealed is a format whose people are fixed by the seals of stamped bags. What its Recognise and People give for some
// bytes may therefore never change: a better reading goes in Summarise, or in a further Format.
type Sealed interface {
	Format
	People(*Input) (patients, authors []Person)
}

// Input is an entry, decoded and parsed once for all formats.
type Input struct {
	Bytes []byte
	Text  string         // empty when there is a Root
	Root  *etree.Element // nil unless the entry is XML
	// Encoding is what Text was read as, and Guessed says that the entry does not confirm it. A format that names its
	// encoding in its own way sets all three anew when it recognises the entry.
	Encoding string
	Guessed  bool
	// Err is why the entry could not be parsed. A format sets it when it declines what is plainly meant for it.
	Err error
	// Cut says that the end of the input was left out, because it lay past the budget.
	Cut bool
	// Tree is what Recognise parsed, kept for the other methods of the same format.
	Tree any
}

// Options is what a record's own signature is judged by.
type Options struct {
	Trust *trust.Store           // signers of records, or their authorities; nil trusts nobody
	CRLs  []*x509.RevocationList // without one from the signer's issuer, revocation is not checked
	At    time.Time              // when the entry was stamped; zero means now
}
