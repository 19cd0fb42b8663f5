package bag

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Seal binds to a bag what the guide's shape has no room for. It is written as an XML comment, which the schema
// allows and other programs pass over, and it is stamped with the rest of the bag's bytes.
type Seal struct {
	Created  time.Time
	Previous Link // the bag made before this one; zero in an archive's first bag
	Types    Hash // over the entries' types, which their own hashes leave out
	Fields   Hash // over the entries' search fields
	Trail    Link // the newest record of the audit trail; zero when there is none
}

// Link names a bag or an audit record, and fixes its content.
type Link struct {
	ID   int64
	Hash Hash
}

// String gives the form that ParseLink reads.
func (l Link) String() string { return strconv.FormatInt(l.ID, 10) + ":" + l.Hash.String() }

// ParseLink reads "id:hash".
func ParseLink(text string) (Link, bool) {
	number, hash, _ := strings.Cut(text, ":")
	id, err := strconv.ParseInt(number, 10, 64)
	h, ok := parseHash([]byte(hash))
	return Link{id, h}, ok && err == nil
}

const (
	openSeal  = "<!--tsdesk seal 1 "
	closeSeal = "-->\n"
)

func (s Seal) comment() string {
	return fmt.Sprintf("%screated=%d previous=%s types=%s fields=%s trail=%s%s",
		openSeal, s.Created.UnixMilli(), s.Previous, s.Types, s.Fields, s.Trail, closeSeal)
}

// SealOf gives a bag's seal, or nil, without reading the rest of it.
func SealOf(content []byte) *Seal {
	seal, _ := cutSeal(content)
	return seal
}

// cutSeal reads the seal at the start of a bag, and gives what follows it. Without a seal it gives what follows
// the declaration.
func cutSeal(content []byte) (seal *Seal, rest []byte) {
	rest = bytes.TrimPrefix(content, []byte(declaration))
	inside, found := bytes.CutPrefix(rest, []byte(openSeal))
	inside, after, closed := bytes.Cut(inside, []byte(closeSeal))
	if !found || !closed {
		return nil, rest
	}
	values := strings.Split(string(inside), " ")
	if len(values) != 5 {
		return nil, rest
	}
	for i := range values {
		_, values[i], _ = strings.Cut(values[i], "=")
	}
	created, _ := strconv.ParseInt(values[0], 10, 64)
	s := Seal{Created: time.UnixMilli(created).UTC()}
	s.Previous, _ = ParseLink(values[1])
	s.Types, _ = parseHash([]byte(values[2]))
	s.Fields, _ = parseHash([]byte(values[3]))
	s.Trail, _ = ParseLink(values[4])
	// Writing it again checks every name and value at once.
	if !bytes.HasPrefix(rest, []byte(s.comment())) {
		return nil, rest
	}
	return &s, after
}
