package bag

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// Parse reads a bag in the guide's shape (Bag, BagEntry) or the older one (JournalEntry, Ref).
func Parse(content []byte) (Bag, error) {
	if b, ok := parseOwn(content); ok {
		return b, nil
	}
	b, err := parseXML(content)
	if err != nil {
		return Bag{}, say.Errorf("not a bag: %w", err)
	}
	return b, nil
}

// parseOwn reads exactly what Bytes writes, some thirty times faster than an XML parser does.
func parseOwn(content []byte) (b Bag, ok bool) {
	var rest []byte
	b.Seal, rest = cutSeal(content)
	field := func(before, after string) []byte {
		var value []byte
		if rest, ok = bytes.CutPrefix(rest, []byte(before)); ok {
			value, rest, ok = bytes.Cut(rest, []byte(after))
		}
		return value
	}
	number := func(after string) int64 {
		if !ok {
			return 0
		}
		n, err := strconv.ParseInt(string(field("", after)), 10, 64)
		ok = ok && err == nil
		return n
	}
	b.ClientID = string(field(openBag, openID))
	b.ID = number(closeID)
	if !ok || strings.ContainsFunc(b.ClientID, func(r rune) bool { return r < ' ' || r > '~' || strings.ContainsRune(`&<>"`, r) }) {
		return b, false
	}
	b.Items = make([]Item, 0, len(rest)/(len(openItem+midItem+closeItem)+len(Hash{})))
	for ok && string(rest) != closeBag {
		hash, isHash := parseHash(field(openItem, midItem))
		ok = ok && isHash
		b.Items = append(b.Items, Item{number(closeItem), hash})
	}
	return b, ok && len(b.Items) > 0
}

func parseXML(content []byte) (Bag, error) {
	doc, err := safexml.Parse(content)
	if err != nil {
		return Bag{}, err
	}
	root := doc.Root()
	id, algorithm, item, ref := "id", "digestAlgorithm", "BagEntry", "ID"
	if root.SelectAttr("SequenceNumber") != nil {
		id, algorithm, item, ref = "SequenceNumber", "Hash", "JournalEntry", "Ref"
	}
	b := Bag{ClientID: root.SelectAttrValue("TrustedTimeStampClientIdentification", "")}
	b.Seal, _ = cutSeal(content)
	if b.ID, err = strconv.ParseInt(strings.TrimSpace(root.SelectAttrValue(id, "")), 10, 64); err != nil {
		return Bag{}, say.Errorf("it has no id")
	}
	if name := root.SelectAttrValue(algorithm, ""); name != "SHA-256" {
		return Bag{}, say.Errorf("its hashes are %.20q, not SHA-256", name)
	}
	for _, e := range root.SelectElements(item) {
		entry, err := strconv.ParseInt(childText(e, ref), 10, 64)
		hash, ok := parseHash([]byte(childText(e, "Hash")))
		if err != nil || !ok {
			return Bag{}, say.Errorf("line %d of its list has no id or no hash", len(b.Items)+1)
		}
		b.Items = append(b.Items, Item{entry, hash})
	}
	if len(b.Items) == 0 {
		return Bag{}, say.Errorf("it lists no entries")
	}
	return b, nil
}

func childText(e *etree.Element, name string) string {
	if child := e.SelectElement(name); child != nil {
		return strings.TrimSpace(child.Text())
	}
	return ""
}

// parseHash reads base64, or hexadecimal: the older schema does not say which of the two it uses.
func parseHash(text []byte) (Hash, bool) {
	var room [2 * len(Hash{})]byte
	if len(text) > len(room) {
		return Hash{}, false
	}
	decode := base64.StdEncoding.Decode
	if len(text) == len(room) {
		decode = hex.Decode
	}
	n, err := decode(room[:], text)
	return Hash(room[:len(Hash{})]), err == nil && n == len(Hash{})
}
