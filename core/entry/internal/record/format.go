package record

import (
	"crypto/x509"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/internal/safexml"
	"tsdesk/core/trust"
)

// Format is one kind of entry. Its methods keep no state.
type Format interface {
	// Name is the format's name in output and in the archive's search fields.
	Name() string
	// Recognise reports whether the input is of this format, however faulty. The other methods get only such input.
	Recognise(*Input) bool
	// People gives those whom the entry is found by. It checks no signature, and depends on the input alone.
	People(*Input) (patients, authors []Person)
	// Read gives everything else. The caller fills in the format's name and the people.
	Read(*Input, Options) Record
}

// Skimmer is a format of XML whose People needs only a few elements. Indexing then skips the rest, which matters for
// a format that comes by the million. The outline's root alone must be enough to recognise the format.
type Skimmer interface {
	Outline() safexml.Outline
}

// Input is an entry, decoded and parsed once for all formats.
type Input struct {
	Bytes []byte
	Text  string
	Root  *etree.Element // nil unless the entry is XML
	// Encoding is what Text was read as, and Guessed says that the entry does not confirm it. A format that names its
	// encoding in its own way sets all three anew when it recognises the entry.
	Encoding string
	Guessed  bool
	// Err is why the entry could not be parsed. A format sets it when it declines what is plainly meant for it.
	Err error
}

// Options is what a record's own signature is judged by.
type Options struct {
	Trust *trust.Store           // signers of records, or their authorities; nil trusts nobody
	CRLs  []*x509.RevocationList // without one from the signer's issuer, revocation is not checked
	At    time.Time              // when the entry was stamped; zero means now
}
