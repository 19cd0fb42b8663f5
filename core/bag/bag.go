// Package bag writes and reads bags: the lists of entry hashes that the authority stamps (guide §4.3).
package bag

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/xml"
	"strconv"
)

// Hash is a SHA-256 hash.
type Hash [sha256.Size]byte

// Sum hashes an entry or a bag.
func Sum(content []byte) Hash { return sha256.Sum256(content) }

// String gives the hash as a bag spells it, in base64.
func (h Hash) String() string { return base64.StdEncoding.EncodeToString(h[:]) }

// Bag is what a bag says.
type Bag struct {
	ID       int64
	ClientID string // empty in the older shape, which has none
	Items    []Item
	Seal     *Seal // nil in a bag of another client program
}

// Item names one entry.
type Item struct {
	ID   int64
	Hash Hash
}

// The fixed parts of a bag as tsdesk writes it.
const (
	declaration = `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>` + "\n"
	openBag     = `<Bag TrustedTimeStampClientIdentification="`
	openID      = `" digestAlgorithm="SHA-256" id="`
	closeID     = `">` + "\n"
	openItem    = `<BagEntry><Hash>`
	midItem     = `</Hash><ID>`
	closeItem   = `</ID></BagEntry>` + "\n"
	closeBag    = `</Bag>` + "\n"
)

// Bytes writes the bag in the guide's shape, one entry a line. It is for a new bag only: a bag that exists is always
// handled as the bytes that were first written.
func (b Bag) Bytes() []byte {
	out := bytes.NewBufferString(declaration)
	if b.Seal != nil {
		out.WriteString(b.Seal.comment())
	}
	out.WriteString(openBag)
	_ = xml.EscapeText(out, []byte(b.ClientID)) // a bytes.Buffer does not fail
	out.WriteString(openID + strconv.FormatInt(b.ID, 10) + closeID)
	for _, item := range b.Items {
		out.WriteString(openItem + item.Hash.String() + midItem + strconv.FormatInt(item.ID, 10) + closeItem)
	}
	out.WriteString(closeBag)
	return out.Bytes()
}

// Find gives the hash that the bag lists for an entry.
func (b Bag) Find(entry int64) (Hash, bool) {
	for _, item := range b.Items {
		if item.ID == entry {
			return item.Hash, true
		}
	}
	return Hash{}, false
}
