// Package repack frees the entries of a bag that the authority refuses, so that they get a new bag under a new id.
//
// Later seals may name the old bag, so its id must not just vanish. An entry of its own keeps the old bag's bytes.
// Anyone who can write to the buffer can have such an entry stamped, so it explains the id only while every entry that
// the old bag lists is there, unchanged. Nor does it answer the authority: a stamp on the old bag stays a finding.
package repack

import (
	"context"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"time"

	"tsdesk/core/bag"
	"tsdesk/core/internal/evidence/held"
	"tsdesk/core/internal/evidence/judge"
	"tsdesk/core/store"
	"tsdesk/core/token"
)

// recordXML is the content of a store.TypeRepack entry, which every later release has to read.
type recordXML struct {
	XMLName xml.Name  `xml:"RepackedBag"`
	ID      int64     `xml:"id,attr"`
	At      time.Time `xml:"at,attr"`
	Reason  string
	Bag     string // in base64
}

func record(old store.Bag, refusal error, now time.Time) (store.Entry, error) {
	reason := fmt.Sprint("The bag was taken apart, and its entries got a new one. The authority holds no stamp on it, and answered: ", refusal)
	body, err := xml.MarshalIndent(recordXML{ID: old.ID, At: now, Reason: reason, Bag: base64.StdEncoding.EncodeToString(old.Content)}, "", "  ")
	return store.Entry{Type: store.TypeRepack, Content: []byte(xml.Header + string(body) + "\n")}, err
}

// Records looks repacked bags up for one verification. It reads nothing until it is first asked.
type Records struct {
	Buffer  *store.Buffer // may be nil
	Archive *store.Archive
	Checker *token.Checker

	byID   map[int64][]store.Entry
	ruling judge.Ruling // on the bag that was needed last
}

// Explain gives the bytes of the repacked bag with an id, or nil if there is none that accounts for all its entries.
// If named is the link to that id, the bytes have to be those that it names.
func (r *Records) Explain(ctx context.Context, id int64, named bag.Link) ([]byte, error) {
	if err := r.read(ctx); err != nil {
		return nil, err
	}
	for _, e := range r.byID[id] {
		content, old := oldBag(e)
		if named.ID == id && named.Hash != bag.Sum(content) {
			continue
		}
		whole, err := r.isThere(ctx, bag.Item{ID: e.ID, Hash: bag.Sum(e.Content)})
		for i := 0; whole && i < len(old.Items); i++ {
			whole, err = r.isThere(ctx, old.Items[i])
		}
		if err != nil || whole {
			return content, err
		}
	}
	return nil, nil
}

func (r *Records) read(ctx context.Context) error {
	if r.byID != nil {
		return nil
	}
	entries, err := held.Anywhere(ctx, r.Buffer, r.Archive, store.TypeRepack)
	r.byID = map[int64][]store.Entry{}
	for _, e := range entries {
		if _, old := oldBag(e); len(old.Items) > 0 {
			r.byID[old.ID] = append(r.byID[old.ID], e)
		}
	}
	return err
}

// oldBag gives an empty bag for an entry that holds none.
func oldBag(e store.Entry) ([]byte, bag.Bag) {
	var r recordXML
	if xml.Unmarshal(e.Content, &r) != nil {
		return nil, bag.Bag{}
	}
	content, _ := base64.StdEncoding.DecodeString(r.Bag)
	old, _ := bag.Parse(content)
	return content, old
}

// isThere reports whether an entry waits in the buffer, or is listed by a proven bag. Whether the archive still holds
// what that bag lists is for the bag's own verification to say.
func (r *Records) isThere(ctx context.Context, item bag.Item) (bool, error) {
	if r.Buffer != nil { // first, because an entry is archived before it leaves the buffer
		if e, err := r.Buffer.Staged(ctx, item.ID); err == nil && bag.Sum(e.Content) == item.Hash {
			return true, nil
		} else if err != nil && !errors.Is(err, store.ErrNotFound) {
			return false, err
		}
	}
	if r.lists(item) {
		return true, nil
	}
	e, err := r.Archive.Entry(ctx, item.ID)
	var row store.Bag
	if err == nil {
		row, err = r.Archive.Bag(ctx, e.Bag)
	}
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	r.ruling = judge.Bag(row, r.Checker)
	return err == nil && r.lists(item), err
}

func (r *Records) lists(item bag.Item) bool {
	hash, listed := r.ruling.Bag.Find(item.ID)
	return listed && hash == item.Hash && r.ruling.Proven()
}
